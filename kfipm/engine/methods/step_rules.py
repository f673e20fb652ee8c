"""How far a method moves along a Newton direction."""

import math
import re
from collections.abc import Callable
from functools import lru_cache
from numbers import Real
from typing import Any, TypeAlias

import attrs
import numpy as np

from kfipm.engine.iterates.protocols import Breakdown, Line
from kfipm.engine.methods.protocols import Guarantee, StepRule
from kfipm.errors import InputError, unknown
from kfipm.kernels.compiled.inverses import rho

StepRuleSource: TypeAlias = str | StepRule | Callable[[Line], float]

_TO_BOUNDARY = 0.95
_MOST_HALVINGS = 200


@attrs.frozen
class DefaultStep:
    """ᾱ = 1/ψ″(ρ(2σ))."""

    guarantee = Guarantee.DECREASE

    def length(self, line: Line) -> float:
        return _defined(line.default_step, line)


@attrs.frozen
class MaxTheoryStep:
    """α* = (ρ(σ) − ρ(2σ))/(2σ). With k = √(1 + 2κ) it is (ρ(σ) − ρ((1 + 1/k)σ))/(2kσ)."""

    guarantee = Guarantee.DECREASE

    def length(self, line: Line) -> float:
        kernel, sigma, k = line.kernel.native, line.sigma, math.sqrt(1 + 2 * line.kappa)
        difference = rho(kernel, sigma) - rho(kernel, (1 + 1 / k) * sigma)
        return _defined(difference / (2 * k * sigma), line)


@attrs.frozen
class BoundaryStep:
    """min(1, β·α_max), halved until Ψ falls."""

    beta: float = _TO_BOUNDARY

    def __attrs_post_init__(self) -> None:
        if not 0 < self.beta < 1:
            raise InputError(f"the step's beta must be in (0, 1), not {self.beta:g}")

    def length(self, line: Line) -> float:
        return _halved_until_psi_falls(min(1.0, self.beta * line.alpha_max), line)


@attrs.frozen
class LineSearch:
    """The α in (0, α_max) that minimises Ψ."""

    guarantee = Guarantee.ITERATIONS

    def length(self, line: Line) -> float:
        alpha = line.minimiser()
        if alpha >= line.alpha_max:
            alpha = _TO_BOUNDARY * line.alpha_max
        psi, default = line.psi_at(alpha), line.default_step
        if psi < line.psi - default * line.sigma**2:
            return alpha
        # Ψ need not be convex in α, and the search may have found a poor local minimum.
        if line.psi_at(default) < min(psi, line.psi):
            return default
        return _halved_until_psi_falls(alpha, line)


def _is_factor(_: object, field: "attrs.Attribute[float]", value: float) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"the step's {field.name} must be positive and finite, not {value:g}")


@attrs.frozen
class ScaledStep:
    """M·ᾱ, kept inside the boundary and halved until Ψ falls."""

    M: float = attrs.field(default=10.0, validator=_is_factor)

    def length(self, line: Line) -> float:
        return _multiple_of_default(self.M, line)


@attrs.frozen
class DynamicStep:
    """p₁ᾱ if ‖Δx‖ ≥ n, p₂ᾱ if ‖Δx‖ ≥ 1, and otherwise p₃ᾱ, with the safeguards of `ScaledStep`."""

    p1: float = attrs.field(default=100.0, validator=_is_factor)
    p2: float = attrs.field(default=50.0, validator=_is_factor)
    p3: float = attrs.field(default=25.0, validator=_is_factor)

    def length(self, line: Line) -> float:
        norm = np.linalg.norm(line.delta_x)
        factor = self.p1 if norm >= len(line.v) else self.p2 if norm >= 1 else self.p3
        return _multiple_of_default(factor, line)


@attrs.frozen
class UserStep:
    """A user's rule, whose answer is checked."""

    rule: Callable[[Line], Any]
    name: str
    guarantee: object

    def length(self, line: Line) -> float:
        alpha = self.rule(line)
        if not isinstance(alpha, Real) or not 0 < float(alpha) < line.alpha_max:
            raise InputError(
                f"the step rule {self.name} returned {alpha!r}, "
                f"but α must be a number in (0, {line.alpha_max:.6g})"
            )
        return float(alpha)


STEP_RULES: dict[str, type] = {
    "default": DefaultStep,
    "max-theory": MaxTheoryStep,
    "boundary": BoundaryStep,
    "line-search": LineSearch,
    "scaled": ScaledStep,
    "dynamic": DynamicStep,
}


def rule_guarantee(rule: StepRule) -> Guarantee:
    """What the rule promises. The bounds on the updates hold whatever the steps are."""
    promised = getattr(rule, "guarantee", None)
    if isinstance(promised, Guarantee):
        return max(promised, Guarantee.UPDATES)
    return Guarantee.UPDATES


def as_step_rule(step: StepRuleSource) -> tuple[StepRule, str]:
    """The rule and its name, for a name such as "scaled:M=5", an object or a function."""
    if isinstance(step, str):
        return _named_rule(step), step.strip().removesuffix(":").strip()
    rule = getattr(step, "length", step)
    if isinstance(step, type) or not callable(rule):
        raise InputError(
            f"step must be a rule's name, or an object with a method length(line), not {step!r}"
        )
    name = str(getattr(step, "name", None) or getattr(step, "__name__", type(step).__name__))
    return UserStep(rule, name, getattr(step, "guarantee", None)), name


@lru_cache(maxsize=64)
def _named_rule(text: str) -> Any:
    name, _, options = (part.strip() for part in text.partition(":"))
    if name not in STEP_RULES:
        raise unknown("step rule", name, STEP_RULES)
    known, values = attrs.fields_dict(STEP_RULES[name]), {}
    for option in re.split(r",(?=\s*\w+\s*=)", options) if options else ():
        key, _, number = (part.strip() for part in option.partition("="))
        if key not in known:
            takes = f"only {', '.join(known)}" if known else "none"
            raise InputError(f"the step rule {name!r} has no option {key!r}; it takes {takes}")
        if key in values:
            raise InputError(f"the step's {key} is given twice")
        try:
            values[key] = float(number)
        except ValueError:
            raise InputError(f"the step's {key} must be a number, not {number!r}") from None
    return STEP_RULES[name](**values)


def _multiple_of_default(factor: float, line: Line) -> float:
    alpha = min(factor * _defined(line.default_step, line), _TO_BOUNDARY * line.alpha_max)
    return _halved_until_psi_falls(alpha, line)


def _defined(alpha: float, line: Line) -> float:
    if math.isnan(alpha):
        raise Breakdown(
            f"this step rule needs ρ(2σ), but 2σ = {2 * line.sigma:.6g} is outside the range of "
            "−ψ′/2 (a finite barrier); use the line search, a smaller θ or a more central start"
        )
    return alpha


def _halved_until_psi_falls(alpha: float, line: Line) -> float:
    for _ in range(_MOST_HALVINGS):
        if line.psi_at(alpha) < line.psi:
            return alpha
        alpha /= 2
    raise Breakdown("no step along the Newton direction lowers Ψ")

"""The combinations of method, step rule, θ and τ with which each kernel runs."""

from itertools import product
from typing import Any, NamedTuple

import attrs
import cloudpickle

from kfipm.comparison.design.identity import fingerprint
from kfipm.comparison.design.labels import printable
from kfipm.comparison.design.options import OptionError, blaming, check_for_some_n
from kfipm.comparison.design.sweeps import expand_list, split_names
from kfipm.comparison.storage.records import Conditions
from kfipm.engine.driver.options import METHODS, Settings
from kfipm.engine.methods.step_rules import STEP_RULES, STEPS_WITH_BOUNDS, as_step_rule
from kfipm.errors import InputError
from kfipm.formulas.expressions import names_in, value_at


@attrs.frozen(kw_only=True)
class Variant:
    """`options` are the pickled arguments of `solve`. What the method ignores is None."""

    identity: tuple[Any, ...]
    method: str
    options: bytes
    step: str | None = None
    theta: float | str | None = None
    tau: float | str | None = None
    is_covered_by_theory: bool = False


class _Step(NamedTuple):
    given: Any
    name: str
    identity: str
    is_covered_by_theory: bool


def make_variants(axes: dict[str, list[Any]], conditions: Conditions) -> list[Variant]:
    names = ("tol", "eps", "presolve", "time_limit", "max_iterations")
    shared = {name: _checked(name, [getattr(conditions, name)])[0] for name in names}
    methods = _checked("method", axes["method"])
    thetas = [_plain(value) for value in _checked("theta", axes["theta"])]
    taus = ["n" if value is None else _plain(value) for value in _checked("tau", axes["tau"])]
    with blaming("step"):
        steps = [_step(given) for given in _checked("step", axes["step"])]

    variants: dict[tuple[Any, ...], Variant] = {}
    for method, step, theta, tau in product(methods, steps, thetas, taus):
        options = shared | {"method": method}
        if method == "algorithm1":
            variant = Variant(
                identity=(method, step.identity, theta, tau),
                method=method,
                options=cloudpickle.dumps(
                    options | {"step": step.given, "theta": theta, "tau": tau}
                ),
                step=step.name,
                theta=theta,
                tau=tau,
                is_covered_by_theory=step.is_covered_by_theory,
            )
        elif conditions.start == "given":
            raise OptionError(f"the start 'given' is for algorithm1; {method} has its own", "start")
        else:
            variant = Variant(identity=(method,), method=method, options=cloudpickle.dumps(options))
        variants.setdefault((variant.identity, variant.step), variant)
    return list(variants.values())


def _checked(option: str, given: list[Any]) -> list[Any]:
    """The values with their lists and sweeps written out, each passed by the engine's check."""
    values = []
    with blaming(option):
        for item in given:
            parts: list[Any] = _written_out(item) if isinstance(item, str) else [item]
            for value in parts:
                try:
                    settings = Settings(**{option: value})
                    check_for_some_n(settings.theta_at)
                    check_for_some_n(settings.tau_at)
                except InputError as error:
                    if isinstance(item, str) and item.startswith("0,") and value == "0":
                        raise InputError(f"{error}; write {item} with a decimal point") from None
                    raise
                values.append(value)
    return values


def _written_out(text: str) -> list[str]:
    parts = split_names(text, [*METHODS, *STEP_RULES])
    return [value for part in parts for value in expand_list(part)]


def _plain(value: float | str) -> float | str:
    """One spelling for each value, so that "0.50" and 0.5 name the same runs."""
    return " ".join(str(value).split()) if names_in(value) else value_at(value, 1)


def _step(given: Any) -> _Step:
    rule, name = as_step_rule(given)
    if isinstance(given, str):
        return _Step(given, name, repr(rule), name in STEPS_WITH_BOUNDS)
    try:
        cloudpickle.dumps(given)
        return _Step(given, printable(name), fingerprint(given), False)
    except Exception as error:  # Pickling runs the user's code.
        raise InputError(f"the step rule {name} cannot be sent to a worker: {error}") from None

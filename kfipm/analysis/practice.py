"""Theory against practice: what a run did, beside what the analysis allows."""

import math

from attrs import frozen

from kfipm._support.keywords import checks_keywords
from kfipm.analysis.audit.published import Published
from kfipm.analysis.bounds import Analysis, analyze
from kfipm.analysis.proving.evidence_text import number_text
from kfipm.engine.driver.result import Result
from kfipm.engine.methods.step_rules import STEPS_OF_THE_THEORY, STEPS_WITH_BOUNDS
from kfipm.errors import InputError

# The engine works in doubles, and a decrease is a difference of two sums.
_ROUNDING = 1e-7


@frozen(kw_only=True)
class BoundCheck:
    """One observed extreme and its bound.

    Attributes:
        slack: The factor by which the run stayed clear of the bound; below 1 if it did not.
        guaranteed: Whether the theory promises this bound for the run's step rule.
    """

    name: str
    observed: float
    bound: float
    slack: float
    holds: bool
    guaranteed: bool


@frozen(kw_only=True)
class RunCheck:
    comparisons: tuple[BoundCheck, ...]

    def __getitem__(self, name: str) -> BoundCheck:
        return {comparison.name: comparison for comparison in self.comparisons}[name]

    @property
    def violations(self) -> tuple[BoundCheck, ...]:
        """The guaranteed bounds that the run broke."""
        return tuple(item for item in self.comparisons if item.guaranteed and not item.holds)

    @property
    def holds(self) -> bool:
        return not self.violations

    def __str__(self) -> str:
        lines = [f"{'':18}{'observed':>14}{'bound':>14}{'slack':>10}"]
        for item in self.comparisons:
            outcome = "holds" if item.holds else "BROKEN" if item.guaranteed else "exceeded"
            lines.append(
                f"{item.name:18}{number_text(item.observed):>14}{number_text(item.bound):>14}"
                f"{number_text(item.slack, 4):>10}  {outcome}"
                + ("" if item.guaranteed else " (not guaranteed for this step rule)")
            )
        return "\n".join(lines)


@checks_keywords
def check_run(result: Result, *, bounds: Analysis | Published | None = None) -> RunCheck:
    """Compare a run of Algorithm 1 with the derived bounds, or with other `bounds`."""
    if getattr(result, "method", None) != "algorithm1":
        raise InputError("only a result of kfipm.solve with method='algorithm1' has bounds to meet")
    if result.theta is None or result.eps is None or not result.outer_iterations:
        return RunCheck(comparisons=())
    if bounds is None:
        bounds = analyze(
            result.kernel, n=result.n, theta=result.theta, tau=result.tau, eps=result.eps
        )
        if not bounds.eligible:
            raise InputError(f"{result.kernel.name} is not eligible, so it has no bounds to meet")
    trace, counted = result.trace, result.step in STEPS_WITH_BOUNDS
    comparisons = [
        _at_most("psi0", trace.max_psi_after_update, bounds.psi0, True),
        _at_least_1("decrease", trace.min_decrease_ratio, result.step in STEPS_OF_THE_THEORY),
        _at_least_1("default_decrease", trace.min_default_decrease_ratio, counted),
        _at_most("inner_bound", trace.max_inner_iterations, bounds.inner_bound, counted),
        _at_most("outer_bound", result.outer_iterations, bounds.outer_bound, True),
        _at_most("total_bound", result.inner_iterations, bounds.total_bound, counted),
    ]
    return RunCheck(comparisons=tuple(filter(None, comparisons)))


def _at_most(name: str, observed: float, bound: float | None, promised: bool) -> BoundCheck | None:
    if bound is None:
        return None
    allowed = bound * (1 + _ROUNDING) if name == "psi0" else bound
    return BoundCheck(
        name=name,
        observed=observed,
        bound=bound,
        slack=bound / observed if observed else math.inf,
        holds=bool(observed <= allowed),
        guaranteed=promised,
    )


def _at_least_1(name: str, ratio: float, promised: bool) -> BoundCheck:
    """`ratio` is the least decrease of Ψ in units of the promised one."""
    holds = bool(ratio >= 1 - _ROUNDING)
    return BoundCheck(
        name=name, observed=ratio, bound=1, slack=ratio, holds=holds, guaranteed=promised
    )

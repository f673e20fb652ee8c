"""The order nᵃ (log n)ᵇ log(n/ε) of the total bound, fitted at huge n."""

import math
from fractions import Fraction

import attrs
import numpy as np
from attrs import frozen
from flint import arb

from kfipm._support.arrays import Floats
from kfipm._support.keywords import checks_keywords
from kfipm.analysis.bounds import inner_steps
from kfipm.analysis.eligibility import conditions_of
from kfipm.analysis.enclosures.memo import per_kernel
from kfipm.analysis.setting import usual_setting
from kfipm.errors import InputError
from kfipm.kernels.kernel import Kernel
from kfipm.kernels.registry import KernelSource, as_kernel

# Values of log₁₀ n. Lower-order terms fade only like 1/log n, so the first list that the kernel
# can be evaluated on is used.
_WINDOWS = (
    (60, 80, 104, 136, 176, 230, 300),
    (20, 26, 32, 40, 50, 64, 80),
    (8, 10, 12, 14, 16, 20, 24),
)
# How far the fit may move between the lower and the upper values of n, and miss a point.
_POWER_DRIFT, _LOG_POWER_DRIFT, _RESIDUAL = 0.003, 0.2, 0.02


@frozen(kw_only=True)
class FittedOrder:
    """A numerical estimate of O(n^power · (log n)^log_power · log(n/ε)). It is not a proof.

    Attributes
    ----------
    power, log_power : float or None
        None if the order is undetermined.
    formula, latex : str
        The order as text, with each exponent as a fraction if one is within its error.
    power_error, log_power_error : float or None
        How far each moves between the lower and the upper n, or could move by the fit's miss.
    residual : float or None
        The fit's largest relative miss.
    n_range : (float, float) or None
        The least and the greatest n of the fit.
    reason : str
        Why the order is undetermined, if it is.
    """

    power: float | None = None
    log_power: float | None = None
    power_error: float | None = None
    log_power_error: float | None = None
    residual: float | None = None
    n_range: tuple[float, float] | None = None
    reason: str = ""

    @property
    def formula(self) -> str:
        """Such as "O(n^(3/4) log(n/ε))", or "undetermined"."""
        if self.power is None or self.log_power is None:
            return "undetermined"
        return order_text(*self._exponents())

    @property
    def latex(self) -> str:
        """The same for LaTeX's math mode."""
        if self.power is None or self.log_power is None:
            return r"\mathrm{undetermined}"
        power, log_power = self._exponents()
        factors = {"0": "", "1": "n", "1/2": r"\sqrt{n}"}.get(power, f"n^{{{power}}}")
        factors += {"0": "", "1": r"\log n"}.get(log_power, rf"(\log n)^{{{log_power}}}")
        return rf"O({factors}\log(n/\varepsilon))"

    def _exponents(self) -> tuple[str, str]:
        power_tolerance, log_tolerance = uncertainties(self)
        log_power = self.log_power or 0
        is_nearly_whole = abs(log_power - round(log_power)) < 0.25
        log_tolerance = min(0.12 if is_nearly_whole else 0.05, log_tolerance)
        return (
            exponent_text(self.power or 0, power_tolerance, 20, digits=4),
            exponent_text(log_power, log_tolerance, 2, digits=2),
        )

    def __str__(self) -> str:
        return self.formula


@frozen(kw_only=True)
class Complexity:
    """The orders of a kernel's total bound.

    Attributes
    ----------
    kernel : str
        The kernel's name.
    large_update : FittedOrder
        For θ = 1/2 and τ = n.
    small_update : FittedOrder
        For θ = 1/√n and τ = 1.
    """

    kernel: str
    large_update: FittedOrder
    small_update: FittedOrder


def uncertainties(order: FittedOrder) -> tuple[float, float]:
    """How far the true power of n, and of log n, may lie from the fitted one."""
    return 1e-4 + 2 * (order.power_error or 0), min(0.25, 0.03 + 5 * (order.log_power_error or 0))


def exponent_text(value: float, tolerance: float, largest_denominator: int, digits: int) -> str:
    """The simplest fraction within `tolerance` of the value, or else a decimal."""
    for denominator in range(1, largest_denominator + 1):
        simple = Fraction(round(value * denominator), denominator)
        if abs(simple - value) <= tolerance:
            return str(simple)
    return f"{round(value, digits):g}"


def order_text(power: str, log_power: str) -> str:
    def raised(base: str, exponent: str) -> str:
        return (
            f"{base}^{exponent}" if exponent.replace(".", "").isdigit() else f"{base}^({exponent})"
        )

    factors = [
        {"0": "", "1": "n", "1/2": "√n"}.get(power, raised("n", power)),
        {"0": "", "1": "log n", "2": "log² n"}.get(log_power, raised("(log n)", log_power)),
        "log(n/ε)",
    ]
    return f"O({' '.join(filter(None, factors))})"


@checks_keywords
def complexity(kernel: KernelSource) -> Complexity:
    """Estimate the orders of the derived bound, by a fit at n up to 1e300.

    Parameters
    ----------
    kernel : str, KernelFunction or KernelDefinition
        A name such as "wang:q=3", a formula in t, or an object. Parameters may depend on n.

    Returns
    -------
    Complexity
        The orders for large and small updates. Those of an ineligible kernel are undetermined.

    Examples
    --------
    >>> import kfipm
    >>> orders = kfipm.complexity("bai_psi3:q=2")
    >>> print(orders.large_update, orders.small_update)
    O(n^(3/4) log(n/ε)) O(√n log(n/ε))
    """
    chosen = as_kernel(kernel)
    return Complexity(
        kernel=chosen.name,
        large_update=fitted_order(chosen, "large"),
        small_update=fitted_order(chosen, "small"),
    )


@per_kernel
def fitted_order(kernel: Kernel, update: str) -> FittedOrder:
    reason = "the kernel cannot be evaluated at large enough n"
    for window in _WINDOWS:
        sizes = [10**digits for digits in window]
        try:
            members = [kernel.at(n, usual_setting(update, n).tau) for n in sizes]
        except InputError as error:
            reason = f"the kernel does not exist at large n: {str(error).splitlines()[0]}"
            continue
        if failure := _ineligibility(members, kernel.depends_on_n):
            return FittedOrder(reason=failure)
        logs = []
        for member, n in zip(members, sizes, strict=True):
            logs.append(_log_bound(member, n, update))
            if not math.isfinite(logs[-1]):
                break
        else:
            return _fit(np.array(window) * math.log(10), np.array(logs), (sizes[0], sizes[-1]))
    return FittedOrder(reason=reason)


def _ineligibility(members: list[Kernel], varies: bool) -> str:
    """A family that changes with n is checked in full at the least n, and sampled at the last."""
    for member, prove in ((members[0], True), (members[-1], not varies)):
        for condition in conditions_of(member, prove):
            if not condition.holds:
                when = " at large n" if varies else ""
                return f"the kernel is not eligible{when} ({condition.statement} fails)"
    return ""


def _log_bound(kernel: Kernel, n: int, update: str) -> float:
    """log(inner bound/θ). The total bound is about this times log(n/ε)."""
    at = usual_setting(update, n)
    _, steps = inner_steps(kernel, n, at.theta, at.tau)
    return float(steps.max(arb(1)).log()) - math.log(at.theta) if steps.is_finite() else math.nan


def _fit(log_n: Floats, log_bound: Floats, sizes: tuple[int, int]) -> FittedOrder:
    """With and without the lower-order terms of a factor such as (log n + log log n + 1)ᵇ.

    They remove a bias of about 0.1 from b, but magnify rounding, so the steadier fit is taken.
    """
    log_log_n = np.log(log_n)
    terms = np.column_stack([log_n, log_log_n, np.ones_like(log_n), 1 / log_n, log_log_n / log_n])
    order = min(
        (_least_squares(terms[:, :count], log_bound) for count in (3, 5)),
        key=lambda order: order.log_power_error or 0,
    )
    order = attrs.evolve(order, n_range=(float(sizes[0]), float(sizes[1])))
    if (
        (order.power_error or 0) <= _POWER_DRIFT
        and (order.log_power_error or 0) <= _LOG_POWER_DRIFT
        and (order.residual or 0) <= _RESIDUAL
    ):
        return order
    reason = "the bound does not follow a power of n times a power of log n"
    return attrs.evolve(order, power=None, log_power=None, reason=reason)


def _least_squares(design: Floats, log_bound: Floats) -> FittedOrder:
    points = max(4, design.shape[1])
    whole, lower, upper = (
        np.linalg.lstsq(design[part], log_bound[part], rcond=None)[0]
        for part in (slice(None), slice(None, points), slice(-points, None))
    )
    miss = np.abs(design @ whole - log_bound).max()
    # A parameter such as ⌈log n⌉ makes the points jitter, and two fits may then agree by chance.
    jitter = miss * np.linalg.norm(np.linalg.pinv(design[-points:]), axis=1)
    errors = np.maximum(np.abs(upper - lower), jitter)
    return FittedOrder(
        power=round(float(upper[0]), 8) + 0.0,
        log_power=round(float(upper[1]), 6) + 0.0,
        power_error=float(errors[0]),
        log_power_error=float(errors[1]),
        residual=math.expm1(min(700.0, miss)),
    )

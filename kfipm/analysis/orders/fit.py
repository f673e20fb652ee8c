"""The order nᵃ (log n)ᵇ fitted at huge n: a check on an exact order, or its stand-in."""

import math
from collections.abc import Iterator
from fractions import Fraction

import attrs
import numpy as np
import sympy
from flint import arb

from kfipm._support.arrays import Floats
from kfipm.analysis.bounds import inner_steps
from kfipm.analysis.enclosures.memo import per_kernel
from kfipm.analysis.orders.record import ESTIMATED, Case, DerivedOrder
from kfipm.analysis.setting import usual_setting
from kfipm.errors import InputError
from kfipm.kernels.kernel import Kernel

# Values of log₁₀ n. Lower-order terms fade only like 1/log n, so the first list that the kernel
# can be evaluated on is used.
WINDOWS = (
    (60, 80, 104, 136, 176, 230, 300),
    (20, 26, 32, 40, 50, 64, 80),
    (8, 10, 12, 14, 16, 20, 24),
)
# How far the fit may move between the lower and the upper values of n, and miss a point.
_POWER_DRIFT, _LOG_POWER_DRIFT, _RESIDUAL = 0.003, 0.2, 0.02
# What still drifts has further to go, and the quadrature has an error of its own.
_DRIFT_TO_ERROR, _LEAST_ERRORS = 3, (1e-9, 1e-6)


@per_kernel
def fitted_order(kernel: Kernel, update: str) -> DerivedOrder:
    reason = "the kernel cannot be evaluated at large enough n"
    for window in WINDOWS:
        try:
            logs = list(_finite_logs(kernel, window, update))
        except InputError as error:
            reason = f"the kernel does not exist at large n: {str(error).splitlines()[0]}"
            continue
        if len(logs) == len(window):
            order = _fit(np.array(window) * math.log(10), np.array(logs))
            return attrs.evolve(order, n_range=(float(10 ** window[0]), float(10 ** window[-1])))
    return DerivedOrder(basis=ESTIMATED, reason=reason)


def _finite_logs(kernel: Kernel, window: tuple[int, ...], update: str) -> Iterator[float]:
    for digits in window:
        if not math.isfinite(value := log_bound(kernel, 10**digits, update)):
            return
        yield value - math.log(usual_setting(update, 10**digits).theta)


def log_bound(kernel: Kernel, n: int, update: str) -> float:
    """log(inner bound). The total bound is about the inner one times log(n/ε)/θ."""
    at = usual_setting(update, n)
    _, steps = inner_steps(kernel.at(n, at.tau), n, at.theta, at.tau)
    return float(steps.max(arb(1)).log()) if steps.is_finite() else math.nan


def _fit(log_n: Floats, logs: Floats) -> DerivedOrder:
    """With and without the lower-order terms of a factor such as (log n + log log n + 1)ᵇ.

    They remove a bias of about 0.1 from b, but magnify rounding, so the steadier fit is taken.
    """
    log_log_n = np.log(log_n)
    terms = np.column_stack([log_n, log_log_n, np.ones_like(log_n), 1 / log_n, log_log_n / log_n])
    plain, refined = (_least_squares(terms[:, :count], logs) for count in (3, 5))
    exponents, drifts, residual = min(plain, refined, key=lambda fit: fit[1][1])
    # Terms of still lower order may matter as much as those that were added.
    bias = np.abs(exponents - plain[0])
    errors = (_DRIFT_TO_ERROR * drifts + 2 * bias + _LEAST_ERRORS).tolist()
    order = DerivedOrder(
        basis=ESTIMATED, power_error=errors[0], log_power_error=errors[1], residual=residual
    )
    if drifts[0] > _POWER_DRIFT or drifts[1] > _LOG_POWER_DRIFT or residual > _RESIDUAL:
        reason = "the bound does not follow a power of n times a power of log n"
        return attrs.evolve(order, reason=reason)
    power, log_power = exponents.tolist()
    shown = (rounded(power, errors[0], 20), rounded(log_power, errors[1], 2))
    return attrs.evolve(order, power=power, log_power=log_power, cases=(Case(shown),))


def _least_squares(design: Floats, logs: Floats) -> tuple[Floats, Floats, float]:
    """a and b; how far each moves between the lower and the upper n; the largest relative miss."""
    points = max(4, design.shape[1])
    whole, lower, upper = (
        np.linalg.lstsq(design[part], logs[part], rcond=None)[0]
        for part in (slice(None), slice(None, points), slice(-points, None))
    )
    miss = np.abs(design @ whole - logs).max()
    # A parameter such as ⌈log n⌉ makes the points jitter, and two fits may then agree by chance.
    jitter = miss * np.linalg.norm(np.linalg.pinv(design[-points:]), axis=1)
    drifts = np.maximum(np.abs(upper - lower), jitter)
    return upper[:2].astype(float), drifts[:2], math.expm1(min(700.0, miss))


def rounded(value: float, error: float, largest_denominator: int) -> sympy.Expr:
    """The simplest fraction within the error, or else the shortest decimal within it."""
    for denominator in range(1, largest_denominator + 1):
        simple = Fraction(round(value * denominator), denominator)
        if abs(simple - value) <= error:
            return sympy.Rational(simple)
    decimals = (round(value, digits) for digits in range(1, 17))
    return sympy.Float(next((x for x in decimals if abs(x - value) <= error), value))

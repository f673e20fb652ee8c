"""The contract that every kernel must keep, for the tests of a plug-in."""

import math
import pickle
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from kfipm._support.arrays import Floats
from kfipm._support.keywords import checks_keywords
from kfipm.errors import InputError
from kfipm.formulas.arithmetic.quadrature import gauss_legendre_in_doubles
from kfipm.kernels.definition import DERIVATIVES
from kfipm.kernels.kernel import Kernel
from kfipm.kernels.registry import KernelSource, as_kernel

__all__ = ["check_kernel"]

_POINTS = np.array([1e-6, 1e-3, 0.05, 0.3, 0.6, 0.85, 1.15, 1.5, 2.5, 10.0, 1e3, 1e6])
_EXTREMES = np.array([0.0, 5e-324, 1e-300, 1e-150, 1e-30, 1e30, 1e150, 1e300])
_TARGETS = 10.0 ** np.arange(-12, 13)
_ACCURACY = 1e-12


@checks_keywords
def check_kernel(kernel: KernelSource, *, n: int = 1000, tau: float | str | None = None) -> None:
    """Assert that a kernel keeps the contract.

    Each derivative must be the slope of the one before, and agree with the formula. Extreme t must
    give no NaN and no wrong sign, the inverses must be right to 1e-12, and pickling must work.
    Eligibility is no part of the contract: see `kfipm.check_eligibility`.

    Parameters
    ----------
    kernel : str, KernelFunction or KernelDefinition
        A name such as "wang:q=3", a formula in t, or an object.
    n : int, default 1000
        Used if the kernel depends on n.
    tau : float or str, optional
        Used if it depends on the threshold τ. By default n.

    Raises
    ------
    AssertionError
        With a list of every fault.

    Examples
    --------
    >>> import kfipm
    >>> kfipm.testing.check_kernel("(t^2 - 1)/2 - log(t)")
    """
    try:
        checked = as_kernel(kernel).at(n, tau)
        checks = (_derivatives, _formula, _extremes, _inverses, _pickling)
        faults = [fault for check in checks for fault in check(checked)]
    except InputError as error:
        raise AssertionError(str(error)) from error
    if faults:
        raise AssertionError("\n  ".join([f"{checked.name} breaks the kernel contract:", *faults]))


def _points(kernel: Kernel) -> Floats:
    """The usual ones, and one on either side of each join."""
    return np.r_[_POINTS, np.outer(kernel.joins, [0.998, 1.002]).ravel()]


def _derivatives(kernel: Kernel) -> Iterator[str]:
    """Each function must rise by the integral of the next, over a short interval."""
    nodes, weights = gauss_legendre_in_doubles(12)
    for lower, higher in pairwise(DERIVATIVES):
        for t in _points(kernel):
            half = 1e-3 * t
            if any(abs(join - t) <= half for join in kernel.joins):  # ψ″ may jump there.
                continue
            ends = getattr(kernel, lower)(np.array([t - half, t + half]))
            slopes = getattr(kernel, higher)(t + half * nodes)
            if not (np.abs(np.r_[ends, slopes]) < 1e300).all():
                continue
            integral = half * (weights @ slopes)
            rounding = 1e-11 * np.abs(ends).max() + 1e-14 * kernel.d2psi(1.0)
            if abs(ends[1] - ends[0] - integral) > 1e-6 * abs(integral) + rounding:
                yield (
                    f"{higher}({t:g}) = {getattr(kernel, higher)(t):.9g}, but the slope of "
                    f"{lower} there is about {(ends[1] - ends[0]) / (2 * half):.6g}"
                )
                break


def _formula(kernel: Kernel) -> Iterator[str]:
    """The compiled functions, and any overrides, must agree with the formula."""
    twin = kernel.multiprecision()
    for name in DERIVATIVES if twin else ():
        for t in _points(kernel):
            value, exact = getattr(kernel, name)(t), float(getattr(twin, name)(t))
            if not math.isclose(value, exact, rel_tol=1e-10, abs_tol=1e-14 * kernel.d2psi(1.0)):
                yield f"{name}({t:g}) = {value:.15g}, but the formula gives {exact:.15g}"
                break


def _extremes(kernel: Kernel) -> Iterator[str]:
    """Near 0 and ∞ a value may overflow, but must not be NaN or take the wrong sign."""
    signs = {"psi": 1.0, "dpsi": np.sign(_EXTREMES - 1), "d2psi": 1.0, "d3psi": 1.0}
    for name, sign in signs.items():
        values = getattr(kernel, name)(_EXTREMES)
        wrong = np.isnan(values) if name == "d3psi" else ~(sign * values >= 0)
        if wrong.any():
            yield f"{name}({_EXTREMES[wrong][0]:g}) = {values[wrong][0]:g}"


def _inverses(kernel: Kernel) -> Iterator[str]:
    """The true root must lie within the promised accuracy of the one returned."""

    def barrier(t: Floats) -> Floats:
        return -kernel.dpsi(t) / 2

    reachable = _TARGETS[barrier(np.array(1e-300)) > _TARGETS]
    for name, function, targets in (("varrho", kernel.psi, _TARGETS), ("rho", barrier, reachable)):
        roots = getattr(kernel, name)(targets)
        outwards = _ACCURACY if name == "varrho" else -_ACCURACY
        inner = np.clip(roots * (1 - outwards), *((1, None) if name == "varrho" else (None, 1)))
        slack = 1e-15 * targets
        is_right = function(inner) <= targets + slack
        is_right &= function(roots * (1 + outwards)) >= targets - slack
        if not is_right.all():
            z, root = targets[~is_right][0], roots[~is_right][0]
            yield f"{name}({z:g}) = {root:.15g} is not right to {_ACCURACY:g}"


def _pickling(kernel: Kernel) -> Iterator[str]:
    """Comparisons send kernels to other processes."""
    try:
        copy = pickle.loads(pickle.dumps(kernel))
    except (pickle.PickleError, TypeError, AttributeError) as error:
        yield f"it cannot be pickled: {error}"
        return
    if not np.array_equal(copy.psi(_POINTS), kernel.psi(_POINTS)):
        yield "its values change when it is pickled"

"""The θ and τ, and the kernel's parameters, that make the total bound least."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from flint import arb
from scipy.interpolate import CubicSpline

from kfipm._support.arrays import Floats
from kfipm._support.keywords import checks_keywords
from kfipm.analysis import quantities
from kfipm.analysis.bounds import Analysis, analyze, inner_steps
from kfipm.analysis.eligibility import check_eligibility, conditions_of
from kfipm.analysis.enclosures.precise import precise_kernel
from kfipm.analysis.setting import DEFAULT_N, Setting, checked_setting
from kfipm.errors import InputError
from kfipm.formulas.arithmetic.balls import precision
from kfipm.kernels.family import KernelFamily
from kfipm.kernels.kernel import Kernel
from kfipm.kernels.parameters import Parameter
from kfipm.kernels.registry import FamilySource, KernelSource, as_kernel, as_kernel_or_family

_LARGEST_TAU = 100  # In units of n.
_LARGEST_RISE = 1e4  # Of Ψ₀ over the largest τ.
_GOLDEN = (3 - math.sqrt(5)) / 2


@checks_keywords
def best_update(kernel: KernelSource, *, n: int = DEFAULT_N, eps: float | str = 1e-8) -> Analysis:
    """Search for the θ, and the τ from 1 to 100n, with the least total bound.

    A kernel that depends on τ changes with it.

    Parameters
    ----------
    kernel : str, KernelFunction or KernelDefinition
        A name such as "wang:q=3", a formula in t, or an object.
    n : int, default 10_000
        The number of complementary pairs, from 1 to 1e100.
    eps : float or str, default 1e-8
        The accuracy ε, as a number or a formula in n.

    Returns
    -------
    Analysis
        At the best `theta` and `tau` found.

    Raises
    ------
    InputError
        If the kernel is not eligible.

    Examples
    --------
    >>> import kfipm
    >>> best = kfipm.best_update("bai_psi3:q=2", n=10_000)
    >>> best.tau, best.total_bound
    (1.0, 75618)
    """
    usual = _eligible(analyze(kernel, n=n, eps=eps))
    if usual.total_bound == 0:
        return usual
    if (chosen := as_kernel(kernel)).depends_on_tau:
        member, theta, tau = _best_member_for_tau(chosen, usual)
    else:
        member, taus = usual.kernel, _rounded(1, _LARGEST_TAU * float(usual.n), 200)
        _, theta, tau = _best_on_grid(member, usual.n, usual.eps, taus)
    candidates = [
        analyze(member, n=usual.n, theta=nearby, tau=tau, eps=usual.eps)
        for nearby in _edges(member, Setting(usual.n, theta, tau, usual.eps))
    ]
    return min([*candidates, usual], key=lambda analysis: analysis.total_bound or 0)


def _eligible(analysis: Analysis) -> Analysis:
    if not analysis.eligible:
        raise InputError(f"{analysis.kernel.name} is not eligible, so it has no bound to minimise")
    return analysis


def _rounded(low: float, high: float, count: int) -> list[float]:
    return [float(f"{x:.3g}") for x in np.geomspace(low, high, count)]


def _best_member_for_tau(kernel: Kernel, usual: Analysis) -> tuple[Kernel, float, float]:
    """The kernel, θ and τ, where each τ has its own kernel: on a grid, then around its best."""
    found: dict[float, tuple[float, float, float]] = {}
    low, high = 1.0, _LARGEST_TAU * float(usual.n)
    for count in (9, 5, 5):
        taus = _rounded(low, high, count)
        for tau in set(taus) - found.keys():
            found[tau] = math.inf, usual.theta, tau
            with suppress(InputError):  # A parameter may be out of range at this τ.
                found[tau] = _best_on_grid(kernel.at(usual.n, tau), usual.n, usual.eps, [tau])
        best = taus.index(min(taus, key=found.__getitem__))
        low, high = taus[max(best - 1, 0)], taus[min(best + 1, count - 1)]
    for total, theta, tau in sorted(found.values()):
        if total < math.inf and check_eligibility(kernel.at(usual.n, tau)).eligible:
            return kernel.at(usual.n, tau), theta, tau
    return usual.kernel, usual.theta, usual.tau


def _best_on_grid(
    kernel: Kernel, n: int, eps: float, taus: list[float]
) -> tuple[float, float, float]:
    """The least total, θ and τ, from tables of ψ(1 + h) and of ∫ dΨ/D(Ψ) against log h."""
    precise = precise_kernel(kernel)
    with precision(quantities.working_precision(n, 1, 1)):
        ends = (0.5 * taus[0] / n, taus[0], _LARGEST_RISE * taus[-1])
        low, middle, high = (float((precise.varrho(arb(z)) - 1).log()) for z in ends)
        log_h, log_psi = _table(lambda u: precise.value(0, (1 + u.exp()).mid()), low, high)
        upper_log_h, log_density = _table(
            lambda u: quantities.step_density(precise, u), middle, high
        )
    density = np.exp(log_density)
    steps_to = np.cumsum([0, *(np.diff(upper_log_h) * (density[1:] + density[:-1]) / 2)])

    def steps_down_from(log_proximity: Floats) -> Floats:
        return np.interp(np.interp(log_proximity, log_psi, log_h), upper_log_h, steps_to)

    tau = np.array(taus)[:, None]
    theta = 1 / (1 + np.exp(np.linspace(-9, 7 + math.log(n) / 2, 3000)))
    log_beta = -np.log1p(-theta) / 2
    h = np.exp(np.interp(np.log(tau / float(n)), log_psi, log_h))
    log_h_after = np.log(h * np.exp(log_beta) + np.expm1(log_beta))
    log_psi0 = math.log(n) + np.interp(log_h_after, log_h, log_psi)
    inner = np.ceil(steps_down_from(log_psi0) - steps_down_from(np.log(tau)))
    outer = np.floor((math.log(n) - math.log(eps)) / (2 * log_beta)) + 1
    # A rise of Ψ that is lost in rounding, or that leaves the tables, would look cheap.
    reliable = (log_psi0 - np.log(tau) > 1e-6) & (log_psi0 < log_psi[-1]) & (inner > 0)
    totals = np.where(reliable, inner * outer, np.inf)
    row, column = np.unravel_index(np.argmin(totals), totals.shape)
    return float(totals[row, column]), float(theta[column]), float(tau[row, 0])


def _table(function: Callable[[arb], arb], low: float, high: float) -> tuple[Floats, Floats]:
    """The function's logarithm on a fine grid, by a spline through fewer exact values."""
    coarse = np.linspace(low, high, int(min(200, 8 + 4 * (high - low))) if high > low else 0)
    values = np.array([float(function(arb(x)).log()) for x in coarse])
    known = np.isfinite(values)
    if known.sum() < 4:
        raise InputError("the kernel cannot be evaluated far enough to search for θ and τ")
    fine = np.linspace(coarse[known][0], coarse[known][-1], 20_000)
    return fine, CubicSpline(coarse[known], values[known])(fine)


def _edges(kernel: Kernel, at: Setting) -> Iterator[float]:
    """Both factors of the total are whole numbers, so it is least where one is about to jump."""
    yield float(f"{at.theta:.4g}")
    outer = quantities.outer_steps(at.n, at.theta, at.eps)
    least = -math.expm1((math.log(at.eps) - math.log(at.n)) / outer)
    yield float(f"{least + 1e-5 * least * (1 - least):.10g}")

    def steps(theta: float) -> float:
        return float(inner_steps(kernel, at.n, theta, at.tau)[1])

    slope = (steps(at.theta) - steps(0.999 * at.theta)) / (0.001 * at.theta)
    target, theta = max(1, round(steps(at.theta))) * (1 - 1e-5), at.theta
    for _ in range(4):
        theta = min(max(theta + (target - steps(theta)) / slope, theta / 2), (1 + theta) / 2)
    yield float(f"{theta:.6g}")


@checks_keywords
def best_parameters(
    kernel: FamilySource,
    *,
    n: int = DEFAULT_N,
    theta: float | str = 0.5,
    tau: float | str | None = None,
    eps: float | str = 1e-8,
) -> Analysis:
    """Search a kernel's family for the eligible member with the least total bound.

    The search varies one parameter at a time, within its range and at most 100 from an end of it.
    It finds a local minimum.

    Parameters
    ----------
    kernel : str, KernelFunction, KernelDefinition or KernelFamily
        A name such as "wang:q=3", a formula in t, or an object. The search starts from its values.
        In a family, only the parameters that have no value are varied.
    n : int, default 10_000
        The number of complementary pairs, from 1 to 1e100.
    theta : float or str, default 0.5
        In (0, 1): each update multiplies μ by 1 − θ. θ, τ and ε may be formulas in n.
    tau : float or str, optional
        The threshold τ on Ψ. By default n.
    eps : float or str, default 1e-8
        The accuracy ε: the algorithm stops when nμ < ε.

    Returns
    -------
    Analysis
        Its `kernel` is the best member found.

    Raises
    ------
    InputError
        If the kernel has no parameter, or no eligible member is found.

    Examples
    --------
    >>> import kfipm
    >>> best = kfipm.best_parameters("bai_psi3", n=10_000)
    >>> best.kernel.name, best.total_bound
    ('bai_psi3:q=6.42', 463680)
    """
    at = checked_setting(n, theta, tau, eps)
    member = as_kernel_or_family(kernel).at(at.n, at.tau)
    declared = member.definition.parameters
    if isinstance(member, KernelFamily):
        declared, member = member.free, member.member(**next(member.sample_values()))
    if not declared:
        raise InputError(f"{member.name} has no parameter to choose")
    search = _Search(at)
    search.try_member(member)
    for _ in range(1 if len(declared) == 1 else 3):
        before = search.least
        for parameter in declared:
            search.vary(search.improvements[-1] if search.improvements else member, parameter)
        if search.least > 0.999 * before:
            break
    # The search only samples the conditions, so the full check may still refuse a member.
    for member in reversed(search.improvements):
        analysis = analyze(member, n=at.n, theta=at.theta, tau=at.tau, eps=at.eps)
        if analysis.eligible:
            return analysis
    raise InputError("no eligible member of this family was found")


class _Search:
    def __init__(self, at: Setting) -> None:
        self.at, self.least = at, math.inf
        self.improvements: list[Kernel] = []

    def steps(self, member: Kernel | None) -> float:
        if member is None:
            return math.inf
        steps = inner_steps(member, self.at.n, self.at.theta, self.at.tau)[1]
        return float(steps) if steps.is_finite() and steps > 0 else math.inf

    def try_member(self, member: Kernel | None) -> bool:
        """Keep it if it is the best so far and seems eligible."""
        if member is None or self.steps(member) >= self.least:
            return False
        if not all(condition.holds for condition in conditions_of(member, False)):
            return False
        self.least = self.steps(member)
        self.improvements.append(member)
        return True

    def vary(self, member: Kernel, parameter: Parameter) -> None:
        def at(value: float) -> Kernel | None:
            try:
                return member.with_parameters(**{parameter.name: value})
            except InputError:
                return None

        values = _trial_values(member, parameter)
        members = {value: at(value) for value in values}
        ranked = sorted(values, key=lambda value: self.steps(members[value]))
        best = next((x for x in ranked if self.try_member(members[x])), None)
        best = float(member.parameters[parameter.name]) if best is None else best
        low = max((x for x in values if x < best), default=best)
        high = min((x for x in values if x > best), default=best)
        for _ in range(16):  # Golden section, into the wider side.
            trial = best + _GOLDEN * (high - best if high - best > best - low else low - best)
            trial = round(trial) if parameter.integer else float(f"{trial:.4g}")
            if not low < trial < high or trial == best:
                break
            if self.try_member(at(trial)):
                best, trial = trial, best
            low, high = (trial, high) if trial < best else (low, trial)


def _trial_values(member: Kernel, parameter: Parameter) -> list[float]:
    known = {name: float(value) for name, value in member.parameters.items()}
    low, high, _, _ = parameter.interval(known)
    distances = np.array([0, 0.01, 0.1, 0.3, 1, 2, 4, 8, 16, 40, 100])
    if math.isfinite(high - low):
        values = low + (high - low) * np.array([0, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1])
    elif math.isfinite(low) or math.isfinite(high):
        values = low + distances if math.isfinite(low) else high - distances
    else:
        values = np.concatenate([-distances, distances])
    return sorted({float(round(x) if parameter.integer else f"{x:.12g}") for x in values})

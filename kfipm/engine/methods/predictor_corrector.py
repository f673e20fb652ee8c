"""Mehrotra's predictor-corrector with Gondzio's correctors. The kernel supplies the centring term.

With μ the mean product and v = √(xs/μ), the corrected direction has the right-hand side

    r = −(1 − γ)·xs − γ·μvψ′(v)·2/ψ″(1) − Δx_aff·Δs_aff,

a blend of the affine direction and the kernel's own. For the classical kernel the first two terms
are the textbook's γμ − xs.
"""

import math
from collections.abc import Iterator
from itertools import count

import attrs
import numpy as np

from kfipm._support.arrays import Floats
from kfipm._support.compiler.bundles import Bundle
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.iterates.linear.iterate import Iterate
from kfipm.engine.iterates.linear.newton import Newton, find_direction
from kfipm.engine.iterates.linear.point import Point, copy_point, copy_vector, total
from kfipm.engine.iterates.linear.separate_steps import damped_steps, gap_after, longest_steps
from kfipm.engine.iterates.proximity import Proximity, proximity
from kfipm.engine.methods.events import Breakdown, Step, Update
from kfipm.kernels.kernel import Kernel

# A steep barrier may ask a product to grow by at most this many μ.
_STRONGEST_PULL = 10.0
_LEAST_GAMMA, _MOST_GAMMA = 1e-6, 0.9
# Gondzio's correctors push the products to within this factor of the target.
_SPREAD = 10.0
_LONG_ENOUGH = 0.9


@attrs.frozen(slots=False, eq=False)
class _Work(Bundle):
    """The best direction so far and a trial one, each with its right-hand side."""

    direction: Point
    r: Floats
    trial: Point
    trial_r: Floats


def predictor_corrector(iterate: Iterate, kernel: Kernel) -> Iterator[Update | Step]:
    n, newton = iterate.n, iterate.newton
    work = _Work(iterate.step, np.empty(n), iterate.new_direction(), np.empty(n))
    normalisation = 2 / kernel.d2psi(1.0)
    correctors = _affordable_correctors(iterate)
    now = _centrality(iterate, kernel)
    yield Update(0, iterate.mu, now.psi)

    for iteration in count(1):
        iterate.factor()
        share = _find(newton, work, iterate.gap, now.v, now.gradient, normalisation, correctors)
        iterate.make_accurate(work.r, share)
        primal, dual = damped_steps(iterate.point, work.direction)
        if not (primal > 0 and dual > 0):
            raise Breakdown("the predictor-corrector found no step")
        iterate.move(primal, dual)
        before, now = now, _centrality(iterate, kernel)
        alpha = min(primal, dual)
        yield Step(iteration, iterate.mu, before.psi, now.psi, before.sigma, alpha, math.nan)


@jit_pass
def _find(
    newton: Newton,
    work: _Work,
    gap: float,
    v: Floats,
    gradient: Floats,
    normalisation: float,
    correctors: int,
) -> float:
    """Fill in `work.direction` and `work.r`. Returns the share of the residuals that it removes."""
    point, direction, r, mu = newton.point, work.direction, work.r, gap / len(v)
    _affine_side(point, r)
    find_direction(newton, 1.0, newton.residuals, r, gap, direction)
    primal, dual = longest_steps(point, direction)
    gamma = (gap_after(point, direction, primal, dual) / gap) ** 3
    gamma = min(max(gamma, _LEAST_GAMMA), _MOST_GAMMA)

    _corrected_side(point, direction, v, gradient, mu, normalisation, gamma, r)
    find_direction(newton, 1 - gamma, newton.residuals, r, gap, direction)
    primal, dual = longest_steps(point, direction)

    for _ in range(correctors):
        if min(primal, dual) >= _LONG_ENOUGH:
            break
        _gondzio_side(point, direction, primal, dual, gamma * mu, r, work.trial_r)
        find_direction(newton, 1 - gamma, newton.residuals, work.trial_r, gap, work.trial)
        shortest = 1.01 * (primal + dual)
        primal, dual = longest_steps(point, work.trial)
        if not primal + dual >= shortest:
            break
        copy_point(direction, work.trial)
        copy_vector(r, work.trial_r)
    return 1 - gamma


def _centrality(iterate: Iterate, kernel: Kernel) -> Proximity:
    return proximity(kernel.native, iterate.scaled(iterate.mu))


def _affordable_correctors(iterate: Iterate) -> int:
    """More, where a factorisation costs as much as many solves."""
    return min(4, 1 + int(math.log2(max(1.0, iterate.newton.system.solves_per_factorisation / 2))))


@jit_pass
def _affine_side(point: Point, r: Floats) -> None:
    for k in range(len(r)):
        r[k] = -point.p[k] * point.z[k]


@jit_pass
def _corrected_side(
    point: Point,
    affine: Point,
    v: Floats,
    gradient: Floats,
    mu: float,
    normalisation: float,
    gamma: float,
    r: Floats,
) -> None:
    for k in range(len(r)):
        centring = mu * min(-normalisation * v[k] * gradient[k], _STRONGEST_PULL)
        product = point.p[k] * point.z[k]
        r[k] = (
            -(1 - gamma) * product + gamma * max(centring, -2 * product) - affine.p[k] * affine.z[k]
        )


@jit_pass
def _gondzio_side(
    point: Point,
    direction: Point,
    primal: float,
    dual: float,
    target: float,
    r: Floats,
    out: Floats,
) -> None:
    """Add to r what brings the outlying products of a longer step near to `target`."""
    primal, dual = min(1.0, 1.5 * primal + 0.1), min(1.0, 1.5 * dual + 0.1)
    low, high = target / _SPREAD, target * _SPREAD
    for k in range(len(r)):
        product = (point.p[k] + primal * direction.p[k]) * (point.z[k] + dual * direction.z[k])
        out[k] = max(min(max(product, low), high) - product, -high)
    mean = total(out) / len(r)  # Taken out, so that gap and residuals still fall together.
    for k in range(len(r)):
        out[k] += r[k] - mean

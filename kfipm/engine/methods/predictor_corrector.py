"""Mehrotra's predictor-corrector with Gondzio's correctors. The kernel supplies the centring term.

With μ the mean product and v = √(xs/μ), the corrected direction has the right-hand side

    r = −(1 − γ)·xs − γ·μvψ′(v)·2/ψ″(1) − Δx_aff·Δs_aff,

a blend of the affine direction and the kernel's own. For the classical kernel the first two terms
are the textbook's γμ − xs.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.iterates.protocols import Breakdown, Iterate
from kfipm.engine.methods.events import Step, Update
from kfipm.engine.methods.protocols import Settings
from kfipm.kernels.kernel import Kernel

# A steep barrier may ask a product to grow by at most this many μ.
_STRONGEST_PULL = 10.0
_LEAST_GAMMA, _MOST_GAMMA = 1e-6, 0.9
# Gondzio's correctors push the products to within this factor of the target.
_SPREAD = 10.0
_LONG_ENOUGH = 0.9


class PredictorCorrector:
    name = "predictor-corrector"
    uses = ()
    centred_start = False

    def steps(
        self, iterate: Iterate, kernel: Kernel, settings: Settings
    ) -> Iterator[Update | Step]:
        normalisation = 2 / kernel.d2psi(1.0)
        # More correctors, where a factorisation costs as much as many solves.
        correctors = min(4, 1 + int(math.log2(max(1.0, iterate.solves_per_factorisation / 2))))
        correctors *= iterate.solves_per_factorisation > 0
        change = np.empty(iterate.n)
        now = iterate.proximity(iterate.gap / iterate.n)
        yield Update(0, now)

        for iteration in count(1):
            shrinkage = iterate.predict() / iterate.gap
            gamma = min(max(shrinkage * shrinkage * shrinkage, _LEAST_GAMMA), _MOST_GAMMA)
            _blend(iterate.products(), now.v, now.gradient, now.mu, normalisation, gamma, change)
            primal, dual = iterate.correct(change, 1 - gamma)

            for _ in range(correctors):
                if min(primal, dual) >= _LONG_ENOUGH:
                    break
                _towards(gamma * now.mu, iterate.products(*_longer(primal, dual)), change)
                shortest = 1.01 * (primal + dual)
                primal, dual = iterate.recentre(change)
                if not primal + dual >= shortest:
                    break
                iterate.accept()

            primal, dual = iterate.damped_steps()
            if not (primal > 0 and dual > 0):
                raise Breakdown("the predictor-corrector found no step")
            iterate.move(primal, dual)
            before, now = now, iterate.proximity(iterate.gap / iterate.n)
            yield Step(iteration, min(primal, dual), before, now)


@jit_pass
def _blend(
    products: Floats,
    v: Floats,
    gradient: Floats,
    mu: float,
    normalisation: float,
    gamma: float,
    change: Floats,
) -> None:
    """The first two terms of r."""
    for k in range(len(change)):
        centring = mu * min(-normalisation * v[k] * gradient[k], _STRONGEST_PULL)
        change[k] = -(1 - gamma) * products[k] + gamma * max(centring, -2 * products[k])


@jit_pass
def _longer(primal: float, dual: float) -> tuple[float, float]:
    """The steps that a corrector aims for."""
    return min(1.0, 1.5 * primal + 0.1), min(1.0, 1.5 * dual + 0.1)


@jit_pass
def _towards(target: float, products: Floats, change: Floats) -> None:
    """What brings the outlying products near to `target`."""
    low, high = target / _SPREAD, target * _SPREAD
    for k in range(len(change)):
        change[k] = max(min(max(products[k], low), high) - products[k], -high)

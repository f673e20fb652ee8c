"""Algorithm 1 of Touil and Fathi-Hafshejani (2025), for any kernel, step rule and iterate."""

from collections.abc import Iterator
from itertools import count

from kfipm.engine.iterates.linear.iterate import Iterate
from kfipm.engine.iterates.linear.line import Line
from kfipm.engine.iterates.proximity import proximity
from kfipm.engine.methods.events import Breakdown, Step, Update
from kfipm.engine.methods.step_rules import StepRule
from kfipm.kernels.kernel import Kernel


def algorithm1(
    iterate: Iterate, kernel: Kernel, rule: StepRule, theta: float, tau: float, eps: float
) -> Iterator[Update | Step]:
    """Move `iterate` until nμ < ε. Outer iteration 0 only centres a start that has Ψ > τ."""
    mu = 1.0
    for outer in count():
        now = proximity(kernel.native, iterate.scaled(mu))
        yield Update(outer, mu, now.psi)

        while not now.psi <= tau:
            alpha_max = iterate.find_direction(mu, now.v, now.gradient)
            alpha = rule.length(Line(kernel, mu, alpha_max, now, iterate.point, iterate.step))
            if not 0 < alpha < alpha_max:
                raise Breakdown(f"the step α = {alpha:.3g} is not in (0, {alpha_max:.3g})")
            iterate.move(alpha, alpha)
            before, now = now, proximity(kernel.native, iterate.scaled(mu))
            yield Step(outer, mu, before.psi, now.psi, before.sigma, alpha, before.default_step)

        if iterate.n * mu < eps:
            return
        mu *= 1 - theta

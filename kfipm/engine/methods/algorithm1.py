"""Algorithm 1 of Touil and Fathi-Hafshejani (2025), for any kernel, step rule and cone."""

from collections.abc import Iterator
from itertools import count

from kfipm.engine.iterates.protocols import Breakdown, Iterate
from kfipm.engine.methods.events import Step, Update
from kfipm.engine.methods.protocols import Guarantee, Settings
from kfipm.kernels.kernel import Kernel


class Algorithm1:
    name = "algorithm1"
    guarantee = Guarantee.DECREASE

    def steps(
        self, iterate: Iterate, kernel: Kernel, settings: Settings
    ) -> Iterator[Update | Step]:
        """Move `iterate` until nμ < ε. Outer iteration 0 only centres a start that has Ψ > τ."""
        mu = 1.0
        for outer in count():
            now = iterate.proximity(mu)
            yield Update(outer, now)

            while not now.psi <= settings.tau:
                line = iterate.line(mu, now.gradient)
                alpha = settings.step_rule.length(line)
                if not 0 < alpha < line.alpha_max:
                    raise Breakdown(f"the step α = {alpha:.3g} is not in (0, {line.alpha_max:.3g})")
                iterate.move(alpha, alpha)
                before, now = now, iterate.proximity(mu)
                yield Step(outer, alpha, before, now)

            if iterate.n * mu < settings.eps:
                return
            mu *= 1 - settings.theta

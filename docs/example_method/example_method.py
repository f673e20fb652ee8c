"""A kfipm plug-in: lower μ after at most k Newton steps, even if Ψ is still above τ."""

import itertools

import kfipm


class FewSteps:
    name = "few-steps"

    def __init__(self, k=2):
        self.k = k

    def steps(self, iterate, kernel, settings):
        for outer in itertools.count(1):
            mu = (1 - settings.theta) * iterate.gap / iterate.n
            now = iterate.proximity(mu)
            yield kfipm.Update(outer, now)
            for _ in range(self.k):
                alpha = settings.step_rule.length(iterate.line(mu, now.gradient))
                iterate.move(alpha, alpha)
                before, now = now, iterate.proximity(mu)
                yield kfipm.Step(outer, alpha, before, now)
                if now.psi <= settings.tau:
                    break
            if iterate.gap < settings.eps:
                return

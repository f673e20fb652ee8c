"""The judge of a run on the self-dual embedding."""

import math

import attrs

from kfipm._support.arrays import Floats
from kfipm.engine.driver.result import Status
from kfipm.engine.iterates.linear.embedding import Embedding
from kfipm.engine.iterates.linear.iterate import Iterate
from kfipm.engine.iterates.linear.point import dual_size, primal_size
from kfipm.engine.termination.certificate_search import CertificateSearch
from kfipm.engine.termination.stalling import StallWatch
from kfipm.engine.termination.stopping import Outcome, checked_solution
from kfipm.engine.transforms.model import Model, sense_sign
from kfipm.engine.transforms.presolve.reduce import Reduction
from kfipm.engine.transforms.restore import WayBack
from kfipm.problems.linear_program import LinearProgram

# The tolerance is absolute for tiny data, so the scaled problem must meet this multiple of it too.
_SCALED_TOLERANCE = 100.0
# Tiny steps need not each be checked: the gap must first fall to this share.
_CHECK_AGAIN = 0.7
_HUGE_SOLUTION, _ROUNDING = 1e-5, 1e-7


class EmbeddingJudge:
    """`model` is the user's problem as a minimisation, and `reduction` its presolve, if any."""

    def __init__(
        self,
        problem: LinearProgram,
        model: Model,
        reduction: Reduction | None,
        embedding: Embedding,
        iterate: Iterate,
        tol: float,
    ) -> None:
        self._problem, self._model, self._iterate, self._tol = problem, model, iterate, tol
        self._way_back = WayBack(embedding.formulation, reduction, sense_sign(problem))
        self._scale, self._offset = embedding.objective_scale, self._way_back.objective_offset
        self._search = CertificateSearch(problem, iterate, self._way_back)
        self._watch = StallWatch(iterate)
        # The best iterate by the scaled problem's errors, and the best that was checked in full.
        self._best = (iterate.point.x.copy(), iterate.point.y.copy())
        self._best_checked: Outcome | None = None
        self._best_error = self._gap_at_check = math.inf

    def errors(self) -> tuple[float, float, float]:
        iterate, tau = self._iterate, self._iterate.tau
        gap = self._scale * iterate.gap / tau / tau
        return gap, iterate.primal_norm / tau, iterate.dual_norm / tau

    def solution(self) -> tuple[Floats, Floats]:
        point, tau = self._iterate.point, self._iterate.tau
        return self._way_back.solution(point.x / tau, point.y / tau)

    def verdict(self) -> Outcome | None:
        iterate, tau = self._iterate, self._iterate.tau
        if not (tau > 0 and iterate.kappa > 0 and 0 < iterate.gap < math.inf):
            return self.conclude("numerical_error", "the iterate is no longer finite and positive")
        gap, primal, dual = self.errors()
        if tau < _HUGE_SOLUTION:  # Its residuals cannot fall below its rounding.
            primal = iterate.primal_norm / (tau + _ROUNDING * primal_size(iterate.point))
            dual = iterate.dual_norm / (tau + _ROUNDING * dual_size(iterate.point))
        size = abs(self._scale * iterate.objective / tau + self._offset)
        error = max(gap / (self._scale + size), primal, dual)
        if error < 0.99 * self._best_error:
            self._best, self._best_error = (iterate.point.x / tau, iterate.point.y / tau), error

        if iterate.gap < _CHECK_AGAIN * self._gap_at_check:
            if gap <= 2 * self._tol * (1 + size) and error <= _SCALED_TOLERANCE * self._tol:
                self._gap_at_check = iterate.gap
                if outcome := self._optimum(*self.solution()):
                    return outcome
            if self._search.is_promising():
                self._gap_at_check = iterate.gap
                if outcome := self._search.outcome():
                    return outcome
        if self._watch.has_stalled(error, tau / iterate.kappa):
            return self.conclude("numerical_error", "rounding stops the iterate from improving")
        return None

    def conclude(self, status: Status, message: str) -> Outcome:
        optimum = self._optimum(*self._way_back.solution(*self._best))
        if status == "numerical_error" and (verdict := optimum or self._search.outcome()):
            return verdict
        assert self._best_checked is not None
        return attrs.evolve(self._best_checked, status=status, message=message)

    def _optimum(self, x: Floats, y: Floats) -> Outcome | None:
        outcome = checked_solution(self._problem, self._model, x, y)
        if self._best_checked is None or outcome.error < self._best_checked.error:
            self._best_checked = outcome
        return outcome if outcome.error <= self._tol else None

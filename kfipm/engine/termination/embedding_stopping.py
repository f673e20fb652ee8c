"""When a run on the self-dual embedding ends, and with what verdict."""

import math

import attrs

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.linear.embedding import Embedding
from kfipm.engine.iterates.linear.iterate import LinearIterate
from kfipm.engine.iterates.linear.point import dual_size, primal_size, unembed
from kfipm.engine.termination.certificate_search import CertificateSearch
from kfipm.engine.termination.outcome import Outcome, Status, checked_solution
from kfipm.engine.termination.stalling import StallWatch
from kfipm.engine.transforms.model import Model, sense_sign
from kfipm.engine.transforms.presolve.reduce import Presolved
from kfipm.engine.transforms.restore import Restorer
from kfipm.problems.models import Program

# The tolerance is absolute for tiny data, so the scaled problem must meet this multiple of it too.
_SCALED_TOLERANCE = 100.0
# Tiny steps need not each be checked: the gap must first fall to this share.
_CHECK_AGAIN = 0.7
_HUGE_SOLUTION, _ROUNDING = 1e-5, 1e-7
# If a run has far to go at a small μ, or goes on at a tiny one, what decides it is smaller than the
# regularisation.
_SMALL_MU, _FAR_TO_GO, _TINY_MU = 1e-12, 1e3, 1e-17
# Below this share of the tolerance, a falling gap is no progress.
_LEAST_GAP = 1e-6


class EmbeddingStopping:
    """`model` is the user's problem as a minimisation, and `presolved` its presolve, if any."""

    def __init__(
        self,
        problem: Program,
        model: Model,
        presolved: Presolved | None,
        embedding: Embedding,
        iterate: LinearIterate,
        tol: float,
    ) -> None:
        self._problem, self._model, self._iterate, self._tol = problem, model, iterate, tol
        self._restorer = Restorer(embedding.formulation, presolved, sense_sign(problem))
        self._scale, self._offset = embedding.objective_scale, self._restorer.objective_offset
        self._search = CertificateSearch(problem, iterate, self._restorer)
        self._watch, self._is_precise = StallWatch(iterate.gap), False
        # The best iterate by the scaled problem's errors, and the best that was checked in full.
        self._best = (iterate.point.x.copy(), iterate.point.y.copy())
        self._best_checked: Outcome | None = None
        self._best_error = self._gap_at_check = math.inf

    def errors(self) -> tuple[float, float, float]:
        iterate, tau_e = self._iterate, self._iterate.tau_e
        gap = self._scale * iterate.gap / tau_e / tau_e
        return gap, iterate.primal_norm / tau_e, iterate.dual_norm / tau_e

    def solution(self) -> tuple[Floats, Floats]:
        point, tau_e = self._iterate.point, self._iterate.tau_e
        return self._restorer.solution(point.x / tau_e, point.y / tau_e)

    def verdict(self) -> Outcome | None:
        iterate, tau_e = self._iterate, self._iterate.tau_e
        if not (tau_e > 0 and iterate.kappa_e > 0 and 0 < iterate.gap < math.inf):
            return self.conclude("numerical_error", "the iterate is no longer finite and positive")
        gap, primal, dual = self.errors()
        if tau_e < _HUGE_SOLUTION:  # Its residuals cannot fall below its rounding.
            primal = iterate.primal_norm / (tau_e + _ROUNDING * primal_size(iterate.point))
            dual = iterate.dual_norm / (tau_e + _ROUNDING * dual_size(iterate.point))
        objective = (iterate.objective + 0.5 * iterate.curvature / tau_e) / tau_e
        size = abs(self._scale * objective + self._offset)
        error = max(gap / (self._scale + size), primal, dual)
        if error < 0.99 * self._best_error:
            unembed(iterate.point, tau_e, *self._best)
            self._best_error = error

        if iterate.gap < _CHECK_AGAIN * self._gap_at_check:
            is_near = self._is_precise or error <= _SCALED_TOLERANCE * self._tol
            if is_near and gap <= 2 * self._tol * (1 + size):
                self._gap_at_check = iterate.gap
                if outcome := self._optimum(*self.solution()):
                    return outcome
            if self._search.is_promising():
                self._gap_at_check = iterate.gap
                if outcome := self._search.outcome():
                    return outcome
        mu = iterate.gap / iterate.n / max(tau_e, iterate.kappa_e) ** 2
        if mu < _TINY_MU or (mu < _SMALL_MU and gap > _FAR_TO_GO * self._tol * (1 + size)):
            iterate.ladder.raise_precision()
        if iterate.ladder.precise:  # Its scaled residuals are mostly rounding, and say little.
            error = max(gap / (self._tol + size), _LEAST_GAP * self._tol)
            if not self._is_precise:
                self._is_precise, self._watch = True, StallWatch(iterate.gap)
        ratio, inaccurate = tau_e / iterate.kappa_e, iterate.ladder.failures
        if self._watch.has_stalled(error, ratio, iterate.gap, inaccurate):
            return self.conclude("numerical_error", "rounding stops the iterate from improving")
        return None

    def conclude(self, status: Status, message: str) -> Outcome:
        optimum = self._optimum(*self._restorer.solution(*self._best))
        if status == "numerical_error" and (
            verdict := optimum or self._search.outcome(is_last=True)
        ):
            return verdict
        assert self._best_checked is not None
        return attrs.evolve(self._best_checked, status=status, message=message)

    def after_last_step(self, mu: float) -> Outcome:
        return self.verdict() or self.conclude("stopped", "the method ended before a verdict held")

    def _optimum(self, x: Floats, y: Floats) -> Outcome | None:
        outcome = checked_solution(self._problem, self._model, x, y)
        if self._best_checked is None or outcome.error < self._best_checked.error:
            self._best_checked = outcome
        return outcome if outcome.error <= self._tol else None

"""When a run on a conic program's embedding ends, and with what verdict."""

import math
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.conic.unknowns import W, Z
from kfipm.engine.iterates.protocols import Breakdown
from kfipm.engine.termination.certificate_search import PROMISING, certificate_from
from kfipm.engine.termination.conic.checker import ConicChecker
from kfipm.engine.termination.outcome import Outcome, Status, candidate, infeasible, unbounded
from kfipm.engine.termination.stalling import StallWatch
from kfipm.engine.transforms.conic.formulation import Formulation
from kfipm.linalg.vectors import dot

# The tolerance is absolute for tiny data, so the scaled problem must meet this multiple of it too.
_SCALED_TOLERANCE = 100.0
# Tiny steps need not each be checked: the gap must first fall to this share.
_CHECK_AGAIN = 0.7
_ROUNDING = 1e-7
# The objective is looked at when the gap has fallen to this share, until the errors are this small.
_LOOK_AGAIN, _SETTLED = 0.5, 1e-4
# A run whose directions have failed is lost once its error is this multiple of a small best one.
_LOST, _SMALL = 1e3, 1e-6
# With an error at rounding level, and a gap of this share of the tolerance, no step can gain more.
_SPENT_ERROR, _SPENT_GAP = 1e-13, 1e-6
_POLISHING_STEPS = 3


class ConicStopping:
    """For a `ConicIterate`. `unit` is that of the objective in the formulation."""

    def __init__(
        self,
        checker: ConicChecker,
        formulation: Formulation,
        iterate: Any,
        unit: float,
        tol: float,
    ) -> None:
        self._checker, self._formulation, self._iterate = checker, formulation, iterate
        self._unit, self._tol, self._watch = unit, tol, StallWatch(iterate.gap)
        # The best iterate by the scaled problem's errors, and the best that was checked in full.
        self._best, self._best_error = self._point(), math.inf
        self._best_checked: Outcome | None = None
        self._gap_at_check, self._promising = math.inf, PROMISING * iterate.tau_e / iterate.kappa_e
        self._size = math.inf  # of the objective, when it was last looked at
        self._gap_at_look = math.inf

    def errors(self) -> tuple[float, float, float]:
        iterate, tau_e = self._iterate, self._iterate.tau_e
        gap = self._unit * iterate.gap / tau_e / tau_e
        return gap, iterate.primal_norm / tau_e, iterate.dual_norm / tau_e

    def solution(self) -> tuple[Floats, Floats]:
        return self._solution_at(self._point())

    def verdict(self) -> Outcome | None:
        iterate, tau_e, point = self._iterate, self._iterate.tau_e, self._point()
        if not iterate.is_interior:
            return self.conclude("numerical_error", "the iterate is no longer finite and positive")
        gap = self.errors()[0]
        # The residuals of a huge solution cannot fall below its rounding.
        room = tau_e + _ROUNDING * self._norm(point)
        residual = max(iterate.primal_norm, iterate.dual_norm) / room
        if self._size == math.inf or (residual <= 1e-3 and gap < _LOOK_AGAIN * self._gap_at_look):
            self._size = abs(self._objective(point))
            has_settled = residual <= _SETTLED and gap <= _SETTLED * self._size
            self._gap_at_look = 0.0 if has_settled else gap if residual <= 1e-3 else math.inf
        error = max(gap / (self._unit + self._size), residual)
        if error < 0.99 * self._best_error:
            self._best, self._best_error = point, error

        if iterate.gap < _CHECK_AGAIN * self._gap_at_check:
            if error <= _SCALED_TOLERANCE * self._tol and gap <= self._gap_worth_a_check(point):
                self._gap_at_check = iterate.gap
                if outcome := self._optimum(point):
                    return outcome
            if tau_e < self._promising * iterate.kappa_e:
                self._gap_at_check, self._promising = iterate.gap, 0.5 * tau_e / iterate.kappa_e
                if outcome := self._certificate():
                    return outcome
        ratio, inaccurate = tau_e / iterate.kappa_e, iterate.ladder.failures
        is_lost = inaccurate and _LOST * self._best_error < min(error, _LOST * _SMALL)
        is_spent = error <= _SPENT_ERROR and gap <= _SPENT_GAP * self._tol * (1 + self._size)
        has_stalled = self._watch.has_stalled(error, ratio, self._watched_gap(), inaccurate)
        if is_lost or is_spent or has_stalled:
            return self.conclude("numerical_error", "rounding stops the iterate from improving")
        return None

    def conclude(self, status: Status, message: str) -> Outcome:
        optimum = self._optimum(self._best)
        if status == "numerical_error" and (verdict := optimum or self._certificate()):
            return verdict
        assert self._best_checked is not None
        return attrs.evolve(self._best_checked, status=status, message=message)

    def polished(self, optimum: Outcome) -> Outcome:
        """Centre the optimum: off the path, x and y are out by √gap along a cone's boundary.

        These are the logarithmic kernel's steps, and no part of the method's run.
        """
        iterate = self._iterate
        mu = 0.5 * iterate.gap / iterate.n  # Lower, so that the check still passes.
        with suppress(Breakdown):
            for _ in range(_POLISHING_STEPS):
                v = iterate.scaled(mu)
                alpha = min(1.0, 0.9 * iterate.line(mu, v - 1 / v).alpha_max)
                iterate.move(alpha, alpha)
                if not iterate.is_interior:
                    break
                optimum = self._optimum(self._point()) or optimum
        return optimum

    def after_last_step(self, mu: float) -> Outcome:
        return self.verdict() or self.conclude("stopped", "the method ended before a verdict held")

    def _point(self) -> Any:
        """The present point as the iterate holds it, which the next four methods read."""
        return self._iterate.newton.point

    def _rows(self, point: Any) -> Floats:
        """Its z and w."""
        return np.asarray(point)

    def _norm(self, point: Any) -> float:
        return math.sqrt(dot(point[Z], point[Z]))

    def _objective(self, point: Any) -> float:
        return self._checker.objective(self._solution_at(point)[0])

    def _gap_worth_a_check(self, point: Any) -> float:
        return 10 * self._tol * (1 + self._size)

    def _watched_gap(self) -> float:
        return float(self._iterate.gap)

    def _solution_at(self, point: Any) -> tuple[Floats, Floats]:
        rows = self._rows(point)
        return self._formulation.solution(rows[Z, :-1] / rows[Z, -1], rows[W, :-1] / rows[Z, -1])

    def _optimum(self, point: Any) -> Outcome | None:
        outcome = candidate(*self._checker.checked(*self._solution_at(point)))
        if self._best_checked is None or outcome.error < self._best_checked.error:
            self._best_checked = outcome
        return outcome if outcome.error <= self._tol else None

    def _certificate(self) -> Outcome | None:
        form, checker, tau_e = self._formulation.form, self._checker, self._iterate.tau_e
        pair, labels = self._rows(self._point())[: W + 1, :-1], form.labels()
        if not np.isfinite(pair).all():
            return None
        sizes = np.sqrt([np.bincount(labels, row * row)[labels] for row in pair])
        is_dual, rays = np.array([form.is_row, ~form.is_row]), self._formulation.rays
        if form.q @ (pair[Z] * form.is_row) < 0:
            dual, claim = pair * is_dual, checker.infeasibility
            found = certificate_from(claim, dual, sizes * is_dual, tau_e, lambda u: rays(*u)[1])
            if found is not None:
                return infeasible(found)
        if form.q @ (pair[Z] * ~form.is_row) < 0:
            primal, claim = pair * ~is_dual, checker.unboundedness
            found = certificate_from(claim, primal, sizes * ~is_dual, tau_e, lambda u: rays(*u)[0])
            if found is not None:
                return unbounded(found)
        return None

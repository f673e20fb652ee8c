"""The same tests for an iterate that does not hold its matrices X, but forms them on demand."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.semidefinite.point import Point
from kfipm.engine.termination.conic.stopping import ConicStopping
from kfipm.linalg.vectors import dot


class StandardStopping(ConicStopping):
    """For a `SemidefiniteIterate`."""

    def _point(self) -> Any:
        return self._iterate.point

    def _rows(self, point: Point) -> Floats:
        return point.in_form()

    def _norm(self, point: Point) -> float:
        return math.sqrt(dot(point.x, point.x) + dot(point.y, point.y))

    def _objective(self, point: Point) -> float:
        form = point.form
        value = dot(form.c, point.x) if form.x_is_primal else -dot(form.b, point.y)
        sign = 1.0 if self._checker.problem.sense == "min" else -1.0
        return float(self._at_origin + sign * self._unit * value / point.tau_e)

    def _gap_worth_a_check(self, point: Point) -> float:
        """A check costs as much as a step, so wait until it can pass: see `relative_gap`."""
        x, y, tau_e = point.x, point.y, point.tau_e
        terms = self._unit * math.sqrt(dot(x, x) * dot(y, y)) / (tau_e * tau_e)
        return float(self._tol * min(1.3 * (1 + self._size) + 1e-6 * terms, 20 * (1 + self._size)))

    def _watched_gap(self) -> float:
        """On the way to a far solution τₑ takes the gap down with it, and that is no stall."""
        return float(self._iterate.gap / np.sqrt(self._iterate.tau_e))

    @cached_property
    def _at_origin(self) -> float:
        origin = np.zeros(self._formulation.form.size)
        return self._checker.objective(self._formulation.solution(origin, origin)[0])

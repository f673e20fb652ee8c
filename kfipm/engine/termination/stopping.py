"""Reading an iterate as an answer to the user's problem, and deciding when it is one.

A judge watches cheap signs in the iterate. Its verdicts rest on the original data alone.
"""

import math
from typing import Protocol

import attrs
import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.driver.result import Status
from kfipm.engine.iterates.linear.iterate import Iterate
from kfipm.engine.termination.accuracy import Accuracy, measure, measure_model
from kfipm.engine.transforms.model import Model, sense_sign
from kfipm.problems.linear_program import LinearProgram


@attrs.frozen
class Outcome:
    status: Status
    message: str
    x: Floats | None = None
    y: Floats | None = None
    certificate: Floats | None = None
    accuracy: Accuracy | None = None

    @property
    def error(self) -> float:
        return self.accuracy.worst if self.accuracy else math.inf


class Judge(Protocol):
    def errors(self) -> tuple[float, float, float]:
        """The gap and the primal and dual residuals, for the trace."""

    def solution(self) -> tuple[Floats, Floats]:
        """The current x and y."""

    def verdict(self) -> Outcome | None:
        """The end of the run, if the current iterate decides it."""

    def conclude(self, status: Status, message: str) -> Outcome:
        """The outcome of a run that ends for this reason."""


@attrs.frozen
class GivenStartJudge:
    """The paper's loop ends by itself, so there is only its last point to check."""

    problem: LinearProgram
    iterate: Iterate
    tol: float

    def errors(self) -> tuple[float, float, float]:
        return self.iterate.gap, self.iterate.primal_norm, self.iterate.dual_norm

    def solution(self) -> tuple[Floats, Floats]:
        return self.iterate.point.x.copy(), sense_sign(self.problem) * self.iterate.point.y

    def verdict(self) -> None:
        return None

    def conclude(self, status: Status, message: str) -> Outcome:
        x, y = self.solution()
        accuracy = measure(self.problem, x, y)
        if status == "optimal":
            message += f", with the duality gap xᵀs = {self.iterate.gap:.3g}"
            if not self._is_feasible_with_its_gap(x, y):
                status, message = "numerical_error", "rounding has cost the iterate its feasibility"
        return Outcome(status, message, x, y, accuracy=accuracy)

    def _is_feasible_with_its_gap(self, x: Floats, y: Floats) -> bool:
        A, b, c = self.problem.A, self.problem.row_lower, self.problem.c
        s = sense_sign(self.problem) * self.iterate.point.z
        primal, dual = abs(A @ x - b), abs(A.T @ y + s - c)
        return bool(
            np.all(primal <= self.tol * (1 + abs(b) + abs(A) @ x))
            and np.all(dual <= self.tol * (1 + abs(c) + abs(A.T) @ abs(y)))
            and abs(c @ x - b @ y)
            <= self.iterate.gap + self.tol * (1 + abs(c) @ x + abs(b) @ abs(y))
        )


def checked_solution(problem: LinearProgram, model: Model, x: Floats, y: Floats) -> Outcome:
    """A candidate for "optimal", with the accuracy that decides whether it is."""
    sign = sense_sign(problem)
    x = np.minimum(np.maximum(x, model.col_lower), model.col_upper)
    if not model.c.any():  # Any feasible point is optimal, and y = 0 proves it.
        y = np.zeros(len(y))
    accuracy = measure_model(model, sign * problem.constant, x, sign * y)
    message = "the residuals and the gap are within the tolerance"
    return Outcome("optimal", message, x, y, accuracy=accuracy)

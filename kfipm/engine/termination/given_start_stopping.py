"""The end of a run from a user's strictly feasible start."""

import attrs
import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.cones.orthant import is_interior
from kfipm.engine.iterates.linear.iterate import LinearIterate
from kfipm.engine.termination.accuracy import measure
from kfipm.engine.termination.outcome import Outcome, Status
from kfipm.engine.transforms.model import sense_sign
from kfipm.problems.linear_program import LinearProgram


@attrs.frozen
class GivenStartStopping:
    """The method ends by itself, so there is only its last point to check."""

    problem: LinearProgram
    iterate: LinearIterate
    tol: float
    eps: float
    tau: float

    def errors(self) -> tuple[float, float, float]:
        return self.iterate.gap, self.iterate.primal_norm, self.iterate.dual_norm

    def solution(self) -> tuple[Floats, Floats]:
        return self.iterate.point.x.copy(), sense_sign(self.problem) * self.iterate.point.y

    def verdict(self) -> None:
        return None

    def conclude(self, status: Status, message: str) -> Outcome:
        x, y = self.solution()
        return Outcome(status, message, x, y, accuracy=measure(self.problem, x, y))

    def after_last_step(self, mu: float) -> Outcome:
        iterate, gap = self.iterate, f"the duality gap xᵀs = {self.iterate.gap:.3g}"
        if not is_interior(iterate.point):
            return self.conclude("numerical_error", "a step has taken the point out of the cone")
        # A small μ bounds the gap only if the point is near that μ's centre.
        is_centred = 0 < iterate.n * mu < self.eps and iterate.proximity(mu).psi <= self.tau
        if not (is_centred or iterate.gap < self.eps):
            return self.conclude("stopped", f"the method ended before nμ < ε and Ψ ≤ τ, with {gap}")
        if not self._is_feasible_with_its_gap():
            return self.conclude("numerical_error", "rounding has cost the iterate its feasibility")
        return self.conclude("optimal", f"nμ is below ε, with {gap}")

    def _is_feasible_with_its_gap(self) -> bool:
        x, y = self.solution()
        A, b, c = self.problem.A, self.problem.row_lower, self.problem.c
        s = sense_sign(self.problem) * self.iterate.point.z
        primal, dual = abs(A @ x - b), abs(A.T @ y + s - c)
        return bool(
            np.all(primal <= self.tol * (1 + abs(b) + abs(A) @ x))
            and np.all(dual <= self.tol * (1 + abs(c) + abs(A.T) @ abs(y)))
            and abs(c @ x - b @ y)
            <= self.iterate.gap + self.tol * (1 + abs(c) @ x + abs(b) @ abs(y))
        )

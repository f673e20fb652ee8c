"""One checker for each class of problem, which the solver and the referee share."""

from typing import Protocol

import attrs

from kfipm._support.arrays import Floats
from kfipm.engine.termination import accuracy, certificates
from kfipm.engine.termination.accuracy import Accuracy
from kfipm.problems.conic_program import Problem
from kfipm.problems.linear_program import LinearProgram


class Checker(Protocol):
    """Judges vectors on the user's own data, with the signs that `Result` uses."""

    def reduced_costs(self, x: Floats, y: Floats) -> Floats:
        """s = c + Qx − Aᵀy."""

    def measure(self, x: Floats, y: Floats) -> Accuracy: ...

    def proves_infeasible(self, y: Floats) -> bool: ...

    def is_improving_ray(self, ray: Floats) -> bool: ...


@attrs.frozen
class LinearChecker:
    problem: LinearProgram

    def reduced_costs(self, x: Floats, y: Floats) -> Floats:
        return accuracy.reduced_costs(self.problem, y)

    def measure(self, x: Floats, y: Floats) -> Accuracy:
        return accuracy.measure(self.problem, x, y)

    def proves_infeasible(self, y: Floats) -> bool:
        return certificates.proves_infeasible(self.problem, y)

    def is_improving_ray(self, ray: Floats) -> bool:
        return certificates.is_improving_ray(self.problem, ray)


def checker_for(problem: Problem) -> Checker:
    if isinstance(problem, LinearProgram):
        return LinearChecker(problem)
    from kfipm.engine.termination.conic.checker import ConicChecker  # An LP imports none of it.

    return ConicChecker(problem)

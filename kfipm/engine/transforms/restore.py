"""From a vector of the scaled, presolved form back to one of the user's problem."""

import attrs

from kfipm._support.arrays import Floats
from kfipm.engine.transforms.form import Formulation
from kfipm.engine.transforms.presolve.reduce import Reduction


@attrs.frozen
class WayBack:
    formulation: Formulation
    reduction: Reduction | None
    sense_sign: float

    @property
    def objective_offset(self) -> float:
        return self.formulation.fixed_cost + (self.reduction.constant if self.reduction else 0.0)

    def solution(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        x, y = self.formulation.restore_point(x), self.formulation.restore_duals(y)
        if self.reduction:
            x, y = self.reduction.restore_solution(x, y)
        return x, self.sense_sign * y

    def farkas(self, y: Floats) -> Floats:
        y = self.formulation.restore_duals(y)
        return self.reduction.restore_farkas(y) if self.reduction else y

    def ray(self, x: Floats) -> Floats:
        x = self.formulation.restore_ray(x)
        return self.reduction.restore_ray(x) if self.reduction else x

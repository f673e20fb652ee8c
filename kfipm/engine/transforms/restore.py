"""From a vector of the scaled, presolved form back to one of the user's problem."""

import attrs

from kfipm._support.arrays import Floats
from kfipm.engine.transforms.form import Formulation
from kfipm.engine.transforms.presolve.reduce import Presolved


@attrs.frozen
class Restorer:
    formulation: Formulation
    presolved: Presolved | None
    sense_sign: float

    @property
    def objective_offset(self) -> float:
        return self.formulation.fixed_cost + (self.presolved.constant if self.presolved else 0.0)

    def solution(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        x, y = self.formulation.restore_point(x), self.formulation.restore_duals(y)
        if self.presolved:
            x, y = self.presolved.restore_solution(x, y)
        return x, self.sense_sign * y

    def farkas(self, y: Floats) -> Floats:
        y = self.formulation.restore_duals(y)
        return self.presolved.restore_farkas(y) if self.presolved else y

    def ray(self, x: Floats) -> Floats:
        x = self.formulation.restore_ray(x)
        return self.presolved.restore_ray(x) if self.presolved else x

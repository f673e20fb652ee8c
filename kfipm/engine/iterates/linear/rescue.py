"""Finding an accurate Newton direction: refinement first, then stronger regularisation."""

import math
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.linear import newton as equations
from kfipm.engine.iterates.linear.newton import Newton
from kfipm.engine.iterates.linear.point import Point, Residuals, add_point, dot, zero_point


class Units(NamedTuple):
    """The natural sizes of the regularisation of each column and row, and of the residuals."""

    columns: Floats
    rows: Floats
    primal: float
    dual: float


class Regularisation(NamedTuple):
    primal: float
    dual: float
    relative: float


LADDER = (
    Regularisation(1e-12, 1e-12, 1e-15),
    Regularisation(1e-10, 1e-10, 1e-13),
    Regularisation(1e-8, 1e-8, 1e-11),
    Regularisation(1e-6, 1e-6, 1e-9),
)
_MOST_REFINEMENTS = 6
_STAGNATION = 0.7


@attrs.define
class Rescues:
    """How often the linear algebra needed help."""

    refinements: int = 0
    regularisations: int = 0
    replaced_pivots: int = 0
    pivoted_factorisations: int = 0
    restarts: int = 0


def refine(
    newton: Newton,
    find_direction: Callable[..., None],
    share: float,
    step: Point,
    allowed: tuple[float, float],
    rescues: Rescues,
) -> float:
    """Correct `step` against the unregularised equations, by generalised conjugate residuals.

    `newton.misfit` must be that of `step`. Returns what is left, as a multiple of `allowed`.
    """
    form, pairs = newton.form, len(step.p)
    rows = len(form.b)
    zero = np.zeros(pairs)

    def weighted_misfit() -> Floats:
        return np.concatenate((newton.misfit.primal / allowed[0], newton.misfit.dual / allowed[1]))

    error = weighted_misfit()
    size = math.sqrt(dot(error, error))
    history: list[tuple[Point, Floats]] = []
    for _ in range(_MOST_REFINEMENTS):
        rescues.refinements += 1
        left = Residuals(error[:rows] * allowed[0], error[rows:] * allowed[1], newton.misfit.bound)
        correction = zero_point(form, pairs)
        find_direction(newton, 1.0, left, zero, 0.0, correction)
        equations.misfit(newton, 0.0, correction)
        effect = weighted_misfit()
        for earlier, earlier_effect in history:
            overlap = dot(effect, earlier_effect) / dot(earlier_effect, earlier_effect)
            effect -= overlap * earlier_effect
            add_point(correction, -overlap, earlier)
        if not 0 < dot(effect, effect) < np.inf:
            break
        history.append((correction, effect))
        length = -dot(error, effect) / dot(effect, effect)
        add_point(step, length, correction)
        error += length * effect
        previous, size = size, math.sqrt(dot(error, error))
        if size <= 1.0 or (size > _STAGNATION * previous and len(history) > 1):
            break
    primal, dual = equations.misfit(newton, share, step)
    size = math.hypot(primal / allowed[0], dual / allowed[1])
    return math.inf if math.isnan(size) else size

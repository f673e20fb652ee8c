"""The check behind "optimal" for a conic program. Without cones and Q it is that for an LP.

A cone is judged on the scale of its own largest entries, and its violation is the distance to it.
"""

import math
from typing import NamedTuple

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.termination.accuracy import CANCELLATION, COST_RANGE, FAR, Accuracy, relative_gap
from kfipm.engine.termination.conic.blocks import Blocks
from kfipm.problems.conic_program import ConicProgram


class _Violations(NamedTuple):
    """For each entry: the relative primal one, and the absolute dual one. And their gap."""

    primal: Floats
    dual: Floats
    gap: float


class Yardstick:
    def __init__(self, problem: ConicProgram, columns: Blocks, rows: Blocks) -> None:
        self._problem, self._columns, self._rows = problem, columns, rows
        self._sign = 1.0 if problem.sense == "min" else -1.0
        self._transposed, self._sizes, self._q_sizes = problem.A.T, abs(problem.A), abs(problem.Q)
        self._transposed_sizes, largest = self._sizes.T, np.zeros(problem.A.shape[0])
        np.maximum.at(largest, problem.A.indices, self._sizes.data)
        self._largest = rows.largest(largest)

    def reduced_costs(self, x: Floats, y: Floats) -> Floats:
        return self._problem.c + self._problem.Q @ x - self._transposed @ y

    def measure(self, x: Floats, y: Floats) -> Accuracy:
        problem, columns, rows, largest = self._problem, self._columns, self._rows, self._largest
        if len(x) != len(problem.c) or len(y) != len(largest):
            raise ValueError("x and y do not have the problem's sizes")
        curving, row_terms = problem.Q @ x, self._sizes @ abs(x)
        column_terms = self._transposed_sizes @ abs(y) + self._q_sizes @ abs(x)
        rounding = float((abs(problem.c) + column_terms) @ abs(x))
        if not math.isfinite(rounding + row_terms @ row_terms + x @ x + y @ y):
            return Accuracy(math.inf, math.inf, math.inf)
        objective = float(problem.c @ x + x @ curving / 2)
        value = min(abs(objective), abs(objective + problem.constant))

        varies = problem.col_lower < problem.col_upper
        largest_cost = max(abs(problem.c[varies]).max(initial=0), self._q_sizes.data.max(initial=0))
        cost_unit = min(largest_cost, 1.0) if largest_cost > 0 else 1.0
        harmless = value / (FAR * (1.0 + abs(x).max(initial=0.0)))
        dual_unit = max(cost_unit, min(COST_RANGE * largest_cost, harmless))
        costs = columns.largest(np.maximum(abs(problem.c), abs(curving)))
        own_unit = np.clip(costs / COST_RANGE, COST_RANGE * dual_unit, dual_unit)
        units = np.where(problem.c != 0, own_unit, dual_unit) + costs
        units += CANCELLATION * columns.largest(column_terms)
        row_units = np.where(largest > 0, np.minimum(largest, 1.0), 1.0)
        row_units += CANCELLATION * rows.largest(row_terms)

        s, bounds = self._sign * self.reduced_costs(x, y), (problem.col_lower, problem.col_upper)
        of_columns = _violations(columns, x, *bounds, s, 1.0)
        bounds = problem.row_lower, problem.row_upper
        of_rows = _violations(rows, problem.A @ x, *bounds, self._sign * y, row_units)
        primal = max(of_columns.primal.max(initial=0.0), of_rows.primal.max(initial=0.0))
        dual = max(
            (of_columns.dual / units).max(initial=0.0),
            (of_rows.dual * np.maximum(largest, 1.0)).max(initial=0.0) / dual_unit,
        )
        gap = relative_gap(of_columns.gap + of_rows.gap, cost_unit + value, rounding)
        return Accuracy(float(primal), float(dual), gap)


def _violations(
    blocks: Blocks,
    value: Floats,
    lower: Floats,
    upper: Floats,
    multiplier: Floats,
    unit: Floats | float,
) -> _Violations:
    bound = np.where(value < lower, lower, np.where(value > upper, upper, value))
    primal = abs(bound - value) / (unit + abs(bound))
    distance = abs(value - np.where(multiplier > 0, lower, upper))
    is_far = np.isinf(distance) | (distance > FAR * (1.0 + abs(value))) & (primal == 0)
    dual = np.where(is_far, abs(multiplier), 0.0)
    terms = abs(multiplier * np.where(is_far, value, distance))
    if not blocks.any_curved:
        return _Violations(primal, dual, float(terms.sum()))

    curved = blocks.is_curved
    vertex = np.where(curved, lower, 0.0)
    u, v = np.where(curved, value - vertex, 0.0), np.where(curved, multiplier, 0.0)
    u_outside, v_outside = blocks.outside(u), blocks.outside(v)
    sizes = unit + blocks.largest(abs(vertex) + CANCELLATION * abs(u))
    primal = np.where(curved, blocks.norms(u_outside) / sizes, primal)
    dual = np.where(curved, blocks.norms(v_outside), dual)
    # With each vector split into its parts inside and outside the cone, no term cancels another.
    in_cones = abs(blocks.sums((u + 2 * u_outside) * (v + 2 * v_outside)))
    return _Violations(primal, dual, float(terms[~curved].sum() + in_cones.sum()))

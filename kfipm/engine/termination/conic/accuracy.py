"""The check behind "optimal" for a conic program. Without cones and Q it is that for an LP.

A cone is judged on the scale of its own largest entries, and its violation is the distance to it.
"""

import math

import attrs
import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm._support.compiler.bundles import Bundle
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.termination.accuracy import CANCELLATION, COST_RANGE, FAR, Accuracy, relative_gap
from kfipm.engine.termination.conic.blocks import Blocks
from kfipm.engine.transforms.model import as_model, q_times, sense_sign
from kfipm.linalg.sparse import Sparse, product
from kfipm.linalg.vectors import dot
from kfipm.problems.conic_program import ConicProgram


@attrs.frozen(slots=False, eq=False)
class _Side(Bundle):
    """The columns or the rows. Block k has the entries from bounds[k] up to bounds[k + 1]."""

    blocks: Blocks
    bounds: Indices
    is_curved: Flags
    lower: Floats
    upper: Floats
    vertex: Floats

    def violations(
        self, value: Floats, multiplier: Floats, units: Floats, dual_units: Floats
    ) -> tuple[float, float, float]:
        """The largest primal and the largest dual one, in these units, and the terms of the gap."""
        outside = self.blocks.outside(value - self.vertex), self.blocks.outside(multiplier)
        return _violations(self, value, multiplier, *outside, units, dual_units)


def _side(blocks: Blocks, lower: Floats, upper: Floats) -> _Side:
    vertex = np.where(blocks.is_curved, lower, 0.0)
    return _Side(blocks, blocks.bounds, blocks.is_curved, lower.copy(), upper.copy(), vertex)


class Yardstick:
    def __init__(self, problem: ConicProgram, columns: Blocks, rows: Blocks) -> None:
        self._problem, self._sign, self._model = problem, sense_sign(problem), as_model(problem)
        self._columns = _side(columns, problem.col_lower, problem.col_upper)
        self._rows = _side(rows, problem.row_lower, problem.row_upper)
        self._A, largest = Sparse(*self._model[:3]), np.zeros(problem.A.shape[0])
        self._q_sizes = self._model._replace(q_values=abs(self._model.q_values))
        _largest_in_rows(self._A, largest)
        largest = rows.largest(largest)
        self._row_units = np.where(largest > 0, np.minimum(largest, 1.0), 1.0)
        self._multiplier_units = 1 / np.maximum(largest, 1.0)
        costs = abs(problem.c[problem.col_lower < problem.col_upper])
        self._largest_cost = max(costs.max(initial=0.0), self._q_sizes.q_values.max(initial=0.0))

    def reduced_costs(self, x: Floats, y: Floats) -> Floats:
        x, y = self._vectors(x, y)
        return self._problem.c + self._sign * q_times(self._model, x) - product(self._A, y)

    def measure(self, x: Floats, y: Floats) -> Accuracy:
        (x, y), c, largest_cost = self._vectors(x, y), self._model.c, self._largest_cost
        y *= self._sign
        curving, column_terms = q_times(self._model, x), q_times(self._q_sizes, abs(x))
        s, (activity, row_terms) = c + curving, np.zeros((2, len(y)))
        rounding = _add_products(self._A, c, x, y, s, column_terms, activity, row_terms)
        if not math.isfinite(rounding + dot(row_terms, row_terms) + dot(x, x) + dot(y, y)):
            return Accuracy(math.inf, math.inf, math.inf)
        objective = dot(c, x) + dot(x, curving) / 2
        value = min(abs(objective), abs(objective + self._sign * self._problem.constant))

        cost_unit = min(largest_cost, 1.0) if largest_cost > 0 else 1.0
        harmless = value / (FAR * (1.0 + abs(x).max(initial=0.0)))
        dual_unit = max(cost_unit, min(COST_RANGE * largest_cost, harmless))
        units = np.empty(len(x))
        _cost_units(self._columns.bounds, c, curving, column_terms, dual_unit, units)
        row_units = self._row_units + CANCELLATION * self._rows.blocks.largest(row_terms)

        of_columns = self._columns.violations(x, s, np.ones(len(x)), units)
        of_rows = self._rows.violations(activity, y, row_units, dual_unit * self._multiplier_units)
        gap = relative_gap(of_columns[2] + of_rows[2], cost_unit + value, rounding)
        return Accuracy(max(of_columns[0], of_rows[0]), max(of_columns[1], of_rows[1]), gap)

    def _vectors(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        x, y = np.array(x, float), np.array(y, float)
        if (*y.shape, *x.shape) != self._problem.A.shape:
            raise ValueError("x and y do not have the problem's sizes")
        return x, y


@jit_pass
def _largest_in_rows(A: Sparse, largest: Floats) -> None:
    for entry in range(len(A.values)):
        largest[A.indices[entry]] = max(largest[A.indices[entry]], abs(A.values[entry]))


@jit_pass
def _add_products(
    A: Sparse,
    c: Floats,
    x: Floats,
    y: Floats,
    s: Floats,
    column_terms: Floats,
    activity: Floats,
    row_terms: Floats,
) -> float:
    """−Aᵀy and Ax, with the sizes of their terms. Returns the size of the terms of xᵀs."""
    rounding = 0.0
    for j in range(len(x)):
        total = size = 0.0
        for entry in range(A.starts[j], A.starts[j + 1]):
            i, a = A.indices[entry], A.values[entry]
            total, size = total + a * y[i], size + abs(a * y[i])
            activity[i] += a * x[j]
            row_terms[i] += abs(a * x[j])
        s[j] -= total
        column_terms[j] += size
        rounding += (abs(c[j]) + column_terms[j]) * abs(x[j])
    return rounding


@jit_pass
def _cost_units(
    bounds: Indices, c: Floats, curving: Floats, terms: Floats, dual_unit: float, units: Floats
) -> None:
    for block in range(len(bounds) - 1):
        cost = size = 0.0
        for j in range(bounds[block], bounds[block + 1]):
            cost, size = max(cost, abs(c[j]), abs(curving[j])), max(size, terms[j])
        own_unit = min(max(cost / COST_RANGE, COST_RANGE * dual_unit), dual_unit)
        for j in range(bounds[block], bounds[block + 1]):
            units[j] = (own_unit if c[j] != 0 else dual_unit) + cost + CANCELLATION * size


@jit_pass
def _violations(
    side: _Side,
    value: Floats,
    multiplier: Floats,
    u_outside: Floats,
    v_outside: Floats,
    units: Floats,
    dual_units: Floats,
) -> tuple[float, float, float]:
    primal = dual = gap = 0.0
    for block in range(len(side.bounds) - 1):
        first, end = side.bounds[block], side.bounds[block + 1]
        if not side.is_curved[first]:
            u, v, lower, upper = (
                value[first],
                multiplier[first],
                side.lower[first],
                side.upper[first],
            )
            bound = lower if u < lower else upper if u > upper else u
            primal = max(primal, abs(bound - u) / (units[first] + abs(bound)))
            distance = abs(u - (lower if v > 0 else upper))
            if distance == math.inf or (distance > FAR * (1.0 + abs(u)) and bound == u):
                dual, distance = max(dual, abs(v) / dual_units[first]), u
            gap += abs(v * distance)
            continue
        size = u_squares = v_squares = terms = 0.0
        unit = dual_unit = math.inf
        for i in range(first, end):
            u = value[i] - side.vertex[i]
            size = max(size, abs(side.vertex[i]) + CANCELLATION * abs(u))
            unit, dual_unit = min(unit, units[i]), min(dual_unit, dual_units[i])
            u_squares, v_squares = u_squares + u_outside[i] ** 2, v_squares + v_outside[i] ** 2
            # With each vector split into its parts inside and outside, no term cancels another.
            terms += (u + 2 * u_outside[i]) * (multiplier[i] + 2 * v_outside[i])
        primal = max(primal, math.sqrt(u_squares) / (unit + size))
        dual = max(dual, math.sqrt(v_squares) / dual_unit)
        gap += abs(terms)
    return primal, dual, gap

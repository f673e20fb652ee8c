"""LDLᵀ with about 32 digits, in the pattern of a fast factor and at 10 to 30 times its cost."""

import math

import attrs
import numpy as np

from kfipm._support.arrays import Floats
from kfipm._support.compiler.bundles import Bundle
from kfipm._support.compiler.jit import jit_exact_pass
from kfipm.linalg.numeric.blas import pointer
from kfipm.linalg.numeric.double_double import add, multiply, reciprocal
from kfipm.linalg.numeric.factor import Factor

# Each pivot moves away from zero by this share of the terms that formed it. One that is still
# under `_NOISE` of them is rounding, and its equation is dropped.
_SHIFT, _NOISE = 1e-30, 1e-31


@attrs.frozen(slots=False, eq=False)
class PreciseFactor(Bundle):
    """Each `_high` array has its `_low`. The panels hold L·D, with D⁻¹ on the diagonal."""

    fast: Factor
    panels_high: Floats
    panels_low: Floats
    work_high: Floats
    work_low: Floats
    terms: Floats

    @classmethod
    def like(cls, fast: Factor) -> "PreciseFactor":
        return cls(fast, *np.zeros((2, len(fast.panels))), *np.zeros((3, len(fast.order))))

    @classmethod
    def of(cls, fast: Factor, diagonal: Floats, off_diagonal: Floats) -> "PreciseFactor":
        """The factor of a matrix of doubles. Each pivot takes the sign of its diagonal entry."""
        new = cls.like(fast)
        new.panels_high[fast.slots.diagonal] = diagonal
        new.panels_high[fast.slots.off_diagonal] = off_diagonal
        new.terms[:] = diagonal[fast.order]
        factorise(new)
        return new

    def solve(self, vector: Floats) -> Floats:
        self.work_high[:], self.work_low[:] = vector[self.fast.order], 0.0
        substitute(self)
        solution = np.empty(len(vector))
        solution[self.fast.order] = self.work_high
        return solution


@jit_exact_pass
def factorise(factor: PreciseFactor) -> int:
    """Left-looking LDLᵀ. `terms` has the sign of each pivot, and the size of what formed it."""
    nodes, local_row = factor.fast.supernodes, factor.fast.local_row
    high, low, lost = factor.panels_high, factor.panels_low, 0
    for target in range(len(nodes.first) - 1):
        first, top = nodes.first[target], nodes.row_starts[target]
        width, height = nodes.first[target + 1] - first, nodes.row_starts[target + 1] - top
        for i in range(height):
            local_row[nodes.rows[top + i]] = i
        for update in range(nodes.update_starts[target], nodes.update_starts[target + 1]):
            source, row = nodes.sources[update], int(nodes.offsets[update])
            rows = nodes.row_starts[source]
            while (
                rows + row < nodes.row_starts[source + 1] and nodes.rows[rows + row] < first + width
            ):
                depth = nodes.first[source + 1] - nodes.first[source]
                slot = nodes.panel_starts[target] + (nodes.rows[rows + row] - first) * height
                _update(factor, source, depth, row, slot)
                row += 1
        for j in range(width):
            slot, size = nodes.panel_starts[target] + j * height, factor.terms[first + j]
            _update(factor, target, j, j, slot)
            pivot = add((high[slot + j], low[slot + j]), (_SHIFT * size, 0.0))
            is_lost = not pivot[0] / size > _NOISE
            high[slot + j], low[slot + j] = (0.0, 0.0) if is_lost else reciprocal(pivot)
            lost += is_lost
            for i in range(j + 1, height):
                below = nodes.rows[top + i]
                term = high[slot + i] * high[slot + i] * high[slot + j]
                factor.terms[below] += math.copysign(term, factor.terms[below])
    return lost


@jit_exact_pass
def _update(factor: PreciseFactor, source: int, depth: int, row: int, slot: int) -> None:
    """The first `depth` columns of `source`, from this row down, update the column at `slot`."""
    nodes, local_row = factor.fast.supernodes, factor.fast.local_row
    high, low, top = factor.panels_high, factor.panels_low, nodes.row_starts[source]
    height = nodes.row_starts[source + 1] - top
    sum_high, sum_low = pointer(factor.work_high, 0), pointer(factor.work_low, 0)
    for i in range(height - row):
        sum_high[i] = sum_low[i] = 0.0
    for k in range(depth):
        column = nodes.panel_starts[source] + k * height
        of_high, of_low = pointer(high, column + row), pointer(low, column + row)
        weight = multiply((-of_high[0], -of_low[0]), (high[column + k], low[column + k]))
        for i in range(height - row):
            term = multiply(weight, (of_high[i], of_low[i]))
            sum_high[i], sum_low[i] = add((sum_high[i], sum_low[i]), term)
    for i in range(height - row):
        at = slot + local_row[nodes.rows[top + row + i]]
        high[at], low[at] = add((high[at], low[at]), (sum_high[i], sum_low[i]))


@jit_exact_pass
def substitute(factor: PreciseFactor) -> None:
    """Overwrite `work`, which is in the order of elimination, with the solution."""
    nodes, panels_high, panels_low = (
        factor.fast.supernodes,
        factor.panels_high,
        factor.panels_low,
    )
    high, low, count = factor.work_high, factor.work_low, len(nodes.first) - 1
    for s in range(count):
        top, height = nodes.row_starts[s], nodes.row_starts[s + 1] - nodes.row_starts[s]
        for j in range(nodes.first[s + 1] - nodes.first[s]):
            k, slot = nodes.first[s] + j, nodes.panel_starts[s] + j * height
            weight = multiply((-high[k], -low[k]), (panels_high[slot + j], panels_low[slot + j]))
            for i in range(j + 1, height):
                row, entry = nodes.rows[top + i], (panels_high[slot + i], panels_low[slot + i])
                high[row], low[row] = add((high[row], low[row]), multiply(weight, entry))
    for s in range(count - 1, -1, -1):
        top, height = nodes.row_starts[s], nodes.row_starts[s + 1] - nodes.row_starts[s]
        for j in range(nodes.first[s + 1] - nodes.first[s] - 1, -1, -1):
            k, slot = nodes.first[s] + j, nodes.panel_starts[s] + j * height
            total = high[k], low[k]
            for i in range(j + 1, height):
                row, entry = nodes.rows[top + i], (panels_high[slot + i], panels_low[slot + i])
                total = add(total, multiply((-high[row], -low[row]), entry))
            high[k], low[k] = multiply(total, (panels_high[slot + j], panels_low[slot + j]))

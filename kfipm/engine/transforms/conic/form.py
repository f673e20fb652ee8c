"""A conic program's optimality conditions, with variables and multipliers on an equal footing.

With z = (x, y), M = [[Q, −Aᵀ], [A, 0]] and q = (c, −b), they are

    w = Mz + q,    z and w in the cone,    zᵀw = 0,

where w is zero in the entries in which z is free. For a column (z, w) is the variable and its
reduced cost, and for a row the multiplier and the slack. So a problem and its dual have one form,
and neither is ever converted to the other.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np
import scipy.sparse

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.linalg.grouping import Groups, grouped
from kfipm.linalg.sparse import INDEX, Sparse
from kfipm.problems.cones import ROOT_TWO, rotated

# The kinds of entry, in the order in which the iterate holds them. It never meets the last.
FREE, SEMIDEFINITE, SECOND_ORDER, ORTHANT, ROTATED = range(5)
# A sum under this share of its terms is what rounding has left of zero.
ROUNDING = 1e-14

Pair: TypeAlias = tuple[Floats, Floats]


@attrs.frozen(eq=False, slots=False)
class Form:
    """M has the `values` at (`rows`, `columns`). `is_first` marks the first entry of each block.

    A free or non-negative entry is a block by itself.
    """

    rows: Indices
    columns: Indices
    values: Floats
    q: Floats
    is_row: Flags
    kind: Indices
    is_first: Flags

    @property
    def size(self) -> int:
        return len(self.q)

    def blocks(self) -> tuple[Indices, Indices]:
        """Where each block starts, and its length."""
        return self.starts[:-1], self.starts[1:] - self.starts[:-1]

    @cached_property
    def starts(self) -> Indices:
        """Where each block starts, and then the size."""
        return np.concatenate((self.is_first, [True])).nonzero()[0]

    @cached_property
    def sparse(self) -> Sparse:
        """M by rows, whose entries are in no order."""
        starts, count = np.zeros(self.size + 2, INDEX), len(self.values)
        indices, values = np.empty(count, INDEX), np.empty(count)
        _sort_by_rows(*self._links(), starts, indices, values)
        return Sparse(starts[:-1], indices, values)

    def _links(self) -> tuple[Indices, Indices, Floats]:
        """Of the one type for which the passes are compiled."""
        rows, columns = (np.ascontiguousarray(ends, np.int64) for ends in (self.rows, self.columns))
        return rows, columns, np.ascontiguousarray(self.values)

    def labels(self) -> Indices:
        """The block of each entry."""
        return self.is_first.cumsum() - 1

    def times(self, z: Floats) -> Floats:
        return sums(self.rows, self.values * z[self.columns], self.size)

    def matrix(self) -> Any:
        entries = (self.values, (self.rows, self.columns))
        return scipy.sparse.csr_array(entries, shape=(self.size, self.size))

    def take(self, entries: Indices) -> "Form":
        """The form of these entries, in this order, with z held at zero in the others."""
        place = np.full(self.size, -1)
        place[entries] = np.arange(len(entries))
        rows, columns, values = place[self.rows], place[self.columns], self.values
        if len(entries) < self.size:
            kept = (rows >= 0) & (columns >= 0)
            rows, columns, values = rows[kept], columns[kept], values[kept]
        marks = self.is_row[entries], self.kind[entries], self.is_first[entries]
        return Form(rows, columns, values, self.q[entries], *marks)

    def summed(self) -> "Form":
        """With one value at each place of M, and none that is zero.

        One triangle is summed and then mirrored, so that rounding cannot break the symmetry.
        """
        (lower,) = ((self.rows >= self.columns) & (self.values != 0)).nonzero()
        starts, order = grouped(self.rows[lower], self.size)
        (rows, columns), values = np.empty((2, 2 * len(lower)), np.int64), np.empty(2 * len(lower))
        given = Groups(starts, lower[order]), *self._links()[1:], self.is_row
        totals, terms = np.zeros((2, self.size))
        count = _sum_and_mirror(*given, totals, terms, rows, columns, values)
        return attrs.evolve(self, rows=rows[:count], columns=columns[:count], values=values[:count])

    def scaled(self, scale: Floats) -> "Form":
        """The form in z/scale and w·scale."""
        values = np.empty(len(self.values))
        _scale(*self._links(), scale, values)
        return attrs.evolve(self, values=values, q=self.q * scale)


class Change(NamedTuple):
    """A form made from an earlier one.

    `backward(z, w, 1)` takes a solution to the earlier form, and `backward(z, w, 0)` a ray.
    `forward(z, w)` takes a start the other way, if the change is one that a start allows.
    """

    form: Form
    backward: Callable[[Floats, Floats, float], Pair]
    forward: Callable[[Floats, Floats], Pair] | None = None


def without_rotation(form: Form) -> Change | None:
    """Reflect each rotated second-order cone into a plain one."""
    (heads,) = (form.is_first & (form.kind == ROTATED)).nonzero()
    if len(heads) == 0:
        return None
    # Of each pair of heads, the first goes into both with 1/√2, and the second with ±1/√2.
    other, own = np.full(form.size, -1), np.ones(form.size)
    other[heads], other[heads + 1] = heads + 1, heads
    own[heads], own[heads + 1] = 1 / ROOT_TWO, -1 / ROOT_TWO
    rows, columns, values = form.rows, form.columns, form.values
    for _ in range(2):  # The rows, and then the columns.
        (split,) = (other[rows] >= 0).nonzero()
        values = np.concatenate((values * own[rows], values[split] * (1 / ROOT_TWO)))
        columns, rows = (
            np.concatenate((rows, other[rows[split]])),
            np.concatenate((columns, columns[split])),
        )
    kind = np.where(form.kind == ROTATED, SECOND_ORDER, form.kind)
    new = Form(rows, columns, values, rotated(heads, form.q), form.is_row, kind, form.is_first)

    def turned(z: Floats, w: Floats, _: float = 1.0) -> Pair:
        return rotated(heads, z), rotated(heads, w)

    return Change(new.summed(), turned, turned)


def in_order_of_kind(form: Form) -> Change:
    """Blocks of one kind come together, and so do matrices of one order."""
    lengths = form.blocks()[1]
    order = grouped(form.kind, ROTATED).items.astype(int)
    if (is_matrix := form.kind[order] == SEMIDEFINITE).any():
        matrices = order[is_matrix]
        order[is_matrix] = matrices[lengths.repeat(lengths)[matrices].argsort(kind="stable")]
    place = np.empty_like(order)
    place[order] = np.arange(form.size)
    return Change(
        form.take(order), lambda z, w, _: (z[place], w[place]), lambda z, w: (z[order], w[order])
    )


def sums(groups: Indices, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, count).astype(float, copy=False)  # Empty, it is integer.


@jit_pass
def _scale(rows: Indices, columns: Indices, values: Floats, scale: Floats, out: Floats) -> None:
    for link in range(len(values)):
        out[link] = values[link] * (scale[rows[link]] * scale[columns[link]])


@jit_pass
def _sort_by_rows(
    rows: Indices,
    columns: Indices,
    given: Floats,
    cursor: Indices,
    indices: Indices,
    values: Floats,
) -> None:
    # Counts are kept two places on, so that filling leaves each row's start in its place.
    for row in rows:
        cursor[row + 2] += 1
    for k in range(2, len(cursor)):
        cursor[k] += cursor[k - 1]
    for link in range(len(rows)):
        slot = cursor[rows[link] + 1]
        indices[slot], values[slot], cursor[rows[link] + 1] = columns[link], given[link], slot + 1


@jit_pass
def _sum_and_mirror(
    by_row: Groups,
    given_columns: Indices,
    given_values: Floats,
    is_row: Flags,
    totals: Floats,
    terms: Floats,
    rows: Indices,
    columns: Indices,
    values: Floats,
) -> int:
    count = 0
    for i in range(len(is_row)):
        for at in range(by_row.starts[i], by_row.starts[i + 1]):
            link = by_row.items[at]
            totals[given_columns[link]] += given_values[link]
            terms[given_columns[link]] += abs(given_values[link])
        for at in range(by_row.starts[i], by_row.starts[i + 1]):
            j = given_columns[by_row.items[at]]
            if abs(totals[j]) > ROUNDING * terms[j]:
                rows[count], columns[count], values[count] = i, j, totals[j]
                count += 1
                if j != i:
                    rows[count], columns[count] = j, i
                    values[count] = totals[j] if is_row[i] == is_row[j] else -totals[j]
                    count += 1
            totals[j] = terms[j] = 0.0
    return count

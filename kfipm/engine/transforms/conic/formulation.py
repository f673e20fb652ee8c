"""From a user's conic program to its `Form`, and from a point of that back to x and y."""

from typing import NamedTuple

import attrs
import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm.engine.transforms.conic.form import (
    FREE,
    ORTHANT,
    ROTATED,
    ROUNDING,
    SECOND_ORDER,
    SEMIDEFINITE,
    Change,
    Form,
    Pair,
    sums,
)
from kfipm.problems.cones import CURVED, Table
from kfipm.problems.conic_program import ConicProgram

# A variable is measured from its bound, unless that is this far on the other side of zero: a far
# origin would cost it digits. Such a bound becomes a row, as the second bound of a box does.
FAR = 100.0


class _Side(NamedTuple):
    """Columns or rows: each is origin + sign·(an entry of this kind)."""

    origin: Floats
    sign: Floats
    kind: Indices
    is_first: Flags


@attrs.frozen(eq=False)
class Formulation:
    """Before the `changes`, the form had the `kept` ones of these entries: the user's columns, a
    slack for each row with two bounds, the user's rows, and rows for bounds."""

    problem: ConicProgram
    form: Form
    _origin: Floats
    _sign: Floats
    _first_row: int
    _kept: Indices
    _changes: tuple[Change, ...] = ()

    def changed(self, change: Change | None) -> "Formulation":
        if change is None:
            return self
        return attrs.evolve(self, form=change.form, changes=(*self._changes, change))

    def solution(self, z: Floats, w: Floats) -> Pair:
        x, y = self._restored(z, w, 1.0)
        return x, y if self.problem.sense == "min" else -y

    def standard_point(self, z: Floats, w: Floats) -> tuple[Floats, Floats, Floats]:
        """The inverse of `start`."""
        x, y = self.solution(z, w)
        for change in reversed(self._changes):
            z, w = change.backward(z, w, 1.0)
        s = w[: len(x)].copy()
        return x, y, s if self.problem.sense == "min" else -s

    def rays(self, z: Floats, w: Floats) -> Pair:
        """A direction for x, and one for y with the signs of a Farkas vector."""
        return self._restored(z, w, 0.0)

    def start(self, x: Floats, y: Floats, s: Floats) -> Pair:
        """For a problem in standard form."""
        sign = 1.0 if self.problem.sense == "min" else -1.0
        z = np.concatenate((x, sign * y))[self._kept]
        w = np.concatenate((sign * s, np.zeros(len(y))))[self._kept]
        return self.forward(z, w)

    def forward(self, z: Floats, w: Floats) -> Pair:
        """From a point of the first form to one of the present form."""
        for change in self._changes:
            assert change.forward is not None
            z, w = change.forward(z, w)
        return z, w

    def _restored(self, z: Floats, w: Floats, weight: float) -> Pair:
        for change in reversed(self._changes):
            z, w = change.backward(z, w, weight)
        entries = weight * self._origin
        entries[self._kept] += self._sign[self._kept] * z
        m, n = self.problem.A.shape
        return entries[:n], entries[self._first_row : self._first_row + m]


def formulate(problem: ConicProgram, cones: Table, row_cones: Table) -> Formulation:
    """The tables are those of the problem's cones. The form still has its rotated ones."""
    A, Q, (m, n) = problem.A, problem.Q, problem.A.shape
    weight = 1.0 if problem.sense == "min" else -1.0
    row_lower, row_upper = problem.row_lower.copy(), problem.row_upper.copy()

    # A row with two bounds becomes Ax − t = 0, and passes them to t.
    ranged = np.flatnonzero((row_lower < row_upper) & np.isfinite(row_upper - row_lower))
    lower = np.concatenate((problem.col_lower, row_lower[ranged]))
    upper = np.concatenate((problem.col_upper, row_upper[ranged]))
    row_lower[ranged] = row_upper[ranged] = 0.0
    columns, below, above = _columns(cones, lower, upper)
    width, bounded = len(lower), np.concatenate((below, above))
    row_lower = np.concatenate((row_lower, lower[below], np.full(len(above), -np.inf)))
    row_upper = np.concatenate((row_upper, np.full(len(below), np.inf), upper[above]))
    rows = _rows(row_cones, row_lower, row_upper)

    in_row = width + np.concatenate((A.indices, ranged, m + np.arange(len(bounded))))
    in_column = np.concatenate((_column_of_each(A.indptr), np.arange(n, width), bounded))
    entries = np.concatenate((A.data, -np.ones(len(ranged)), np.ones(len(bounded))))
    whole = Form(
        np.concatenate((in_row, in_column, Q.indices)),
        np.concatenate((in_column, in_row, _column_of_each(Q.indptr))),
        np.concatenate((entries, -entries, weight * Q.data)),
        np.concatenate((weight * problem.c, 0 * ranged, -rows.origin)),
        np.arange(width + len(row_lower)) >= width,
        np.concatenate((columns.kind, rows.kind)),
        np.concatenate((columns.is_first, rows.is_first)),
    )
    origin = np.concatenate((columns.origin, np.zeros(len(row_lower))))
    sign = np.concatenate((columns.sign, rows.sign))
    shifted = attrs.evolve(whole, q=whole.q + whole.times(origin)) if origin.any() else whole
    if (sign < 0).any():
        shifted = shifted.scaled(sign)
    # Fixed columns go, and so do rows that no longer restrict anything.
    varies = np.concatenate((lower < upper, np.isfinite(row_lower) | np.isfinite(row_upper)))
    is_empty = whole.is_row & (np.bincount(in_row[varies[in_column]], minlength=whole.size) == 0)
    if is_empty.any():
        terms = sums(in_row, abs(entries * origin[in_column]), whole.size)
        violation = np.where(whole.kind == FREE, abs(shifted.q), -shifted.q)
        is_flat = (whole.kind == FREE) | (whole.kind == ORTHANT)
        varies &= ~(is_empty & is_flat & (violation <= ROUNDING * terms))
    kept = np.flatnonzero(varies)
    form = shifted if len(kept) == whole.size else shifted.take(kept)
    return Formulation(problem, form, origin, sign, width, kept)


def _columns(cones: Table, lower: Floats, upper: Floats) -> tuple[_Side, Indices, Indices]:
    """Also the columns whose lower bound, and those whose upper bound, must become a row."""
    kind, is_first = _kinds(cones, len(lower))
    is_curved, varies = kind != ORTHANT, lower < upper
    from_lower = is_curved | (abs(lower) <= abs(upper)) & ((lower >= -FAR) | ~varies)
    from_upper = ~from_lower & (abs(upper) < abs(lower)) & (upper <= FAR)
    kind[~from_lower & ~from_upper] = FREE
    origin = np.where(from_lower, lower, np.where(from_upper, upper, 0.0))
    below = np.flatnonzero(varies & ~from_lower & np.isfinite(lower))
    above = np.flatnonzero(varies & ~from_upper & np.isfinite(upper))
    return _Side(origin, np.where(from_upper, -1.0, 1.0), kind, is_first), below, above


def _rows(cones: Table, lower: Floats, upper: Floats) -> _Side:
    kind, is_first = _kinds(cones, len(lower))
    kind[lower == upper] = FREE
    has_lower = np.isfinite(lower)
    origin = np.where(has_lower, lower, np.where(np.isfinite(upper), upper, 0.0))
    return _Side(origin, np.where(has_lower, 1.0, -1.0), kind, is_first)


def _kinds(cones: Table, length: int) -> tuple[Indices, Flags]:
    """A cone with a single entry is a half-line, whatever it is called."""
    kind, is_first = np.full(length, ORTHANT), np.ones(length, bool)
    is_curved = cones.are(*CURVED) & (cones.sizes > 1)
    curved = np.where(
        cones.are("psd"), SEMIDEFINITE, np.where(cones.are("soc"), SECOND_ORDER, ROTATED)
    )
    of_cones = np.where(is_curved, curved, ORTHANT).repeat(cones.lengths)
    kind[: len(of_cones)], is_first[: len(of_cones)] = of_cones, of_cones == ORTHANT
    is_first[cones.starts] = True
    return kind, is_first


def _column_of_each(starts: Indices) -> Indices:
    return np.repeat(np.arange(len(starts) - 1), starts[1:] - starts[:-1])

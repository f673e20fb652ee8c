"""Reading lines of indices and a value as the entries of one table.

The table is [A b; cᵀ k]: its last row is the objective, and its last column the constant terms.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats, Indices
from kfipm.problems.cones import position_in_triangle
from kfipm.problems.formats.cbf_sdpa.root_two import times_root_two
from kfipm.problems.formats.diagnostics import FormatError, quoted
from kfipm.problems.formats.words import Lines, Words

LARGEST_COUNT = 2**31 - 1


class Entries(NamedTuple):
    """An index may be one number for all."""

    lines: Lines
    row: Any
    column: Any
    values: Floats


class Table(NamedTuple):
    A: scipy.sparse.coo_array
    b: Floats
    c: Floats
    constant: float


def whole_numbers(words: Words, what: str, least: int = 0, most: Any = LARGEST_COUNT) -> Indices:
    """`most` is one number, or one for each word."""
    values = words.numbers()
    words.refuse(values != np.floor(values), f"{what} must be a whole number, not {{}}")
    if (outside := (values < least) | (values > most)).any():
        at = words.earliest(outside)
        last = np.broadcast_to(most, len(words))[at]
        allowed = f"it must be from {least} to {last}" if last >= least else "none is declared"
        raise FormatError(
            f"{what} is {quoted(words.string(at))}, but {allowed}", words.line_number(at)
        )
    return values.astype(np.int64)


def coefficients(words: Words) -> Floats:
    values = words.numbers()
    words.refuse(np.isinf(values), "the coefficient {} is not finite")
    return values


def matrix_entries(lines: Lines, orders: Indices, base: int) -> tuple[Indices, Indices, Floats]:
    """Lines that end in "i j value", each for a symmetric matrix, with indices from `base` on.

    Returns i and j, counted from 0, and the values as the matrix's vector holds them.
    """
    i, j = (
        whole_numbers(lines.word(lines.counts - back), what, base, orders - 1 + base) - base
        for back, what in ((3, "the row in the matrix"), (2, "the column in the matrix"))
    )
    words, off = lines.word(lines.counts - 1), i != j
    values = coefficients(words)
    values[off] = times_root_two(words[off], values[off])
    words.refuse(np.isinf(values), "the coefficient {} is too large")
    return i, j, values


def starts_of(lengths: Indices) -> Indices:
    return np.cumsum(lengths) - lengths


def triangle_entries(lines: Lines, matrix: Indices, orders: Indices) -> tuple[Indices, Floats]:
    """Where the entries lie among the vectors of matrices of these orders, and their values."""
    i, j, values = matrix_entries(lines, orders[matrix], base=0)
    return starts_of(orders * (orders + 1) // 2)[matrix] + position_in_triangle(i, j), values


def table_of(parts: list[Entries], m: int, n: int) -> Table:
    """No two parts may cover the same place."""
    rows, columns, numbers = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
    for part in parts:
        rows.append(np.broadcast_to(part.row, len(part.lines)))
        columns.append(np.broadcast_to(part.column, len(part.lines)))
        numbers.append(part.values)
        _refuse_repeats(part.lines, columns[-1] * (m + 1) + rows[-1])
    row, column, values = map(np.concatenate, (rows, columns, numbers))
    b, c = np.zeros(m + 1), np.zeros(n + 1)
    in_b, in_c = column == n, row == m
    b[row[in_b]], c[column[in_c]] = values[in_b], values[in_c]
    in_A = ~(in_b | in_c)
    A = scipy.sparse.coo_array((values[in_A], (row[in_A], column[in_A])), shape=(m, n))
    return Table(A, b[:m], c[:n], float(b[m]))


def _refuse_repeats(lines: Lines, places: Indices) -> None:
    """Some solvers add such entries, some keep the last, and some refuse."""
    if np.diff(np.sort(places)).all():
        return
    is_repeat = np.ones(places.size, dtype=bool)
    is_repeat[np.unique(places, return_index=True)[1]] = False
    lines.refuse(
        is_repeat, "{} repeats an entry; give each once, and only one triangle of a matrix"
    )


def without_comments(lines: Lines, marks: bytes) -> Lines:
    """Leave out the rest of a line from a word that begins with one of the `marks`."""
    lines = lines.cut_at(*lines.holding(lines.words.begin_with(marks)))
    return lines[lines.counts > 0]

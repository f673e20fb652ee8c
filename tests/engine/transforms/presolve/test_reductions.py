"""One small problem for each reduction, and for each reason to hold back."""

import numpy as np
import pytest
import scipy.sparse
from numpy import inf

from kfipm.engine.transforms.presolve.reduce import presolve
from tests.engine.transforms.presolve import oracle

# min x + y + z with three covering rows: nothing here can be reduced.
CORE = [[2, 1, 1], [1, 3, 1], [1, 1, 4]]


def core_with(rows=(), columns=()):
    """The core, with extra columns (core entries, cost, l, u) and rows (all entries, L, U)."""
    A = np.column_stack([CORE, *(column[0] for column in columns)])
    A = np.vstack([A, *(row[0] for row in rows)])
    return oracle.model_of(
        A,
        [1, 1, 1, *(column[1] for column in columns)],
        [4, 5, 6, *(row[1] for row in rows)],
        [inf, inf, inf, *(row[2] for row in rows)],
        [0, 0, 0, *(column[2] for column in columns)],
        [9, 9, 9, *(column[3] for column in columns)],
    )


REDUCIBLE = {
    "nothing": core_with(),
    "empty row": core_with(rows=[([0, 0, 0], 0, 0)]),
    "free row": core_with(rows=[([1, -2, 3], -inf, inf)]),
    "redundant row": core_with(rows=[([1, 2, 3], -1, 54)]),
    "singleton row": core_with(rows=[([-2, 0, 0], -inf, -3)]),
    "parallel row": core_with(rows=[([-4, -2, -2], -inf, -10)]),
    "empty column": core_with(columns=[([0, 0, 0], -1, -inf, 2)]),
    "fixed column": core_with(columns=[([1, -1, 1], 5, 0.5, 0.5)]),
    "dominated column": core_with(columns=[([-1, -2, 0], 1, 0.5, inf)]),
    "duplicate column": core_with(columns=[([4, 2, 2], 2, 0, 1)]),
    "slack": core_with(columns=[([1, 0, 0], 0, 0, 0.5)]),
    "forcing row": core_with(
        rows=[([0, 0, 0, 1, 2], -inf, 0)], columns=[([5, 0, 5], -1, 0, 4), ([0, 5, 5], -1, 0, 4)]
    ),
    "loose column": core_with(
        rows=[([1, 2, 0, -1], -inf, 0), ([0, 1, 5, -2], -inf, 1)], columns=[([0, 0, 0], 0, 0, inf)]
    ),
    "doubleton equation": core_with(rows=[([1, 0, 0, -2], 1, 1)], columns=[([1, 0, 2], 1, 0, 3)]),
    "free singleton": core_with(
        rows=[([1, 2, 3, 10], 7, inf)], columns=[([0, 0, 0], 1, -inf, inf)]
    ),
    "implied free column": core_with(
        rows=[([1, 1, 1, -1], 0, 0)], columns=[([0.5, 0, 0], 1, 0, inf)]
    ),
}


@pytest.mark.parametrize("model", REDUCIBLE.values(), ids=REDUCIBLE)
def test_only_the_core_remains(model):
    presolved = presolve(model)
    assert oracle.shape_of(presolved.model) == (3, 3)
    _, x, y = oracle.run_highs(presolved.model)
    assert max(oracle.kkt_errors(model, *presolved.restore_solution(x, y))) < 1e-12


def test_a_split_free_variable_is_rejoined():
    entries = np.array([1, -1, 2])
    reduced = presolve(core_with(columns=[(entries, 0.5, 0, inf), (-entries, -0.5, 0, inf)])).model
    assert (list(reduced.col_lower[3:]), list(reduced.col_upper[3:])) == ([-inf], [inf])


def test_a_penalty_column_bounds_the_dual_and_dominates_a_dearer_column():
    model = core_with(columns=[([1, 0, 0], 0.7, 0, inf), ([2, -1, 0], 1.5, 0, inf)])
    assert list(presolve(model).model.c) == [1, 1, 1, 0.7]


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_rounding_is_no_conflict_but_a_small_violation_is(scale):
    def reduced_shape(total):
        x = scale * np.array([0.1, 0.2, 0.4])
        model = oracle.model_of([[1, 1, 1]], [1, 1, 1], [scale * total], [scale * total], x, x)
        return oracle.shape_of(presolve(model).model)

    assert reduced_shape(0.7) == (0, 0)
    assert reduced_shape(0.7 + 1e-10) == (1, 0)


def test_an_unbounded_column_is_left_to_the_engine():
    reduced = presolve(core_with(columns=[([0, 0, 0], -1, 0, inf)])).model
    assert list(reduced.c) == [1, 1, 1, -1]


def test_a_tiny_pivot_is_not_used():
    model = core_with(rows=[([1, 2, 3, 1e-7], 7, 7)], columns=[([0, 0, 0], 1e-9, -inf, inf)])
    assert oracle.shape_of(presolve(model).model) == (4, 4)


@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0)])
def test_a_model_without_rows_or_columns(shape):
    m, n = shape
    model = oracle.model_of(np.zeros(shape), [1] * n, [0] * m, [1] * m, [2] * n, [3] * n)
    presolved = presolve(model)
    x, y = presolved.restore_solution(np.empty(0), np.empty(0))
    assert (list(x), list(y), presolved.constant) == ([2] * n, [0] * m, 2 * n)


def test_restoring_leaves_no_trace_in_the_next_restore():
    presolved = presolve(REDUCIBLE["implied free column"])
    x, y = np.array([1.0, 2, 3]), np.array([0.1, 0.2, 0.3])
    first = presolved.restore_solution(x, y)
    presolved.restore_farkas(np.full(3, np.nan))
    presolved.restore_ray(np.full(3, np.nan))
    np.testing.assert_array_equal(np.concatenate(first), np.r_[presolved.restore_solution(x, y)])


def test_a_dense_row_and_a_dense_column_with_many_doubletons():
    """xⱼ = z for every j, and Σxⱼ ≥ n. Work quadratic in n would not finish."""
    n = 200_000
    links = scipy.sparse.hstack([scipy.sparse.eye_array(n), -np.ones((n, 1))])
    A = scipy.sparse.vstack([links, np.r_[np.ones(n), 0][None]])
    zeros = np.zeros(n)
    model = oracle.model_of(
        A, np.ones(n + 1), np.r_[zeros, n], np.r_[zeros, inf], np.r_[zeros, 0], np.r_[zeros + 5, 5]
    )
    presolved = presolve(model)
    x, _ = presolved.restore_solution(
        np.ones_like(presolved.model.c), np.zeros_like(presolved.model.row_lower)
    )
    np.testing.assert_array_equal(x, 1)

"""The compiled routines on dense matrices, against NumPy."""

import numpy as np
import pytest

from kfipm.linalg.systems import schur
from kfipm.linalg.systems.gram import Gram, times


@pytest.mark.parametrize(("order", "density"), [(3, 1.0), (30, 0.01), (30, 0.3), (80, 1.0)])
def test_the_schur_complement_is_the_sum_of_its_terms(order, density):
    """The densest pieces go to BLAS, and the others fill several batches."""
    rng, count = np.random.default_rng(order), 50
    kept = rng.random((count, order, order)) < density * rng.random((count, 1, 1)) ** 4
    kept[:, 1, 0] = True
    lower, root = np.tril(rng.normal(size=kept.shape) * kept), rng.normal(size=(order, order))
    A, W = lower + np.tril(lower, -1).transpose(0, 2, 1), root @ root.T
    node, i, j = lower.nonzero()
    values = lower[node, i, j] * np.where(i == j, 1, np.sqrt(2))
    pieces, cliques = schur.pieces_of(1, 0 * node, node, i, j, values)
    found = np.zeros(count * (count + 1) // 2)
    stars = schur.stars_for(pieces, order)
    schur.add_congruence(stars, W[None], np.ones(1), np.arange(len(found)), found)
    A = A[cliques.nodes]
    expected = A.reshape(count, -1) @ (W @ A @ W).reshape(count, -1).T
    room = 1e-13 * abs(expected).max()
    np.testing.assert_allclose(found, expected[np.tril_indices(count)], atol=room)


def test_weak_rows_keep_the_digits_that_the_gram_matrix_loses():
    """The projection on the rows' span is known, and their condition number is 1e10."""
    rng = np.random.default_rng(0)
    left, span = np.linalg.qr(rng.normal(size=(12, 12)))[0], np.linalg.qr(rng.random((40, 12)))[0]
    A, vector, gram = left * np.logspace(0, -10, 12) @ span.T, rng.normal(size=40), Gram(12)
    gram.matrix[:] = A @ A.T
    weak = gram.factor_strong_rows(np.zeros(12))
    rows = gram.factor_weak_rows(weak, lambda N: N @ A, lambda B: B @ A.T)
    solution = gram.solve(np.concatenate((A @ vector, times(rows.B, vector))))
    projected = solution @ np.vstack((A, rows.B))
    np.testing.assert_allclose(projected, span @ (vector @ span), atol=1e-4)

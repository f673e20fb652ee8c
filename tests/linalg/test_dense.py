"""The compiled routines on dense matrices, against NumPy."""

import numpy as np
import pytest

from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import pointer
from kfipm.engine.termination.conic.blocks import Blocks
from kfipm.linalg.numeric.eigenvalues import decompose, workspace
from kfipm.linalg.systems import schur
from kfipm.linalg.systems.gram import Gram, times
from tests.engine.conic.oracle import vector_of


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


@jit_pass
def decomposed(order, A, values, work):
    decompose(order, pointer(A, 0), pointer(values, 0), True, work)


SPECTRA = {
    "spread": lambda n: np.linspace(0.1, 10, n),
    "graded": lambda n: np.logspace(-12, 3, n),
    "multiple": lambda n: 1.0 + np.arange(n) % 3,
    "close": lambda n: 1 + np.logspace(-16, -1, n),
    "signed": lambda n: np.linspace(-1e-9, 1e-9, n),
    "zero": np.zeros,
}


@pytest.mark.parametrize("order", [1, 2, 7, 150])
@pytest.mark.parametrize("spectrum", SPECTRA)
def test_eigenvectors_are_good_to_twelve_digits(spectrum, order):
    given = np.sort(SPECTRA[spectrum](order))
    turn = np.linalg.qr(np.random.default_rng(order).normal(size=(order, order)))[0]
    for A in (turn * given @ turn.T, np.diag(given)):
        V, values, size = A.copy(), np.empty(order), abs(given).max()
        decomposed(order, V.reshape(-1), values, workspace(order))
        np.testing.assert_allclose(values, given, rtol=0, atol=1e-13 * size)
        np.testing.assert_allclose(V @ V.T, np.eye(order), rtol=0, atol=1e-12)
        np.testing.assert_allclose(V.T * values @ V, A, rtol=0, atol=1e-12 * size)


@pytest.mark.parametrize("order", [1, 2, 7, 150])
@pytest.mark.parametrize("spectrum", SPECTRA)
@pytest.mark.parametrize("shift", [0, 1, 2, 11])
def test_the_part_outside_the_cone_is_that_of_the_negative_eigenvalues(spectrum, order, shift):
    given = SPECTRA[spectrum](order) - shift
    turn = np.linalg.qr(np.random.default_rng(order).normal(size=(order, order)))[0]
    found = Blocks((("psd", order),)).outside(vector_of(turn * given @ turn.T))
    expected = vector_of(turn * np.maximum(-given, 0) @ turn.T)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12 * abs(given).max())

"""Random QPs, SOCPs and SDPs, each built around both a centre and an optimum.

The centre is x = s = e, the cones' identity, and the optimum is a complementary pair (x*, s*).
Let d = x* − e and g = Qd − (s* − e). Both points are feasible if Ad = 0 and g is the sum of A's
rows. That calls for gᵀd = 0, which is tr x* + tr s* + dᵀQd = tr e. Where this holds piece by piece,
each piece of g can go to a row of its own, and A stays sparse.
"""

import math
from typing import Any

import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats
from kfipm.problems.cones import ROOT_TWO, Cones, to_vector, triangle
from kfipm.problems.conic_program import ConicProgram
from kfipm.problems.families.assembly import Generated, assemble
from kfipm.problems.models import objective_at

# The entries of a row lie within this many columns, so a factorisation costs O(size).
_BAND = 40
_CONE_SIZE = 5
_ENTRIES = 4  # Of a random row.


def random_qp(m: int, rng: np.random.Generator) -> Generated:
    """m × 2m. On each pair of columns, x* = (1 − t, 0) and s* = (0, b) with 0 < b < 1 + t.

    Q = D + FᵀF with Fd = 0, and the diagonal D takes up what b leaves of 1 + t.
    """
    n = 2 * m
    t = rng.choice([-1.0, 1.0], m) * rng.uniform(0.2, 0.99, m)
    b = (1 + t) * rng.uniform(0.2, 0.9, m)
    d, slack = np.c_[-t, -np.ones(m)].ravel(), np.c_[np.zeros(m), b].ravel()
    diagonal = np.repeat((1 + t - b) / (1 + t * t), 2)
    F = _orthogonal_rows(d, m, _BAND, rng)
    Q = scipy.sparse.diags_array(diagonal) + F.T @ F
    A = _rows(m, d, diagonal * d + 1 - slack, np.arange(n) // 2, _BAND, rng)
    return _disguised(A, (("nonneg", n),), np.ones(n), 1 + d, _powers_of_two(n, rng), rng, Q)


def random_socp(k: int, rng: np.random.Generator) -> Generated:
    """Two rows for each of k cones. There x* = a(1, u)/√2 and s* = (2 − a)(1, −u)/√2, ‖u‖ = 1."""
    u = rng.normal(size=(k, _CONE_SIZE - 1))
    u /= np.sqrt((u * u).sum(axis=1, keepdims=True))
    a = rng.uniform(0.05, 1.95, (k, 1))
    optimum = (a * np.c_[np.ones(k), u]).ravel() / ROOT_TWO
    slack = ((2 - a) * np.c_[np.ones(k), -u]).ravel() / ROOT_TWO
    cone, entry = np.divmod(np.arange(k * _CONE_SIZE), _CONE_SIZE)
    e = ROOT_TWO * (entry == 0)
    A = _rows(2 * k, optimum - e, e - slack, 2 * cone, _BAND, rng)
    return _disguised(A, (("soc", _CONE_SIZE),) * k, e, optimum, _powers_of_two(k, rng)[cone], rng)


def random_sdp(k: int, rng: np.random.Generator) -> Generated:
    """k rows on a matrix of order k. X* = VVᵀ and S* = NNᵀ, with V = [I; W] and N = [−Wᵀ; I].

    X* has the rank ⌊√k⌋, which is low enough for k rows to determine it.
    """
    rank = math.isqrt(k)
    W = scipy.sparse.csr_array(rng.normal(size=(k - rank, rank)) / math.sqrt(k))
    V = scipy.sparse.vstack([scipy.sparse.eye_array(rank), W], format="csr")
    N = scipy.sparse.vstack([-W.T, scipy.sparse.eye_array(k - rank)], format="csr")
    X, S = rank * (V @ V.T).toarray(), (N @ N.T).toarray()
    share = k / (X.trace() + S.trace())
    optimum, slack, e = to_vector(share * X), to_vector(share * S), to_vector(np.eye(k))
    A = _rows(k, optimum - e, e - slack, 0, len(e), rng)
    (rows, columns), side = triangle(k), 2.0 ** rng.integers(-1, 2, k)
    return _disguised(A, (("psd", k),), e, optimum, side[rows] * side[columns], rng)


def _rows(
    m: int, d: Floats, g: Floats, owner: Any, band: int, rng: np.random.Generator
) -> scipy.sparse.csr_array:
    """A, with gⱼ in the row `owner[j]`. Each random row is added to one row, taken off the next."""
    i = np.arange(m - 1)
    differences = assemble((m, m - 1), (i, i, 1.0), (i + 1, i, -1.0))
    pieces = assemble((m, len(d)), (owner, np.arange(len(d)), g))
    return pieces.tocsr() + differences @ _orthogonal_rows(d, m - 1, band, rng)


def _orthogonal_rows(
    d: Floats, m: int, band: int, rng: np.random.Generator
) -> scipy.sparse.csr_array:
    """m random rows f with fᵀd = 0, in a band that runs from the first column to the last."""
    n, i = len(d), np.arange(m)[:, None]
    entries, band = min(_ENTRIES, n), min(band, n)
    # One column from each stretch of the band, so that none comes twice.
    stretches = np.arange(entries + 1) * band // entries
    first = np.clip((2 * i + 1) * n // (2 * max(m, 1)) - band // 2, 0, n - band)
    columns = first + rng.integers(stretches[:-1], stretches[1:], (m, entries))
    f, along = rng.normal(size=(m, entries)), d[columns]
    f -= along * ((f * along).sum(axis=1) / (along * along).sum(axis=1))[:, None]
    return assemble((m, n), (i, columns, f)).tocsr()


def _powers_of_two(count: int, rng: np.random.Generator) -> Floats:
    return np.ldexp(1.0, rng.integers(-2, 3, count))


def _disguised(
    A: scipy.sparse.csr_array,
    cones: Cones,
    e: Floats,
    optimum: Floats,
    scale: Floats,
    rng: np.random.Generator,
    Q: scipy.sparse.csr_array | None = None,
) -> Generated:
    """The problem in the variables scale·x, whose centre is off e. The scale keeps the cones."""
    m, unscale = A.shape[0], scipy.sparse.diags_array(1 / scale)
    A = scipy.sparse.diags_array(rng.uniform(0.5, 2, m)) @ A @ unscale
    x, y, s = e * scale, rng.normal(size=m), e / scale
    c = A.T @ y + s
    if Q is not None:
        Q = unscale @ Q @ unscale
        c -= Q @ x
    problem = ConicProgram.standard(A, A @ x, c, cones, Q, start=(x, y, s))
    return problem, objective_at(problem, optimum * scale)

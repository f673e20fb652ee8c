"""QPs, SOCPs and SDPs from applications, each in standard form and with a start.

Where the start is central, it is drawn first, and the data that make it so are derived from it.
"""

import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats
from kfipm.problems.cones import position_in_triangle, to_vector
from kfipm.problems.conic_program import ConicProgram
from kfipm.problems.families.assembly import Generated, assemble

_SECTOR = 20  # Assets.
_EDGES_PER_VERTEX = 3


def portfolio(k: int, rng: np.random.Generator) -> Generated:
    """Minimise (xᵀDx + fᵀf)/2 − rᵀx with f = Fᵀx, eᵀx = k and x ≥ 0.

    An asset depends on the market, on its sector and on the next sector. The returns r are those
    at which a random portfolio is central.
    """
    sectors, asset = -(-k // _SECTOR), np.arange(k)
    factor, sector = np.arange(1 + sectors), asset // _SECTOR
    A = assemble(
        (sectors + 2, k + sectors + 1),
        (0, asset, rng.uniform(0.5, 1.5, k) / np.sqrt(k)),
        (1 + sector, asset, rng.uniform(0.1, 0.4, k)),
        (1 + (sector + 1) % sectors, asset, rng.normal(0, 0.1, k)),
        (factor, k + factor, -1.0),
        (sectors + 1, asset, 1.0),
    ).tocsc()
    variances = np.r_[rng.uniform(0.05, 0.5, k), np.ones(sectors + 1)]
    holdings = rng.uniform(0.5, 1.5, k)
    holdings *= k / holdings.sum()
    f = A[:-1, :k] @ holdings
    x, y, s = np.r_[holdings, f], np.r_[-f, -2.0], np.r_[1 / holdings, 0 * f]
    problem = ConicProgram.standard(
        A,
        b=np.r_[0 * f, k],
        c=A.T @ y + s - variances * x,
        cones=[("nonneg", k), ("free", sectors + 1)],
        Q=scipy.sparse.diags_array(variances),
        start=(x, y, s),
    )
    return problem, None


def facility_location(k: int, rng: np.random.Generator) -> Generated:
    """Minimise Σwᵢ‖z − aᵢ‖ in the plane, as Σwᵢtᵢ with uᵢ − z = −aᵢ and tᵢ ≥ ‖uᵢ‖.

    At the centre, sᵢ = ρᵢ(tᵢ, −uᵢ) with ρᵢ = 2/(tᵢ² − ‖uᵢ‖²), and Σρᵢuᵢ = 0. So the ρᵢ give z, the
    tᵢ and the weights wᵢ = ρᵢtᵢ. They are chosen for weights of about 1 to 5.
    """
    customers, wanted = rng.uniform(0, 10, (k, 2)), rng.uniform(1, 5, k)
    squares = ((customers - customers.mean(axis=0)) ** 2).sum(axis=1)
    rho = wanted**2 / (1 + np.sqrt(1 + wanted**2 * squares))
    z = (rho[:, None] * customers).sum(axis=0) / rho.sum()
    u = z - customers
    t = np.sqrt((u * u).sum(axis=1) + 2 / rho)
    y, i, axis = rho[:, None] * u, np.arange(k)[:, None], np.arange(2)
    A = assemble(
        (2 * k, 2 + 3 * k), (2 * i + axis, axis, -1.0), (2 * i + axis, 3 + 3 * i + axis, 1.0)
    )
    problem = ConicProgram.standard(
        A,
        b=-customers.ravel(),
        c=np.r_[0, 0, np.c_[rho * t, np.zeros((k, 2))].ravel()],
        cones=[("free", 2), *[("soc", 3)] * k],
        start=(np.r_[z, np.c_[t, u].ravel()], y.ravel(), np.r_[0, 0, np.c_[rho * t, -y].ravel()]),
    )
    return problem, None


def max_cut(k: int, rng: np.random.Generator) -> Generated:
    """Minimise −⟨L, X⟩/4 with diag X = e, for the Laplacian L of a random graph.

    The centre has no closed form. The start is X = I, with an S that is diagonally dominant.
    """
    adjacency = np.zeros((k, k))
    first, second = rng.integers(k, size=(2, _EDGES_PER_VERTEX * k))
    adjacency[first, second] = adjacency[second, first] = first != second
    degrees = adjacency.sum(axis=1)
    C, y = (adjacency - np.diag(degrees)) / 4, -(degrees + 1) / 2
    start = (to_vector(np.eye(k)), y, to_vector(C - np.diag(y)))
    problem = ConicProgram.standard(
        _diagonal(k), np.ones(k), to_vector(C), [("psd", k)], start=start
    )
    return problem, None


def nearest_correlation(k: int, rng: np.random.Generator) -> Generated:
    """Minimise ‖X − G‖²/2 with diag X = e.

    Off its unit diagonal, G is X − X⁻¹ for a random correlation matrix X, which is then central.
    """
    X, S = _matrix_and_inverse(k, rng)
    lengths = np.sqrt(np.outer(X.diagonal(), X.diagonal()))
    X, S = X / lengths, S * lengths
    G = X - S
    np.fill_diagonal(G, 1.0)
    g = to_vector(G)
    problem = ConicProgram(
        A=_diagonal(k),
        row_lower=1.0,
        row_upper=1.0,
        c=-g,
        Q=scipy.sparse.eye_array(len(g)),
        constant=(g * g).sum() / 2,
        cones=[("psd", k)],
        start=(to_vector(X), -S.diagonal(), to_vector(S)),
    )
    return problem, None


def _diagonal(k: int) -> scipy.sparse.coo_array:
    """The rows that pick a matrix's diagonal out of its vector."""
    i = np.arange(k)
    return assemble((k, k * (k + 1) // 2), (i, position_in_triangle(i, i), 1.0))


def _matrix_and_inverse(k: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A dense positive definite pair, by plane rotations: LAPACK's rounding varies by processor."""
    eigenvalues = rng.uniform(0.3, 1.6, k) ** 2
    X, S = np.diag(eigenvalues), np.diag(1 / eigenvalues)
    for _ in range(k.bit_length() + 1):  # Each round about doubles the nonzeros of a row.
        order = rng.permutation(k)
        p, q, odd = np.split(order, [k // 2, k // 2 * 2])
        tangent = rng.uniform(-2, 2, k // 2)
        cos = 1 / np.sqrt(1 + tangent * tangent)
        sin = tangent * cos
        turn = assemble((k, k), (p, p, cos), (p, q, -sin), (q, p, sin), (q, q, cos), (odd, odd, 1))
        X, S = (turn @ (turn @ matrix).T for matrix in (X, S))
    return X, S

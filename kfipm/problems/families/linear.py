"""The families of linear programs."""

from typing import Any

import numpy as np

from kfipm.problems.families.assembly import Generated, assemble
from kfipm.problems.linear_program import LinearProgram

_PRODUCTS, _RESOURCES = 10, 5
_MOST_FEATURES = 10


def identity(m: int, _: np.random.Generator) -> Generated:
    """A = [I I], b = 2e, c = (−e, 0), with the start x = e, y = −2e, s = (e, 2e)."""
    e, i = np.ones(m), np.arange(m)
    A = assemble((m, 2 * m), (i, i, 1.0), (i, m + i, 1.0))
    start = (np.r_[e, e], -2 * e, np.r_[e, 2 * e])
    return LinearProgram.standard(A, 2 * e, np.r_[-e, 0 * e], start=start), -2.0 * m


def random(m: int, rng: np.random.Generator) -> Generated:
    """Standard form, m × 2m, built around both a centre and an optimum.

    The centre is x = s = e, the optimum x* = (e − t, 0), s* = (0, e + t) with 0 < |t| < 1.
    Both are feasible if A(x* − e) = 0 and Aᵀe = s* − e. That holds for [−I  diag(t)], and still
    holds after adding F·diag(x* − e)⁻¹ for any F whose rows and columns all sum to zero.
    """
    n, i = 2 * m, np.arange(m)
    t = rng.choice([-1.0, 1.0], m) * (1 - 10 ** rng.uniform(-3, -0.1, m))
    optimum = np.r_[1 - t, np.zeros(m)]
    entries = [(i, i, -np.ones(m)), (i, m + i, t)]
    # F is a sum of rectangles with corners +w, −w, −w, +w.
    rows, columns, w = (
        rng.integers(m, size=(2, n)),
        rng.integers(n, size=(2, n)),
        rng.normal(size=n),
    )
    w[(rows[0] == rows[1]) | (columns[0] == columns[1])] = 0
    for a, b in np.ndindex(2, 2):
        entries.append((rows[a], columns[b], (-1) ** (a + b) * w / (optimum[columns[b]] - 1)))
    # Scaling the columns by powers of two moves the centre off e and keeps xs = e exact.
    x, row_scale = 2.0 ** rng.integers(-2, 3, n), rng.uniform(0.5, 2, m)
    A = assemble((m, n), *((r, c, values * row_scale[r] / x[c]) for r, c, values in entries))
    y, s = rng.normal(size=m), 1 / x
    c = A.T @ y + s
    return LinearProgram.standard(A, A @ x, c, start=(x, y, s)), float(c @ (optimum * x))


def klee_minty(n: int, _: np.random.Generator) -> Generated:
    """Maximise xₙ with xⱼ₋₁/3 ≤ xⱼ ≤ 1 − xⱼ₋₁/3 and x₀ = 0."""
    j = np.arange(n)
    floors = [(j, j, 1.0), (j[1:], j[:-1], -1 / 3)]
    ceilings = [(n + j, j, 1.0), (n + j[1:], j[:-1], 1 / 3)]
    problem = LinearProgram(
        A=assemble((2 * n, n), *floors, *ceilings),
        c=j == n - 1,
        row_lower=np.repeat([0, -np.inf], n),
        row_upper=np.repeat([np.inf, 1], n),
        sense="max",
    )
    return problem, 1.0


def transportation(size: int, rng: np.random.Generator) -> Generated:
    """Ship from depots to customers in a square, at a cost of the distance, with 10% to spare."""
    depots, customers = rng.uniform(0, 100, (2, size, 2))
    distance = np.hypot(*(depots[:, None] - customers).transpose(2, 0, 1))
    supply, demand = rng.integers(10, 100, (2, size))
    supply = np.ceil(1.1 * supply * demand.sum() / supply.sum())
    route = np.arange(size * size)
    problem = LinearProgram(
        A=assemble(
            (2 * size, route.size), (route // size, route, 1.0), (size + route % size, route, 1.0)
        ),
        c=distance.ravel(),
        row_lower=np.r_[np.full(size, -np.inf), demand],
        row_upper=np.r_[supply, demand],
    )
    return problem, None


def planning(periods: int, rng: np.random.Generator) -> Generated:
    """Meet seasonal demand by making, storing or buying, with crews that can grow and shrink."""
    products, resources = [_PRODUCTS] * 3, [_RESOURCES] * 4
    (make, stock, buy, crew, hire, release, overtime), n = _by_period(
        periods, *products, *resources
    )
    (balance, hours, staffing, warehouse), m = _by_period(periods, _PRODUCTS, *resources[:2], 1)
    # Each product needs two resources. These draws come first, so that periods only add on.
    product = np.tile(np.arange(_PRODUCTS), 2)
    resource = (product + np.repeat([0, 2], _PRODUCTS)) % _RESOURCES
    hours_per_unit = rng.uniform(0.5, 2, product.size)
    usual_demand, unit_cost, season = rng.uniform([20, 5, 0], [100, 15, 12], (_PRODUCTS, 3)).T
    usual_hours = np.bincount(resource, hours_per_unit * usual_demand[product])
    noise = rng.uniform(0.8, 1.2, (periods, 2, _PRODUCTS))
    wave = np.sin(2 * np.pi * (np.arange(periods)[:, None] + season) / 12)
    A = assemble(
        (m, n),
        # make + buy + stock before − stock = demand
        *(
            (balance, make, 1),
            (balance, buy, 1),
            (balance[1:], stock[:-1], 1),
            (balance, stock, -1),
        ),
        # hours needed − crew − overtime ≤ 0
        (hours[:, resource], make[:, product], hours_per_unit),
        *((hours, crew, -1), (hours, overtime, -1)),
        # crew − crew before − hire + release = 0
        *((staffing, crew, 1), (staffing[1:], crew[:-1], -1)),
        *((staffing, hire, -1), (staffing, release, 1)),
        (warehouse, stock, 1),
    )
    c, col_upper = np.empty(n), np.full(n, np.inf)
    c[make], c[stock], c[buy] = unit_cost * noise[:, 0], 0.05 * unit_cost, 3 * unit_cost + 10
    c[crew], c[hire], c[release], c[overtime] = 2.0, 3.0, 4.0, 3.5
    col_upper[make], col_upper[overtime] = 1.5 * usual_demand, 0.2 * usual_hours
    row_upper = np.zeros(m)
    row_upper[balance] = usual_demand * (1 + 0.6 * wave) * noise[:, 1]
    row_upper[staffing[0]], row_upper[warehouse] = usual_hours, usual_demand.sum() / 2
    row_lower = row_upper.copy()
    row_lower[hours] = row_lower[warehouse] = -np.inf
    problem = LinearProgram(A=A, c=c, row_lower=row_lower, row_upper=row_upper, col_upper=col_upper)
    return problem, None


def l1_regression(m: int, rng: np.random.Generator) -> Generated:
    """Minimise ‖Xβ − y‖₁ as eᵀ(u + v), with Xβ + u − v = y, β free and u, v ≥ 0."""
    p, i = min(_MOST_FEATURES, 1 + m // 5), np.arange(m)
    X = np.c_[np.ones(m), rng.normal(size=(m, p - 1))]
    y = X @ rng.normal(size=p) + rng.standard_t(2, m)
    problem = LinearProgram(
        A=assemble(
            (m, p + 2 * m), (i[:, None], np.arange(p), X), (i, p + i, 1), (i, p + m + i, -1)
        ),
        c=np.r_[np.zeros(p), np.ones(2 * m)],
        row_lower=y,
        row_upper=y,
        col_lower=np.r_[np.full(p, -np.inf), np.zeros(2 * m)],
    )
    return problem, None


def _by_period(periods: int, *widths: int) -> tuple[list[Any], int]:
    """Indices that run period by period, as one periods × width table a group, and their count."""
    indices = np.arange(periods * sum(widths)).reshape(periods, -1)
    return np.split(indices, np.cumsum(widths)[:-1], axis=1), indices.size

"""The same program with the redundancy that modelling tools add. Each keeps verdict and value."""

import attrs
import numpy as np
import scipy.linalg

from tests.engine.conic.oracle import CURVED, pieces


def _factors(rng, count):
    """Powers of two, so that a ray or a Farkas vector stays exact."""
    return rng.choice([-1, 1], count) * 2.0 ** rng.integers(-2, 3, count)


def _extended(problem, cone, lower, upper, c, columns, equations, b):
    """With one more cone of `columns`, and then more `equations`."""
    return attrs.evolve(
        problem,
        c=np.r_[problem.c, c],
        Q=scipy.linalg.block_diag(problem.Q.toarray(), np.zeros((len(c), len(c)))),
        A=np.vstack((np.hstack((problem.A.toarray(), columns)), equations)),
        cones=[*problem.cones, cone],
        col_lower=np.r_[problem.col_lower, lower],
        col_upper=np.r_[problem.col_upper, upper],
        row_cones=[*problem.row_cones, ("linear", len(b))],
        row_lower=np.r_[problem.row_lower, b],
        row_upper=np.r_[problem.row_upper, b],
    )


def _taken(rng, cones, lower, upper):
    """One cone, its entries and its bounds, and then the side on which those entries are free."""
    at = rng.integers(len(cones))
    kind, size, own = list(pieces(cones))[at]
    taken = (kind if kind in CURVED else "linear", size), own, lower[own], upper[own]
    cones, lower, upper = list(cones), lower.copy(), upper.copy()
    cones[at], lower[own], upper[own] = ("linear", own.stop - own.start), -np.inf, np.inf
    return taken, (cones, lower, upper)


def with_slacks(problem, rng):
    (cone, own, *bounds), rest = _taken(
        rng, problem.row_cones, problem.row_lower, problem.row_upper
    )
    freed = attrs.evolve(problem, row_cones=rest[0], row_lower=rest[1], row_upper=rest[2])
    A, size = problem.A.toarray(), own.stop - own.start
    equations = _factors(rng, size)[:, None] * np.c_[A[own], -np.eye(size)]
    zero = np.zeros(size)
    return _extended(freed, cone, *bounds, zero, np.zeros((len(A), size)), equations, zero)


def with_copies(problem, rng):
    (cone, own, lower, upper), rest = _taken(
        rng, problem.cones, problem.col_lower, problem.col_upper
    )
    return attrs.evolve(
        problem,
        cones=rest[0],
        col_lower=rest[1],
        col_upper=rest[2],
        A=np.vstack((problem.A.toarray(), np.eye(len(problem.c))[own])),
        row_cones=[*problem.row_cones, cone],
        row_lower=np.r_[problem.row_lower, lower],
        row_upper=np.r_[problem.row_upper, upper],
    )


def with_alias(problem, rng):
    """A free u = slope·xₖ + offset takes over some of the entries of xₖ, and maybe its cost."""
    A, c, (slope, offset, factor) = problem.A.toarray(), problem.c.copy(), _factors(rng, 3)
    k = rng.integers(len(c))
    column, cost = A[:, k] * rng.integers(2, size=len(A)) / slope, c[k] * rng.integers(2) / slope
    A[:, k] -= slope * column
    c[k] -= slope * cost
    equation = factor * np.r_[-slope * np.eye(len(c))[k], 1]
    shifted = _shifted(attrs.evolve(problem, A=A, c=c), offset * column, offset * cost)
    free = ("linear", 1), -np.inf, np.inf
    return _extended(shifted, *free, [cost], column[:, None], equation, [factor * offset])


def with_constant(problem, rng):
    """An equation fixes a new variable, which is free or non-negative."""
    (m, n), value, (factor, cost) = problem.A.shape, rng.integers(3), _factors(rng, 2)
    column, lower = _factors(rng, m) * (rng.random(m) < 0.7), rng.choice([0, -np.inf])
    shifted, equation = _shifted(problem, value * column, value * cost), np.r_[np.zeros(n), factor]
    new = ("linear", 1), lower, np.inf
    return _extended(shifted, *new, [cost], column[:, None], equation, [factor * value])


def with_definition(problem, rng):
    """A free u = aᵀx, which has a cost and occurs nowhere else."""
    (m, n), (cost,) = problem.A.shape, _factors(rng, 1)
    a, free = _factors(rng, n) * (problem.c != 0), (("linear", 1), -np.inf, np.inf)
    cheaper = attrs.evolve(problem, c=problem.c - cost * a)
    return _extended(cheaper, *free, [cost], np.zeros((m, 1)), np.r_[a, -1], [0])


def _shifted(problem, activity, cost):
    return attrs.evolve(
        problem,
        row_lower=problem.row_lower + activity,
        row_upper=problem.row_upper + activity,
        constant=problem.constant - cost,
    )


DISGUISES = (with_slacks, with_copies, with_alias, with_constant, with_definition)


def disguised(problem, seed):
    rng = np.random.default_rng(seed)
    for choice in rng.integers(len(DISGUISES), size=rng.integers(1, 12)):
        problem = DISGUISES[choice](problem, rng)
    return problem

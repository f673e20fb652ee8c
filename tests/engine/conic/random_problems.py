"""Seeded programs on mixed cones, each built around the evidence for its verdict."""

import attrs
import numpy as np

import kfipm
from tests.engine.conic.oracle import CURVED, length_of, pieces, unrotation, vector_of

STATUSES = {
    "feasible": "optimal",
    "degenerate": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
}


def inside(kind, size, rng):
    if kind == "psd":
        root = rng.normal(size=(size, size))
        return vector_of(root @ root.T / size + 0.3 * np.eye(size))
    if kind not in CURVED:
        return rng.uniform(0.3, 2, size)
    tail = rng.normal(size=size - 1)
    point = np.r_[np.linalg.norm(tail) + rng.uniform(0.3, 1), tail]
    return unrotation(size) @ point if kind == "rsoc" else point


@attrs.define
class Side:
    """Columns or rows: a set, a point and a direction inside it, and a multiplier of it."""

    cones: list
    lower: np.ndarray
    upper: np.ndarray
    point: np.ndarray
    direction: np.ndarray
    multiplier: np.ndarray


def random_side(rng, kinds):
    cones = [("linear", int(rng.integers(1, 7)))]
    cones += [(str(kind), int(rng.integers(2, 5))) for kind in rng.choice(kinds, rng.integers(4))]
    cones = [cones[k] for k in rng.permutation(len(cones))]
    length = sum(length_of(*cone) for cone in cones)
    lower = rng.normal(size=length) * rng.integers(2)
    offset, direction, multiplier = (
        np.concatenate([inside(*cone, rng) for cone in cones]) for _ in range(3)
    )
    upper, point = np.full(length, np.inf), lower + offset
    for kind, _, own in pieces(cones):
        for k in range(own.start, own.stop) if kind == "linear" else ():
            # The first has one bound, so that there is always a direction and a multiplier.
            shape = rng.choice(
                ["above", "below", "box", "fixed", "free"][: 5 if k > own.start else 2]
            )
            if shape == "below":
                lower[k], upper[k] = -np.inf, point[k] + 1
                direction[k], multiplier[k] = -direction[k], -multiplier[k]
            elif shape == "free":
                lower[k], direction[k], multiplier[k] = -np.inf, rng.normal(), 0
            elif shape != "above":
                lower[k], upper[k] = (lower[k], point[k] + 1) if shape == "box" else [point[k]] * 2
                direction[k], multiplier[k] = 0, rng.normal()
    return Side(cones, lower, upper, point, direction, multiplier)


def _cleaned(matrix):
    """What cancels is zero."""
    return np.where(abs(matrix) < 1e-14, 0.0, matrix)


def _random_q(rng, columns, ray):
    """Diagonal with one number for each matrix, or of low rank. It vanishes on `ray`."""
    n = len(columns.lower)
    if ray is None and rng.integers(2):
        diagonal = rng.uniform(0, 2, n) * rng.integers(2, size=n)
        for kind, _, own in pieces(columns.cones):
            diagonal[own] = diagonal[own.start] if kind == "psd" else diagonal[own]
        return np.diag(diagonal)
    root = rng.normal(size=(rng.integers(1, n + 1), n))
    if ray is not None:
        root = _cleaned(root - np.outer(root @ ray, ray) / (ray @ ray))
    return root.T @ root


def _shortfall(side):
    """How far multiplierᵀpoint is above its least value on the set."""
    is_lower = (side.multiplier > 0) | np.isinf(side.upper)
    bound = np.where(is_lower, side.lower, side.upper)
    return side.multiplier @ np.where(np.isfinite(bound), side.point - bound, 0)


def random_problem(seed, trait, *, quadratic, kinds=None):
    rng = np.random.default_rng(seed)
    mixes = ["nonneg"], ["soc", "rsoc"], ["nonneg", *CURVED], ["psd"]
    kinds = kinds or mixes[rng.integers(not quadratic, 4)]
    columns, rows = random_side(rng, kinds), random_side(rng, kinds)
    (m, n), y, s = (len(rows.lower), len(columns.lower)), rows.multiplier, columns.multiplier
    A = rng.normal(size=(m, n)) * (rng.random((m, n)) < rng.uniform(0.3, 1))
    ray = columns.direction if trait == "unbounded" else None
    if trait == "infeasible":
        A -= np.outer(y, A.T @ y + s) / (y @ y)
    elif trait == "unbounded":
        A -= np.outer(A @ ray - rows.direction, ray) / (ray @ ray)
    A = _cleaned(A)
    shift = A @ columns.point - rows.point
    if trait == "infeasible":
        shift += y * (_shortfall(columns) + _shortfall(rows) + 1) / (y @ y)
    Q = _random_q(rng, columns, ray) if quadratic else np.zeros((n, n))
    c = A.T @ y + s - Q @ columns.point
    if trait == "unbounded":
        c -= ray * (c @ ray + 1) / (ray @ ray)
    row_cones, row_lower, row_upper = rows.cones, rows.lower + shift, rows.upper + shift
    if trait == "degenerate":  # Each row twice, and equations that depend on each other.
        equations = np.outer([1, 2, -1], rng.normal(size=n))
        A, row_cones = np.vstack((A, A, equations)), [*row_cones, *row_cones, ("linear", 3)]
        b = equations @ columns.point
        row_lower, row_upper = np.r_[row_lower, row_lower, b], np.r_[row_upper, row_upper, b]
    sign = rng.choice([1, -1])
    return kfipm.ConicProgram(
        c=sign * c,
        Q=sign * Q,
        A=A,
        cones=columns.cones,
        col_lower=columns.lower,
        col_upper=columns.upper,
        row_cones=row_cones,
        row_lower=row_lower,
        row_upper=row_upper,
        sense="min" if sign > 0 else "max",
        constant=rng.normal(),
    )


def badly_scaled(problem, seed, bits):
    """The same problem in other units. A cone takes a single one, to stay a cone."""
    rng = np.random.default_rng(seed)

    def units(cones):
        parts = [
            np.resize(
                rng.integers(-bits, bits + 1, 1 if kind in CURVED else size), own.stop - own.start
            )
            for kind, size, own in pieces(cones)
        ]
        return 2.0 ** np.concatenate(parts)

    of_columns, of_rows = units(problem.cones), units(problem.row_cones)
    return attrs.evolve(
        problem,
        c=problem.c * of_columns,
        Q=problem.Q.toarray() * np.outer(of_columns, of_columns),
        A=problem.A.toarray() * np.outer(of_rows, of_columns),
        col_lower=problem.col_lower / of_columns,
        col_upper=problem.col_upper / of_columns,
        row_lower=problem.row_lower * of_rows,
        row_upper=problem.row_upper * of_rows,
    )


def problem_with_start(seed, cones, *, quadratic):
    """In standard form. The start is strictly feasible, and not central."""
    rng = np.random.default_rng(seed)
    x, s = (np.concatenate([inside(*cone, rng) for cone in cones]) for _ in range(2))
    for kind, _, own in pieces(cones):
        s[own] *= kind != "free"
    A, root = rng.normal(size=(2, len(x) // 2, len(x)))
    y, Q = rng.normal(size=len(A)), quadratic * root.T @ root
    return kfipm.ConicProgram.standard(A, A @ x, A.T @ y + s - Q @ x, cones, Q, start=(x, y, s))

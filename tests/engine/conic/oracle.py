"""Checks of a conic program's result, and Clarabel's answer. They share no code with the engine."""

import clarabel
import numpy as np
import scipy.sparse

from tests.engine.oracle import is_right

CURVED = ("soc", "rsoc", "psd")


def length_of(kind, size):
    return size * (size + 1) // 2 if kind == "psd" else size


def pieces(cones):
    start = 0
    for kind, size in cones:
        yield kind, size, slice(start, start := start + length_of(kind, size))


def is_curved(cones):
    return np.array([kind in CURVED for kind, size in cones for _ in range(length_of(kind, size))])


def matrix_of(vector):
    order = int(np.sqrt(2 * len(vector)))
    lower = np.zeros((order, order))
    lower[np.tril_indices(order)] = vector
    return np.diag(np.diag(lower)) + (np.tril(lower, -1) + np.tril(lower, -1).T) / np.sqrt(2)


def vector_of(matrix):
    return (matrix * np.where(np.eye(len(matrix)), 1, np.sqrt(2)))[np.tril_indices(len(matrix))]


def unrotation(size):
    """The reflection between a rotated second-order cone and a plain one."""
    turn = np.eye(size)
    turn[:2, :2] = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    return turn


def least_eigenvalue(kind, block):
    if kind == "psd":
        return np.linalg.eigvalsh(matrix_of(block))[0]
    if kind == "rsoc":
        block = np.r_[unrotation(2) @ block[:2], block[2:]]
    return block[0] - np.linalg.norm(block[1:])


def assert_within(cones, value, lower, upper, room):
    """A curved cone has its vertex at `lower`, and the largest room of its entries."""
    room = np.broadcast_to(room, len(value))
    for kind, size, own in pieces(cones):
        if kind in CURVED:
            assert least_eigenvalue(kind, value[own] - lower[own]) >= -size * room[own].max()
        else:
            assert np.all(lower[own] - room[own] <= value[own])
            assert np.all(value[own] <= upper[own] + room[own])


def _sides(problem):
    return (
        (problem.cones, problem.col_lower, problem.col_upper),
        (problem.row_cones, problem.row_lower, problem.row_upper),
    )


def assert_feasible(problem, x):
    terms = (abs(x), abs(problem.A) @ abs(x))
    for (cones, *bounds), value, size in zip(
        _sides(problem), (x, problem.A @ x), terms, strict=True
    ):
        assert_within(cones, value, *bounds, 1e-7 * (1 + abs(value)) + 1e-11 * size)


def least_value(cones, lower, upper, multiplier, room):
    """The least of multiplierᵀu over the set of u. It must be finite, up to `room`."""
    floor, ceiling = np.where(np.isinf(upper), 0, -np.inf), np.where(np.isinf(lower), 0, np.inf)
    assert_within(cones, multiplier, floor, ceiling, room)
    side = np.where((multiplier > 0) | is_curved(cones), lower, upper)
    return multiplier @ np.where(np.isfinite(side), side, 0)


def assert_optimal(problem, result):
    """x is feasible, and y bounds the objective at its value."""
    x, y, sign = result.x, result.y, -1 if problem.sense == "max" else 1
    assert_feasible(problem, x)
    curving, (columns, rows) = problem.Q @ x, _sides(problem)
    s = problem.c + curving - problem.A.T @ y
    room = 1e-7 * (1 + abs(problem.c).max() + abs(curving).max())
    np.testing.assert_allclose(result.s, s, rtol=1e-9, atol=room)
    least = least_value(*columns, sign * s, room) + least_value(*rows, sign * y, room)
    assert is_right(problem.constant - x @ curving / 2 + sign * least, result.objective)
    assert is_right(problem.constant + x @ curving / 2 + problem.c @ x, result.objective)


def _largest_in_each_cone(cones, values):
    values = abs(values)
    for kind, _, own in pieces(cones):
        if kind in CURVED:
            values[own] = values[own].max()
    return values


def assert_farkas(problem, y):
    """With s = −Aᵀy, every feasible point would have 0 = sᵀx + yᵀAx > 0."""
    (columns, rows), sizes = _sides(problem), _largest_in_each_cone(problem.row_cones, y)
    of_columns = least_value(*columns, -problem.A.T @ y, 1e-9 * (abs(problem.A.T) @ sizes))
    assert of_columns + least_value(*rows, y, 1e-13 * sizes) > 0


def assert_ray(problem, ray):
    sizes = _largest_in_each_cone(problem.cones, ray)
    rooms = (1e-13 * sizes, 1e-9 * (abs(problem.A) @ sizes))
    for (cones, *bounds), change, room in zip(
        _sides(problem), (ray, problem.A @ ray), rooms, strict=True
    ):
        assert_within(cones, change, *(np.where(np.isinf(b), b, 0) for b in bounds), room)
    assert np.all(abs(problem.Q @ ray) <= 1e-9 * (abs(problem.Q) @ sizes))
    assert (problem.c @ ray > 0) if problem.sense == "max" else (problem.c @ ray < 0)


def assert_verdict(problem, result, status, objective=None):
    assert result.status == status, result.message
    if status == "infeasible":
        assert_farkas(problem, result.certificate)
        return
    assert_feasible(problem, result.x)
    if status == "optimal":
        assert is_right(result.objective, objective)
    else:
        assert_ray(problem, result.certificate)


def clarabel_answer(problem):
    """The status, or None if Clarabel has no verdict, and the optimal value."""
    rows, sides, cones = [], [], []

    def add(matrix, origin, cone):
        if len(origin):
            rows.append(-matrix), sides.append(-origin), cones.append(cone)

    matrices = np.eye(len(problem.c)), problem.A.toarray()
    for (blocks, lowers, uppers), whole in zip(_sides(problem), matrices, strict=True):
        for kind, size, own in pieces(blocks):
            matrix, lower, upper = whole[own], lowers[own], uppers[own]
            if kind == "psd":
                add(matrix, lower, clarabel.PSDTriangleConeT(size))
            elif kind in CURVED:
                turn = unrotation(size) if kind == "rsoc" else np.eye(size)
                add(turn @ matrix, turn @ lower, clarabel.SecondOrderConeT(size))
            else:
                fixed = lower == upper
                add(matrix[fixed], lower[fixed], clarabel.ZeroConeT(fixed.sum()))
                for sign, bound in ((1, lower), (-1, upper)):
                    kept = np.isfinite(bound) & ~fixed
                    cone = clarabel.NonnegativeConeT(kept.sum())
                    add(sign * matrix[kept], sign * bound[kept], cone)
    settings, sign = clarabel.DefaultSettings(), -1 if problem.sense == "max" else 1
    settings.verbose = settings.chordal_decomposition_enable = False
    P, A = scipy.sparse.triu(sign * problem.Q, format="csc"), np.vstack(rows)
    data = P, sign * problem.c, scipy.sparse.csc_array(A), np.concatenate(sides)
    answer = clarabel.DefaultSolver(*data, cones, settings).solve()
    statuses = {"Solved": "optimal", "PrimalInfeasible": "infeasible"}
    status = (statuses | {"DualInfeasible": "unbounded"}).get(str(answer.status))
    return status, sign * answer.obj_val + problem.constant

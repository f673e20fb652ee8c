"""Small quadratic and conic files, the models that they mean, and independent solvers."""

import clarabel
import numpy as np
import scipy.sparse

from kfipm.problems.cones import CURVED, blocks_of, entries_in
from kfipm.problems.conic_program import ConicProgram
from tests.problems.samples import FREE_MPS, INF, LP, changed, new_highs

R = np.sqrt(2)

# The objective of `MODEL` less x² + xy + 2y².
Q = [[-2, -1, 0], [-1, -4, 0], [0, 0, 0]]
QPS = changed(FREE_MPS, "ENDATA", "QUADOBJ\n x x -2\n x y -1\n y y -4\nENDATA")
QUADRATIC_LP = changed(LP, "+ 5", "+ 5 + [ - 2 x ^ 2 - 2 x * y - 4 y ^ 2 ] / 2")

CBF = """\
# a comment
VER
3

OBJSENSE
MAX

PSDVAR
1
2

VAR
4 3
L- 1
QR 2
F 1

PSDCON
1
2

CON
4 3
L= 1
Q 2
L+ 1

OBJFCOORD
2
0 0 0 -1
0 1 0 0.5

OBJACOORD
1
3 2

OBJBCOORD
7

FCOORD
1
0 0 1 1 3

ACOORD
3
0 0 1
2 1 4
3 3 -1

BCOORD
2
0 -6
1 5

HCOORD
1
0 2 1 0 8

DCOORD
2
0 0 0 9
0 1 0 -2
"""
CBF_MODEL = ConicProgram(
    c=[0, 0, 0, 2, -1, 0.5 * R, 0],
    A=scipy.sparse.coo_array(([1, 3, 4, -1, 8 * R], ([0, 0, 2, 3, 5], [0, 6, 1, 3, 2])), (7, 7)),
    cones=[("linear", 1), ("rsoc", 2), ("free", 1), ("psd", 2)],
    row_cones=[("linear", 1), ("soc", 2), ("nonneg", 1), ("psd", 2)],
    col_lower=[-INF, 0, 0, -INF, 0, 0, 0],
    col_upper=[0, *[INF] * 6],
    row_lower=[6, -5, 0, 0, -9, 2 * R, 0],
    row_upper=[6, *[INF] * 6],
    sense="max",
    constant=7,
)

# Minimise x + 4y with xy ≥ 1, x ≥ 3 and y ≥ 0.
SDPA = """\
" a comment
2
2
2 -2
1 4
0 1 1 2 -1
0 2 1 1 3
1 1 1 1 1
1 2 1 1 1
2 1 2 2 1
2 2 2 2 1
"""
SDPA_MODEL = ConicProgram(
    c=[1, 4],
    A=[[1, 0], [0, 0], [0, 1], [1, 0], [0, 1]],
    cones=[("free", 2)],
    row_cones=[("psd", 2), ("nonneg", 2)],
    row_lower=[0, -R, 0, 3, 0],
)

SEDUMI = {
    "A": scipy.sparse.csc_matrix(
        [[1.0, 2, 3, 4, 5, 6, 7, 8, 0, 9], [0, 0, 0, 0, 0, 0, 1, 2, 2, 1]]
    ),
    "b": np.array([3, 4], dtype=np.uint8),
    "c": np.array([0.0, 1, 1, 0, 1, 1, 2, 1, 1, 2]),
    "K": {"s": 2, "r": 2, "q": 2, "l": 1, "f": 1},
}
SEDUMI_MODEL = ConicProgram.standard(
    A=[[1, 2, 3, 4, 5, 6, 7, 4 * R, 9], [0, 0, 0, 0, 0, 0, 1, 2 * R, 1]],
    b=[3, 4],
    c=[0, 1, 1, 0, 1, 1, 2, R, 2],
    cones=[("free", 1), ("nonneg", 1), ("soc", 2), ("rsoc", 2), ("psd", 2)],
)


def hessian_by_highs(path):
    highs = new_highs()
    highs.readModel(str(path))
    half = highs.getModel().hessian_
    lower = scipy.sparse.csc_array((half.value_, half.index_, half.start_), (half.dim_,) * 2)
    return lower + scipy.sparse.tril(lower, -1).T


def solved_by_clarabel(problem):
    """The optimal value. Clarabel takes b − Ax in the cones, and stores matrices as kfipm does."""
    parts = []
    for M, cones, lower, upper in (
        (problem.A, problem.row_cones, problem.row_lower, problem.row_upper),
        (scipy.sparse.eye(problem.c.size), problem.cones, problem.col_lower, problem.col_upper),
    ):
        M, is_flat, is_equal = scipy.sparse.csr_array(M), ~entries_in(cones, CURVED), lower == upper
        for chosen, sign, bound, cone in (
            (is_equal, 1, upper, clarabel.ZeroConeT),
            (~is_equal & np.isfinite(upper), 1, upper, clarabel.NonnegativeConeT),
            (~is_equal & np.isfinite(lower) & is_flat, -1, lower, clarabel.NonnegativeConeT),
        ):
            parts.append((sign * M[chosen], sign * bound[chosen], cone(int(chosen.sum()))))
        turn = scipy.sparse.eye(M.shape[0], format="lil")
        curved = [block for block in blocks_of(cones) if block.kind in CURVED]
        for at in (block.start for block in curved if block.kind == "rsoc"):
            turn[at, at] = turn[at, at + 1] = turn[at + 1, at] = 1 / R
            turn[at + 1, at + 1] = -1 / R
        G, h = -(turn.tocsr() @ M), -(turn.tocsr() @ np.where(is_flat, 0, lower))
        parts.append((G[~is_flat], h[~is_flat], None))
        for kind, size, _, _ in curved:
            cone = clarabel.PSDTriangleConeT if kind == "psd" else clarabel.SecondOrderConeT
            parts.append((None, [], cone(size)))
    matrices, sides, cones = (
        [x for x in part if x is not None] for part in zip(*parts, strict=True)
    )
    sign, settings = 1 if problem.sense == "min" else -1, clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    P, A = scipy.sparse.triu(sign * problem.Q, format="csc"), scipy.sparse.vstack(matrices, "csc")
    solver = clarabel.DefaultSolver(P, sign * problem.c, A, np.concatenate(sides), cones, settings)
    return sign * solver.solve().obj_val + problem.constant

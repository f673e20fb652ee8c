"""A semidefinite program as one side of the pair of problems that CSDP and SDPA solve.

    primal: maximise CᵀX with FX = a and X in the cones
    dual:   minimise aᵀy with Fᵀy − C in the cones

The cones are a diagonal block and then the semidefinite ones, with matrices stored as vectors.
"""

from collections.abc import Callable

import attrs
import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats
from kfipm.comparison.baselines.forms import bounded_entries, selection, sign_of, slack_form
from kfipm.problems.cones import Cones
from kfipm.problems.conic_program import ConicProgram


@attrs.frozen(eq=False, kw_only=True)
class Pair:
    F: scipy.sparse.csr_array
    a: Floats
    C: Floats
    cones: Cones
    is_primal: bool  # The side that is the user's problem.
    restore: Callable[[Floats, Floats], tuple[Floats, Floats]]  # From X and y to the user's x, y.


def as_pair(problem: ConicProgram) -> Pair:
    """Matrix variables fit the primal, and matrix inequalities the dual.

    A problem with both takes the form with fewer constraints, whose number sets the cost.
    """
    sides = ((_as_primal, problem.cones), (_as_dual, problem.row_cones))
    pairs = [build(problem) for build, cones in sides if any(kind == "psd" for kind, _ in cones)]
    return min(pairs, key=lambda pair: len(pair.a))


def _as_dual(problem: ConicProgram) -> Pair:
    form = slack_form(problem, equalities=False)
    return Pair(
        F=-form.G.T.tocsr(),
        a=sign_of(problem) * problem.c,
        C=-form.h,
        cones=_with_diagonal(form.nonneg, form.cones),
        is_primal=False,
        restore=lambda X, y: (y, form.to_duals @ X),
    )


def _as_primal(problem: ConicProgram) -> Pair:
    """(Ax, x) = origin + spread·X. A free entry is split, and a box gets a constraint."""
    rows, sign = problem.A.shape[0], sign_of(problem)
    bounded = bounded_entries(problem)
    lower, upper = bounded.lower, bounded.upper
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    is_free = ~has_lower & ~has_upper
    kept = np.flatnonzero(~is_free[:rows])  # A free row says nothing.
    moves = bounded.is_flat & (lower != upper)
    moves[:rows] &= ~is_free[:rows]
    rising = np.flatnonzero(moves & (has_lower | is_free))
    falling = np.flatnonzero(moves & ~has_lower)
    boxed = np.flatnonzero(moves & has_lower & has_upper)
    parts = (rising, falling, boxed, bounded.in_cones)
    signs = np.repeat([1.0, -1.0, 0.0, 1.0], [len(part) for part in parts])
    spread = selection(np.concatenate(parts), signs, len(lower)).T.tocsr()
    origin = np.where(has_lower, lower, np.where(has_upper, upper, 0.0))

    links = scipy.sparse.hstack([-scipy.sparse.eye_array(rows), problem.A], format="csr")[kept]
    slacks = len(rising) + len(falling) + np.arange(len(boxed))
    boxes = spread[boxed] + selection(slacks, np.ones(len(boxed)), len(signs))

    def restore(X: Floats, y: Floats) -> tuple[Floats, Floats]:
        duals = np.zeros(rows)
        duals[kept] = -sign * y[: len(kept)]
        return (origin + spread @ X)[rows:], duals

    matrices = tuple((block.kind, block.size) for block in bounded.curved)
    return Pair(
        F=scipy.sparse.vstack([links @ spread, boxes], format="csr"),
        a=np.concatenate([-(links @ origin), upper[boxed] - lower[boxed]]),
        C=-sign * (problem.c @ spread[rows:]),
        cones=_with_diagonal(len(rising) + len(falling) + len(boxed), matrices),
        is_primal=True,
        restore=restore,
    )


def _with_diagonal(size: int, matrices: Cones) -> Cones:
    return (("nonneg", size), *matrices) if size else matrices

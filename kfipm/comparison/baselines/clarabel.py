"""Clarabel, as a baseline."""

from time import perf_counter

import numpy as np
import scipy.sparse

from kfipm.comparison.baselines.answer import Answer, Solve
from kfipm.engine.transforms.model import sense_sign
from kfipm.problems.linear_program import LinearProgram

_STATUS = {
    "Solved": "optimal",
    "AlmostSolved": "optimal",  # The referee decides whether it is near enough.
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "infeasible_or_unbounded",
    "AlmostDualInfeasible": "infeasible_or_unbounded",
    "MaxIterations": "iteration_limit",
    "MaxTime": "time_limit",
}


def prepare_clarabel(problem: LinearProgram, time_limit: float | None) -> Solve:
    """Clarabel takes Gx + slack = h, with the slack zero in the first rows and ≥ 0 in the rest."""
    import clarabel

    rows, columns = problem.A.shape
    both = scipy.sparse.vstack([problem.A, scipy.sparse.eye_array(columns)], format="csr")
    lower = np.concatenate([problem.row_lower, problem.col_lower])
    upper = np.concatenate([problem.row_upper, problem.col_upper])
    fixed = lower == upper
    equal = np.flatnonzero(fixed)
    capped = np.flatnonzero(np.isfinite(upper) & ~fixed)
    floored = np.flatnonzero(np.isfinite(lower) & ~fixed)
    G = scipy.sparse.csc_matrix(scipy.sparse.vstack([both[equal], both[capped], -both[floored]]))
    G.sort_indices()
    h = np.concatenate([upper[equal], upper[capped], -lower[floored]])
    cones = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(h) - len(equal))]
    sign = sense_sign(problem)
    P, cost = scipy.sparse.csc_matrix((columns, columns)), sign * problem.c
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    if time_limit is not None:
        settings.time_limit = time_limit

    def solve() -> Answer:
        began = perf_counter()
        solution = clarabel.DefaultSolver(P, cost, G, h, cones, settings).solve()
        seconds = perf_counter() - began
        z_equal, z_capped, z_floored = np.split(solution.z, [len(equal), len(equal) + len(capped)])
        y = np.zeros(rows + columns)
        y[equal] -= z_equal
        y[capped] -= z_capped
        y[floored] += z_floored
        return Answer(
            status=_STATUS.get(str(solution.status), "numerical_error"),
            message=str(solution.status),
            x=np.array(solution.x, dtype=float),
            y=sign * y[:rows],
            iterations=solution.iterations,
            seconds=seconds,
        )

    return solve

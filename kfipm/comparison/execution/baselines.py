"""Other interior-point solvers, each at its defaults on one thread.

A problem is put into the solver's own form before the clock starts. The clock covers the solver's
set-up, presolve and solve. The duals are then mapped to kfipm's signs, s = c − Aᵀy.
"""

import os
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from time import perf_counter
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats
from kfipm.errors import InputError, unknown
from kfipm.problems.linear_program import LinearProgram


@attrs.frozen(eq=False, kw_only=True)
class Answer:
    """What a solver claims. `status` is one of kfipm's, or "infeasible_or_unbounded"."""

    status: str
    message: str
    x: Floats
    y: Floats
    iterations: int
    seconds: float


Solve = Callable[[], Answer]


class Baseline(NamedTuple):
    packages: tuple[str, ...]
    prepare: Callable[[LinearProgram, float | None], Solve]


def prepare_baseline(name: str, problem: LinearProgram, time_limit: float | None = None) -> Solve:
    """Convert `problem`, and return a function that solves it from scratch at every call."""
    require_baseline(name)
    return BASELINES[name].prepare(problem, time_limit)


def installed_baselines() -> list[str]:
    return [name for name, peer in BASELINES.items() if all(map(find_spec, peer.packages))]


def require_baseline(name: str) -> None:
    if name not in BASELINES:
        raise unknown("baseline", name, BASELINES)
    if missing := [package for package in BASELINES[name].packages if not find_spec(package)]:
        packages = " ".join(missing).replace("_", "-")
        raise InputError(f"the baseline {name} is not installed: pip install {packages}")


_HIGHS_STATUS = {
    "kOptimal": "optimal",
    "kModelEmpty": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible_or_unbounded",
    "kIterationLimit": "iteration_limit",
    "kTimeLimit": "time_limit",
}


def _highs(algorithm: str, problem: LinearProgram, time_limit: float | None) -> Solve:
    highspy = _quiet_highspy()
    model = _highs_model(problem)
    options = {"output_flag": False, "solver": algorithm, "run_crossover": "off", "threads": 1}
    if time_limit is not None:
        options["time_limit"] = float(time_limit)

    def solve() -> Answer:
        # HiGHS refuses to run if an earlier user in this process chose another thread count.
        highspy.Highs.resetGlobalScheduler(True)
        highs = highspy.Highs()
        for option, value in options.items():
            if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
                raise InputError(f"this HiGHS ({highs.version()}) refuses {option}={value}")
        began = perf_counter()
        highs.passModel(model)
        highs.run()
        seconds = perf_counter() - began
        solution, status = highs.getSolution(), highs.getModelStatus()
        return Answer(
            status=_HIGHS_STATUS.get(status.name, "numerical_error"),
            message=highs.modelStatusToString(status),
            x=np.array(solution.col_value, dtype=float),
            y=np.array(solution.row_dual, dtype=float),
            iterations=max(highs.getInfo().ipm_iteration_count, 0),
            seconds=seconds,
        )

    return solve


@cache
def _quiet_highspy() -> Any:
    """With HiPO installed, HiGHS prints a banner on first use, before it can be told not to."""
    kept = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        import highspy

        highspy.Highs()
    finally:
        os.dup2(kept, 1)
        os.close(kept)
    return highspy


def _highs_model(problem: LinearProgram) -> Any:
    highspy = _quiet_highspy()
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = problem.A.shape
    model.col_cost_, model.offset_ = problem.c, problem.constant
    model.col_lower_, model.col_upper_ = problem.col_lower, problem.col_upper
    model.row_lower_, model.row_upper_ = problem.row_lower, problem.row_upper
    if problem.sense == "max":
        model.sense_ = highspy.ObjSense.kMaximize
    matrix = model.a_matrix_
    matrix.start_, matrix.index_ = problem.A.indptr, problem.A.indices
    matrix.value_ = problem.A.data
    return model


_CLARABEL_STATUS = {
    "Solved": "optimal",
    "AlmostSolved": "optimal",  # The referee decides whether it is near enough.
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "infeasible_or_unbounded",
    "AlmostDualInfeasible": "infeasible_or_unbounded",
    "MaxIterations": "iteration_limit",
    "MaxTime": "time_limit",
}


def _clarabel(problem: LinearProgram, time_limit: float | None) -> Solve:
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
    sign = _sign(problem)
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
            status=_CLARABEL_STATUS.get(str(solution.status), "numerical_error"),
            message=str(solution.status),
            x=np.array(solution.x, dtype=float),
            y=sign * y[:rows],
            iterations=solution.iterations,
            seconds=seconds,
        )

    return solve


_PIQP_STATUS = {
    "PIQP_SOLVED": "optimal",
    "PIQP_PRIMAL_INFEASIBLE": "infeasible",
    "PIQP_DUAL_INFEASIBLE": "infeasible_or_unbounded",
    "PIQP_MAX_ITER_REACHED": "iteration_limit",
}


def _piqp(problem: LinearProgram, time_limit: float | None) -> Solve:
    """PIQP takes equalities, two-sided rows and bounds as they are. It has no time limit."""
    import piqp

    rows, columns = problem.A.shape
    lower, upper, by_row = problem.row_lower, problem.row_upper, problem.A.tocsr()
    equal = np.flatnonzero(lower == upper)
    ranged = np.flatnonzero((lower != upper) & (np.isfinite(lower) | np.isfinite(upper)))
    sign = _sign(problem)
    model = {
        "P": scipy.sparse.csc_matrix((columns, columns)),
        "c": sign * problem.c,
        "A": scipy.sparse.csc_matrix(by_row[equal]),
        "b": upper[equal],
        "G": scipy.sparse.csc_matrix(by_row[ranged]),
        "h_l": lower[ranged],
        "h_u": upper[ranged],
        "x_l": problem.col_lower,
        "x_u": problem.col_upper,
    }

    def solve() -> Answer:
        solver: Any = piqp.SparseSolver()
        if hasattr(solver.settings, "num_threads"):
            solver.settings.num_threads = 1
        began = perf_counter()
        solver.setup(**model)
        status = solver.solve()
        seconds = perf_counter() - began
        y = np.zeros(rows)
        y[equal] = -solver.result.y
        y[ranged] = solver.result.z_l - solver.result.z_u
        return Answer(
            status=_PIQP_STATUS.get(status.name, "numerical_error"),
            message=status.name,
            x=np.array(solver.result.x),
            y=sign * y,
            iterations=solver.result.info.iter,
            seconds=seconds,
        )

    return solve


def _sign(problem: LinearProgram) -> float:
    return -1.0 if problem.sense == "max" else 1.0


BASELINES = {
    "highs-ipx": Baseline(("highspy",), lambda *given: _highs("ipx", *given)),
    "highs-hipo": Baseline(("highspy", "highspy_extras"), lambda *given: _highs("hipo", *given)),
    "clarabel": Baseline(("clarabel",), _clarabel),
    "piqp": Baseline(("piqp",), _piqp),
}

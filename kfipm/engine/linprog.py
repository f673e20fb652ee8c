"""`kfipm.linprog`: SciPy's interface over `kfipm.solve`."""

import warnings
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse
from scipy.optimize import OptimizeResult, OptimizeWarning

from kfipm._support.arrays import Floats
from kfipm.engine.driver.result import Progress, Result
from kfipm.engine.methods.registry import BUILT_IN, MethodSource, as_method
from kfipm.engine.solve import solve
from kfipm.errors import InputError, InputWarning, unknown
from kfipm.kernels.registry import KernelSource
from kfipm.problems.arrays import Numbers, as_matrix, as_vector
from kfipm.problems.linear_program import INFINITE_BOUND, LinearProgram

Rows = tuple[scipy.sparse.csc_array, Floats]  # A matrix and its right-hand side.

_STATUS_CODES = {
    "optimal": 0,
    "iteration_limit": 1,
    "time_limit": 1,
    "stopped": 1,
    "infeasible": 2,
    "unbounded": 3,
    "numerical_error": 4,
}
_DEFAULT_METHOD = "predictor-corrector"
# A call written for SciPy keeps working: its methods all mean the default one here.
_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
_OPTIONS = {
    "maxiter": "max_iterations",
    "ipm_optimality_tolerance": "tol",
    **{name: name for name in ("max_iterations", "time_limit", "presolve", "tol")},
    **{name: name for name in ("step", "theta", "tau", "threads")},
}
_SCIPY_ONLY_OPTIONS = (
    *("primal_feasibility_tolerance", "dual_feasibility_tolerance", "mip_rel_gap", "autoscale"),
    *("simplex_dual_edge_weight_strategy", "mip_max_nodes", "sparse", "lstsq", "cholesky", "rr"),
    *("sym_pos", "pc", "ip", "alpha0", "beta", "permc_spec", "rr_method"),
    *("bland", "maxupdate", "mast", "pivot"),
)
_KNOWN_OPTIONS = (*_OPTIONS, "disp", "kernel")


class LinprogWarning(InputWarning, OptimizeWarning):
    """A filter written for kfipm's warnings catches it, and so does one written for SciPy's."""


class _NotNumbersError(InputError, TypeError):
    """SciPy raises a TypeError for data that are no array of numbers."""


def linprog(
    c: Numbers,
    A_ub: Numbers | None = None,
    b_ub: Numbers | None = None,
    A_eq: Numbers | None = None,
    b_eq: Numbers | None = None,
    bounds: Any = (0, None),
    method: MethodSource = _DEFAULT_METHOD,
    callback: Callable[[OptimizeResult], Any] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: Numbers | None = None,
    integrality: Numbers | None = None,
    *,
    kernel: KernelSource = "touil_fathi",
    **more_options: Any,
) -> OptimizeResult:
    """Minimise cᵀx with A_ub·x ≤ b_ub, A_eq·x = b_eq and bounds, as `scipy.optimize.linprog`.

    Parameters
    ----------
    c : array_like
        The costs.
    A_ub, A_eq : array_like or sparse matrix, optional
        The rows of the inequalities and of the equations.
    b_ub, b_eq : array_like, optional
        Their right-hand sides.
    bounds : pair, list of pairs, or `scipy.optimize.Bounds`
        (lower, upper) for all variables or for each. None or NaN is no bound.
    method : str or Method
        As in `solve`. SciPy's names, such as "highs", select the predictor-corrector.
    callback : function, optional
        Called after each Newton step, with an `OptimizeResult`. A true value stops the run.
    options : dict, optional
        Any of maxiter, time_limit, presolve, tol, step, theta, tau, threads and disp. Others give
        a warning.
    x0 : array_like, optional
        Ignored, with a warning.
    integrality : array_like, optional
        Integer variables are refused. With one of SciPy's methods other than "highs" they are
        relaxed with a warning, as in SciPy.
    kernel : str or kernel object
        As in `solve`.
    **more_options
        Entries of `options`, as keywords.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With SciPy's fields and status codes: 0 optimal, 1 a limit, 2 infeasible, 3 unbounded,
        and 4 a numerical failure.

    Examples
    --------
    >>> import kfipm
    >>> answer = kfipm.linprog([-1, -1], A_ub=[[1, 2], [3, 1]], b_ub=[4, 6])
    >>> answer.status, answer.x.round(6)
    (0, array([1.6, 1.2]))
    """
    if not isinstance(options, Mapping | None):
        raise InputError(f"options must be a dict, not {options!r}")
    for keyword in more_options:
        if keyword not in (*_KNOWN_OPTIONS, *_SCIPY_ONLY_OPTIONS):
            raise unknown("option", keyword, _KNOWN_OPTIONS)
    options = {**(options or {}), **more_options}
    kernel = options.pop("kernel", kernel)
    if integrality is not None and as_vector(integrality, "integrality").any():
        # Only with "highs" does SciPy honour it, and a relaxation would pass for that answer.
        if str(method).lower() not in set(_SCIPY_METHODS) - {"highs"}:
            raise InputError("integrality is not supported: kfipm solves linear programs only")
        warnings.warn("integrality is ignored: this is the relaxation", LinprogWarning, 2)
    if x0 is not None:
        warnings.warn("x0 is not used by an interior-point method", LinprogWarning, stacklevel=2)
    if isinstance(method, str) and method.lower() in (*BUILT_IN, *_SCIPY_METHODS):
        method = method.lower() if method.lower() in BUILT_IN else _DEFAULT_METHOD
    method = as_method(method)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")
    c = _numbers(as_vector, c, "c")
    inequality_rows, equation_rows = (
        _rows(A_ub, b_ub, "ub", len(c)),
        _rows(A_eq, b_eq, "eq", len(c)),
    )
    lower, upper = _bounds(bounds, len(c))
    solve_options = _solve_options(options)
    if (unreachable := (lower >= INFINITE_BOUND) | (upper <= -INFINITE_BOUND)).any():
        cause = f"x[{unreachable.argmax()}] has an infinite bound that nothing meets"
        return _answer_without_a_point("infeasible", cause, iterations=0)
    problem = _problem(c, inequality_rows, equation_rows, lower, upper)
    inequalities = len(inequality_rows[1])

    def watch(progress: Progress) -> Any:
        assert callback is not None
        fields = _primal_fields(problem, inequalities, progress.x, progress.objective)
        state = {"success": False, "status": 0, "phase": 1, "message": "in progress"}
        return callback(OptimizeResult(**fields, **state, complete=False, nit=progress.iteration))

    result = solve(
        problem,
        kernel,
        method=method,
        callback=watch if callback else None,
        **solve_options,
    )
    if options.get("disp"):
        print(f"{result.status} after {result.inner_iterations} iterations: {result.message}")
    return _scipy_result(problem, inequalities, result)


def _solve_options(options: Mapping[str, Any]) -> dict[str, Any]:
    chosen = {}
    for name, value in options.items():
        if name in _OPTIONS:
            if value is not None:
                chosen[_OPTIONS[name]] = value
        elif name in _SCIPY_ONLY_OPTIONS:
            warnings.warn(f"the option {name!r} has no effect here", LinprogWarning, stacklevel=3)
        elif name != "disp":
            cause = f"ignoring the {unknown('option', name, _KNOWN_OPTIONS)}"
            warnings.warn(cause, LinprogWarning, stacklevel=3)
    return chosen


def _problem(
    c: Floats, inequality_rows: Rows, equation_rows: Rows, lower: Floats, upper: Floats
) -> LinearProgram:
    """The inequalities come first."""
    (A_ub, b_ub), (A_eq, b_eq) = inequality_rows, equation_rows
    both = len(b_ub) > 0 and len(b_eq) > 0
    return LinearProgram(
        A=scipy.sparse.vstack((A_ub, A_eq), "csc") if both else A_ub if len(b_ub) else A_eq,
        c=c,
        row_lower=np.concatenate((np.full(len(b_ub), -np.inf), b_eq)),
        row_upper=np.concatenate((b_ub, b_eq)),
        col_lower=lower,
        col_upper=upper,
    )


def _numbers(convert: Callable[..., Any], value: Any, name: str, **checks: Any) -> Any:
    try:
        return convert(value, name, **checks)
    except InputError as error:
        try:
            np.array(0 if scipy.sparse.issparse(value) else value, dtype=complex)
        except (ValueError, TypeError, OverflowError):
            raise _NotNumbersError(*error.args) from None
        raise


def _rows(A: Any, b: Any, kind: str, columns: int) -> Rows:
    matrix = _numbers(as_matrix, [] if A is None else A, f"A_{kind}", columns=columns)
    side = _numbers(as_vector, [] if b is None else b, f"b_{kind}", finite=kind == "eq")
    if len(side) != matrix.shape[0]:
        raise InputError(
            f"A_{kind} has {matrix.shape[0]} rows, but b_{kind} has {len(side)} entries"
        )
    return matrix, side


def _bounds(bounds: Any, size: int) -> tuple[Floats, Floats]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    numeric = isinstance(bounds, np.ndarray) and bounds.dtype != object
    table = bounds if numeric else np.array([] if bounds is None else bounds, dtype=object)
    if table.size == 0:
        return np.zeros(size), np.full(size, np.inf)
    if table.shape in ((2,), (1, 2), (2, 1)):
        table = table.reshape(1, 2)
    elif table.shape != (size, 2):
        raise InputError(
            f"bounds must be one (lower, upper) pair or {size} of them, not of shape {table.shape}"
        )
    if not numeric:
        absent = np.vectorize(_is_no_bound, otypes=[bool])(table)
        table = np.where(absent, (-np.inf, np.inf), table)
    elif table.dtype.kind == "f":
        table = np.where(np.isnan(table), (-np.inf, np.inf), table)
    lower = as_vector(table[:, 0], "the lower bounds", finite=False)
    upper = as_vector(table[:, 1], "the upper bounds", finite=False)
    return np.broadcast_to(lower, size), np.broadcast_to(upper, size)


def _is_no_bound(bound: object) -> bool:
    return bound is None or (isinstance(bound, Real) and bound != bound)


def _primal_fields(
    problem: LinearProgram, inequalities: int, x: Floats, objective: float | None
) -> dict[str, Any]:
    room = problem.row_upper - problem.A @ x
    return {"x": x, "fun": objective, "slack": room[:inequalities], "con": room[inequalities:]}


def _answer_without_a_point(status: str, cause: str, iterations: int) -> OptimizeResult:
    parts = ("ineqlin", "eqlin", "lower", "upper")
    return OptimizeResult(
        **dict.fromkeys(("x", "fun", "slack", "con")),
        success=status == "optimal",
        status=_STATUS_CODES[status],
        message=f"{status}: {cause}",
        nit=iterations,
        crossover_nit=0,
        **{part: OptimizeResult(residual=None, marginals=None) for part in parts},
    )


def _scipy_result(problem: LinearProgram, inequalities: int, result: Result) -> OptimizeResult:
    answer = _answer_without_a_point(result.status, result.message, result.inner_iterations)
    x, y, s = result.x, result.y, result.s
    if x is None or y is None or s is None:
        return answer
    answer.update(_primal_fields(problem, inequalities, x, result.objective))
    lower, upper = problem.col_lower, problem.col_upper
    parts = {
        "ineqlin": (answer.slack, y[:inequalities]),
        "eqlin": (answer.con, y[inequalities:]),
        "lower": (x - lower, np.where(np.isfinite(lower), np.maximum(s, 0.0), 0.0)),
        "upper": (upper - x, np.where(np.isfinite(upper), np.minimum(s, 0.0), 0.0)),
    }
    for name, (residual, marginals) in parts.items():
        answer[name].update(residual=residual, marginals=marginals)
    return answer

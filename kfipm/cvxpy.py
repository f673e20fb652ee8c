"""kfipm as a solver for CVXPY. It needs the extra `cvxpy`."""

# This comes first: it says what to install if CVXPY is missing.
from kfipm.problems.io.from_cvxpy import ConicForm, from_data

# isort: split
import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import cvxpy
from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

from kfipm._support.arrays import Floats
from kfipm.engine.driver.result import Progress, Result
from kfipm.engine.methods.registry import METHODS
from kfipm.engine.solve import solve
from kfipm.errors import InputError, unknown

__all__ = ["KFIPM"]

# A start would have to be a point of CVXPY's reduced problem, and `eps` goes with a start.
_OPTIONS = [x for x in inspect.signature(solve).parameters if x not in ("problem", "start", "eps")]
_VERDICTS = {
    "optimal": settings.OPTIMAL,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
}
# After a numerical error, the best iterate is still offered if it has this accuracy.
_INACCURATE = 1e-4
_CITATION = """
@article{touil2025kernel,
  author  = {Touil, Imene and Fathi-Hafshejani, Sajad},
  title   = {A novel kernel function bridging iteration bounds in interior-point algorithms for
             linear programming},
  journal = {Kybernetika},
  volume  = {61},
  number  = {1},
  pages   = {18--31},
  year    = {2025},
  doi     = {10.14736/kyb-2025-1-0018}
}
"""


class KFIPM(ConicForm):
    """A CVXPY solver for LPs, convex QPs, SOCPs and SDPs: `problem.solve(solver=KFIPM())`.

    It sets the variables and the duals. After "infeasible", the duals are a Farkas certificate. A
    limit gives "user_limit" and the best iterate. A numerical error gives "optimal_inaccurate" if
    that iterate is accurate to 1e-4. `problem.solver_stats.extra_stats` is the `kfipm.Result`.

    Parameters
    ----------
    **options
        Any of `kfipm.solve` but `start` and `eps`: `kernel`, `method`, `step`, `theta`, `tau`,
        `tol`, `time_limit` and so on. The default method is "predictor-corrector". Options given
        to `problem.solve` win over these. There, `method` can only be a plain name.

    Raises
    ------
    InputError
        For an unknown option and, in a solve, for an option's bad value.
    cvxpy.SolverError
        In a solve, for integer variables, an exponential or a power cone, or a numerical failure.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from kfipm.cvxpy import KFIPM
    >>> x = cp.Variable(2)
    >>> problem = cp.Problem(cp.Maximize(3 * x[0] + 4 * x[1]), [cp.norm(x) <= 1])
    >>> print(round(problem.solve(solver=KFIPM(), kernel="wang"), 6), x.value.round(4))
    5.0 [0.6 0.8]
    >>> problem.solver_stats.extra_stats.method
    'predictor-corrector'
    """

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = {"method": "predictor-corrector", **_checked(options)}

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps a compiled problem for as long as it is given an equal solver."""
        return isinstance(other, KFIPM) and self._options == other._options

    def __hash__(self) -> int:
        return hash(KFIPM)

    def __repr__(self) -> str:
        return f"KFIPM({', '.join(f'{name}={x!r}' for name, x in self._options.items())})"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any],
        solver_cache: Any = None,
    ) -> Result:
        """For CVXPY: solve its reduced problem. There is no warm start."""
        given = {name: x for name, x in solver_opts.items() if name != "use_quad_obj"}
        problem, options = from_data(data), self._options | _checked(given)
        if not verbose:
            return solve(problem, **options)
        print(problem)
        options["callback"] = _printing(options.get("callback"))
        result = solve(problem, **options)
        print(f"{result.status} after {result.inner_iterations} iterations: {result.message}")
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        """For CVXPY: a result in its terms."""
        status = _status(solution)
        stats = {
            settings.SOLVE_TIME: solution.seconds,
            settings.NUM_ITERS: solution.inner_iterations,
            settings.EXTRA_STATS: solution,
        }
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        if status == settings.UNBOUNDED:
            return failure_solution(status, stats)
        if status == settings.INFEASIBLE:
            return failure_solution(status, stats, _duals(solution.certificate, constraints))
        primal, duals = {inverse_data[self.VAR_ID]: solution.x}, _duals(solution.y, constraints)
        return Solution(status, solution.objective, primal, duals, stats)

    def cite(self, data: Any) -> str:
        """For CVXPY: the BibTeX entry of the paper that has Algorithm 1 and the default kernel."""
        return _CITATION


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    for name in options:
        if name not in _OPTIONS:
            raise unknown("option", name, _OPTIONS)
    return options


def _status(result: Result) -> str:
    if result.status in _VERDICTS:
        return _VERDICTS[result.status]
    if result.accuracy is not None:
        if result.status != "numerical_error":
            return settings.USER_LIMIT
        if result.accuracy.worst <= _INACCURATE:
            return settings.OPTIMAL_INACCURATE
    # For the status "solver_error", CVXPY raises the same without the reason.
    raise cvxpy.SolverError(f"KFIPM ended with {result.status}: {result.message}")


def _duals(y: Floats | None, constraints: list[Any]) -> dict[int, Any]:
    return {} if y is None else get_dual_values(y, extract_dual_value, constraints)


def _printing(callback: Any) -> Callable[[Progress], Any]:
    if callback is not None and not callable(callback):
        return callback  # For `solve` to refuse.

    def print_step(step: Progress) -> Any:
        if step.iteration == 1:
            names = ("gap", "primal", "dual", "mu", "alpha")
            print(f"{'step':>6}{'objective':>17}" + "".join(f"{name:>10}" for name in names))
        values = (step.gap, step.primal_residual, step.dual_residual, step.mu, step.alpha)
        print(f"{step.iteration:6}{step.objective:17.8e}" + "".join(f"{x:10.2e}" for x in values))
        return callback is not None and callback(step)

    return print_step


def _solve_by(
    method: str, problem: cvxpy.Problem, solver: Any = None, *arguments: Any, **keywords: Any
) -> Any:
    if not isinstance(solver, KFIPM):
        raise InputError(f"the method {method} needs solver=KFIPM(), not {solver!r}")
    return problem.solve(KFIPM(**solver._options | {"method": method}), *arguments, **keywords)


def _register_methods() -> None:
    """`problem.solve` keeps the keyword `method` for itself, and knows only registered names."""
    for name in METHODS.names():
        if name not in cvxpy.Problem.REGISTERED_SOLVE_METHODS:
            cvxpy.Problem.register_solve(name, partial(_solve_by, name))


_register_methods()

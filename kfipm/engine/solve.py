"""`kfipm.solve`: from a problem and its options to a checked result."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from kfipm._support.keywords import checks_keywords
from kfipm.engine.driver.options import Settings
from kfipm.engine.driver.restarts import Attempts
from kfipm.engine.driver.result import Progress, Result
from kfipm.engine.driver.runner import Runner
from kfipm.errors import InputError, InputWarning
from kfipm.kernels.registry import as_kernel
from kfipm.problems.io.sources import as_problem
from kfipm.problems.linear_program import LinearProgram

# An entry of A this small is likelier to be left over from rounding than meant.
_RESIDUE = 1e-14


@checks_keywords
def solve(
    problem: Any,
    kernel: Any = "touil_fathi",
    *,
    method: str = "algorithm1",
    step: Any = "line-search",
    theta: float | str = 0.9,
    tau: float | str | None = None,
    tol: float = 1e-8,
    eps: float | None = None,
    start: Any = None,
    presolve: bool = True,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    callback: Callable[[Progress], Any] | None = None,
) -> Result:
    """Solve a linear program, a problem file or a built-in family with a kernel.

    With `start` = (x, y, s), strictly feasible, this is the paper's Algorithm 1 to the letter, and
    it stops at nμ < `eps`. Without it, the method runs on a self-dual embedding until a verdict
    holds to `tol` on the original data. `theta` and `tau` may be expressions in n; `tau=None` is n.
    The callback is called after each Newton step, and stops the run by returning a true value.
    """
    settings = Settings(
        method=method,
        step=step,
        theta=theta,
        tau=tau,
        tol=tol,
        eps=eps,
        presolve=presolve,
        time_limit=time_limit,
        max_iterations=max_iterations,
        callback=callback,
    )
    if start is not None and method != "algorithm1":
        raise InputError(f"a start is for the method 'algorithm1'; {method} chooses its own")
    if start is None and eps is not None:
        message = "eps applies only with a start; without one the run ends at the tolerance tol"
        warnings.warn(message, InputWarning, stacklevel=3)
    runner = Runner(as_problem(problem), as_kernel(kernel), settings)
    _warn_of_residue(runner.problem)
    try:
        with np.errstate(all="ignore"):  # Whatever is not finite is caught where it matters.
            return runner.result(
                Attempts(runner).outcome() if start is None else runner.from_start(start)
            )
    except MemoryError:
        raise InputError("the problem is too large: the memory ran out") from None


def _warn_of_residue(problem: LinearProgram) -> None:
    sizes = abs(problem.A.data)
    if len(sizes) and sizes.min() < _RESIDUE * min(1.0, sizes.max()):
        message = (
            f"A has entries as small as {sizes.min():.1e}. They count in full, though other "
            "solvers drop them; if they are left over from rounding, set them to zero"
        )
        warnings.warn(message, InputWarning, stacklevel=4)

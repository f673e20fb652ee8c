"""`kfipm.solve`: from a problem and its options to a checked result."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from kfipm._support.keywords import checks_keywords
from kfipm.engine.driver.linear_runner import linear_outcome
from kfipm.engine.driver.options import Options
from kfipm.engine.driver.result import Progress, Result
from kfipm.engine.driver.runner import Runner
from kfipm.engine.methods.registry import MethodSource
from kfipm.engine.methods.step_rules import StepRuleSource
from kfipm.errors import InputError, InputWarning
from kfipm.kernels.registry import KernelSource, as_kernel
from kfipm.problems.arrays import Numbers
from kfipm.problems.io.sources import ProblemSource, as_problem
from kfipm.problems.linear_program import LinearProgram

# An entry of A this small is likelier to be left over from rounding than meant.
_RESIDUE = 1e-14


@checks_keywords
def solve(
    problem: ProblemSource,
    kernel: KernelSource = "touil_fathi",
    *,
    method: MethodSource = "algorithm1",
    step: StepRuleSource = "line-search",
    theta: float | str = 0.9,
    tau: float | str | None = None,
    tol: float = 1e-8,
    eps: float | None = None,
    start: Sequence[Numbers | Sequence[Numbers]] | None = None,
    presolve: bool = True,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    callback: Callable[[Progress], Any] | None = None,
) -> Result:
    """Solve a linear or conic program with a kernel, and check the verdict on its own data.

    Without `start`, the method runs on a self-dual embedding until a verdict holds. With it, the
    default method is the paper's Algorithm 1 to the letter, and stops at nμ < `eps`.

    Parameters
    ----------
    problem : LinearProgram, ConicProgram, path or str
        A model, a CVXPY problem, a file, or a built-in family such as "random:200".
    kernel : str or kernel object
        A name such as "wang:q=3", a formula in t, or an object with ψ and its derivatives.
    method : str or Method
        "algorithm1", "predictor-corrector", the name of an installed plug-in, or your own object.
    step : str, StepRule or function
        "line-search", "default", "max-theory", "boundary", "scaled:M=10", or your own rule.
    theta : float or str
        The share by which μ falls at an update, in (0, 1). It may be an expression in n, the
        rank of the cone, such as "1/sqrt(n)".
    tau : float or str, optional
        Newton steps are taken while Ψ > τ. It may be an expression in n, and is n by default.
    tol : float
        The largest relative residual and gap that "optimal" allows.
    eps : float, optional
        With `start`, stop at nμ < `eps`. By default `tol`.
    start : (x, y, s), optional
        A strictly feasible point of a problem in standard form. Semidefinite blocks may be
        matrices: x is then one matrix, or a list with an array for each cone, and so is s.
    presolve : bool
        Whether to reduce the problem first. A run from `start` never does.
    time_limit : float, optional
        In seconds, without compiling. It is checked after each step.
    max_iterations : int, optional
        The most Newton steps. By default, only steps that make too little progress are limited.
    callback : function, optional
        Called with a `Progress` after each Newton step. A true value stops the run.

    Returns
    -------
    Result
        The status, the solution or certificate, the counts, and the trace.

    Raises
    ------
    InputError
        If the problem, the kernel or an option cannot be used.

    Examples
    --------
    >>> import kfipm
    >>> problem = kfipm.generate_problem("identity:5")
    >>> result = kfipm.solve(problem, "wang:q=3", method="predictor-corrector")
    >>> result.status, round(result.objective, 6)
    ('optimal', -10.0)
    >>> paper = kfipm.solve(
    ...     problem, start=problem.start, step="default", theta=0.5, tau=3, eps=1e-4
    ... )
    >>> paper.outer_iterations, paper.inner_iterations
    (17, 865)
    """
    options = Options(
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
    if start is not None:
        options.method.require_centred_start("a start")
    if start is None and eps is not None:
        message = "eps applies only with a start; without one the run ends at the tolerance tol"
        warnings.warn(message, InputWarning, stacklevel=3)
    model = as_problem(problem)
    _warn_of_residue(model.A)
    try:
        with np.errstate(all="ignore"):  # Whatever is not finite is caught where it matters.
            runner = Runner(model, as_kernel(kernel), options)
            if isinstance(model, LinearProgram):
                return runner.result(linear_outcome(runner, model, start))
            from kfipm.engine.driver.conic_runner import conic_outcome  # An LP imports none of it.

            return runner.result(conic_outcome(runner, model, start))
    except MemoryError:
        raise InputError("the problem is too large: the memory ran out") from None


def _warn_of_residue(A: Any) -> None:
    sizes = abs(A.data)
    smallest = sizes.min(initial=1.0)
    if smallest < _RESIDUE and smallest < _RESIDUE * sizes.max():
        message = (
            f"A has entries as small as {smallest:.1e}. They count in full, though other "
            "solvers drop them; if they are left over from rounding, set them to zero"
        )
        warnings.warn(message, InputWarning, stacklevel=4)

"""`kfipm.solve`: from a problem and its options to a checked result."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from kfipm._support.keywords import checks_keywords
from kfipm._support.threads import usable_cores, using_threads
from kfipm.engine.driver.first_solve import compiling_ahead
from kfipm.engine.driver.linear_runner import linear_outcome
from kfipm.engine.driver.options import THETA, Options
from kfipm.engine.driver.result import Progress, Result
from kfipm.engine.driver.runner import Runner
from kfipm.engine.methods.registry import MethodSource
from kfipm.engine.methods.step_rules import StepRuleSource
from kfipm.errors import InputError, InputWarning
from kfipm.kernels.registry import KernelSource, as_kernel
from kfipm.problems.arrays import Numbers
from kfipm.problems.complementarity import ComplementarityProblem
from kfipm.problems.io.sources import ProblemSource, as_problem
from kfipm.problems.linear_program import LinearProgram
from kfipm.problems.models import Problem, class_of

# An entry of A this small is likelier to be left over from rounding than meant.
_RESIDUE = 1e-14


@checks_keywords
def solve(
    problem: ProblemSource,
    kernel: KernelSource = "touil_fathi",
    *,
    method: MethodSource = "algorithm1",
    step: StepRuleSource = "line-search",
    theta: float | str = THETA,
    tau: float | str | None = None,
    tol: float = 1e-8,
    eps: float | None = None,
    start: Sequence[Numbers | Sequence[Numbers]] | None = None,
    mu0: float | str | None = None,
    center: bool = True,
    project_start: bool = False,
    presolve: bool = True,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    callback: Callable[[Progress], Any] | None = None,
    threads: int | None = None,
) -> Result:
    """Solve a program or a complementarity problem with a kernel, and check the verdict.

    Without `start`, the method runs on a self-dual embedding until a verdict holds. With it, the
    default method is the paper's Algorithm 1 to the letter, and stops at nμ < `eps`.

    Parameters
    ----------
    problem : LinearProgram, ConicProgram, ComplementarityProblem, path or str
        A model, a CVXPY problem, a file, or a name such as "netlib/afiro" or "random:200".
    kernel : str or kernel object
        A name such as "wang:q=3", a formula in t, or an object with ψ and its derivatives.
    method : str or Method
        "algorithm1", "predictor-corrector", "full-newton", "infeasible-full-newton", the name of
        an installed plug-in, or your own object.
    step : str, StepRule or function
        "line-search", "default", "max-theory", "boundary", "scaled:M=10", "dynamic", or your own
        rule.
    theta : float or str
        The share by which μ falls at an update, in (0, 1). It may be an expression in n, the
        rank of the cone, such as "1/sqrt(n)".
    tau : float or str, optional
        Newton steps are taken while Ψ > τ. It may be an expression in n, and is n by default.
        The full-step methods have their own defaults for θ and τ.
    tol : float
        The largest relative residual and gap that "optimal" allows.
    eps : float, optional
        With `start`, stop at nμ < `eps`. By default `tol`.
    start : (x, y, s), optional
        A strictly feasible point of a problem in standard form. Semidefinite blocks may be
        matrices: x is then one matrix, or a list with an array for each cone, and so is s.
        A complementarity problem takes x or (x, s), by default its own.
    mu0 : float or "gap", optional
        With `start`, the first μ: a number, or "gap" for the start's own xᵀs/n. By default 1.
        An infeasible-start method that is given no start begins at x = s = √mu0·e.
    center : bool
        Whether a start with Ψ > τ is centred before the first update of μ.
    project_start : bool
        Move a start that misses its equations, as one rounded for print does, to the nearest point
        that meets them. `Result.start_moved` says how far.
    presolve : bool
        Whether to reduce the problem first. A run from `start` never does.
    time_limit : float, optional
        In seconds, without compiling. It is checked after each step.
    max_iterations : int, optional
        The most Newton steps. By default, only steps that make too little progress are limited.
    callback : function, optional
        Called with a `Progress` after each Newton step. A true value stops the run.
    threads : int, optional
        The most threads to use, by default one for each core. A problem too small to repay them
        uses fewer. On a sparse problem the iterates are the same for any number.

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
        mu0=mu0,
        center=center,
        project_start=project_start,
        presolve=presolve,
        time_limit=time_limit,
        max_iterations=max_iterations,
        callback=callback,
        threads=threads,
    )
    if start is not None:
        options.method.require_centred_start("a start")
    cores = int(threads or usable_cores())
    with compiling_ahead("LP", options.method, cores):  # The likeliest, until a file is read.
        model = as_problem(problem)
        with compiling_ahead(class_of(model), options.method, cores):
            return _solve(model, kernel, start, options, cores)


def _solve(
    model: Problem, kernel: KernelSource, start: Any, options: Options, threads: int
) -> Result:
    if not isinstance(model, ComplementarityProblem):
        _warn_of_residue(model.A)
    elif start is None and options.method.needs_feasible_start:
        start = model.start
    if start is None:
        options = _without_start(options)
    try:
        # Whatever is not finite is caught where it matters.
        with np.errstate(all="ignore"), using_threads(threads):
            runner = Runner(model, as_kernel(kernel), options)
            if isinstance(model, ComplementarityProblem):
                from kfipm.engine.driver.complementarity_runner import complementarity_result

                return complementarity_result(runner, model, start)
            is_flat = start is None and class_of(model) in ("LP", "QP")
            if isinstance(model, LinearProgram) or is_flat:
                return runner.result(linear_outcome(runner, model, start))
            from kfipm.engine.driver.conic_runner import conic_outcome  # An LP imports none of it.

            return runner.result(conic_outcome(runner, model, start))
    except MemoryError:
        raise InputError("the problem is too large: the memory ran out") from None


def _without_start(options: Options) -> Options:
    """The options that apply when there is no start, with a warning for each of the others."""
    idle: dict[str, Any] = {"project_start": False, "center": True}
    if not options.method.infeasible_start:
        idle |= {"eps": None, "mu0": None}
    idle = {name: value for name, value in idle.items() if getattr(options, name) != value}
    for name in idle:
        instead = "ends at the tolerance tol" if name == "eps" else "begins at a point of its own"
        message = f"{name} applies only with a start; without one the run {instead}"
        warnings.warn(message, InputWarning, stacklevel=5)
    return attrs.evolve(options, **idle) if idle else options


def _warn_of_residue(A: Any) -> None:
    sizes = abs(A.data)
    smallest = sizes.min(initial=1.0)
    if smallest < _RESIDUE and smallest < _RESIDUE * sizes.max():
        message = (
            f"A has entries as small as {smallest:.1e}. They count in full, though other "
            "solvers drop them; if they are left over from rounding, set them to zero"
        )
        warnings.warn(message, InputWarning, stacklevel=5)

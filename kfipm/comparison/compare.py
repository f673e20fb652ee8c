"""`kfipm.compare`: run a grid of kernels and settings on problems, and rank the outcome."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from kfipm._support.keywords import checks_keywords
from kfipm._support.numbers import switch, whole_number
from kfipm._support.threads import usable_cores
from kfipm.comparison.design.experiment import make_experiment
from kfipm.comparison.design.options import (
    OptionError,
    checked,
    folder_option,
    text_option,
)
from kfipm.comparison.execution.local import Executor, LocalExecutor
from kfipm.comparison.execution.runs import CODE
from kfipm.comparison.execution.schedule import carry_out
from kfipm.comparison.result import Comparison
from kfipm.comparison.storage.store import STORE_NAME, open_store
from kfipm.engine.driver.options import THETA
from kfipm.engine.methods.registry import MethodSource
from kfipm.engine.methods.step_rules import StepRuleSource
from kfipm.kernels.kernel import Kernel
from kfipm.kernels.registry import KernelSource
from kfipm.problems.io.sources import ProblemSource

# A mapping gives kernels their labels.
Kernels = KernelSource | Mapping[str, KernelSource]


@checks_keywords
def compare(
    kernels: Kernels | Iterable[Kernels] | None = None,
    problems: ProblemSource | Iterable[ProblemSource] | None = None,
    *,
    method: MethodSource | Iterable[MethodSource] = "algorithm1",
    step: StepRuleSource | Iterable[StepRuleSource] = "line-search",
    theta: float | str | Iterable[float | str] = THETA,
    tau: float | str | Iterable[float | str | None] | None = None,
    baselines: str | Iterable[str] | None = (),
    normalize: bool = False,
    start: str = "embedding",
    tol: float = 1e-8,
    eps: float | None = None,
    mu0: float | str | None = None,
    center: bool = True,
    project_start: bool = False,
    presolve: bool = True,
    time_limit: float = 60.0,
    max_iterations: int | None = None,
    references: str | os.PathLike[str] | Mapping[str, float | str] | None = None,
    accuracy: float | None = None,
    versus: str | Kernel | None = None,
    table: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
    progress: bool = True,
) -> Comparison:
    """Run every kernel, with every method, step, theta and tau, on every problem.

    Each of these six, and `baselines`, is one value or a list. Text may hold a sweep, such as
    "bai_psi3:q=2,3". One referee judges every run on the problem's own data.

    Parameters
    ----------
    kernels : optional
        Names, formulas or kernel objects, or "all" for every installed one. By default, six.
        A dict gives them labels for the reports, as in {"ψ₁": "classical", "ψ_new": formula}.
    problems : optional
        Models, CVXPY problems, files, folders, families, or public names such as "netlib" and
        "qp/hs118". By default, a set of built-in LPs.
    method, step, theta, tau
        As in `solve`. A method is not run again for the options that it does not use.
    baselines : str or list of str
        Other solvers: "highs-ipx", "highs-hipo", "clarabel", "piqp", "ecos", "csdp", "sdpa", or
        "all" that are installed and take some of the problems. "highs-simplex" runs only if named,
        since its steps are pivots. One that cannot take a problem has the outcome "unsupported"
        there, and is not charged for it.
    normalize : bool
        Scale each kernel so that ψ″(1) = 2, which makes one τ mean the same for all.
    start : str
        "embedding", or "given" for each problem's own strictly feasible start. A complementarity
        problem has no embedding, and runs from its own start either way.
    tol, eps, mu0, center, project_start, presolve, max_iterations
        As in `solve`, for every run of a kernel.
    time_limit : float
        The seconds that one run may take.
    references : path or dict, optional
        Known answers: a CSV file, or a mapping of names to objectives or statuses. By default,
        the reference.csv beside each file, and a public problem's own.
    accuracy : float, optional
        The referee's tolerance. By default 100 times the solver's, and at least 1e-6. A reference
        with a looser tolerance of its own is held to that.
    versus : str or Kernel, optional
        The contender against which the others are tested. By default, the leader.
    table : dict, optional
        Arguments of `Comparison.table`, for the table that is written with the reports.
    out : path, optional
        A folder for the store and the reports. Each run is kept as it ends, and the same call
        resumes. Without it nothing is written.
    jobs : int, optional
        The number of worker processes. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, to run on its cluster.
    retry : bool
        Repeat stored runs that hung, crashed, raised an exception or were unsupported.
    progress : bool
        Show progress on standard error.

    Returns
    -------
    Comparison
        The ranking and every run. Printing it shows the ranking.

    Raises
    ------
    InputError
        For a bad kernel, problem or option, before anything runs.

    Examples
    --------
    >>> import kfipm
    >>> comparison = kfipm.compare("classical,wang", "planning:size=4,8", progress=False)
    >>> sorted((line.contender, line.solved) for line in comparison.ranking)
    [('classical', 2), ('wang:q=3', 2)]
    """
    folder = None if out is None else folder_option(out, "out")
    if jobs is not None and scheduler is not None:
        raise OptionError("jobs is for this machine's cores; a cluster has its own workers", "jobs")
    jobs = usable_cores() if jobs is None else checked(whole_number, jobs, "jobs")
    address = None if scheduler is None else text_option(scheduler, "scheduler")
    retry, progress = checked(switch, retry, "retry"), checked(switch, progress, "progress")
    experiment = make_experiment(
        kernels=kernels,
        problems=problems,
        axes={"method": method, "step": step, "theta": theta, "tau": tau},
        baselines=baselines,
        shared={
            "start": start,
            "normalize": normalize,
            "tol": tol,
            "eps": eps,
            "mu0": mu0,
            "center": center,
            "project_start": project_start,
            "presolve": presolve,
            "time_limit": time_limit,
            "max_iterations": max_iterations,
        },
        references=references,
        accuracy=accuracy,
        versus=versus,
        table=table,
        code=CODE,
        progress=progress,
    )
    with open_store(folder and folder / STORE_NAME) as store:
        executor = _executor(jobs, address)
        scores, new_runs = carry_out(
            experiment, store, executor, retry=retry, progress=progress, remote=address is not None
        )
    comparison = Comparison(scores, new_runs)
    if folder is not None:
        comparison.write(folder)
    return comparison


def _executor(jobs: int, address: str | None) -> Executor:
    if address is None:
        return LocalExecutor(jobs)
    from kfipm.comparison.execution.cluster import DaskExecutor

    return DaskExecutor(address)

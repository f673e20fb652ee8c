"""`kfipm.compare`: run a grid of kernels and settings on problems, and rank the outcome."""

import os
from typing import Any

from kfipm._support.keywords import checks_keywords
from kfipm.comparison.design.experiment import make_experiment
from kfipm.comparison.design.options import (
    OptionError,
    folder_option,
    switch,
    text_option,
    whole_number,
)
from kfipm.comparison.execution.local import Executor, LocalExecutor
from kfipm.comparison.execution.machine import usable_cores
from kfipm.comparison.execution.schedule import carry_out
from kfipm.comparison.result import Comparison
from kfipm.comparison.storage.store import STORE_NAME, open_store


@checks_keywords
def compare(
    kernels: Any = None,
    problems: Any = None,
    *,
    method: Any = "algorithm1",
    step: Any = "line-search",
    theta: Any = 0.9,
    tau: Any = None,
    baselines: Any = (),
    normalize: bool = False,
    start: str = "embedding",
    tol: float = 1e-8,
    eps: float | None = None,
    presolve: bool = True,
    time_limit: float = 60.0,
    max_iterations: int | None = None,
    references: Any = None,
    accuracy: float | None = None,
    versus: Any = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
    progress: bool = True,
) -> Comparison:
    """Run every kernel, with every method, step, theta and tau, on every problem.

    Each of these six, and `baselines`, is one value or a list. "all" is every installed kernel or
    baseline, and "bai_psi3:q=2,3" is a sweep. A problem is a model, a file, a folder or a family.

    With `out`, each run is kept in that folder's store as it ends, the same call resumes, and the
    reports are written there. Without it nothing is written. docs/comparing.md has the rest.
    """
    folder = None if out is None else folder_option(out, "out")
    if jobs is not None and scheduler is not None:
        raise OptionError("jobs is for this machine's cores; a cluster has its own workers", "jobs")
    jobs = usable_cores() if jobs is None else whole_number(jobs, "jobs")
    address = None if scheduler is None else text_option(scheduler, "scheduler")
    retry, progress = switch(retry, "retry"), switch(progress, "progress")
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
            "presolve": presolve,
            "time_limit": time_limit,
            "max_iterations": max_iterations,
        },
        references=references,
        accuracy=accuracy,
        versus=versus,
    )
    with open_store(folder and folder / STORE_NAME) as store:
        executor = _executor(jobs, address)
        scores, new_runs = carry_out(experiment, store, executor, retry=retry, progress=progress)
    comparison = Comparison(scores, new_runs)
    if folder is not None:
        comparison.write(folder)
    return comparison


def _executor(jobs: int, address: str | None) -> Executor:
    if address is None:
        return LocalExecutor(jobs)
    from kfipm.comparison.execution.cluster import DaskExecutor

    return DaskExecutor(address)

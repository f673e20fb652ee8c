"""A worker's tasks for a kernel. Each takes the worker's problem first and its clock last."""

import pickle
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache, lru_cache
from time import perf_counter
from typing import Any

import numpy as np

from kfipm.comparison.design.entries import Entry
from kfipm.comparison.execution.clock import Clock
from kfipm.comparison.execution.measuring import findings, without_compiling
from kfipm.comparison.execution.warm_up import warm_up_problem
from kfipm.comparison.storage.curves import pack_curve
from kfipm.comparison.storage.problem_facts import kind_of
from kfipm.comparison.storage.records import DerivedBound, Record
from kfipm.engine.driver.result import KAPPA_DOUBT, Result
from kfipm.engine.solve import solve
from kfipm.engine.termination.checks import checker_for
from kfipm.engine.transforms.model import as_model
from kfipm.engine.transforms.presolve.reduce import presolve
from kfipm.kernels.kernel import Kernel
from kfipm.problems.linear_program import LinearProgram
from kfipm.problems.models import Problem, kappa_of, matrix_of

# The solver's own clock includes compiling, so a time limit would cut a warm-up short.
_WARM_UP_LIMITS = {"max_iterations": 60, "time_limit": None}


def run_kernel(problem: Problem, entry: Entry, clock: Clock) -> Record:
    _warm_up_once(entry, kind_of(problem), clock)
    if _kernel(entry, clock).depends_on_n:
        _solve(problem, entry, clock, max_iterations=1)  # Builds the kernel for this n, untimed.
    result, seconds = without_compiling(lambda: _solve(problem, entry, clock), clock)
    trace = result.trace
    found = findings(problem, str(result.status), result.x, result.y)
    gaps = trace.gap / (1 + abs(found.get("objective", 0.0)))
    return Record(
        status=str(result.status),
        message=result.message,
        steps=int(result.inner_iterations + result.centering_iterations),
        centering_iterations=int(result.centering_iterations),
        outer_iterations=int(result.outer_iterations),
        seconds=seconds,
        certified=_is_certified(problem, result),
        n=int(result.n),
        theta=_number(result.theta),
        tau=_number(result.tau),
        eps=_number(result.eps),
        curve=pack_curve(trace.iteration, gaps),
        **found,
    )


def prepare_method(_: object, entry: Entry, kinds: list[str], clock: Clock) -> None:
    """Fill the disk cache with the engine's code for these kinds of problem, presolve aside."""
    for kind in kinds:
        _solve(warm_up_problem(kind), entry, clock, **_WARM_UP_LIMITS, presolve=False)


def prepare_presolve(_: object, clock: Clock) -> None:
    """Fill the disk cache with the code of presolve and of its undoing."""
    problem = warm_up_problem("LP")
    assert isinstance(problem, LinearProgram)
    presolved = presolve(as_model(problem))
    reduced = presolved.model
    presolved.restore_solution(np.zeros(len(reduced.c)), np.zeros(len(reduced.row_lower)))


def prepare_kernel(_: object, entry: Entry, clock: Clock) -> None:
    """Fill the disk cache with a kernel's code."""
    _kernel(entry, clock)


def derive_bound(problem: Problem, entry: Entry, record: Record, clock: Clock) -> DerivedBound:
    from kfipm.analysis.bounds import analyze

    settings: Any = {name: getattr(record, name) for name in ("n", "theta", "tau", "eps")}
    if KAPPA_DOUBT in record.message:
        return DerivedBound(reason="the run shows that κ is too small")
    if entry.conditions.mu0 is not None:  # It may be the start's own gap.
        settings["mu0"] = _solve(problem, entry, clock, max_iterations=0)[0].mu0
    settings["kappa"] = kappa_of(problem)
    total = analyze(_kernel(entry, clock), **settings).total_bound
    if total is None:
        return DerivedBound(reason="the kernel is not shown to be eligible")
    return DerivedBound(steps=float(min(total, sys.float_info.max)))


def _solve(problem: Problem, entry: Entry, clock: Clock, **changes: Any) -> tuple[Result, float]:
    kernel = _kernel(entry, clock)
    options = pickle.loads(entry.options)  # Each time, so a step rule starts with a fresh state.
    start = problem.start if entry.conditions.start == "given" else None
    began = perf_counter()
    result = solve(problem, kernel, start=start, threads=1, **options | changes)
    return result, perf_counter() - began


def _is_certified(problem: Problem, result: Result) -> bool:
    if result.certificate is None:
        return False
    checker = checker_for(problem)
    if result.status == "infeasible":
        return bool(checker.proves_infeasible(result.certificate))
    if result.x is None:
        return False
    violation = checker.measure(result.x, np.zeros(matrix_of(problem).shape[0])).primal_residual
    return bool(checker.is_improving_ray(result.certificate)) and violation <= 1e-6


def _kernel(entry: Entry, clock: Clock) -> Kernel:
    # Deriving a formula's code is compiling too. A plug-in's own code may hang, so it is watched.
    return _loaded(entry.kernel, clock.paused if entry.is_formula else nullcontext)


@lru_cache(maxsize=256)
def _loaded(pickled: bytes, context: Callable[[], AbstractContextManager[None]]) -> Kernel:
    with context():
        kernel: Kernel = pickle.loads(pickled)
        with suppress(Exception):  # If it matters, the run will raise it again.
            _ = kernel.at(100).native
    return kernel


@cache
def _warm_up_once(entry: Entry, kind: str, clock: Clock) -> None:
    with suppress(Exception):
        problem = warm_up_problem(kind)
        result, _ = _solve(problem, entry, clock, **_WARM_UP_LIMITS)
        findings(problem, "optimal", result.x, result.y)


def _number(value: float | None) -> float | None:
    return None if value is None else float(value)

"""The tasks that a worker carries out. Each takes the worker's problem first and its clock last."""

import pickle
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache, lru_cache
from time import perf_counter
from typing import Any, TypeVar

import attrs
import numpy as np

from kfipm._support.arrays import Floats
from kfipm.comparison.execution.baselines import prepare_baseline
from kfipm.comparison.execution.clock import Clock
from kfipm.comparison.execution.entries import Entry
from kfipm.comparison.storage.curves import pack_curve
from kfipm.comparison.storage.records import Bound, Record
from kfipm.engine.driver.result import Result
from kfipm.engine.solve import solve
from kfipm.engine.termination.accuracy import measure
from kfipm.engine.termination.certificates import is_improving_ray, proves_infeasible
from kfipm.engine.transforms.model import as_model
from kfipm.engine.transforms.presolve.reduce import presolve
from kfipm.kernels.kernel import Kernel
from kfipm.problems.families.registry import generate_problem
from kfipm.problems.linear_program import LinearProgram

Outcome = TypeVar("Outcome")

_WARM_UP_PROBLEM = "random:size=12"
# The solver's own clock includes compiling, so a time limit would cut a warm-up short.
_WARM_UP_LIMITS = {"max_iterations": 60, "time_limit": None}
_MOST_ATTEMPTS = 3
_IMPORTS_VANISH_IN_SECONDS = 5.0


def run(problem: LinearProgram, entry: Entry, clock: Clock) -> Record:
    _warm_up_once(entry, clock)
    record = (_run_kernel if entry.kernel else _run_baseline)(problem, entry, clock)
    if (record.seconds or 0) > entry.conditions.time_limit:  # Not every solver watches the time.
        return attrs.evolve(record, status="time_limit", message="", certified=False)
    return record


def prepare_method(_: object, entry: Entry, clock: Clock) -> None:
    """Fill the disk cache with the engine's code, presolve aside."""
    problem = generate_problem(_WARM_UP_PROBLEM)
    _solve(problem, entry, clock, **_WARM_UP_LIMITS, presolve=False)


def prepare_presolve(_: object, clock: Clock) -> None:
    """Fill the disk cache with the code of presolve and of its undoing."""
    reduction = presolve(as_model(generate_problem(_WARM_UP_PROBLEM)))
    reduced = reduction.model
    reduction.restore_solution(np.zeros(len(reduced.c)), np.zeros(len(reduced.row_lower)))


def prepare_kernel(_: object, entry: Entry, clock: Clock) -> None:
    """Fill the disk cache with a kernel's code."""
    _kernel(entry, clock)


def derive_bound(_: object, entry: Entry, record: Record, clock: Clock) -> Bound:
    from kfipm.analysis.bounds import analyze

    settings: Any = {name: getattr(record, name) for name in ("n", "theta", "tau", "eps")}
    total = analyze(_kernel(entry, clock), **settings).total_bound
    if total is None:
        return Bound(reason="the kernel is not shown to be eligible")
    return Bound(steps=float(min(total, sys.float_info.max)))


def _run_kernel(problem: LinearProgram, entry: Entry, clock: Clock) -> Record:
    if _kernel(entry, clock).depends_on_n:
        _solve(problem, entry, clock, max_iterations=1)  # Builds the kernel for this n, untimed.
    result, seconds = _without_compiling(lambda: _solve(problem, entry, clock), clock)
    trace = result.trace
    findings = _findings(problem, str(result.status), result.x, result.y)
    gaps = trace.gap / (1 + abs(findings.get("objective", 0.0)))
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
        **findings,
    )


def _solve(
    problem: LinearProgram, entry: Entry, clock: Clock, **changes: Any
) -> tuple[Result, float]:
    kernel = _kernel(entry, clock)
    options = pickle.loads(entry.options)  # Each time, so a step rule starts with a fresh state.
    start = problem.start if entry.conditions.start == "given" else None
    began = perf_counter()
    result = solve(problem, kernel, start=start, **options | changes)
    return result, perf_counter() - began


def _run_baseline(problem: LinearProgram, entry: Entry, clock: Clock) -> Record:
    prepared = prepare_baseline(entry.method, problem, entry.conditions.time_limit)
    answer = _without_compiling(prepared, clock)
    return Record(
        status=answer.status,
        message=answer.message,
        steps=int(answer.iterations),
        seconds=answer.seconds,
        **_findings(problem, answer.status, answer.x, answer.y),
    )


def _without_compiling(attempt: Callable[[], Outcome], clock: Clock) -> Outcome:
    """Some code is compiled or imported only when a problem first needs it. Then go again."""
    for _ in range(_MOST_ATTEMPTS):
        clock.restart()
        pauses, modules, began = clock.pauses, len(sys.modules), perf_counter()
        outcome = attempt()
        is_long = perf_counter() - began > _IMPORTS_VANISH_IN_SECONDS
        if clock.pauses == pauses and (len(sys.modules) == modules or is_long):
            break
    clock.restart()
    return outcome


def _findings(
    problem: LinearProgram, status: str, x: Floats | None, y: Floats | None
) -> dict[str, Any]:
    """The objective and the errors of a solver's point, on the original data."""
    if status.startswith(("infeasible", "unbounded")) or x is None or y is None:
        return {}
    if (len(y), len(x)) != problem.A.shape:
        return {}
    return {"objective": float(problem.c @ x + problem.constant)} | attrs.asdict(
        measure(problem, x, y)
    )


def _is_certified(problem: LinearProgram, result: Result) -> bool:
    if result.certificate is None:
        return False
    if result.status == "infeasible":
        return bool(proves_infeasible(problem, result.certificate))
    if result.x is None:
        return False
    violation = measure(problem, result.x, np.zeros(problem.A.shape[0])).primal_residual
    return bool(is_improving_ray(problem, result.certificate)) and violation <= 1e-6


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
def _warm_up_once(entry: Entry, clock: Clock) -> None:
    """A small, untimed solve, so that a long run need not be repeated for the sake of its clock."""
    with suppress(Exception):
        problem = generate_problem(_WARM_UP_PROBLEM)
        if not entry.kernel:
            prepare_baseline(entry.method, problem)()
            return
        result, _ = _solve(problem, entry, clock, **_WARM_UP_LIMITS)
        _findings(problem, "optimal", result.x, result.y)


def _number(value: float | None) -> float | None:
    return None if value is None else float(value)

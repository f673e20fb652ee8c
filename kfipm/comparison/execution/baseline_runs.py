"""A worker's run of a baseline."""

from contextlib import suppress
from functools import cache

from kfipm.comparison.baselines.registry import prepare_baseline
from kfipm.comparison.design.entries import Entry
from kfipm.comparison.execution.clock import Clock
from kfipm.comparison.execution.measuring import WARM_UP_PROBLEM, findings, without_compiling
from kfipm.comparison.storage.records import Record
from kfipm.problems.families.registry import generate_problem
from kfipm.problems.linear_program import LinearProgram


def run_baseline(problem: LinearProgram, entry: Entry, clock: Clock) -> Record:
    _warm_up_once(entry.method)
    prepared = prepare_baseline(entry.method, problem, entry.conditions.time_limit)
    answer = without_compiling(prepared, clock)
    return Record(
        status=answer.status,
        message=answer.message,
        steps=int(answer.iterations),
        seconds=answer.seconds,
        **findings(problem, answer.status, answer.x, answer.y),
    )


@cache
def _warm_up_once(name: str) -> None:
    with suppress(Exception):
        prepare_baseline(name, generate_problem(WARM_UP_PROBLEM))()

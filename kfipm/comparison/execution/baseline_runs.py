"""A worker's run of a baseline."""

from contextlib import suppress
from functools import cache

from kfipm.comparison.baselines.answer import Unsupported
from kfipm.comparison.baselines.registry import prepare_baseline
from kfipm.comparison.design.entries import Entry
from kfipm.comparison.execution.clock import Clock
from kfipm.comparison.execution.measuring import findings, without_compiling
from kfipm.comparison.execution.warm_up import warm_up_problem
from kfipm.comparison.storage.problem_facts import kind_of
from kfipm.comparison.storage.records import UNSUPPORTED, Record
from kfipm.problems.models import Problem


def run_baseline(problem: Problem, entry: Entry, clock: Clock) -> Record:
    try:
        prepared = prepare_baseline(entry.method, problem, entry.conditions.time_limit)
    except Unsupported as reason:
        return Record(status=UNSUPPORTED, message=str(reason))
    _warm_up_once(entry.method, kind_of(problem))
    answer = without_compiling(prepared, clock)
    return Record(
        status=answer.status,
        message=answer.message,
        steps=int(answer.iterations),
        seconds=answer.seconds,
        **findings(problem, answer.status, answer.x, answer.y),
    )


@cache
def _warm_up_once(name: str, kind: str) -> None:
    with suppress(Exception):
        prepare_baseline(name, warm_up_problem(kind))()

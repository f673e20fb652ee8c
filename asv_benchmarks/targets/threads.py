"""The predictor-corrector with two threads, against one."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from asv_benchmarks.race import entries_of
from asv_benchmarks.targets.measuring import Failure, Figure, best_seconds, seconds_of
from kfipm.engine.solve import solve
from kfipm.problems.io.reading import read_problem
from kfipm.problems.models import Problem

COSTLY = ("dfl001", "pilot87", "pds-10")
_SECONDS_EACH, _LEAST_TURNS, _MOST_TURNS = 1.5, 3, 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sets", nargs="*", default=["netlib", "large"], help="public sets")


def measure(arguments: argparse.Namespace, folder: Path) -> Iterator[Figure]:
    gains = {
        name: gain(read_problem(path))
        for source in arguments.sets
        for name, (path, _) in entries_of(source, None, only_measured=True).items()
    }
    if gains.keys() >= set(COSTLY):
        yield from (
            Figure(f"{name}: two threads' speed over one's", gains[name]) for name in COSTLY
        )
        yield Figure("their geometric mean", geometric_mean(map(gains.get, COSTLY)), at_least=1.3)
    yield Figure(f"the geometric mean of all {len(gains)}", geometric_mean(gains.values()))
    worst = min(gains, key=gains.get)
    yield Figure(f"the least, on {worst}", gains[worst], at_least=1 / 1.05)


def gain(problem: Problem) -> float:
    one, two = (partial(solve, problem, method="predictor-corrector", threads=n) for n in (1, 2))
    if one().status != two().status:
        raise Failure(f"the status of {problem.name} depends on the number of threads")
    turns = min(max(round(_SECONDS_EACH / 2 / seconds_of(one)), _LEAST_TURNS), _MOST_TURNS)
    with_one, with_two = best_seconds(one, two, repeats=turns)
    return with_one / with_two

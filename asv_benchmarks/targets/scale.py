"""Time per iteration and memory on the family `planning`, at one size and at a tenth of it."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from asv_benchmarks.targets.measuring import (
    Failure,
    Figure,
    in_new_process,
    peak_bytes,
    resident_bytes,
)
from kfipm.engine.solve import solve
from kfipm.problems.families.registry import generate_problem

VARIABLES_PER_PERIOD = 50


class Usage(NamedTuple):
    iterations: int
    seconds_per_iteration: float
    peak: int
    added: int  # The peak, less what the process held before it had the problem.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--variables", type=int, default=1_000_000)
    parser.add_argument("--method", default="predictor-corrector")


def measure(arguments: argparse.Namespace, folder: Path) -> Iterator[Figure]:
    sizes = (arguments.variables // 10, arguments.variables)
    in_new_process(usage_of, sizes[0], arguments.method)  # Fills the cache of compiled code.
    small, large = usages = [in_new_process(usage_of, size, arguments.method) for size in sizes]
    for size, usage in zip(sizes, usages, strict=True):
        label = f"{size:,} variables"
        yield Figure(f"{label}: iterations", usage.iterations)
        yield Figure(
            f"{label}: time per iteration, set-up included", usage.seconds_per_iteration, "s"
        )
        yield Figure(f"{label}: peak memory of the process", usage.peak / 1e9, "GB", at_most=4)
    growth = large.seconds_per_iteration / small.seconds_per_iteration
    yield Figure("growth of the time per iteration", growth, at_most=13)
    yield Figure(
        "growth of the memory above an idle process", large.added / small.added, at_most=13
    )


def usage_of(variables: int, method: str) -> Usage:
    solve("planning:size=24", method=method)
    idle = resident_bytes()
    problem = generate_problem(f"planning:size={variables // VARIABLES_PER_PERIOD}")
    result = solve(problem, method=method)
    if result.status != "optimal":
        raise Failure(f"{problem.name} ended with {result.status}: {result.message}")
    steps, peak = result.inner_iterations, peak_bytes()
    return Usage(steps, result.seconds / steps, peak, max(peak - idle, 1))

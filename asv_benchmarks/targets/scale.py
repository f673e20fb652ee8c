"""Time per iteration and memory on a generated LP, QP and SOCP, at one size and a tenth of it."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from time import process_time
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

# For each unit of a family's size. These are the families whose factor grows as their size does.
VARIABLES = {
    "planning": 50,
    "random_qp": 2,
    "portfolio": 1,
    "random_socp": 5,
    "facility_location": 3,
}


class Usage(NamedTuple):
    iterations: int
    seconds_per_iteration: float
    peak: int
    added: int  # The peak, less what the process held before it had the problem.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--families", nargs="+", choices=VARIABLES, default=["planning", "random_qp", "random_socp"]
    )
    parser.add_argument("--variables", type=int, default=1_000_000)
    parser.add_argument("--method", default="predictor-corrector")


def measure(arguments: argparse.Namespace, folder: Path) -> Iterator[Figure]:
    for family in arguments.families:
        yield from growth_of(family, arguments.variables, arguments.method)


def growth_of(family: str, variables: int, method: str) -> Iterator[Figure]:
    sizes = (variables // 10, variables)
    in_new_process(usage_of, family, sizes[0], method)  # Fills the cache of compiled code.
    small, large = usages = [in_new_process(usage_of, family, size, method) for size in sizes]
    for size, usage in zip(sizes, usages, strict=True):
        label = f"{family}, {size:,} variables"
        yield Figure(f"{label}: iterations", usage.iterations)
        yield Figure(f"{label}: time per iteration", usage.seconds_per_iteration, "s")
        yield Figure(f"{label}: peak memory", usage.peak / 1e9, "GB", at_most=4)
    of_time = large.seconds_per_iteration / small.seconds_per_iteration
    yield Figure(f"{family}: growth of the time per iteration", of_time, at_most=13)
    of_memory = large.added / small.added
    yield Figure(f"{family}: growth of the memory above an idle process", of_memory, at_most=13)


def usage_of(family: str, variables: int, method: str) -> Usage:
    """The time is the processor's, and includes the set-up."""
    solve(family, method=method, threads=1)
    idle = resident_bytes()
    problem = generate_problem(family, size=max(variables // VARIABLES[family], 1))
    began = process_time()
    result = solve(problem, method=method, threads=1)
    seconds = process_time() - began
    if result.status != "optimal":
        raise Failure(f"{problem.name} ended with {result.status}: {result.message}")
    steps, peak = result.inner_iterations, peak_bytes()
    return Usage(steps, seconds / steps, peak, max(peak - idle, 1))

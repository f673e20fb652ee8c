"""Reading a file, against HiGHS, and reading a file ten times the size."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.sparse

from asv_benchmarks.targets.measuring import (
    Failure,
    Figure,
    best_seconds,
    in_new_process,
    peak_bytes,
    resident_bytes,
    seconds_of,
)
from kfipm.comparison.baselines.registry import require_baseline
from kfipm.problems.families.registry import generate_problem
from kfipm.problems.io.reading import read_problem
from kfipm.problems.io.writing import write_problem
from kfipm.problems.linear_program import LinearProgram

ABOUT_TEN = 13


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, help="by default a generated problem")


def measure(arguments: argparse.Namespace, folder: Path) -> Iterator[Figure]:
    require_baseline("highs-ipx")
    path = arguments.file or folder / "planning.mps"
    if not arguments.file:
        write_problem(path, generate_problem("planning:size=2000"))
    problem = read_problem(path)
    ours, theirs = best_seconds(lambda: read_problem(path), lambda: read_with_highs(path))
    yield Figure(f"kfipm reads {path.name}", ours, "s")
    yield Figure(f"HiGHS reads {path.name}", theirs, "s")
    yield Figure("kfipm over HiGHS", ours / theirs, at_most=2)

    # Both files come from one writer, so that they differ only in size.
    tiny, single, tenfold = (folder / f"{name}.mps" for name in ("tiny", "single", "tenfold"))
    write_problem(tiny, generate_problem("planning:size=1"))
    write_problem(single, copies_of(problem, 1))
    write_problem(tenfold, copies_of(problem, 10))
    yield Figure(
        "ten copies in one file: bytes", tenfold.stat().st_size / single.stat().st_size, "×"
    )
    rounds = [
        [in_new_process(cost_of_reading, file, tiny) for file in (single, tenfold)]
        for _ in range(5)
    ]
    little, much = np.min(rounds, axis=0)
    for cost, growth in zip(("time", "memory"), much / little, strict=True):
        yield Figure(f"ten copies in one file: {cost}", growth, "×", at_most=ABOUT_TEN)
    # Here the allocator hands the small file memory that is already mapped, but not the large one.
    short, long = best_seconds(
        lambda: read_problem(single), lambda: read_problem(tenfold), repeats=3
    )
    yield Figure("ten copies in one file: time, read again in one process", long / short, "×")


def read_with_highs(path: Path) -> None:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise Failure(f"HiGHS cannot read {path}")


def copies_of(problem: LinearProgram, count: int) -> LinearProgram:
    return LinearProgram(
        A=scipy.sparse.block_diag([problem.A] * count),
        c=np.tile(problem.c, count),
        row_lower=np.tile(problem.row_lower, count),
        row_upper=np.tile(problem.row_upper, count),
        col_lower=np.tile(problem.col_lower, count),
        col_upper=np.tile(problem.col_upper, count),
    )


def cost_of_reading(path: Path, warm_up: Path) -> tuple[float, int]:
    """The seconds and bytes that a process spends on its first real file."""
    read_problem(warm_up)
    idle = resident_bytes()
    seconds = seconds_of(lambda: read_problem(path))
    return seconds, max(peak_bytes() - idle, 1)

"""`kfipm solve` in a new process, with an empty cache and then with a warm one."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

from asv_benchmarks.targets.measuring import KFIPM, Failure, Figure, best_seconds, run_command
from kfipm.problems.families.registry import generate_problem
from kfipm.problems.io.writing import write_problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, help="by default a generated small problem")


def measure(arguments: argparse.Namespace, folder: Path) -> Iterator[Figure]:
    path = arguments.file or folder / "small.mps"
    if not arguments.file:
        write_problem(path, generate_problem("planning:size=1"))
    command = [*KFIPM, "solve", path.resolve()]

    began = perf_counter()
    first = run_command(command, folder)
    yield Figure("the very first solve", perf_counter() - began, "s", at_most=60)
    if "compiling" not in first.stderr:
        raise Failure("the very first solve did not say that it was compiling")

    imports, warm = best_seconds(
        lambda: run_command([sys.executable, "-c", "import numba, scipy.sparse"], folder),
        lambda: run_command(command, folder),
    )
    yield Figure("importing numba and scipy.sparse", imports, "s")
    yield Figure(
        "a warm solve, against twice that plus 0.5 s", warm, "s", at_most=2 * imports + 0.5
    )

"""`kfipm solve` in a new process, with an empty cache and then with a warm one."""

import argparse
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import mkdtemp
from time import perf_counter

from asv_benchmarks.targets.measuring import KFIPM, Failure, Figure, best_seconds, run_command
from kfipm.problems.families.registry import generate_problem
from kfipm.problems.io.writing import write_problem

_TURNS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, help="by default a generated small problem")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="a clone at commit 9e7b26c")


def measure(arguments: argparse.Namespace, folder: Path) -> Iterator[Figure]:
    path = arguments.file or folder / "small.mps"
    if not arguments.file:
        write_problem(path, generate_problem("planning:size=1"))
    command = [*KFIPM, "solve", path.resolve()]

    contestants = [(command, None), ([*command, "--threads", 1], None)]
    contestants += [(command, arguments.beside)] if arguments.beside else []
    turns = [[first_solve(*each, folder) for each in contestants] for _ in range(_TURNS)]
    first, alone, *other = map(min, zip(*turns, strict=True))
    yield Figure("the very first solve", first, "s", at_most=30)
    yield Figure("the same with one thread", alone, "s")
    if other:
        yield Figure("the other checkout's", other[0], "s")
        yield Figure("the very first solve, over the other's", first / other[0], at_most=0.35)

    imports, warm = best_seconds(
        lambda: run_command([sys.executable, "-c", "import numba, scipy.sparse"], folder),
        lambda: run_command(command, folder),
    )
    yield Figure("importing numba and scipy.sparse", imports, "s")
    yield Figure(
        "a warm solve, against twice that plus 0.5 s", warm, "s", at_most=2 * imports + 0.5
    )


def first_solve(command: list[object], checkout: Path | None, within: Path) -> float:
    folder = Path(mkdtemp(dir=within))
    if checkout:  # `python -m` looks in the folder first.
        if not (checkout / "kfipm").is_dir():
            raise Failure(f"{checkout} is not a checkout of kfipm")
        shutil.copytree(checkout / "kfipm", folder / "kfipm")
    began = perf_counter()
    if "compiling" not in run_command(command, folder).stderr:
        raise Failure("the very first solve did not say that it was compiling")
    return perf_counter() - began

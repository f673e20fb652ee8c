"""Race kfipm against other interior-point solvers on a folder of problems.

The folder holds the problem files and a reference.csv with the columns name, status, objective.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter
from typing import Any

import attrs
import numpy as np

from asv_benchmarks.threads import use_one_thread
from kfipm.comparison.baselines.answer import Answer, Solve
from kfipm.comparison.baselines.registry import (
    BASELINES,
    installed_baselines,
    prepare_baseline,
)
from kfipm.comparison.design.references import TABLE_NAME, read_references
from kfipm.comparison.execution.machine import describe_machine
from kfipm.comparison.scoring.referee import VERDICTS
from kfipm.comparison.scoring.statistics import TIME_SHIFT, shifted_geometric_mean
from kfipm.comparison.storage.records import Reference
from kfipm.engine.solve import solve
from kfipm.errors import InputError
from kfipm.kernels.registry import get_kernel
from kfipm.problems.families.registry import generate_problem
from kfipm.problems.io.reading import read_problem
from kfipm.problems.linear_program import LinearProgram

# Each is a kernel and the options of `solve`.
OURS: dict[str, tuple[str, dict[str, Any]]] = {
    "pc-touil_fathi": ("touil_fathi", {"method": "predictor-corrector"}),
    "pc-classical": ("classical", {"method": "predictor-corrector"}),
    "algorithm1": ("touil_fathi", {"method": "algorithm1", "step": "line-search"}),
    "pc-no-presolve": ("touil_fathi", {"method": "predictor-corrector", "presolve": False}),
}
DEFAULT_OURS = ("pc-touil_fathi", "pc-classical", "algorithm1")
ACCURACY = 1e-6
QUICK_SECONDS = 1.0  # A longer solve is timed once.
WARM_UP = ("planning:size=2", "random:size=300", "l1_regression:size=200")
RIGHT, WRONG = "right", "WRONG"


@attrs.frozen
class Finish:
    """`outcome` is RIGHT, WRONG for a false claim, or the status of a solve that gave up."""

    outcome: str
    seconds: float
    iterations: int


Heat = dict[str, Finish]  # One problem's finishes, by contestant.


def prepare(contestant: str, problem: LinearProgram, time_limit: float | None) -> Solve:
    if contestant not in OURS:
        return prepare_baseline(contestant, problem, time_limit)
    name, options = OURS[contestant]
    kernel = get_kernel(name)

    def run() -> Answer:
        began = perf_counter()
        result = solve(problem, kernel, time_limit=time_limit, **options)
        seconds = perf_counter() - began
        return Answer(
            status=result.status,
            message=result.message,
            x=result.x,
            y=result.y,
            iterations=result.inner_iterations,
            seconds=seconds,
        )

    return run


def judge(answer: Answer, problem: LinearProgram, reference: Reference, time_limit: float) -> str:
    claims = answer.status.split("_or_")
    if claims[0] not in VERDICTS:
        return answer.status
    if reference.status not in claims:
        return WRONG
    if reference.objective is not None:
        error = abs(problem.c @ answer.x + problem.constant - reference.objective)
        if not error <= ACCURACY * (1 + abs(reference.objective)):
            return WRONG
    return RIGHT if answer.seconds <= time_limit else "time_limit"


def run_heat(
    problem: LinearProgram,
    reference: Reference,
    contestants: Sequence[str],
    time_limit: float,
    repeats: int,
) -> Heat:
    """The contestants take turns, so that a slow spell of the machine hits all alike."""
    solvers = {name: prepare(name, problem, time_limit) for name in contestants}
    heat: Heat = {}
    for _ in range(repeats):
        for name, run in solvers.items():
            best = heat.get(name)
            if best is None or (best.outcome == RIGHT and best.seconds < QUICK_SECONDS):
                answer = run()
                if best is None or answer.seconds < best.seconds:
                    outcome = judge(answer, problem, reference, time_limit)
                    heat[name] = Finish(outcome, answer.seconds, answer.iterations)
    return heat


def time_ratio(heats: Sequence[Heat], ours: str, theirs: str) -> tuple[float, int]:
    """The ratio of shifted geometric means over the problems both get right, and their number."""
    both = [heat for heat in heats if heat[ours].outcome == heat[theirs].outcome == RIGHT]
    if not both:
        return np.nan, 0
    seconds = np.array([[heat[name].seconds for heat in both] for name in (ours, theirs)])
    means = shifted_geometric_mean(seconds, TIME_SHIFT)
    return means[0] / means[1], len(both)


def entries_of(folder: Path, chosen: Sequence[str] | None) -> dict[str, tuple[Path, Reference]]:
    references = read_references(folder / TABLE_NAME)
    files, entries = sorted(folder.iterdir()), {}
    for name in chosen or references:
        path = next((file for file in files if f"{file.name}.".startswith(f"{name}.")), None)
        if path is None or name not in references:
            raise InputError(f"{name} needs both a file in {folder} and a row in its reference.csv")
        entries[name] = path, references[name]
    return entries


def print_row(label: str, cells: Sequence[object]) -> None:
    print(f"{label:<24}" + "".join(f"{cell!s:>17}" for cell in cells), flush=True)


def finish_cell(finish: Finish) -> str:
    if finish.outcome != RIGHT:
        return finish.outcome
    return f"{1000 * finish.seconds:.2f} ({finish.iterations})"


def print_summary(heats: Sequence[Heat], contestants: Sequence[str]) -> None:
    def iterations(name: str) -> str:
        counts = [max(heat[name].iterations, 1) for heat in heats if heat[name].outcome == RIGHT]
        return f"{shifted_geometric_mean(np.array(counts), 0):.1f}" if counts else "-"

    print()
    print_row("", contestants)
    for label, outcome in ((f"right, of {len(heats)}", RIGHT), ("wrong claims", WRONG)):
        print_row(label, [sum(h[name].outcome == outcome for h in heats) for name in contestants])
    print_row("iterations (geo. mean)", [iterations(name) for name in contestants])
    print("\nTime of the row over time of the column (problems that both get right)")
    for ours in (name for name in contestants if name in OURS):
        ratios = [time_ratio(heats, ours, theirs) for theirs in contestants]
        print_row(ours, [f"{ratio:.2f} ({count})" if count else "-" for ratio, count in ratios])


def race(arguments: argparse.Namespace) -> None:
    entries = entries_of(arguments.folder, arguments.problems)
    contestants = list(dict.fromkeys(arguments.contestants))
    use_one_thread()
    for spec in WARM_UP:
        for name in contestants:
            prepare(name, generate_problem(spec), None)()

    machine = describe_machine()
    versions = ", ".join(f"{name} {number}" for name, number in machine["versions"].items())
    print(f"{machine['processor']}, one thread; {versions}\n")
    print_row("ms (iterations)", contestants)
    heats = []
    for name, (path, reference) in entries.items():
        problem = read_problem(path)
        heat = run_heat(problem, reference, contestants, arguments.time_limit, arguments.repeats)
        print_row(name, [finish_cell(finish) for finish in heat.values()])
        heats.append(heat)
    print_summary(heats, contestants)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m asv_benchmarks.race", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--contestants",
        nargs="+",
        choices=[*OURS, *BASELINES],
        default=[*DEFAULT_OURS, *installed_baselines()],
    )
    parser.add_argument("--problems", nargs="+", metavar="NAME", help="race only on these")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds a solve (60)")
    parser.add_argument("--repeats", type=int, default=3, help="tries at a quick solve (3)")
    arguments = parser.parse_args(argv)
    if not (arguments.repeats > 0 and arguments.time_limit > 0):
        parser.error("--repeats and --time-limit must be positive")
    try:
        race(arguments)
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()

"""Race kfipm against other solvers on a public set or a folder of problems.

A folder holds the problem files and a reference.csv with the columns name, status, objective
and, optionally, tolerance.
"""

import argparse
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import Any

import attrs
import numpy as np

from asv_benchmarks.threads import use_one_thread
from kfipm._support.compiler.internals import listen_to_compiler
from kfipm.comparison.baselines.answer import Answer, Solve, Unsupported
from kfipm.comparison.baselines.registry import (
    BASELINES,
    installed_baselines,
    prepare_baseline,
)
from kfipm.comparison.design.references import TABLE_NAME, read_references
from kfipm.comparison.execution.clock import Clock
from kfipm.comparison.execution.machine import describe_machine
from kfipm.comparison.execution.measuring import without_compiling
from kfipm.comparison.execution.warm_up import warm_up_problem
from kfipm.comparison.scoring.referee import VERDICTS, accuracy_for
from kfipm.comparison.scoring.statistics import TIME_SHIFT, shifted_geometric_mean
from kfipm.comparison.storage.problem_facts import kind_of
from kfipm.comparison.storage.records import Reference
from kfipm.engine.solve import solve
from kfipm.errors import InputError
from kfipm.kernels.registry import get_kernel
from kfipm.problems.families.registry import generate_problem
from kfipm.problems.io.reading import read_problem
from kfipm.problems.models import Problem, objective_at
from kfipm.problems.public.fetching import cached_path, fetch
from kfipm.problems.public.names import list_problems, public_problems

# Each is a kernel and the options of `solve`.
OURS: dict[str, tuple[str, dict[str, Any]]] = {
    "pc-touil_fathi": ("touil_fathi", {"method": "predictor-corrector"}),
    "pc-classical": ("classical", {"method": "predictor-corrector"}),
    "algorithm1": ("touil_fathi", {"method": "algorithm1", "step": "line-search"}),
    "pc-no-presolve": ("touil_fathi", {"method": "predictor-corrector", "presolve": False}),
}
DEFAULT_OURS = ("pc-touil_fathi", "pc-classical", "algorithm1")
# The fastest open solvers of each class, which race by default.
PEERS = {
    "LP": ("highs-ipx", "highs-hipo", "highs-simplex", "clarabel", "piqp"),
    "QP": ("piqp",),
    "SOCP": ("clarabel", "ecos"),
    "quadratic SOCP": ("clarabel",),
    "SDP": ("csdp", "sdpa"),
    "quadratic SDP": ("clarabel",),
}
ACCURACY = 1e-6
QUICK_SECONDS = 1.0  # A longer solve is timed once.
LP_WARM_UP = ("planning:size=2", "random:size=300", "l1_regression:size=200")
RIGHT, WRONG, UNSUPPORTED = "right", "WRONG", "n/a"


@attrs.frozen
class Finish:
    """`outcome` is RIGHT, WRONG for a false claim, UNSUPPORTED, or why a solve gave up."""

    outcome: str
    seconds: float = np.nan
    iterations: int = 0


Heat = dict[str, Finish]  # One problem's finishes, by contestant.
Entries = dict[str, tuple[Path, Reference]]  # Each problem's file and answer, by its name.


def prepare(contestant: str, problem: Problem, time_limit: float | None) -> Solve:
    if contestant not in OURS:
        return prepare_baseline(contestant, problem, time_limit)
    name, options = OURS[contestant]
    kernel = get_kernel(name)

    def run() -> Answer:
        began = perf_counter()
        result = solve(problem, kernel, time_limit=time_limit, threads=1, **options)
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


def prepare_all(
    contestants: Sequence[str], problem: Problem, time_limit: float | None
) -> dict[str, Solve]:
    """Those of the contestants that can take the problem."""
    solvers = {}
    for name in contestants:
        with suppress(Unsupported):
            solvers[name] = prepare(name, problem, time_limit)
    return solvers


def judge(contestant: str, answer: Answer, problem: Problem, reference: Reference) -> str:
    """A peer's right value counts whatever its status. kfipm must also say that it is optimal."""
    claims = answer.status.split("_or_")
    is_right = reference.status in claims
    if reference.objective is not None:
        has_point = answer.x is not None and len(answer.x) == len(problem.c)
        error = abs(objective_at(problem, answer.x) - reference.objective) if has_point else np.inf
        is_close = error <= accuracy_for(reference, ACCURACY) * (1 + abs(reference.objective))
        is_right = is_close and (is_right or contestant not in OURS)
    return RIGHT if is_right else WRONG if claims[0] in VERDICTS else answer.status


def run_heat(
    problem: Problem,
    reference: Reference,
    contestants: Sequence[str],
    time_limit: float,
    repeats: int,
    clock: Clock,
) -> Heat:
    """The contestants take turns, so that a slow spell of the machine hits all alike."""
    solvers = prepare_all(contestants, problem, time_limit)
    heat: Heat = {}
    for _ in range(repeats):
        for name, run in solvers.items():
            best = heat.get(name)
            if best is None or (best.outcome == RIGHT and best.seconds < QUICK_SECONDS):
                answer = without_compiling(run, clock)
                if best is None or answer.seconds < best.seconds:
                    outcome = judge(name, answer, problem, reference)
                    if outcome == RIGHT and answer.seconds > time_limit:
                        outcome = "time_limit"
                    heat[name] = Finish(outcome, answer.seconds, answer.iterations)
    return {name: heat.get(name, Finish(UNSUPPORTED)) for name in contestants}


def time_ratio(heats: Sequence[Heat], ours: str, theirs: str) -> tuple[float, int]:
    """The ratio of shifted geometric means over the problems both get right, and their number."""
    both = [heat for heat in heats if heat[ours].outcome == heat[theirs].outcome == RIGHT]
    if not both:
        return np.nan, 0
    seconds = np.array([[heat[name].seconds for heat in both] for name in (ours, theirs)])
    means = shifted_geometric_mean(seconds, TIME_SHIFT)
    return means[0] / means[1], len(both)


def entries_of(source: str, chosen: Sequence[str] | None, only_measured: bool = False) -> Entries:
    if not (public := public_problems(source)):
        return _entries_in(Path(source), chosen)
    if chosen:
        set_name = public[0].name.partition("/")[0]
        public = [one for name in chosen for one in list_problems(f"{set_name}/{name}")]
    return {
        one.short_name: (cached_path(one), Reference(one.status, one.objective, one.tolerance))
        for one in fetch([one for one in public if one.is_measured or not only_measured])
    }


def _entries_in(folder: Path, chosen: Sequence[str] | None) -> Entries:
    references = read_references(folder / TABLE_NAME)
    files, entries = sorted(folder.iterdir()), {}
    for name in chosen or references:
        path = next((file for file in files if f"{file.name}.".startswith(f"{name}.")), None)
        if path is None or name not in references:
            raise InputError(f"{name} needs both a file in {folder} and a row in its reference.csv")
        entries[name] = path, references[name]
    return entries


def print_row(label: str, cells: Sequence[object]) -> None:
    print(f"{label:<28}" + "".join(f"{cell!s:>17}" for cell in cells), flush=True)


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
    tallies = {f"right, of {len(heats)}": RIGHT, "wrong claims": WRONG, "cannot take": UNSUPPORTED}
    for label, outcome in tallies.items():
        print_row(label, [sum(h[name].outcome == outcome for h in heats) for name in contestants])
    print_row("iterations (geo. mean)", [iterations(name) for name in contestants])
    print("\nTime of the row over time of the column (problems that both get right)")
    for ours in (name for name in contestants if name in OURS):
        ratios = [time_ratio(heats, ours, theirs) for theirs in contestants]
        print_row(ours, [f"{ratio:.2f} ({count})" if count else "-" for ratio, count in ratios])


def default_contestants(kinds: Sequence[str]) -> list[str]:
    peers = (name for kind in kinds for name in PEERS[kind])
    return [*DEFAULT_OURS, *(name for name in peers if name in installed_baselines())]


def warm_up(contestants: Sequence[str], kind: str) -> None:
    problems = map(generate_problem, LP_WARM_UP) if kind == "LP" else [warm_up_problem(kind)]
    for problem in problems:
        for run in prepare_all(contestants, problem, None).values():
            run()


def race(arguments: argparse.Namespace) -> None:
    entries = entries_of(arguments.source, arguments.problems, arguments.measured)
    problems = {name: read_problem(path) for name, (path, _) in entries.items()}
    kinds = list(dict.fromkeys(map(kind_of, problems.values())))
    contestants = list(dict.fromkeys(arguments.contestants or default_contestants(kinds)))
    use_one_thread()
    for kind in kinds:
        warm_up(contestants, kind)
    clock = Clock(lambda *_: None)
    listen_to_compiler(clock)

    machine = describe_machine()
    versions = ", ".join(f"{name} {number}" for name, number in machine["versions"].items())
    print(f"{machine['processor']}, one thread; {versions}\n")
    print_row("ms (iterations)", contestants)
    heats = []
    limits = arguments.time_limit, arguments.repeats
    for name, (_, reference) in entries.items():
        heat = run_heat(problems.pop(name), reference, contestants, *limits, clock)
        print_row(name, [finish_cell(finish) for finish in heat.values()])
        heats.append(heat)
    print_summary(heats, contestants)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m asv_benchmarks.race", description=__doc__)
    parser.add_argument("source", metavar="SET", help="a public set such as netlib, or a folder")
    parser.add_argument(
        "--measured", action="store_true", help="of a public set, only those in the docs' figures"
    )
    parser.add_argument(
        "--contestants",
        nargs="+",
        choices=[*OURS, *BASELINES],
        help="by default, kfipm and the installed peers of the problems' class",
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

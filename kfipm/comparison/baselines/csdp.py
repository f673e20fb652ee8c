"""CSDP, as a baseline. It is a program, which reads a problem from a file and writes a solution."""

from functools import cache
from pathlib import Path

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.comparison.baselines.answer import Answer, Solve
from kfipm.comparison.baselines.programs import Transcript, on_path, run_program, scratch_folder
from kfipm.comparison.baselines.sdp_file import SdpFile, sdp_file
from kfipm.problems.cones import blocks_of, position_in_triangle
from kfipm.problems.models import Program

_ITERATION = "Iter:"
_COPIES_OF_A_BLOCK = 11


def prepare_csdp(problem: Program, time_limit: float | None) -> Solve:
    file = sdp_file(problem, _COPIES_OF_A_BLOCK)
    primal, dual = file.verdicts
    # 3 is a "partial success", which the referee judges.
    statuses = {0: "optimal", 1: primal, 2: dual, 3: "optimal", 4: "iteration_limit"}

    def solve() -> Answer:
        x = y = None
        with scratch_folder() as folder:
            (folder / "problem").write_bytes(file.text)
            run = run_program([on_path("csdp"), "problem", "solution"], folder, time_limit)
            if run.exit_status in range(10) and (folder / "solution").exists():
                x, y = _solution(folder / "solution", file)
        iterations, seconds = _progress(run)
        # With no solution CSDP did not finish, and its exit status is the system's, not a verdict.
        status = "time_limit" if run.exit_status is None else "numerical_error"
        if run.exit_status is not None and x is not None:
            status = statuses.get(run.exit_status, "numerical_error")
        return Answer(
            status=status, message=_message(run), x=x, y=y, iterations=iterations, seconds=seconds
        )

    return solve


@cache
def csdp_version() -> str:
    """Without arguments, CSDP prints its name, its version and its usage."""
    with scratch_folder() as folder:
        lines = run_program([on_path("csdp")], folder, time_limit=60).lines
    return next((line.split()[1] for _, line in lines if line.startswith("CSDP ")), "unknown")


def _progress(run: Transcript) -> tuple[int, float]:
    """CSDP flushes a line at its start and after each iteration. Between those it only solves."""
    times = [seconds for seconds, line in run.lines if line.startswith(_ITERATION)]
    is_whole = len(times) > 1 and run.exit_status is not None
    return max(len(times) - 1, 0), times[-1] - times[0] if is_whole else run.seconds


def _message(run: Transcript) -> str:
    """Its first words after the last iteration."""
    lines = [line for _, line in run.lines if line]
    last = max((at for at, line in enumerate(lines) if line.startswith(_ITERATION)), default=0)
    if last + 1 < len(lines):
        return lines[last + 1]
    return "" if run.exit_status is None else f"exit status {run.exit_status}"


def _solution(path: Path, file: SdpFile) -> tuple[Floats, Floats]:
    """The file has y on its first line, then the entries of Z as matrix 1 and of X as matrix 2."""
    first, _, rest = path.read_text(encoding="ascii").partition("\n")
    table = np.array(rest.split(), float).reshape(-1, 5)
    table = table[table[:, 0] == 2]
    block, row, column = table[:, 1:4].astype(int).T - 1
    cones = file.pair.cones
    starts = np.array([one.start for one in blocks_of(cones)])
    is_matrix = np.array([kind == "psd" for kind, _ in cones])
    within = np.where(is_matrix[block], position_in_triangle(row, column), row)
    X = np.zeros(len(file.factors))
    X[starts[block] + within] = table[:, 4]
    return file.restore(X, np.array(first.split(), float))

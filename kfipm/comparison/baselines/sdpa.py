"""SDPA, as a baseline. Like CSDP it is a program, and it calls the pair's dual its primal."""

import re
from functools import cache

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.comparison.baselines.answer import Answer, Solve
from kfipm.comparison.baselines.programs import Transcript, on_path, run_program, scratch_folder
from kfipm.comparison.baselines.sdp_file import SdpFile, sdp_file
from kfipm.problems.cones import triangle
from kfipm.problems.models import Program

_COPIES_OF_A_BLOCK = 15
_MOST_ITERATIONS = 100
# Its defaults, in the order in which it reads them, and then formats that print every digit.
_PARAMETERS = (
    *(_MOST_ITERATIONS, 1e-7, 100.0, 2.0, -1e5, 1e5, 0.1, 0.2, 0.9, 1e-7),
    *("%+.16e", "NOPRINT", "%+.16e", "%+.16e"),
)
# SDPA takes what follows a value for a comment, even from the next line.
_PARAMETER_TEXT = "".join(f"{value} ;\n" for value in _PARAMETERS).encode()
_OPTIONS = ("-ds", "problem", "-o", "solution", "-p", "parameters", "-numThreads", "1")
_HEADING, _ITERATION = re.compile(r"mu\s+thetaP"), re.compile(r"\d+ \S+e[+-]\d")
_NUMBER = re.compile(r"[^\s{},]+")


def prepare_sdpa(problem: Program, time_limit: float | None) -> Solve:
    file = sdp_file(problem, _COPIES_OF_A_BLOCK)
    primal, dual = file.verdicts
    statuses = {
        "pdOPT": "optimal",
        "pFEAS_dINF": primal,
        "pUNBD": primal,
        "pINF_dFEAS": dual,
        "dUNBD": dual,
        "pdINF": "infeasible_or_unbounded",
    }

    def solve() -> Answer:
        with scratch_folder() as folder:
            (folder / "problem").write_bytes(file.text)
            (folder / "parameters").write_bytes(_PARAMETER_TEXT)
            run = run_program([on_path("sdpa"), *_OPTIONS], folder, time_limit)
            has_ended = run.exit_status == 0 and (folder / "solution").exists()
            text = (folder / "solution").read_text("ascii", "replace") if has_ended else ""
        (iterations, seconds), x, y = _progress(run), None, None
        if run.exit_status is None:
            status, message = "time_limit", ""
        elif (phase := re.search(r"phase\.value\s*=\s*(\w+)", text)) and "yMat =" in text:
            otherwise = "iteration_limit" if iterations >= _MOST_ITERATIONS else "numerical_error"
            status, message = statuses.get(phase[1], otherwise), phase[1]
            x, y = _solution(text, file)
        else:
            status, message = "numerical_error", f"exit status {run.exit_status}"
        return Answer(
            status=status, message=message, x=x, y=y, iterations=iterations, seconds=seconds
        )

    return solve


@cache
def sdpa_version() -> str:
    with scratch_folder() as folder:
        lines = run_program([on_path("sdpa"), "--version"], folder, time_limit=60).lines
    found = (re.search(r"\(Version (\S+)\)", line) for _, line in lines)
    return next((match[1] for match in found if match), "unknown")


def _progress(run: Transcript) -> tuple[int, float]:
    """SDPA flushes a heading once it is set up, a line after each iteration, and one at the end."""
    start = next((seconds for seconds, line in run.lines if _HEADING.match(line)), None)
    rows = [(seconds, line) for seconds, line in run.lines if _ITERATION.match(line)]
    if start is None or not rows:
        return 0, run.seconds
    end, last = rows[-1]
    return int(last.split()[0]), run.seconds if run.exit_status is None else end - start


def _solution(text: str, file: SdpFile) -> tuple[Floats, Floats]:
    """xVec has the multipliers. yMat has X: whole matrices, and a diagonal block as a vector."""
    multipliers = _NUMBER.findall(text.partition("xVec =")[2].partition("}")[0])
    numbers = np.array(_NUMBER.findall(text.partition("yMat =")[2].rpartition("}")[0]), float)
    parts = []
    for kind, size in file.pair.cones:
        block, numbers = np.split(numbers, [size * size if kind == "psd" else size])
        parts.append(block.reshape(size, size)[triangle(size)] if kind == "psd" else block)
    return file.restore(np.concatenate(parts), np.array(multipliers, float))

"""The problems of the study. They are chosen by size alone, and never by how a run went."""

from pathlib import Path

from kfipm import ConicProgram, InputError, read_problem
from kfipm.problems.io.reading import named_format

FOLDERS = {"LP": "netlib", "QP": "qp", "SOCP": "socp", "SDP": "sdp"}
# The most rows, columns and nonzeros of A and Q, in sum. Every LP is taken.
LARGEST = {"QP": 5_000, "SOCP": 25_000, "SDP": 6_000}
# For small updates: families with a start.
FAMILIES = {
    "LP": ["identity:size=10,30,100,300", "random:size=10,30,100,300"],
    "QP": ["random_qp:size=5,10,30", "portfolio:size=10,20,60"],
    "SOCP": ["random_socp:size=5,10,30", "facility_location:size=5,10,30"],
    "SDP": ["random_sdp:size=5,10,20", "max_cut:size=5,10,20"],
}


def files(root: Path, name: str) -> list[Path]:
    folder = root / FOLDERS[name]
    found = [path for path in sorted(folder.glob("*")) if named_format(path.name)]
    if name in LARGEST:
        found = [path for path in found if _size(path) <= LARGEST[name]]
    if not found:
        raise InputError(f"{folder} holds no problem for the study")
    return found


def _size(path: Path) -> int:
    problem = read_problem(path)
    quadratic = problem.Q.nnz if isinstance(problem, ConicProgram) else 0
    return sum(problem.A.shape) + problem.A.nnz + quadratic

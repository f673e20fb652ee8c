"""Writing a problem to a file, whose name decides the format and the compression."""

import bz2
import gzip
import lzma
import os
from pathlib import Path

from kfipm._support.files import write_whole
from kfipm.errors import InputError
from kfipm.problems.formats.mps.writer import mps_text
from kfipm.problems.io.reading import named_format
from kfipm.problems.io.sources import ProblemSource, as_problem

_COMPRESSORS = {
    ".gz": lambda data: gzip.compress(data, 6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}


def write_problem(path: str | os.PathLike[str], problem: ProblemSource) -> None:
    """Write a problem as free MPS, which reads back to the last bit, but without the start.

    Parameters
    ----------
    path : str or path-like
        The file, which is replaced whole or not at all. It is compressed if its name ends in .gz,
        .bz2 or .xz.
    problem : LinearProgram, str or path-like
        A problem, a problem's file, or a family such as "random:200".

    Raises
    ------
    InputError
        If the file cannot be written, if it is named *.lp, *.mat or *.npz, or if a row's lower
        bound exceeds its upper bound, which MPS cannot express.

    Examples
    --------
    >>> import kfipm
    >>> problem = kfipm.generate_problem("planning:2")
    >>> kfipm.write_problem("planning.mps.gz", problem)
    >>> kfipm.read_problem("planning.mps.gz").fingerprint == problem.fingerprint
    True
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError("write_problem takes a path and then a problem")
    if named_format(os.fspath(path)) not in ("mps", ""):
        raise InputError(f"cannot write {path}: problems are written as MPS, so name it *.mps")
    content = mps_text(as_problem(problem)).encode()
    write_whole(path, _COMPRESSORS.get(Path(path).suffix.lower(), bytes)(content))

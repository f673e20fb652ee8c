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
    """Write MPS, compressed if `path` ends in .gz, .bz2 or .xz. The start is not written."""
    if not isinstance(path, str | os.PathLike):
        raise InputError("write_problem takes a path and then a problem")
    if named_format(os.fspath(path)) not in ("mps", ""):
        raise InputError(f"cannot write {path}: problems are written as MPS, so name it *.mps")
    content = mps_text(as_problem(problem)).encode()
    write_whole(path, _COMPRESSORS.get(Path(path).suffix.lower(), bytes)(content))

"""A helper's program. Its arguments are the file of plans, the plan, its index and their number."""

import gc
import json
import sys
from pathlib import Path

from kfipm._support.compiler.ahead.signatures import Signatures
from kfipm._support.compiler.helpers import routines_of


def compile_share(file: Path, plan: str, index: int, count: int) -> None:
    plans = json.loads(file.read_bytes())
    signatures = Signatures(plans["records"])
    for text in routines_of(plans, plan)[::-1][index::count]:
        routine, arguments = signatures.read(text)
        if hasattr(routine, "compile"):
            routine.compile(arguments)
        else:
            routine()


if __name__ == "__main__":
    gc.disable()  # The process is short, and the compiler keeps most of what it makes.
    compile_share(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))

"""Running another program on one thread, so that it outlives neither its limit nor its worker."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "BLIS_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
        "RAYON_NUM_THREADS",
    ),
    "1",
)
_FOLDER_PREFIX = "kfipm-baseline-"
_PR_SET_PDEATHSIG = 1


class Transcript(NamedTuple):
    """`lines` pairs what a program printed with the seconds after its start at which it came."""

    lines: list[tuple[float, str]]
    seconds: float
    exit_status: int | None  # None if it was killed at the time limit.


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=_FOLDER_PREFIX, ignore_cleanup_errors=True) as name:
        yield Path(name)


def on_path(name: str) -> str:
    """Absolute, since a program runs in a folder of its own."""
    return os.path.abspath(shutil.which(name) or name)


def run_program(command: list[str], folder: Path, time_limit: float | None) -> Transcript:
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | ONE_THREAD,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        preexec_fn=tie_to_parent(),
    ) as process:
        began, is_late = perf_counter(), threading.Event()

        def stop() -> None:
            is_late.set()
            process.kill()

        timer = threading.Timer(min(time_limit or float("inf"), threading.TIMEOUT_MAX), stop)
        timer.start()
        try:
            lines = [(perf_counter() - began, line.strip()) for line in process.stdout or ()]
            status = process.wait()
        finally:
            timer.cancel()
            process.kill()
    return Transcript(lines, perf_counter() - began, None if is_late.is_set() else status)


def tie_to_parent() -> Callable[[], object] | None:
    """On Linux, a call after which a process dies with the thread that started it."""
    if sys.platform != "linux":
        return None
    return partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, int(signal.SIGKILL))


@contextmanager
def ending_programs_of(worker: int) -> Iterator[None]:
    """On leaving, kill the programs that this process ran on entering, and remove their folders."""
    import psutil

    children, running = [], {}
    with suppress(psutil.Error):
        children = psutil.Process(worker).children(recursive=True)
    for child in children:
        with suppress(psutil.Error, OSError):  # One may just have ended, or refuse to say.
            if (folder := Path(child.cwd())).name.startswith(_FOLDER_PREFIX):
                running[child] = folder
    yield
    for child, folder in running.items():
        with suppress(psutil.Error):
            child.kill()
            if sys.platform == "win32":  # It holds its folder until it is gone.
                child.wait(timeout=5)
        shutil.rmtree(folder, ignore_errors=True)

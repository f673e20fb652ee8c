"""How many threads the work in hand may use."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from math import ceil
from pathlib import Path
from threading import Lock
from typing import Any

_allowed = ContextVar("threads", default=1)


def allowed_threads() -> int:
    return _allowed.get()


def usable_cores() -> int:
    """Those that this process may run on, within its container's share."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(cores, _container_share() or cores)


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Allow this many. BLAS keeps to one, or it would fight them for the cores."""
    token = _allowed.set(count)
    _blas.hold()
    try:
        yield
    finally:
        _blas.release()
        _allowed.reset(token)


@contextmanager
def threaded_blas() -> Iterator[None]:
    """Lend the allowed threads to BLAS, for dense work during which kfipm starts none itself."""
    _blas.lend(allowed_threads())
    try:
        yield
    finally:
        _blas.lend(1)


class _Blas:
    """Its number of threads belongs to the whole process, so the last solve to end restores it."""

    def __init__(self) -> None:
        self._lock, self._holders = Lock(), 0
        self._before: list[tuple[Any, int]] = []

    def hold(self) -> None:
        with self._lock:
            if self._holders == 0:
                counts = [(library, library.get_num_threads()) for library in _blas_libraries()]
                self._before = [(library, count) for library, count in counts if count != 1]
                for library, _ in self._before:
                    library.set_num_threads(1)
            self._holders += 1

    def lend(self, threads: int) -> None:
        """Never more than it had before, and only one while another solve is running."""
        with self._lock:
            for library, count in self._before if self._holders else ():
                library.set_num_threads(min(count, threads) if self._holders == 1 else 1)

    def release(self) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                for library, count in self._before:
                    library.set_num_threads(count)


_blas = _Blas()


@cache
def _blas_libraries() -> list[Any]:
    import scipy.linalg.cython_blas  # noqa: F401  # Only a library that is loaded is found.
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@cache
def _container_share() -> int | None:
    with suppress(OSError, ValueError):  # Absent, or "max".
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text(encoding="ascii").split()
        return ceil(int(quota) / int(period))
    return None

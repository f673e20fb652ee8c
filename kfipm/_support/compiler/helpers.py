"""Processes that fill the disk cache from the end of a plan, while this one works from its start.

A *plan* lists the routines that some work compiles, in order. The helpers make the very entries
that this process would, so one that fails, or a plan that is out of date, costs only time.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

# Each takes seconds to start, and a few hundred megabytes.
_MOST_HELPERS = 3
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


class CompilingAhead:
    """In this context, the first of the plan's routines that is not in the cache starts helpers.

    They end with the context. An inner context takes over those of an outer one with its plan.
    """

    def __init__(self, file: Path, plan: str, cores: int) -> None:
        self._file, self._plan, self._count = file, plan, min(cores - 1, _MOST_HELPERS)
        self._helpers: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> None:
        outer = _current.get()
        is_shared = outer is not None and outer._plan == self._plan
        if outer is not None and not is_shared:
            outer._stop()
        self._token = _current.set(outer if is_shared else self)

    def __exit__(self, *_: object) -> None:
        _current.reset(self._token)
        self._stop()

    def _missed(self, name: str) -> None:
        if self._helpers or self._count < 1 or not _is_python(sys.executable):
            return
        with suppress(OSError):
            plans = json.loads(self._file.read_bytes())
            if any(entry.partition("(")[0] == name for entry in routines_of(plans, self._plan)):
                for index in range(self._count):
                    self._helpers.append(self._start(index))

    def _start(self, index: int) -> "subprocess.Popen[bytes]":
        task = self._file, self._plan, str(index), str(self._count)
        search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        return subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.ahead.work", *task],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
            creationflags=_NO_WINDOW,
        )

    def _stop(self) -> None:
        while self._helpers:
            helper = self._helpers.pop()
            helper.kill()
            helper.wait()


_current: ContextVar[CompilingAhead | None] = ContextVar("compiling_ahead", default=None)


def note_miss(function: Callable[..., Any]) -> None:
    if (current := _current.get()) is not None:
        current._missed(name_of(function))


def name_of(thing: Any) -> str:
    return f"{thing.__module__}:{thing.__qualname__}"


def routines_of(plans: dict[str, Any], plan: str) -> list[str]:
    return [plans["routines"][int(place)] for place in plans["plans"].get(plan, "").split()]


def _is_python(program: str | None) -> bool:
    """Where Python is embedded or frozen, `sys.executable` is some other program."""
    return Path(program or "").name.lower().startswith("python") and not hasattr(sys, "frozen")

"""A worker's handle on the clock by which its supervisor detects a hang."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from kfipm._support.compiler.internals import CompilerListener

Send = Callable[[str, Any], None]


class Clock(CompilerListener):
    """It stands still whenever Numba compiles or loads code. `pauses` counts those times."""

    def __init__(self, send: Send) -> None:
        self._send = send
        self._depth = 0
        self.pauses = 0

    def restart(self) -> None:
        self._send("restart", None)

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.on_start(None)
        try:
            yield
        finally:
            self.on_end(None)

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self.pauses += 1
            self._send("compiling", None)

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._send("running", None)

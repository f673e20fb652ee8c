"""The limit on symbolic work, and what is raised when a derivation cannot go on."""

import time
from typing import Any

_MOST_STEPS = 60_000
_MOST_SECONDS = 20.0  # Of this thread's processor time, for steps that are unusually dear.


class Undecided(Exception):
    """The derivation cannot go on. `unknown` is a constant whose sign it lacks, if any."""

    def __init__(self, reason: str, unknown: Any = None) -> None:
        super().__init__(reason)
        self.unknown = unknown


class TooShort(Undecided):
    """The terms that were kept have cancelled. More of them may help."""


class Exhausted(Exception):
    """The work has reached its limit. Unlike `Undecided`, it is no cue to try another way."""


class Effort:
    """Counts steps, each of bounded size. It needs no signal, so it works in any thread."""

    def __init__(self) -> None:
        self._steps_left = _MOST_STEPS
        self._deadline = time.thread_time() + _MOST_SECONDS

    def spend(self, steps: int = 1) -> None:
        self._steps_left -= steps
        if self._steps_left < 0 or time.thread_time() > self._deadline:
            raise Exhausted("the symbolic work reached its limit")

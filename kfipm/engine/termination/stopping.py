"""What the driver asks of the tests that end a run.

They watch cheap signs in the iterate. Their verdicts rest on the original data alone, and never on
what the method says of itself.
"""

from typing import Protocol

from kfipm._support.arrays import Floats
from kfipm.engine.termination.outcome import Outcome, Status


class Stopping(Protocol):
    def errors(self) -> tuple[float, float, float]:
        """The gap and the primal and dual residuals, for the trace."""

    def solution(self) -> tuple[Floats, Floats]:
        """The current x and y."""

    def verdict(self) -> Outcome | None:
        """The end of the run, if the current iterate decides it."""

    def conclude(self, status: Status, message: str) -> Outcome:
        """The outcome of a run that ends for this reason."""

    def after_last_step(self, mu: float) -> Outcome:
        """The outcome of a run whose method has returned, with this as its last μ."""

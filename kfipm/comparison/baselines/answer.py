"""What every baseline returns, and how it declines a problem."""

from collections.abc import Callable

import attrs

from kfipm._support.arrays import Floats
from kfipm.linalg import memory


@attrs.frozen(eq=False, kw_only=True)
class Answer:
    """What a solver claims. `status` is one of kfipm's, or "infeasible_or_unbounded"."""

    status: str
    message: str
    x: Floats | None
    y: Floats | None
    iterations: int
    seconds: float


Solve = Callable[[], Answer]


class Unsupported(Exception):
    """The baseline cannot take this problem. That is no failure, and the message says why."""


def require_memory(size: float) -> None:
    if not memory.fits(size):
        raise Unsupported(
            f"needs about {size / 1e9:,.1f} GB of memory, "
            f"and {memory.available_bytes() / 1e9:,.1f} GB is available"
        )

"""What every baseline returns."""

from collections.abc import Callable

import attrs

from kfipm._support.arrays import Floats


@attrs.frozen(eq=False, kw_only=True)
class Answer:
    """What a solver claims. `status` is one of kfipm's, or "infeasible_or_unbounded"."""

    status: str
    message: str
    x: Floats
    y: Floats
    iterations: int
    seconds: float


Solve = Callable[[], Answer]

"""What starts share: the checks of a user's, whatever the class of the problem, and units."""

import math

from kfipm._support.arrays import Flags, Floats
from kfipm.errors import InputError

# An equation holds if it is off by at most this share of its terms.
_FEASIBILITY = 1e-9
# Rounding in a sum is a multiple of that in its terms.
ROUNDING_ROOM = 300.0


class InfeasibleStart(InputError):
    """A start that is inside the cone, but off its equations."""


def require_equation(residual: Floats, terms: Floats, reason: str) -> None:
    if (faulty := abs(residual) > _FEASIBILITY * terms).any():
        raise InfeasibleStart(_refusal(faulty, residual, reason))


def require_none(faulty: Flags, values: Floats, reason: str) -> None:
    if faulty.any():
        raise InputError(_refusal(faulty, values, reason))


def _refusal(faulty: Flags, values: Floats, reason: str) -> str:
    at = int(faulty.argmax())
    return f"the start is not strictly feasible: {reason}[{at}] = {values[at]:.6g}"


def power_of_four(size: float) -> float:
    """The nearest, as a unit whose root scales without rounding."""
    return 4.0 ** round(math.log2(size) / 2) if 0 < size < math.inf else 1.0

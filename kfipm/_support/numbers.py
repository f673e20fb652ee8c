"""What counts as a number in a user's options and files."""

import sys
from numbers import Real
from typing import Any


def is_finite_number(value: Any) -> bool:
    """A real number that a double can hold. True and False are not numbers."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and bool(abs(value) <= sys.float_info.max)

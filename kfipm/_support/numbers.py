"""What counts as a number in a user's options and files. Each check names the option at fault."""

import math
import sys
from numbers import Integral, Real
from typing import Any

import numpy as np

from kfipm.errors import InputError


def is_number(value: object) -> bool:
    """True and False are not numbers."""
    return isinstance(value, float | int | Real) and not isinstance(value, bool)


def is_finite_number(value: Any) -> bool:
    """A real number that a double can hold."""
    return is_number(value) and bool(abs(value) <= sys.float_info.max)


def number(value: Any, name: str) -> float:
    """Infinities and NaN pass, for the caller's range to judge."""
    if not is_number(value):
        raise InputError(f"{name} must be a number, not {value!r}")
    try:
        return float(value)
    except OverflowError:
        raise InputError(f"{name} is too large for double precision") from None


def positive_number(value: Any, name: str) -> float:
    if not 0 < number(value, name) < math.inf:
        raise InputError(f"{name} must be positive and finite, not {value!r}")
    return float(value)


def non_negative_number(value: Any, name: str) -> float:
    if not 0 <= number(value, name) < math.inf:
        raise InputError(f"{name} must be finite and not negative, not {value!r}")
    return float(value)


def whole_number(value: Any, name: str, least: int = 1, most: float = math.inf) -> int:
    is_whole = is_number(value) and (
        isinstance(value, int | Integral) or (is_finite_number(value) and value % 1 == 0)
    )
    if not (is_whole and least <= value <= most):
        end = "up" if most == math.inf else f"to {most:,}".replace("+", "")
        raise InputError(f"{name} must be a whole number from {least} {end}, not {value!r}")
    return int(value)


def switch(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)

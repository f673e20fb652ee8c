"""NumPy arrays of doubles, for a quick look at very many points."""

from collections.abc import Callable
from typing import Any

import numpy as np

from kfipm.formulas.arithmetic.program import Arithmetic, Unsupported, with_reciprocals
from kfipm.formulas.functions import BASIC


def _number(numerator: int, denominator: int) -> np.float64:
    if abs(numerator) > int(1e308) * denominator:
        raise Unsupported("beyond the doubles")
    return np.float64(numerator / denominator)


def _function(name: str) -> Callable[[Any], Any]:
    def special(u: Any) -> Any:
        import scipy.special  # It is slow to import, and seldom needed.

        return getattr(scipy.special, name)(u)

    return getattr(np, name, special)


ARRAYS = Arithmetic(
    {
        **with_reciprocals({name: _function(name) for name in BASIC}),
        "number": _number,
        "pi": lambda: np.pi,
        "e": lambda: np.e,
        "add": np.add,
        "mul": np.multiply,
        "power": np.power,
        "abs": np.abs,
        "min": np.minimum,
        "max": np.maximum,
    }
)

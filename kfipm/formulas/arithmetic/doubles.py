"""Double precision, for the constants of a compiled kernel."""

import math
import operator

from kfipm.formulas.arithmetic.program import Arithmetic
from kfipm.formulas.functions import FUNCTIONS

# Where a program turns to a truncated series in double precision. Multiprecision never does.
SERIES_RADIUS = 0.125

DOUBLES = Arithmetic(
    {
        **{name: function.in_doubles for name, function in FUNCTIONS.items()},
        "number": operator.truediv,
        "pi": lambda: math.pi,
        "e": lambda: math.e,
        "add": operator.add,
        "mul": operator.mul,
        "div": operator.truediv,
        "power": math.pow,
        "series_radius": lambda: SERIES_RADIUS,
        "sin_turned": lambda angle, quarters: math.cos(angle) if quarters else math.sin(angle),
        "tan_turned": lambda angle, _: math.tan(angle),
    }
)

"""Numbers given as expressions in n, such as "1/sqrt(n)"."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache

from kfipm._support.numbers import is_number, number
from kfipm.errors import InputError
from kfipm.formulas.evaluation import UndefinedError, evaluate
from kfipm.formulas.parser import parse
from kfipm.formulas.syntax import Node, free_names
from kfipm.formulas.tokens import error_at


def value_at(expression: float | str, n: float) -> float:
    """The finite value of a number, or of an expression in n."""
    return value_of(expression, {"n": n})


def option_at(expression: float | str, name: str, n: float) -> float:
    """As `value_at`, with the option's name in an error."""
    try:
        return value_at(expression, n)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def value_of(expression: float | str, values: Mapping[str, float]) -> float:
    """The finite value of a number, or of an expression in the names of `values`."""
    if not isinstance(expression, str):
        return finite_number(expression)
    try:
        return evaluate(_parsed(expression, tuple(values)), values)
    except UndefinedError as error:
        raise error_at(expression, error.position, str(error)) from None


def names_in(expression: float | str, allowed: tuple[str, ...] = ("n",)) -> set[str]:
    """Which of the `allowed` names an expression uses."""
    return free_names(_parsed(expression, allowed)) if isinstance(expression, str) else set()


def finite_number(value: object) -> float:
    if not is_number(value):
        raise InputError(f"expected a number or an expression, not {value!r}")
    if not math.isfinite(finite := number(value, "a number")):
        raise InputError(f"expected a finite number, not {value}")
    return finite


@lru_cache(maxsize=1024)
def _parsed(text: str, names: tuple[str, ...]) -> Node:
    if re.fullmatch(r"\s*[-+]?\d+(,\d+)+([eE][-+]?\d+)?\s*", text):
        raise InputError(f"write a number with a decimal point and no comma, unlike {text!r}")
    return parse(text, names)

"""The part "[ 2 x ^ 2 + 4 x * y ] / 2" of an LP file's objective."""

import math
from collections.abc import Callable, Iterator

from kfipm.problems.formats.diagnostics import FormatError, quoted
from kfipm.problems.formats.lp.tokens import SIGNS, Tokens


def quadratic_terms(tokens: Tokens, column: Callable[[], int]) -> Iterator[tuple[int, int, float]]:
    """The terms in the brackets, where `column` takes a variable. They add up to xᵀQx."""
    tokens.take()
    is_first = True
    while not tokens.peek().startswith("]"):
        if not is_first and tokens.peek() not in SIGNS:
            raise tokens.expected("+, - or ]")
        is_first = False
        value = _coefficient(tokens)
        first = column()
        if tokens.peek() == "*":
            tokens.take()
            _detach_bracket(tokens)
            yield first, column(), value
        elif tokens.peek().startswith("^"):
            if not _take_spelling(tokens, "^2"):
                raise FormatError("the only power of a variable is ^ 2", tokens.line)
            yield first, first, value
        else:
            raise tokens.expected("^ 2 or * in a quadratic term")
    line = tokens.line
    if not _take_spelling(tokens, "]/2"):
        # Without it, some solvers halve the terms all the same.
        raise FormatError("the objective's quadratic part must end in ] / 2", line)


def _coefficient(tokens: Tokens) -> float:
    value = 1.0
    while tokens.peek() in SIGNS:
        value *= SIGNS[tokens.take()]
    if tokens.is_number(tokens.peek()):
        if math.isinf(value := value * tokens.number()):
            cause = f"the coefficient {quoted(tokens.peek(-1))} is not finite"
            raise FormatError(cause, tokens.line)
        if tokens.peek() == "*":
            tokens.take()
    return value


def _detach_bracket(tokens: Tokens) -> None:
    """A name may hold ] and /, so "x*y]/2" ends in one token. The * before it makes room."""
    word = tokens.peek()
    if word.count("]") > word.count("[") and (at := word.rindex("]")):
        tokens.split_backwards(at)


def _take_spelling(tokens: Tokens, wanted: str) -> bool:
    """Take the tokens that spell this, however the writer spaced them."""
    spelt = ""
    for count in range(1, len(wanted) + 1):
        spelt += tokens.peek(count - 1)
        if spelt.rstrip("0").rstrip(".") == wanted if "." in spelt else spelt == wanted:
            tokens.take(count)
            return True
    return False

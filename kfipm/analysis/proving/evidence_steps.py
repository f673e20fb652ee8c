"""The steps of an argument that report numbers: a witness, a range, or what was only sampled."""

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

import sympy
from flint import arb

from kfipm.analysis.proving.arguments import ProofStep, joined, say, stated
from kfipm.analysis.proving.regions import Span, within
from kfipm.analysis.proving.relations import Evidence, Range


def rounded(x: float, rounding: str = ROUND_HALF_EVEN, digits: int = 17) -> sympy.Expr:
    """A number for SymPy that prints with no more digits than it has."""
    if not math.isfinite(x):
        return sympy.S(x)
    short = Context(digits, rounding).create_decimal(Decimal(repr(float(x)))).normalize()
    if short == short.to_integral_value() and abs(x) < 1e6:
        return sympy.Integer(int(short))
    return sympy.Float(str(short), max(3, len(short.as_tuple().digits)))


def range_statement(symbol: sympy.Expr, ends: Range) -> sympy.Basic:
    """With its ends rounded inwards, so that it claims no more than was proved."""
    low, high = ends
    gaps = [abs(low - 1), abs(high - 1), 1 - low / high]
    digits = 4 + max((-math.floor(math.log10(gap)) for gap in gaps if 0 < gap < 0.01), default=0)
    # An end that is a rounding error away from a short number is printed as that number.
    low, high = (float(f"{end:.15g}") for end in ends)
    first, last = rounded(low, ROUND_CEILING, digits), rounded(high, ROUND_FLOOR, digits)
    return within(symbol, first, last, low not in (0, 1), high not in (1, math.inf))


def point_statements(point: Mapping[str, float]) -> list[sympy.Basic]:
    return [stated(sympy.Symbol(name), "=", rounded(value)) for name, value in point.items()]


def witness_step(expression: sympy.Expr, point: Mapping[str, float], margin: arb) -> ProofStep:
    value = float(margin)
    if margin.is_zero() or 0 < abs(value) < math.inf:
        words = "At {}, the value of {} is {}" + ("." if value == 0 else ", to four digits.")
        return say(words, point_statements(point), expression, rounded(value, digits=4))
    return say(
        "At {} we have {}.", point_statements(point), stated(expression, "<" if margin < 0 else ">")
    )


def unproved_step(domain: Sequence[Span], proved: Sequence[Range], sampled: Evidence) -> ProofStep:
    if proved:
        shown = [range_statement(domain[-1].symbol, piece) for piece in proved[:4]]
        others = ["a few more ranges"] if len(proved) > 4 else []
        opening = say("It is proved only for {}.", [*shown, *others])
    else:
        opening = say("No proof was found for {}.", [span.statement for span in domain])
    if not sampled.samples:
        return joined(opening, " It could not be evaluated at any point.")
    reach = (
        say(" from {} to {}", *(rounded(x, digits=3) for x in sampled.sampled_on))
        if sampled.sampled_on
        else ""
    )
    return joined(
        opening, f" It held at all {sampled.samples} points tried", reach, f", in {sampled.method}."
    )

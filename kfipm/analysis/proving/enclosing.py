"""Proving positivity in one variable: dominant terms near the ends, and a cover between them."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR

import sympy
from attrs import frozen
from flint import arb

from kfipm.analysis.proving.arguments import ProofStep, say, stated
from kfipm.analysis.proving.covering import DEGREE, Cover, Margin, cover, merged
from kfipm.analysis.proving.evidence_steps import range_statement, rounded
from kfipm.analysis.proving.regions import Span, ball_of, within
from kfipm.analysis.proving.relations import BALL, Proof
from kfipm.analysis.proving.tails.ends import Dominance, dominance
from kfipm.formulas.arithmetic.balls import BALLS, PRECISIONS, precision
from kfipm.formulas.arithmetic.transcription import transcribe

# How far a cover goes towards an end at which no dominant term was found.
REACH = 1e12


@frozen
class _End:
    """The cover must go as far as `reach`. If the end `is_closed`, all beyond that is proved."""

    reach: float
    is_closed: bool
    step: ProofStep | None = None
    witness: float | None = None


def margin_of(expression: sympy.Expr, name: str) -> Margin:
    program = transcribe(expression)
    return Margin(lambda x: program.run(BALLS, {name: x}), len(program))


def by_enclosures(expression: sympy.Expr | None, margin: Margin, span: Span) -> Proof:
    """That the margin is positive inside a span of positive numbers.

    Without its `expression`, nothing is known near an end at which it vanishes or has no value.
    """
    with precision(PRECISIONS[1]):
        low, high = (_end(expression, margin, span, side) for side in (1, -1))
    for end in (low, high):
        if end.witness is not None and end.step is not None:
            return Proof(BALL, steps=(end.step,), witness=end.witness)
    found = cover(margin, low.reach, high.reach) if low.reach < high.reach else Cover()
    first, last = float(span.low), float(span.high)
    if found.witness is not None and first < found.witness < last:
        return Proof(BALL, witness=found.witness)
    ranges = [*found.ranges, *([(first, low.reach)] if low.is_closed else [])]
    ranges = merged([*ranges, *([(high.reach, last)] if high.is_closed else [])])
    ranges = [(max(a, first), min(b, last)) for a, b in ranges if max(a, first) < min(b, last)]
    is_covered = low.reach >= high.reach or found.ranges == [(low.reach, high.reach)]
    steps = [end.step for end in (low, high) if end.step is not None]
    if found.ranges:
        words = f"For {{}} it is positive on each of {found.cells} cells, by its Taylor polynomial "
        words += f"of degree {DEGREE - 1} with Lagrange's remainder, in ball arithmetic."
        shown = [range_statement(span.symbol, piece) for piece in found.ranges]
        steps.append(say(words, shown if len(shown) < 5 else [*shown[:4], "further ranges"]))
    is_whole = is_covered and low.is_closed and high.is_closed
    return Proof(BALL, is_whole=is_whole, steps=tuple(steps), ranges=tuple(ranges))


def _end(expression: sympy.Expr | None, margin: Margin, span: Span, side: int) -> _End:
    end = span.low if side > 0 else span.high
    place = ball_of(end)
    if place > 0 and _is_positive(margin, place):
        outwards = (
            float(end) if place == float(end) else math.nextafter(float(end), -side * math.inf)
        )
        return _End(outwards, True)
    found = None if expression is None else dominance(expression, span.symbol, end, side)
    unreached = _End(min(max(float(end), 1 / REACH), REACH), False)
    if found is None:
        return unreached
    step = dominance_step(found, span.symbol, end, side)
    width = arb(10) ** -found.decades
    border = 1 / width if end.is_infinite else place + side * width
    # A double inside the tail, as near to its border as can be.
    inside = float(border) if border == float(border) else math.nextafter(float(border), float(end))
    if found.sign < 0:
        other = float(span.high if side > 0 else span.low)
        halfway = 2 * other if end.is_infinite else (float(end) + other) / 2
        return _End(inside, False, step, witness=min(inside * side, halfway * side) * side)
    if not (1e-305 < inside < 1e305 and side * (border - inside) >= 0):
        return unreached
    return _End(inside, True, step)


def _is_positive(margin: Margin, x: arb) -> bool:
    try:
        return bool(margin.enclose(x) > 0)
    except (ValueError, ZeroDivisionError):
        return False


def dominance_step(found: Dominance, x: sympy.Symbol, end: sympy.Expr, side: int) -> ProofStep:
    def power_of_10(k: int) -> sympy.Expr:
        return sympy.Integer(10) ** k if abs(k) < 4 else sympy.Pow(10, k, evaluate=False)

    if end.is_infinite:
        tail = stated(x, ">=", power_of_10(found.decades))
    else:
        tail = within(side * (x - end), sympy.S.Zero, power_of_10(-found.decades), False, True)
    low, high = (float(bound) for bound in (found.ratio.lower(), found.ratio.upper()))
    if not 1e-300 < min(abs(low), abs(high)) <= max(abs(low), abs(high)) < 1e300:
        size = say("a positive number" if found.sign > 0 else "a negative number")
    else:
        low, high = math.nextafter(low, -math.inf), math.nextafter(high, math.inf)
        ends = rounded(low, ROUND_FLOOR, 3), rounded(high, ROUND_CEILING, 3)
        size = say("a number between {} and {}", *ends)
    words = "For {}, its expansion with a bounded remainder shows that it is {}"
    if found.scale == 1:
        return say(words + ".", tail, size)
    return say(words + " times {}.", tail, found.scale, size)

"""Proving an inequality in one variable by covering a range with Taylor models on balls."""

import math
from collections.abc import Callable
from typing import Any

from attrs import define, field, frozen
from flint import arb, arb_poly

from kfipm.analysis.proving.relations import Range
from kfipm.formulas.arithmetic.balls import PRECISIONS, coefficients, precision, variable

DEGREE = 8

# Cells tried on each side of 1, for a short formula. A count, not a time, so that results repeat.
_ATTEMPTS = 900
_SHORT_FORMULA = 80
_NARROWEST = 1e-11
_PARTS = [arb(k / 8, 1 / 8) for k in range(-7, 8, 2)]


@frozen
class Margin:
    """A function on balls and series, and the number of operations that it takes."""

    enclose: Callable[[Any], Any]
    operations: int


@define
class Cover:
    """The ranges on which the margin is positive, and perhaps a point at which it is negative."""

    ranges: list[Range] = field(factory=list)
    cells: int = 0
    witness: float | None = None


def merged(ranges: list[Range]) -> list[Range]:
    """The same set as few ranges as can be, in order."""
    union: list[Range] = []
    for low, high in sorted(ranges):
        if union and low <= union[-1][1]:
            low, high = union[-1][0], max(high, union.pop()[1])
        union.append((low, high))
    return union


def cover(margin: Margin, low: float, high: float) -> Cover:
    """Work outwards from 1, until [low, high] is covered or the attempts are spent."""
    attempts = int(_ATTEMPTS / max(1.0, margin.operations / _SHORT_FORMULA))
    found, anchor = Cover(), min(max(1.0, low), high)
    for end in (high, low):
        if found.witness is None:
            _march(margin, anchor, end, attempts, found)
    return found


def _march(margin: Margin, here: float, end: float, attempts: int, found: Cover) -> None:
    width, leap, level = 0.125, 1e-9, 0
    direction, nearer = (1, min) if end > here else (-1, max)
    for _ in range(attempts):
        if here == end:
            return
        there = nearer(here * math.exp(direction * width), end)
        low, high = sorted((here, there))
        middle = (low + high) / 2
        with precision(PRECISIONS[level]):
            at_middle, positive = _examine(margin, low, middle, high)
        if at_middle < 0:
            found.witness = middle
            return
        if positive:
            found.ranges, found.cells = merged([*found.ranges, (low, high)]), found.cells + 1
            here, width, leap = there, min(1.3 * width, 1.0), 1e-9
        elif at_middle.rel_accuracy_bits() < 24 and level < 2:
            level += 1
        elif width > _NARROWEST:
            width /= 2 if width > 1e-4 else 4
        else:
            # The margin is zero here, or too near it to tell. Leave a gap.
            here, width, leap = nearer(here * math.exp(direction * leap), end), leap, 10 * leap
            leap = min(leap, 1.0)


def _examine(margin: Margin, low: float, middle: float, high: float) -> tuple[arb, bool]:
    """The margin at the middle of a cell, and whether it is surely positive on all of it."""

    def taylor(centre: arb, length: int) -> list[arb]:
        try:
            return coefficients(margin.enclose(variable(centre, length)), length)
        except (ValueError, ZeroDivisionError):  # FLINT's words for a series with a pole.
            return [arb("nan")] * length

    radius = (arb(high) - middle).max(arb(middle) - low).upper()
    anywhere = taylor(arb(middle, radius), DEGREE + 1)
    if anywhere[0] > 0:
        return anywhere[0], True
    terms = taylor(arb(middle), DEGREE)
    # Lagrange's remainder: the last coefficient is taken somewhere in the cell.
    model = arb_poly([*terms, anywhere[-1]])
    return terms[0], all(model(radius * part) > 0 for part in _PARTS)

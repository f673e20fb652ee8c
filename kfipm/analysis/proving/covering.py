"""Proving an inequality in one variable by covering its range with Taylor models on balls."""

import math

from attrs import define, field
from flint import arb, arb_poly

from kfipm.analysis.enclosures.precise import FormulaKernel
from kfipm.analysis.proving.relations import Range, Relation
from kfipm.formulas.arithmetic.balls import PRECISIONS, coefficients, precision, variable
from kfipm.kernels.definition import INVERSES

REACH = 1e12

_DEGREE = 8
# Cells tried on each side of 1, for a short formula. A count, not a time, so that results repeat.
_ATTEMPTS = 600
_SHORT_FORMULA = 80
_NARROWEST = 1e-11
_PARTS = [arb(k / 8, 1 / 8) for k in range(-7, 8, 2)]


@define
class Cover:
    """The ranges on which the margin is positive, or a point at which the relation fails."""

    ranges: list[Range] = field(factory=list)
    witness: float | None = None

    def add(self, low: float, high: float) -> None:
        touching = [piece for piece in self.ranges if piece[0] <= high and low <= piece[1]]
        ends = [low, high, *(end for piece in touching for end in piece)]
        apart = [piece for piece in self.ranges if piece not in touching]
        self.ranges = sorted([*apart, (min(ends), max(ends))])


def cover(kernel: FormulaKernel, relation: Relation) -> Cover:
    """Work outwards from 1, as far as 1/REACH and REACH or until the attempts are spent."""
    (interval,) = relation.domain
    cost = max(1.0, (len(kernel.slope) + len(relation.program)) / _SHORT_FORMULA)
    cost *= 1 + relation.program.count_calls(INVERSES)
    found = Cover()
    low, high = max(interval.ends[0], 1 / REACH), min(interval.ends[1], REACH)
    for end in (high, low):
        if found.witness is None and low < high:
            _march(kernel, relation, end, int(_ATTEMPTS / cost), found)
    return found


def _march(
    kernel: FormulaKernel, relation: Relation, end: float, attempts: int, found: Cover
) -> None:
    (interval,) = relation.domain
    here, width, leap, level = interval.anchor, 0.125, 1e-9, 0
    direction, nearer = (1, min) if end > here else (-1, max)
    for _ in range(attempts):
        if here == end:
            return
        there = nearer(here * math.exp(direction * width), end)
        low, high = sorted((here, there))
        middle = (low + high) / 2
        with precision(PRECISIONS[level]):
            at_middle, positive = _examine(kernel, relation, low, middle, high)
        if relation.fails_by(at_middle) and middle in interval:
            found.witness = middle
            return
        if positive:
            found.add(low, high)
            here, width, leap = there, min(1.3 * width, 1.0), 1e-9
        elif at_middle.rel_accuracy_bits() < 24 and level < 2:
            level += 1
        elif width > _NARROWEST:
            width /= 2 if width > 1e-4 else 4
        else:
            # The margin is zero here, or too near it to tell. Leave a gap.
            here, width, leap = nearer(here * math.exp(direction * leap), end), leap, 10 * leap
            leap = min(leap, 1.0)


def _examine(
    kernel: FormulaKernel, relation: Relation, low: float, middle: float, high: float
) -> tuple[arb, bool]:
    """The margin at the middle of a cell, and whether it is surely positive on all of it."""
    name = relation.domain[0].variable

    def taylor(centre: arb, length: int) -> list[arb]:
        return coefficients(relation.enclose(kernel, {name: variable(centre, length)}), length)

    radius = (arb(high) - middle).max(arb(middle) - low).upper()
    anywhere = taylor(arb(middle, radius), _DEGREE + 1)
    if anywhere[0] > 0:
        return anywhere[0], True
    terms = taylor(arb(middle), _DEGREE)
    # Lagrange's remainder: the last coefficient is taken somewhere in the cell.
    model = arb_poly([*terms, anywhere[-1]])
    return terms[0], all(model(radius * part) > 0 for part in _PARTS)

"""A statement about a kernel, and what was found out about it."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy
from attrs import field, frozen
from flint import arb

from kfipm.analysis.enclosures.precise import PreciseKernel
from kfipm.analysis.proving.arguments import ProofStep
from kfipm.analysis.proving.regions import Region, Span, in_order
from kfipm.formulas.arithmetic.balls import BALLS, NAN, ball, sharpen
from kfipm.formulas.arithmetic.program import Program
from kfipm.formulas.arithmetic.transcription import transcribe

PROVED, SAMPLED, REFUTED = "proved", "sampled", "refuted"
EXACT, BALL, HIGH, DOUBLE = (
    "exact algebra",
    "ball arithmetic",
    "high precision",
    "double precision",
)

Range = tuple[float, float]


@frozen
class Interval:
    """The values of one variable. `high` is None for ∞.

    Where an end is irrational, `low` and `high` are rounded inwards, and `stated` holds them all.
    """

    variable: str
    low: Fraction = Fraction(0)
    high: Fraction | None = None
    includes_low: bool = False
    includes_high: bool = False
    stated: Span | None = field(default=None, eq=False)

    def __contains__(self, x: float | Fraction) -> bool:
        above = x >= self.low if self.includes_low else x > self.low
        if self.high is None:
            return above and x < math.inf
        return above and (x <= self.high if self.includes_high else x < self.high)

    @property
    def ends(self) -> Range:
        return float(self.low), math.inf if self.high is None else float(self.high)

    @property
    def span(self) -> Span:
        high = sympy.oo if self.high is None else sympy.Rational(self.high)
        ends = sympy.Rational(self.low), high, self.includes_low, self.includes_high
        return self.stated or Span(sympy.Symbol(self.variable), *ends)

    @property
    def anchor(self) -> float:
        """The point nearest to 1. Searches go outwards from it."""
        return min(max(1.0, self.ends[0]), self.ends[1])


@frozen
class Goal:
    """A relation in the form that a proof takes: with exact ends, and no constants left open."""

    expression: sympy.Expr
    sign: str
    domain: Region = ()


@frozen
class Proof:
    """How far a goal was proved. `ranges` are those of its last variable.

    With a `witness`, the goal is false there, or so far out that the doubles end at 0 or ∞.
    """

    method: str
    is_whole: bool = False
    steps: tuple[ProofStep, ...] = ()
    ranges: tuple[Range, ...] = ()
    witness: float | None = None

    def evidence(self) -> "Evidence":
        """That of a whole proof."""
        return Evidence(
            verdict=PROVED, method=self.method, proved_on=self.ranges, argument=self.steps
        )


def by_name(expression: sympy.Expr, values: Mapping[str, Any]) -> sympy.Expr:
    """With values for symbols, whatever SymPy assumes of those."""
    known = (symbol for symbol in expression.free_symbols if symbol.name in values)
    return expression.xreplace({symbol: sympy.S(values[symbol.name]) for symbol in known})


@frozen(slots=False)
class Relation:
    """margin > 0, margin ≥ 0 or margin = 0, as `sign` says, throughout `domain`.

    In several variables, only the points that meet the `premises` count.
    """

    expression: sympy.Expr
    sign: str
    domain: tuple[Interval, ...]
    constants: Mapping[str, Fraction] = field(factory=dict)
    premises: tuple["Relation", ...] = ()

    @property
    def goal(self) -> Goal:
        spans = tuple(interval.span for interval in self.domain)
        values = {**self.constants, **{span.name: span.symbol for span in spans}}
        gaps = [(by_name(given.expression, values), given.sign) for given in self.premises]
        return Goal(by_name(self.expression, values), self.sign, in_order(spans, gaps))

    @cached_property
    def program(self) -> Program:
        return transcribe(self.expression)

    def enclose(self, kernel: PreciseKernel, point: Mapping[str, Any]) -> Any:
        """The margin on balls or series, at the current precision."""
        constants = {name: ball(value) for name, value in self.constants.items()}
        try:
            return self.program.run(BALLS, {**constants, **point}, kernel.functions)
        except (ValueError, ZeroDivisionError):  # FLINT's words for a series with a pole.
            return NAN

    def margin(self, kernel: PreciseKernel, point: Mapping[str, float]) -> arb:
        """The margin at a point, with as much precision as it takes to see its sign."""
        exact = {name: arb(value) for name, value in point.items()}
        precisions = kernel.precisions[:2] if self.sign == "=" else kernel.precisions
        return sharpen(lambda: self.enclose(kernel, exact), precisions, digits=24)

    def fails_by(self, margin: arb) -> bool:
        """Whether this margin certainly breaks the relation."""
        if self.sign == "=":
            return bool(margin != 0 and margin.is_finite())
        return bool(margin <= 0 if self.sign == ">" else margin < 0)

    def holds_by(self, margin: arb) -> bool:
        """Whether this margin meets it: certainly, or for an equation as far as can be seen."""
        if self.sign == "=":
            return bool(margin.is_finite() and margin.contains(0))
        return bool(margin > 0 if self.sign == ">" else margin >= 0)


@frozen(kw_only=True)
class Evidence:
    """How a statement was decided.

    Attributes
    ----------
    verdict : str
        "proved" on the whole domain, "sampled" if anything less, or "refuted".
    holds : bool
        Whether it was proved, or held at every sample.
    method : str
        "exact algebra", "ball arithmetic", "high precision" or "double precision".
    proved_on : tuple of (float, float)
        The ranges that a proof covers: all, or for "sampled" perhaps a part.
    sampled_on : (float, float) or None
        From the first to the last sample at which it was seen to hold.
    samples : int
        How many such samples there were.
    witness : mapping or None
        A point at which it fails.
    margin : float or None
        The larger side, as stated, less the smaller, at the witness.
    threshold : float or None
        Where it begins to fail, on the way out to the witness.
    argument : tuple of str
        The steps of the proof or of the refutation, in order; for "sampled", those of the part that
        was proved. Each has `parts`, its words and its formulas as SymPy expressions.
    unproved : tuple of str
        For "sampled", what is left without proof and how it was tried, in steps of the same kind.
    """

    verdict: str
    method: str
    proved_on: tuple[Range, ...] = ()
    sampled_on: Range | None = None
    samples: int = 0
    witness: Mapping[str, float] | None = None
    margin: float | None = None
    threshold: float | None = None
    argument: tuple[ProofStep, ...] = ()
    unproved: tuple[ProofStep, ...] = ()

    @property
    def holds(self) -> bool:
        return self.verdict == PROVED or (self.verdict == SAMPLED and self.samples > 0)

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
    """The values of one variable. `high` is None for ∞."""

    variable: str
    low: Fraction = Fraction(0)
    high: Fraction | None = None
    includes_low: bool = False
    includes_high: bool = False

    def __contains__(self, x: float | Fraction) -> bool:
        above = x >= self.low if self.includes_low else x > self.low
        if self.high is None:
            return above and x < math.inf
        return above and (x <= self.high if self.includes_high else x < self.high)

    @property
    def ends(self) -> Range:
        return float(self.low), math.inf if self.high is None else float(self.high)

    @property
    def anchor(self) -> float:
        """The point nearest to 1. Searches go outwards from it."""
        return min(max(1.0, self.ends[0]), self.ends[1])


@frozen(slots=False)
class Relation:
    """margin > 0, margin ≥ 0 or margin = 0, as `sign` says, throughout `domain`."""

    expression: sympy.Expr
    sign: str
    domain: tuple[Interval, ...]
    constants: Mapping[str, Fraction] = field(factory=dict)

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
        "proved", "sampled" or "refuted".
    holds : bool
        Whether it was proved, or held at every sample.
    method : str
        "exact algebra", "ball arithmetic", "high precision" or "double precision".
    proved_on : tuple of (float, float)
        The ranges that the proof covers.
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

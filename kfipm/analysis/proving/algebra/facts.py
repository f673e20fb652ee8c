"""What was shown about a sign, and by which rule."""

from collections.abc import Iterator

from attrs import frozen

from kfipm.analysis.proving.algebra.function_bounds import Limits
from kfipm.analysis.proving.algebra.quotients import Quotient
from kfipm.analysis.proving.algebra.tower import Variable
from kfipm.analysis.proving.arguments import ProofStep


@frozen(eq=False)
class Fact:
    """sign·subject > 0 throughout, or ≥ 0 unless it `is_strict`. The sign 0 says that it is 0.

    A fact of this class itself is about a number.
    """

    subject: Quotient
    sign: int
    is_strict: bool
    premises: tuple["Fact", ...] = ()

    def support(self) -> Iterator["Fact"]:
        """This fact and all that it rests on, each once."""
        seen, waiting = {self}, [self]
        while waiting:
            yield (fact := waiting.pop())
            new = [premise for premise in fact.premises if premise not in seen]
            seen.update(new)
            waiting += reversed(new)


@frozen(eq=False)
class ByFactors(Fact):
    """The premises are about its factors, squares apart."""


@frozen(eq=False, kw_only=True)
class ByCoefficients(Fact):
    """The premises are its coefficients as a polynomial in `variable`, within `limits`.

    They belong to the powers of the distance from the one limit, or to λᵏ(1 − λ)ⁿ⁻ᵏ between two.
    """

    variable: Variable
    limits: Limits


@frozen(eq=False, kw_only=True)
class ByHalves(Fact):
    """The two premises are about the same subject, on either side of a value of `variable`."""

    variable: Variable
    limits: Limits


@frozen(eq=False, kw_only=True)
class ByDiscriminant(Fact):
    """It is quadratic in `variable`. The premises are the leading coefficient and b² − 4ac."""

    variable: Variable


@frozen(eq=False, kw_only=True)
class BySquaring(Fact):
    """It is a + b·root. The premises are the term that prevails, and a² − b²·root²."""

    root: Variable


@frozen(eq=False, kw_only=True)
class ByRaising(Fact):
    """It is b·(power − r), with power = base^e. The premises are b, r, e and base − r^(1/e)."""

    power: Variable


@frozen(eq=False, kw_only=True)
class BySlope(Fact):
    """The premises are `divisor`, and the slope of subject/divisor and its value at `end`."""

    symbol: Variable
    divisor: Quotient
    end: Quotient


@frozen(eq=False, kw_only=True)
class ByEnclosure(Fact):
    """It has one symbol, and was proved by dominant terms and ball arithmetic in `steps`."""

    steps: tuple[ProofStep, ...]

"""The dominant term of an expression at an end of a range, and how near it decides the sign."""

from contextlib import suppress
from fractions import Fraction

import sympy
from attrs import frozen
from flint import arb

from kfipm.analysis.proving.algebra.signs import OutOfWork
from kfipm.analysis.proving.tails.expansions import Expansion, Expansions, TooShort
from kfipm.analysis.proving.tails.monomials import ONE, Monomials, Tail, TooWide, X
from kfipm.analysis.proving.tails.numbers import Numbers
from kfipm.formulas.arithmetic.balls import PRECISIONS, precision
from kfipm.formulas.arithmetic.program import Unsupported
from kfipm.formulas.arithmetic.transcription import transcribe

# The tails that are tried reach 10⁻ᵏ from a finite end, or begin at 10ᵏ.
_DECADES = (1, 2, 3, 5, 8, 12, 30, 100, 300)
_LENGTHS = (2, 4, 7)
_BEYOND_DOUBLES = (3000, 10**6)


@frozen
class Dominance:
    """Within 10^−`decades` of an end, or from 10^`decades` on, expression/`scale` is in `ratio`.

    The scale is positive, and the ratio has one `sign`. `is_integrable` says whether the integral
    of the expression converges at that end, if that is known.
    """

    decades: int
    scale: sympy.Expr
    ratio: arb
    is_integrable: bool | None

    @property
    def sign(self) -> int:
        return 1 if self.ratio > 0 else -1


def dominance(
    expression: sympy.Expr, symbol: sympy.Symbol, end: sympy.Expr, side: int
) -> Dominance | None:
    """As the symbol tends to `end` from above (side 1) or from below (side −1), if it is found."""
    with suppress(Unsupported, OutOfWork, RecursionError), precision(PRECISIONS[1]):
        program, monomials = transcribe(expression), Monomials(Numbers())
        lengths = list(_LENGTHS)
        for decades in (*_DECADES, *_BEYOND_DOUBLES):
            tail = Tail(monomials, arb(10) ** -decades)
            for length in tuple(lengths):
                expansions = Expansions(tail, length)
                try:
                    x = _variable(expansions, end, side)
                    f = program.run(expansions.arithmetic(), {symbol.name: x})
                    if not expansions.sign(f):
                        return None
                except TooWide:
                    break
                except TooShort:
                    # More terms, which are then kept; or else the remainder is only too wide.
                    lengths = lengths[1:] or lengths
                    continue
                distance = 1 / symbol if end.is_infinite else side * (symbol - end)
                scale = monomials.expression(f[0][0], distance)
                ratio = expansions.relative_to(f[0][0], f)
                return Dominance(decades, scale, ratio, _is_integrable(monomials, f, end))
    return None


def _variable(expansions: Expansions, end: sympy.Expr, side: int) -> Expansion:
    if end.is_infinite:
        return ((expansions.monomials.power(X, Fraction(-1)), Fraction(-side)),)
    return expansions.summed([(ONE, expansions.numbers.exact(end)), (X, Fraction(side))])


def _is_integrable(monomials: Monomials, f: Expansion, end: sympy.Expr) -> bool | None:
    jacobian = monomials.power(X, Fraction(-2 if end.is_infinite else 0))
    with suppress(Unsupported):
        return monomials.is_integrable(monomials.product(f[0][0], jacobian))
    return None

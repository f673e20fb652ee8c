"""Exact constants: building them, simplifying them at bounded cost, and enclosing them in balls."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy
from flint import arb
from sympy import Expr

from kfipm.formulas.arithmetic.balls import BALLS, NAN
from kfipm.formulas.arithmetic.program import Unsupported
from kfipm.formulas.arithmetic.transcription import transcribe

_SMALL = 64  # SymPy multiplies out a power, and factors the number under a root.
_MOST_TERMS = 400


class Power(sympy.Function):
    """A positive base to a power, left as it stands. SymPy would work out 3^1000000."""

    def _eval_is_positive(self) -> bool:
        return True


def raised(base: Expr, exponent: Expr) -> Expr:
    """base^exponent, where the base is positive or the exponent is whole."""
    if base == 1 or exponent == 1:
        return base
    is_modest = _is_small(exponent) and (exponent.is_Integer or _is_small(base))
    if is_modest or (base.is_Symbol and exponent.is_Rational):
        return base**exponent
    if exponent.is_Integer:  # The base may be negative, but its square is not.
        return base ** (exponent % 2) * Power(base**2, exponent // 2)
    return Power(base, exponent)


def exponential(argument: Expr) -> Expr:
    """SymPy turns exp(c log b) into b^c, so that needs the same care."""
    is_modest = _is_small(argument) or not argument.has(sympy.log)
    return sympy.exp(argument) if is_modest else Power(sympy.E, argument)


def _is_small(constant: Expr) -> bool:
    return all(max(abs(x.p), x.q) <= _SMALL for x in constant.atoms(sympy.Rational))


@lru_cache(maxsize=8192)
def canonical(constant: Expr) -> Expr:
    """As one quotient in lowest terms if that is cheap, so that equal exponents look the same."""
    return sympy.cancel(constant) if not constant.is_Atom and is_cheap(constant) else constant


@lru_cache(maxsize=2048)
def vanishes(constant: Expr) -> bool:
    """True only if it is identically 0."""
    if canonical(constant) == 0:
        return True
    if not is_cheap(constant):
        return False
    in_exponentials = sympy.expand_log(constant.rewrite(sympy.exp), factor=True)
    return bool(canonical(in_exponentials) == 0)


def is_cheap(constant: Expr) -> bool:
    """Whether it stays small when all its products are multiplied out."""
    return _expanded_size(constant) <= _MOST_TERMS


def _expanded_size(constant: Expr) -> float:
    if constant.is_Atom:
        return 1
    sizes = [_expanded_size(part) for part in constant.args]
    if constant.is_Add:
        fractions = sum(term.as_numer_denom()[1].is_Add for term in constant.args)
        return sum(sizes) * 2.0 ** min(fractions, 20)
    if constant.is_Mul:
        return math.prod(sizes)
    base, exponent = (constant if isinstance(constant, Expr) else sympy.S.One).as_base_exp()
    if exponent == 1:
        return 1 if max(sizes) <= _MOST_TERMS else math.inf
    if not _is_small(exponent) or max(sizes) > _MOST_TERMS:
        return math.inf
    degree = math.ceil(abs(exponent.as_coeff_Add()[0]))
    terms = int(sizes[0]) if constant.is_Pow and not base.is_Atom else 1
    return math.comb(terms + degree - 1, degree)


_program = lru_cache(maxsize=8192)(transcribe)


def enclosure(constant: Expr, values: Mapping[str, Any] | None = None) -> arb:
    """A ball around the constant, at the current precision. It is NaN if there is none."""
    try:
        return _program(constant).run(_CONSTANTS, values or {})
    except (Unsupported, KeyError):
        return NAN


_CONSTANTS = type(BALLS)({**BALLS.operations, "Power": pow}, BALLS.precision)

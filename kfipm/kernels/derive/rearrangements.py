"""Exact rearrangements of rational expressions, which remove cancellation before it can happen."""

import math
from collections import defaultdict
from typing import Any

import sympy

from kfipm.formulas.symbolic import t

# Beyond these, multiplying out costs more than it can gain.
_MAX_DEGREE = 24
_MAX_MONOMIALS = 2000


def collected(expression: Any) -> Any:
    """Add up, in every sum, the rational coefficients of terms that are otherwise alike.

    4/(1+t)³ − 4/t³ loses its digits as t grows, and −4(3t² + 3t + 1)/(t³(1+t)³) does not.
    """
    if not expression.has(t) or expression.is_Atom:
        return expression
    if not (expression.is_Add or expression.is_Mul):
        return expression.func(*map(collected, expression.args))
    groups = defaultdict(list)
    for term in _terms(expression):
        coefficient, rest = _split(term)
        groups[sympy.Mul(*map(collected, rest))].append(coefficient)
    return sympy.Add(*(_factored(sympy.Add(*parts)) * rest for rest, parts in groups.items()))


def cancelling_difference(expression: Any, offset: Any) -> Any | None:
    """expression − offset as a product, if terms cancel in it exactly; otherwise None."""
    atoms: dict[Any, Any] = {}
    numerator, denominator = sympy.fraction(sympy.together(_frozen(expression, atoms)))
    shift = sympy.expand(_frozen(offset, atoms))
    if not _is_small(numerator - shift * denominator):
        return None
    monomials = set(_monomials(numerator)) | set(_monomials(shift * denominator))
    difference = sympy.expand(numerator - shift * denominator)
    if len(_monomials(difference)) == len(monomials):
        return None
    return _thawed(sympy.factor_terms(difference) / denominator, atoms)


def _terms(expression: Any) -> list[Any]:
    """The terms of a sum, with constant factors multiplied into the sums that they stand before."""
    if expression.is_Add:
        return [term for part in expression.args for term in _terms(part)]
    constant, rest = expression.as_independent(t, as_Add=False)
    if rest.is_Add and not rest.is_rational_function(t):
        return [constant * term for term in _terms(rest)]
    return [expression]


def _split(term: Any) -> tuple[Any, list[Any]]:
    """A term's rational coefficient in t, and its other factors."""
    coefficient, rest = sympy.S.One, []
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if factor.is_Rational or (factor.has(t) and factor.is_rational_function(t)):
            coefficient *= factor
        elif base.has(t) and base != t and exponent.is_Rational and base.is_rational_function(t):
            coefficient *= base ** math.floor(exponent)  # So that √u and 1/√u³ are alike.
            rest.append(base ** (exponent % 1))
        else:
            rest.append(factor)
    return coefficient, rest


def _factored(coefficient: Any) -> Any:
    """A rational function as a product, unless that brings in a long sum of mixed signs."""
    if not coefficient.has(sympy.Add):
        return coefficient
    atoms: dict[Any, Any] = {}
    joined = sympy.together(_frozen(coefficient, atoms))
    if not all(map(_is_small, sympy.fraction(joined))):
        return coefficient
    product = sympy.factor(joined)
    for part in product.atoms(sympy.Add):
        signs = {bool(term.as_coeff_Mul()[0] > 0) for term in part.args}
        if len(signs) > 1 and len(part.args) > 2 and _degree(part) > 4:
            return coefficient
    return _thawed(product, atoms)


def _frozen(expression: Any, atoms: dict[Any, Any]) -> Any:
    """The expression with a symbol for each part that is not +, × or a whole power."""
    if expression.is_Rational or expression.is_Symbol:
        return expression
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
        return expression.func(*(_frozen(part, atoms) for part in expression.args))
    return atoms.setdefault(expression, sympy.Symbol(f"atom{len(atoms)}"))


def _thawed(expression: Any, atoms: dict[Any, Any]) -> Any:
    return expression.xreplace({symbol: atom for atom, symbol in atoms.items()})


def _monomials(polynomial: Any) -> list[Any]:
    return [term.as_coeff_Mul()[1] for term in sympy.Add.make_args(sympy.expand(polynomial))]


def _is_small(polynomial: Any) -> bool:
    degree, variables = _degree(polynomial), len(polynomial.free_symbols)
    return degree <= _MAX_DEGREE and math.comb(degree + variables, degree) <= _MAX_MONOMIALS


def _degree(polynomial: Any) -> int:
    if polynomial.is_Pow:
        return abs(int(polynomial.exp)) * _degree(polynomial.base)
    if polynomial.is_Atom:
        return int(polynomial.is_Symbol)
    degrees = [_degree(part) for part in polynomial.args]
    return max(degrees) if polynomial.is_Add else sum(degrees)

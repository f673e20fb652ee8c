"""Statements such as ψ″(t) ~ q·t^(−q−1)."""

import sympy
from sympy import Expr

from kfipm.analysis.asymptotics.constants import Power, enclosure, is_cheap, raised
from kfipm.analysis.asymptotics.terms import Exponential, Factor, Monomial, Term
from kfipm.formulas.arithmetic.balls import PRECISIONS, sharpen
from kfipm.formulas.typesetting import decimal_latex, exponent_latex, latex_of, width_of

_WIDEST_NUMBER, _WIDEST_COEFFICIENT = 14, 30


def relation(left: str, term: Term, x: Expr, with_constant: bool = True) -> str:
    """With ~ and the constant; or with ≍, if that is a long formula in the parameters."""
    constant, shape = _simplified(term.coefficient), monomial_latex(term.monomial, x)
    latex = latex_of(constant)
    if not with_constant or (constant.free_symbols and width_of(latex) > _WIDEST_COEFFICIENT):
        return rf"{left} \asymp {shape or 1}"
    if not constant.free_symbols and (
        width_of(latex) > _WIDEST_NUMBER or constant.has(sympy.Float, Power)
    ):
        latex = _decimal(constant)
    elif constant.is_Add and shape:
        latex = rf"\left({latex}\right)"
    factors = [latex] * (latex != "1" or not shape) + [shape] * bool(shape)
    return rf"{left} \sim " + r"\,".join(factors)


def _simplified(constant: Expr) -> Expr:
    """Only for show: a Power has a positive base, so its exponents may be gathered."""

    def gathered(x: Expr) -> Expr:
        exponents: dict[Expr, Expr] = {}
        for factor in sympy.Mul.make_args(x):
            base, exponent = factor.as_base_exp() if factor.is_Pow else (factor, sympy.S.One)
            if isinstance(base, Power):
                base, exponent = base.args[0], base.args[1] * exponent
            if base.as_numer_denom()[0] == 1:
                base, exponent = 1 / base, -exponent
            exponents[base] = exponents.get(base, 0) + exponent
        powers = ((base, _factored(exponent)) for base, exponent in exponents.items())
        return sympy.Mul(
            *(b**e if e.free_symbols or e in (0, 1, -1) else raised(b, e) for b, e in powers)
        )

    return gathered(constant.replace(lambda x: x.is_Add or x.is_Mul, _factored))


def _factored(x: Expr) -> Expr:
    return sympy.factor(x) if x.free_symbols and is_cheap(x) else x


def _decimal(constant: Expr) -> str:
    value = sharpen(lambda: enclosure(constant), PRECISIONS)
    return decimal_latex(value.mid().str(5, radius=False))


def monomial_latex(monomial: Monomial, x: Expr) -> str:
    """x is the variable that tends to ∞, such as 1/t."""
    logs = sorted((k, e) for k, e in monomial.powers if isinstance(k, int))
    factors = [_power_of_log(k, _factored(exponent), x) for k, exponent in logs]
    others = [e * _logarithm(f, x) for f, e in monomial.powers if not isinstance(f, int)]
    if others:
        factors.append(latex_of(sympy.exp(sympy.Add(*others), evaluate=False)))
    return r"\,".join(factors)


def _power_of_log(times: int, exponent: Expr, x: Expr) -> str:
    if not times:
        base, sign = x.as_base_exp()
        return latex_of(base ** _factored(sign * exponent))
    base = r"\log" * times + f" {latex_of(x)}"
    if exponent == 1:
        return base
    return rf"\left({base}\right)^{{{exponent_latex(exponent)}}}"


def _logarithm(factor: Factor, x: Expr) -> Expr:
    if isinstance(factor, Exponential):
        return factor.argument
    if isinstance(factor, int):
        return sympy.log(_logarithm(factor - 1, x) if factor else x, evaluate=False)
    powers = (_value(inner, x) ** exponent for inner, exponent in factor.powers)
    return sympy.Mul(*powers)


def _value(factor: Factor, x: Expr) -> Expr:
    if isinstance(factor, int):
        return _logarithm(factor - 1, x) if factor else x
    return sympy.exp(_logarithm(factor, x))

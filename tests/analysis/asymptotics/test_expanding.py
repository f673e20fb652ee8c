"""Leading terms, against the value of the formula far out."""

import random
from contextlib import suppress

import pytest
import sympy
from flint import arb

from kfipm.analysis.asymptotics.constants import enclosure
from kfipm.analysis.asymptotics.effort import Effort, Undecided
from kfipm.analysis.asymptotics.expanding import Expander
from kfipm.analysis.asymptotics.signs import Orthant, Point
from kfipm.analysis.asymptotics.terms import Exponential, X
from kfipm.formulas.arithmetic.balls import precision

x, u = sympy.symbols("x u", positive=True)
q = sympy.Symbol("q", real=True)


def leading(expression, signs=None):
    return Expander({x: X}, signs or Point(), Effort()).leading(expression)


def formula(monomial):
    def base(factor):
        if isinstance(factor, int):
            return sympy.log(base(factor - 1)) if factor else x
        return sympy.exp(factor.argument if isinstance(factor, Exponential) else formula(factor))

    return sympy.Mul(*(base(factor) ** exponent for factor, exponent in monomial.powers))


def ratio(expression, term, at):
    with precision(6000):
        whole = expression / (term.coefficient * formula(term.monomial))
        return enclosure(whole, {"x": arb(at)})


@pytest.mark.parametrize(
    ("text", "at"),
    [
        ("tan(pi/2 - 1/x) - x", 1e9),
        ("sin(1/x) - 1/x + 1/(6*x**3)", 1e9),
        ("coth(x) - 1", 300),
        ("exp(x + 1/x) - exp(x)", 1e9),
        ("exp(exp(x)/(1 + 1/x))*(exp(1/x) - 1) + exp(x**2)", 2000),
        ("(1 + 1/x)**x - E", 1e9),
        ("(x + 3)**1000000/x**999999", 1e12),
        ("1 - erf(x)", 50),
        ("atan(x) - pi/2 + asinh(-x)/x**2", 1e9),
        ("x + sin(x)*log(x)", 1e9),
        ("Max(2, log(x)) + ceiling(sqrt(x))", 1e30),
        ("x*(log(4) - 2*log(2)) + x*(cosh(1)**2 - sinh(1)**2 - 1) + 5", 1e9),
    ],
)
def test_a_leading_term(text, at):
    expression = sympy.sympify(text, {"x": x})
    smooth = expression.replace(sympy.ceiling, lambda y: y)
    assert abs(ratio(smooth, leading(expression), at) - 1) < 1e-3


@pytest.mark.parametrize("text", ["x*sin(x) + 1", "tan(x)", "2 + cos(log(x))"])
def test_what_oscillates_has_none(text):
    with pytest.raises(Undecided):
        leading(sympy.sympify(text, {"x": x}))


def test_random_formulas_with_cancellation():
    draw = random.Random(1)
    functions = [sympy.exp, sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.tanh, sympy.atan]
    functions += [lambda y: sympy.log(1 + y), lambda y: (1 + y) ** sympy.Rational(-2, 3)]

    def small(depth):
        if not depth:
            return sympy.Rational(draw.randint(1, 3), 2) / x ** draw.choice([1, 1, 2, sympy.S.Half])
        function = draw.choice(functions)
        return function(small(depth - 1)) - function(sympy.S.Zero)

    checked = 0
    for _ in range(40):
        expression = (small(2) - small(1)) * draw.choice([1, x, sympy.log(x), sympy.exp(x)])
        expression += draw.choice([0, small(1), sympy.exp(-x), 1 / small(1) - x])
        with suppress(Undecided):
            if (term := leading(expression)).coefficient != 0:
                assert abs(ratio(expression, term, 1e300) - 1) < 0.02, expression
                checked += 1
    assert checked >= 36


def test_a_parameter_decides_which_term_leads_only_if_its_range_does():
    expression = x**q + x**2 + sympy.exp(-q * x)
    assert formula(leading(expression, Orthant({q: 2 + u})).monomial) == x**q
    with pytest.raises(Undecided) as failure:
        leading(expression, Orthant({q: 1 + u}))
    assert sympy.solve(failure.value.unknown) == [2]


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        ("1/q - 1", -1),
        ("q**3 - q", 1),
        ("q**q - q", 1),
        ("log(q)*(3 - pi)", -1),
        ("tan(1/q) + cot(pi/(q + 1))", 1),
        ("(q**2 - 1)/(q - 1) - q - 1", 0),
        ("q - 1.000001", None),
        ("cos(2/q)", None),
        ("2**q - q**2", None),
        ("(q - 5)**2", None),
    ],
)
def test_a_sign_for_all_q_above_1(text, sign):
    assert Orthant({q: 1 + u}).of(sympy.sympify(text, {"q": q}, rational=True)) == sign

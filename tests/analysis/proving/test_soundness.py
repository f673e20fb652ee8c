"""The provers against multiprecision, on seeded formulas that are not kernels."""

import random
from contextlib import suppress

import pytest
import sympy
from mpmath import mp
from sympy import Rational, oo

from kfipm.analysis.proving.algebra.signs import OutOfWork, Signs
from kfipm.analysis.proving.regions import Span
from kfipm.analysis.proving.tails.ends import dominance
from kfipm.formulas.arithmetic.program import Unsupported

T, Q = sympy.symbols("t q")
FUNCTIONS = [
    *(sympy.exp, sympy.log, sympy.sqrt, sympy.tanh, sympy.coth, sympy.sinh, sympy.cosh),
    *(sympy.atan, sympy.asinh, sympy.erf, sympy.tan, sympy.cot, sympy.sin, sympy.cos),
]
SPANS = [(0, 1), (1, oo), (0, oo), (Rational(1, 3), 2)]


def random_term(draw, with_q):
    q = Q if with_q else Rational(draw.randint(4, 12), 3)
    x = draw.choice(
        [T, 1 / T, T - 1, 1 / T - 1, q * T, sympy.pi * T / (2 + 2 * T), (1 - T) / (1 + T), T**2]
    )
    if draw.random() < 0.25:
        return draw.choice([T, 1 + T, 2 / (1 + T)]) ** draw.choice([q, -q, 1 / q, 1 - q, q**2])
    return x if draw.random() < 0.25 else draw.choice(FUNCTIONS)(x)


def random_formula(draw, with_q):
    first, second, third = (random_term(draw, with_q) for _ in range(3))
    formula = draw.choice([first - second, first * second - third, first + second - 2 * third])
    return formula - draw.choice([0, 0, 1, formula.subs(T, 1)])


def value(formula, t, q=2):
    """None where it is not a real number."""
    with suppress(ZeroDivisionError, OverflowError):
        y = mp.mpmathify(formula(mp.mpf(t), mp.mpf(q)))
        return y if isinstance(y, mp.mpf) and mp.isfinite(y) else None
    return None


def points(draw, low, high, count):
    for _ in range(count):
        odds = 10 ** draw.uniform(-2.2, 2.2)
        t = float(low) + odds if high is oo else (float(low) + odds * float(high)) / (1 + odds)
        yield t, draw.choice([1, 1 + 10 ** draw.uniform(-3, 1)])


def blind_signs(low, high):
    """Without the numerical probes, which would hide a wrong rule by never trying it."""
    signs = Signs((Span(Q, sympy.S.One, oo, True), Span(T, sympy.S(low), sympy.S(high))), 250)
    signs._probed_signs = lambda x: set()
    return signs


@mp.workdps(400)
def test_a_sign_by_algebra_is_the_true_sign(count=30):
    draw, proved = random.Random(1), 0
    for _ in range(count):
        formula, (low, high) = random_formula(draw, True), draw.choice(SPANS)
        signs, fact = blind_signs(low, high), None
        with suppress(Unsupported, OutOfWork):
            x = signs.tower.convert(formula)
            fact = signs.sign(x) or signs.sign(x, 2)
        if fact is not None:
            proved += 1
            function = sympy.lambdify((T, Q), formula, "mpmath")
            for t, q in points(draw, low, high, 25):
                y = value(function, t, q)
                assert y is not None, (formula, t, q)
                assert fact.sign * y >= -1e-300 and (fact.sign or abs(y) < 1e-300), (formula, t, q)
                assert not (fact.is_strict and y == 0 and 0.1 < t < 10), (formula, t, q)
    assert proved > count / 6


@mp.workdps(400)
def test_the_bounds_on_a_function_hold(count=30):
    draw, checked = random.Random(2), 0
    for _ in range(count):
        (low, high), limits = draw.choice(SPANS), []
        signs = blind_signs(low, high)
        signs.work = 5000
        with suppress(Unsupported):
            signs.tower.convert(random_term(draw, True) + random_term(draw, True))
            functions = [v for v in signs.tower.variables if v.symbols and v.kind != "symbol"]
            limits = [(v, pair) for v in functions for pair in signs.limits(v)]
        for variable, pair in limits:
            for side, end in ((1, pair.low), (-1, pair.high)):
                if end is not None:
                    gap = side * (variable.expression - signs.tower.expression(end.value))
                    function, checked = sympy.lambdify((T, Q), gap, "mpmath"), checked + 1
                    for t, q in points(draw, low, high, 6):
                        assert value(function, t, q) > -1e-300, (variable.expression, gap, t, q)
    assert checked > 3 * count


@mp.workdps(400)
def test_a_dominant_term_encloses_the_function_on_its_whole_tail(count=50):
    draw, found = random.Random(3), 0
    for _ in range(count):
        formula = random_formula(draw, False)
        end, side = draw.choice([(0, 1), (1, 1), (1, -1), (oo, -1)])
        if (tail := dominance(formula, T, sympy.S(end), side)) is None or tail.decades > 1:
            continue
        found += 1
        ratio = sympy.lambdify((T, Q), formula / tail.scale, "mpmath")
        low, high = (
            mp.mpf(x.str(60, radius=False)) for x in (tail.ratio.lower(), tail.ratio.upper())
        )
        for distance in (mp.mpf(1) / k for k in (10, 11, 14, 19)):
            y = value(ratio, 1 / distance if end is oo else end + side * distance)
            assert low - abs(low) * 1e-50 <= y <= high + abs(high) * 1e-50, (formula, end, side)
    assert found > count / 3


@pytest.mark.parametrize(
    ("slope", "is_integrable"),
    [
        (1 / T, False),
        (T ** Rational(-999, 1000), True),
        (1 / (T * sympy.log(1 / T)), False),
        (1 / (T * sympy.log(1 / T) ** Rational(101, 100)), True),
        (1 / (T * sympy.log(1 / T) * sympy.log(sympy.log(1 / T))), False),
        (sympy.exp(-sympy.sqrt(sympy.log(1 / T))) / T, True),
    ],
)
def test_a_slow_divergence_is_told_from_convergence(slope, is_integrable):
    assert dominance(slope, T, sympy.S.Zero, 1).is_integrable == is_integrable

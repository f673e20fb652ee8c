"""Every function of the table, through every arithmetic, against mpmath."""

import math

import numpy as np
import pytest
import sympy
from flint import arb
from mpmath import mp

import kfipm
from kfipm.formulas.arithmetic.arrays import ARRAYS
from kfipm.formulas.arithmetic.balls import BALLS, coefficients, precision, variable
from kfipm.formulas.arithmetic.doubles import DOUBLES
from kfipm.formulas.arithmetic.mpmath_numbers import MPMATH
from kfipm.formulas.arithmetic.program import Unsupported
from kfipm.formulas.arithmetic.rational_functions import RATIOS, Ratio, U
from kfipm.formulas.arithmetic.transcription import transcribe
from kfipm.formulas.expressions import value_at, value_of
from kfipm.formulas.functions import FUNCTIONS
from kfipm.formulas.parser import parse
from kfipm.formulas.symbolic import to_sympy
from kfipm.kernels.derive.series import series_at_one
from tests.kernels.oracle import NAMES

SMOOTH = [name for name, function in FUNCTIONS.items() if function.is_smooth]
ROUGH = {"abs(-q)": 2.5, "floor(q)": 2, "ceil(q)": 3, "min(q, 2, 4)": 2, "max(q, 2, 1)": 2.5}


def program_of(text):
    return transcribe(to_sympy(parse(text, ["t", "q"])))


def taylor(name, centre, length):
    with mp.workdps(60):
        return mp.taylor(getattr(mp, name), centre, length - 1)


@pytest.mark.parametrize("name", SMOOTH)
def test_a_function_has_one_value_in_every_arithmetic(name):
    program, terms = program_of(f"{name}(t)"), taylor(name, 0.75, 5)
    in_doubles = pytest.approx(float(terms[0]), rel=1e-15)
    assert value_at(f"{name}(n)", 0.75) == in_doubles
    assert program.run(DOUBLES, {"t": 0.75}) == in_doubles
    assert program.run(ARRAYS, {"t": np.array([0.75])})[0] == in_doubles
    with mp.workdps(50), precision(180):
        assert abs(program.run(MPMATH, {"t": mp.mpf(0.75)}) - terms[0]) < 1e-48
        assert abs(program.run(BALLS, {"t": arb(0.75)}) - arb(terms[0])) < 1e-48
        series = coefficients(program.run(BALLS, {"t": variable(arb(0.75), 5)}), 5)
        assert all(abs(ball - arb(term)) < 1e-45 for ball, term in zip(series, terms, strict=True))
    with pytest.raises(Unsupported):
        program.run(RATIOS, {"t": Ratio(U)})


@pytest.mark.parametrize("name", SMOOTH)
def test_the_series_at_1(name):
    series, _ = series_at_one(parse(f"{name}(t - 1/4)"), {})
    assert series[:10] == pytest.approx([float(x) for x in taylor(name, 0.75, 10)], rel=1e-12)


@pytest.mark.parametrize("name", SMOOTH)
def test_the_slope_at_0(name):
    with mp.workdps(30):
        ratio = float(getattr(mp, name)(mp.mpf("1e-40")) * 1e40)
    assert FUNCTIONS[name].slope_at_0 == (pytest.approx(ratio, 1e-15) if abs(ratio) < 9 else None)


@pytest.mark.parametrize("name", SMOOTH)
def test_a_function_in_a_compiled_kernel(name):
    """Beyond 1e±15 the wide numbers take over, and near 1 the series."""
    kernel = kfipm.kernel_from_formula(f"t^2 - 1 - 2 log(t) + ({name}(t/(1+t)) - {name}(1/2))^2/9")
    f = getattr(mp, name)

    def psi(t):
        return t**2 - 1 - 2 * mp.log(t) + (f(t / (1 + t)) - f(0.5)) ** 2 / 9

    for t in (1e-40, 0.3, 1.01, 7.0, 1e40):
        with mp.workdps(300):
            exact = list(mp.diffs(psi, mp.mpf(t), 3, h=mp.mpf(t) / 10**50))
        with mp.workdps(30):
            for order, value in zip(NAMES, exact, strict=True):
                assert getattr(kernel, order)(t) == pytest.approx(float(value), rel=1e-12, abs=0)
                assert abs(getattr(kernel.multiprecision(), order)(t) / value - 1) < 1e-28


@pytest.mark.parametrize(("text", "value"), ROUGH.items())
def test_a_rough_function_of_a_parameter(text, value):
    assert {name for name in FUNCTIONS if name not in SMOOTH} == {t.split("(")[0] for t in ROUGH}
    kernel = kfipm.kernel_from_formula(f"{text} (t - 1)^2", q=2.5)
    assert value_of(text, {"q": 2.5}) == kernel.psi(2) == kernel.multiprecision().psi(2) == value
    assert sympy.diff(kernel.symbolic(), *kernel.symbolic().free_symbols, 2) / 2 - value == 0
    if not text.startswith(("floor", "ceil")):  # Claims cannot use these.
        assert program_of(text).run(BALLS, {"q": arb(2.5)}) == value
        assert program_of(text).run(ARRAYS, {"q": np.array([2.5])}) == value


@pytest.mark.parametrize("text", ["q erf(t)", "qerf(t)", "q Erf[t]", r"q\operatorname{erf}(t)"])
def test_spellings_of_erf(text):
    assert value_of(text, {"q": 2, "t": 0.5}) == 2 * math.erf(0.5)


def test_names_that_spell_erf_keep_their_meaning():
    with pytest.warns(kfipm.InputWarning, match="erf is read as e·r·f"):
        product = kfipm.kernel_from_formula("erf(t - 1)^2", r=2, f=3)
    assert product.psi(2) == pytest.approx(6 * math.e)
    assert kfipm.kernel_from_formula("erf (t - 1)^2", erf=5).psi(2) == pytest.approx(5)
    assert kfipm.kernel_from_formula("erf(t)^2, erf(t) = t - 1").psi(3) == pytest.approx(4)
    assert value_of("r erf(1)", {"r": 2}) == 2 * math.erf(1)

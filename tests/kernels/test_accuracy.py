"""Kernels outside the catalogue, each chosen for a way in which its formula loses digits."""

import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from mpmath import mp

from kfipm import InputError
from kfipm.kernels.compiled.inverses import rho, varrho
from kfipm.kernels.formula import kernel_from_formula
from kfipm.kernels.registry import get_kernel
from tests.kernels.oracle import NAMES, assert_inverses, exact_derivatives

GROWTH = "(t**2 - 1)/2 + "
HARD = {
    "expm1": GROWTH + "(E - 1)**2/(E*(exp(t) - 1)) - (E - 1)/E",
    "log1p": GROWTH + "-2*log(2)*log(log(1 + t)/log(2))",
    "tan at π/2": GROWTH + "8/(3*pi)*(tan(pi/(2 + 2*t**(3/2))) - 1)",
    "1 - cos": GROWTH + "4/pi*(1/(1 - cos(pi*t/(1 + t))) - 1)",
    "root minus 1": GROWTH + "(1/(sqrt(1 + t) - 1) - 1/(sqrt(2) - 1))*2*sqrt(2)*(sqrt(2) - 1)**2",
    "tanh": GROWTH + "-log(tanh(t)/tanh(1))*sinh(1)*cosh(1)",
    "atan": GROWTH + "(1/atan(t) - 4/pi)*pi**2/8",
    "tan of exp": GROWTH + "2*E/pi*cos(pi/(2*E))**2*(tan(pi/2*exp(-t)) - tan(pi/(2*E)))",
    "π/2 - atan": GROWTH + "(1/(pi/2 - atan(1/t)) - 4/pi)*pi**2/8",
    "sinh u - u": GROWTH + "(1/(sinh(t) - t) - 1/(sinh(1) - 1))*(sinh(1) - 1)**2/(cosh(1) - 1)",
    "u - log1p": GROWTH + "2*(1 - log(2))**2*(1/(t - log(1 + t)) - 1/(1 - log(2)))",
    "erf": GROWTH + "(1/erf(t) - 1/erf(1))*erf(1)**2*E*sqrt(pi)/2",
    "linear growth": "sqrt(2)*sqrt(1 + t**2) - 2 - log(t)",
    "exponential growth": "exp(t - 1) + exp(1/t - 1) - 2",
    "steep": GROWTH + "(t**-200 - 1)/200",
    "nearly removable": GROWTH + "(t**(-1/10**9) - 1)*10**9",
}
POINTS = [1e-20, 1e-12, 1e-5, 0.03, 0.5, 0.89, 0.97, 1 - 1e-9, 1 + 1e-13, 1.001, 1.11, 3, 40, 1e9]


def assert_close(value, exact, tolerance):
    assert value == pytest.approx(float(exact), rel=tolerance, abs=1e-100)


@pytest.mark.parametrize("formula", HARD.values(), ids=list(HARD))
def test_values_inverses_and_overflow(formula):
    kernel, exact = kernel_from_formula(formula), exact_derivatives(formula)
    for name, function in zip(NAMES, exact, strict=True):
        for t in POINTS:
            assert_close(getattr(kernel, name)(t), function(t), 1e-12)
    assert_inverses(kernel, *exact[:3])
    for name, sign in zip(NAMES, (1, -1, 1, -1), strict=True):
        assert getattr(kernel, name)(0.0) == sign * math.inf
        assert (sign * getattr(kernel, name)([5e-324, 1e-300, 1e-100]) > 50).all()
        assert not np.isnan(getattr(kernel, name)([710, 1e100, 1e308, math.inf])).any()


@pytest.mark.parametrize(
    ("name", "order", "t", "expected"),
    [
        ("touil_fathi", "d3psi", 1e30, -1.2e-119),
        ("touil_fathi", "dpsi", 1e-300, -2e300),
        ("touil_fathi", "psi", 5e-324, 2 * 1073 * math.log(2) - 0.5),
        ("classical", "dpsi", 1e308, 1e308),
        ("el_ghami_tan", "psi", 1e-200, 4e200 / math.pi**2),
        ("touil_chikouche_coth", "d2psi", 1e300, 1.0),
        ("fathi_exp_integral", "d2psi", 800.0, 1.0),
        ("fathi_exp_integral", "psi", 1e-300, (math.e - 1) ** 2 * 1e300),
        ("finite_barrier", "psi", 0.0, (math.exp(3) - 1) / 3 - 0.5),
        ("bai_psi6", "psi", 1e-3, math.inf),
    ],
)
def test_a_result_overflows_only_if_it_must(name, order, t, expected):
    assert getattr(get_kernel(name), order)(t) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "formula",
    [
        GROWTH + "(1/log(cosh(t)) - 1/log(cosh(1)))*log(cosh(1))**2/tanh(1)",  # cosh overflows.
        GROWTH + "(1/(1 - tanh(1/t)) - 1/(1 - tanh(1)))/E**2",
        GROWTH + "(exp(200*(1/t - 1)) - 1)/200",
        GROWTH + "exp(exp(1/t) - E - 1) - 1/E",
        GROWTH + "pi*sqrt(3)*(pi/asin(t/(1 + t)) - 6)/18",
        GROWTH + "3*(acoth(1 + t) - acoth(2))",
        GROWTH + "-Integral(4*tan(pi/(2*x + 2))**4/(1 + x)**2, (x, 1, t))",
        GROWTH + "Sum((t**-j - 1)/j, (j, 1, 30))/30",
        "(t**50 - 1)/50 - log(t)",
    ],
)
def test_inverses_of_kernels_that_a_paper_might_propose(formula):
    assert_inverses(kernel_from_formula(formula), *exact_derivatives(formula, 50)[:3])


def test_arrays_give_what_single_points_do():
    """Long arrays take the vectorised loop, and its second pass for the extreme points."""
    kernel = get_kernel("touil_fathi")
    points = np.random.default_rng(0).permutation([*POINTS * 5, 0, 1e-300, 1e300, math.inf])
    for name in NAMES:
        function = getattr(kernel, name)
        assert function(points).tolist() == [function(t) for t in points]


def test_an_integral_agrees_with_its_closed_form_everywhere():
    kernel = kernel_from_formula("(t^2 - 1)/2 - ∫_1^t x^(-q) dx", q=2.5)
    psi, dpsi, d2psi, _ = exact_derivatives(GROWTH + "(t**(1 - q) - 1)/(q - 1)", q=2.5)
    for t in [*np.geomspace(1e-200, 1e150, 300), *np.linspace(0.5, 2, 50)]:
        assert_close(kernel.psi(t), psi(t), 1e-13)
    assert_inverses(kernel, psi, dpsi, d2psi)
    with mp.workdps(50):
        for t in map(mp.mpf, ("1e-40", "0.3", "0.3001", "0.2999", "1.00000000001", "7", "1e40")):
            assert abs(kernel.multiprecision().psi(t) / psi(t) - 1) < 1e-47


def test_an_exponential_integral_agrees_with_ei():
    kernel = get_kernel("bai_psi6")

    def psi(t):
        return (t**2 - 1) / 2 - (t * mp.exp(1 / t) - mp.ei(1 / t) - mp.e + mp.ei(1)) / mp.e

    for t in (0.0015, 0.01, 0.2, 0.9, 1.2, 30, 1e12, 1e-40, 1e40):
        with mp.workdps(150):
            exact = psi(mp.mpf(t))
        assert_close(kernel.psi(t), exact, 1e-12)
        with mp.workdps(40):
            assert abs(kernel.multiprecision().psi(t) / exact - 1) < 1e-37


def test_the_twin_integrates_a_doubly_exponential_barrier():
    """Where ψ is as steep as e^(e^200), it is ψ′²/ψ″ to far more than 30 digits."""
    twin = kernel_from_formula(
        "(t^2 - 1)/2 - integral(exp(exp(1/x) - e), x, 1, t)"
    ).multiprecision()
    with mp.workdps(200):
        exact = twin.dpsi(0.005) ** 2 / twin.d2psi(0.005)
    with mp.workdps(30):
        assert abs(twin.psi(0.005) / exact - 1) < 1e-28
        assert abs(twin.psi(0.5) / mp.quad(twin.dpsi, [1, 0.5]) - 1) < 1e-28


def test_the_twin_adds_the_digits_that_a_formula_cancels():
    formula = HARD["sinh u - u"]
    twin, exact = kernel_from_formula(formula).multiprecision(), exact_derivatives(formula, 400)
    with mp.workdps(30):
        for name, function in zip(NAMES, exact, strict=True):
            for t in (mp.mpf("1e-40"), mp.mpf("0.1"), 1 + mp.mpf("1e-25"), mp.mpf(3)):
                assert abs(getattr(twin, name)(t) / function(t) - 1) < 1e-28


@settings(max_examples=60)
@given(st.floats(0, 1), st.floats(1.001, 300), st.floats(-300, 300))
def test_inverses_at_any_parameters(p, q, exponent):
    kernel, z = get_kernel("psi_pq", p=p, q=q), 10.0**exponent
    with mp.workdps(400):
        t, p, q = mp.mpf(kernel.rho(z)), mp.mpf(p), mp.mpf(q)
        assert abs((t**p - t**-q + 2 * z) / (p * t ** (p - 1) + q * t ** (-q - 1))) < 1e-12 * t
        t = mp.mpf(kernel.varrho(z))
        psi = (t ** (p + 1) - 1) / (p + 1) + (t ** (1 - q) - 1) / (q - 1)
        assert abs(psi - z) < 1e-12 * t * (t**p - t**-q) if t > 1 else z < 1e-28


def test_the_ends_of_an_inverses_range():
    kernel, limit = get_kernel("finite_barrier"), math.exp(3) / 2
    assert kernel.rho(0) == kernel.varrho(0) == 1
    assert -kernel.dpsi(kernel.rho(0.999999 * limit)) / 2 == pytest.approx(0.999999 * limit, 1e-14)
    with pytest.raises(InputError, match=r"outside the range of ρ.*finite.*10\.04"):
        kernel.rho([1.0, 1.000001 * limit])
    with pytest.raises(InputError, match="must not be negative"):
        kernel.varrho(-1)
    assert math.isnan(rho(kernel.native, 11.0)) and math.isnan(varrho(kernel.native, -1.0))
    classical = get_kernel("classical")
    assert (classical.rho(math.inf), classical.varrho(math.inf)) == (0, math.inf)
    entropy = kernel_from_formula("t log t - t + 1")
    assert entropy.rho([300.0, 1e6]) == pytest.approx([math.exp(-600), 0], rel=1e-12, abs=0)
    assert entropy.psi(0) == 1

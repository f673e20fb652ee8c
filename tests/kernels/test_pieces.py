"""Kernels in pieces, in every arithmetic, against ψ′ written out by hand and integrated."""

import pickle
import re
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from flint import arb
from mpmath import mp

import kfipm
from kfipm.analysis.bounds import inner_steps
from kfipm.analysis.enclosures.precise import precise_kernel
from kfipm.formulas.arithmetic.balls import precision, variable
from kfipm.testing import check_kernel
from tests.kernels.oracle import NAMES, T, assert_inverses

LOG = "((t^2 - 1)/2 - log(t))"
# Each kernel with its joins, and with ψ′ on each piece in SymPy's syntax.
KERNELS = {
    "weighted": (
        f"w {LOG} for t < 1; {LOG} for t >= 1; w=1e6",
        [1],
        ["10**6*(t - 1/t)", "t - 1/t"],
    ),
    "three": (
        f"(t^2 - 1)/2 + a/t - 1 - log(a) if t < a else {LOG} if t < b "
        "else (b^2 - 1)/2 - log(b) + (b - 1/b) (t - b) + (t - b)^2/2; a=15/16, b=3",
        [15 / 16, 3],
        ["t - 15/(16*t**2)", "t - 1/t", "t - 1/3"],
    ),
    "integrals": (
        r"""(t^2 - 1)/2 - \begin{cases}
        ∫_1^{1/2} e^(1/x - 1) dx + e ∫_{1/2}^t (2x)^-4 dx & t < 1/2 \\
        ∫_1^t e^(1/τ - 1) dτ & 1/2 \le t \le 2 \\
        ∫_1^2 e^(1/x - 1) dx + e^(-1/2) (t - 2) & t > 2 \end{cases}""",
        [0.5, 2],
        ["t - E/(2*t)**4", "t - exp(1/t - 1)", "t - exp(-1/2)"],
    ),
}


def by_hand(name):
    _, joins, slopes = KERNELS[name]
    slopes = [sympy.sympify(slope, {"t": T}) for slope in slopes]

    def derivative(order):
        functions = [sympy.lambdify(T, slope.diff(T, order), "mpmath") for slope in slopes]
        return mp.workdps(40)(lambda t: functions[sum(t > b for b in joins)](mp.mpf(t)))

    dpsi = derivative(0)

    @mp.workdps(25)
    def psi(t):
        low, high = sorted((1, t))
        knots = sorted({low, high, *(b for b in (*joins, 1e-2, 1e2) if low < b < high)})
        return abs(mp.quad(dpsi, knots, method="gauss-legendre"))

    return psi, dpsi, derivative(1), derivative(2)


@pytest.mark.parametrize("name", KERNELS)
def test_every_arithmetic_agrees(name):
    formula, joins, _ = KERNELS[name]
    kernel, exact = kfipm.get_kernel(formula), by_hand(name)
    assert kernel.joins == tuple(joins) and len(kernel.pieces) == len(joins) + 1
    near = [b * (1 + side * 1e-9) for b in (1, *joins) for side in (-1, 1)]
    points = np.random.default_rng(0).permutation([0.05, 0.7, 0.95, 1.05, 40, *joins, *near])
    twin, balls = kernel.multiprecision(), precise_kernel(kernel)
    for order, (method, function) in enumerate(zip(NAMES, exact, strict=True)):
        expected = pytest.approx([float(function(t)) for t in points], rel=1e-12, abs=1e-300)
        assert list(getattr(kernel, method)(points)) == expected
        assert [float(getattr(twin, method)(t)) for t in points] == expected
        with precision(200):
            assert [float(balls.derivative(order, arb(t))) for t in points] == pytest.approx(
                expected.expected, rel=1e-12, abs=1e-40
            )
    for t in (0.25, 1.5, 5):
        assert float(kernel.symbolic().subs(T, t)) == pytest.approx(float(exact[0](t)), rel=1e-12)
    assert_inverses(kernel, *exact[:3])
    check_kernel(kernel)


def test_inverses_keep_their_digits_beside_a_jump():
    kernel = kfipm.get_kernel(KERNELS["three"][0])
    _, dpsi, *_ = by_hand("three")
    for t in 15 / 16 * (1 + np.outer([-1, 1], 10.0 ** np.arange(-12, -5)).ravel()):
        assert kernel.rho(float(-dpsi(t) / 2)) == pytest.approx(t, rel=1e-13)


def test_balls_enclose_both_sides_of_a_join():
    balls = precise_kernel(kfipm.get_kernel(KERNELS["weighted"][0]))
    with precision(100):
        curvature = balls.derivative(2, arb(1, 1e-6))
        assert curvature.contains(2) and curvature.contains(2e6)
        slope = balls.derivative(1, variable(arb(1), 3))
        assert slope[1].contains(2) and slope[1].contains(2e6) and not slope[2].is_finite()


def test_the_bound_integrates_across_the_joins():
    kernel = kfipm.get_kernel(KERNELS["three"][0])
    _, dpsi, d2psi, _ = by_hand("three")
    psi0, steps = inner_steps(kernel, 10, 0.5, 1e-3)

    def density(t):  # dΨ/D(Ψ) per unit of t, with σ = ψ′/2.
        return 4 * d2psi(kernel.rho(float(dpsi(t)))) / dpsi(t)

    jump = mp.findroot(lambda t: dpsi(t) + dpsi(15 / 16) / 2, 1.03)
    ends = kernel.varrho(1e-3), kernel.varrho(float(psi0))
    assert ends[0] < jump < ends[1]
    with mp.workdps(12):
        expected = mp.quad(density, [ends[0], jump, 1.2, ends[1]], method="gauss-legendre")
    assert float(steps) == pytest.approx(float(expected), rel=1e-9)


def test_copies_keep_the_pieces():
    kernel = kfipm.get_kernel(KERNELS["weighted"][0])
    scaled = pickle.loads(pickle.dumps(kernel.with_parameters(w=4).normalized()))
    assert scaled.d2psi([1, 2]) == pytest.approx([2, 1.25 / 4])
    assert float(scaled.multiprecision().d2psi(2)) == pytest.approx(1.25 / 4)
    assert scaled.pieces[1].formula.diff(T, 2).subs(T, 2) == sympy.Rational(5, 16)
    assert scaled.varrho(scaled.psi(3)) == pytest.approx(3)
    retyped = kfipm.get_kernel(f"{LOG} if t > 1 else w {LOG}", w=1e6)
    assert retyped.fingerprint == kernel.fingerprint


def test_a_piece_may_be_empty():
    kernel = kfipm.get_kernel(KERNELS["three"][0]).with_parameters(a=1, b=1)
    assert kernel.joins == (1,) and kernel.psi([0.5, 2]) == pytest.approx([0.625, 0.5])


def test_functions_get_a_series_for_each_side():
    def weighted(function):
        return lambda t: np.where(t < 1, 9, 1) * function(t)

    functions = (
        lambda t: t + 1 / t - 2,
        lambda t: 1 - t**-2,
        lambda t: 2 / t**3,
        lambda t: -6 / t**4,
    )
    kernel = kfipm.get_kernel(
        SimpleNamespace(**dict(zip(NAMES, map(weighted, functions), strict=True)))
    )
    for t in (1 - 1e-3, 1 - 1e-9, 1 + 1e-9, 1 + 1e-3):
        assert kernel.psi(t) == pytest.approx((9 if t < 1 else 1) * (t - 1) ** 2 / t, 1e-12, 0)
    check_kernel(kernel)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (f"{LOG} if t < 2 else 2 {LOG}", "at t = 2, ψ jumps from 0.8068528194401 to 1.61370563888"),
        (f"{LOG} if t < 1 else {LOG} + t - 1", "at t = 1, ψ′ jumps from 0 to 1"),
        (f"{LOG} if t < 2 else {LOG} + (t - 2)/1e9", "at t = 2, ψ′ jumps from 1.5 to 1.500000001"),
        (f"{LOG} if t < 2 else (t^2 - 1)/2 - integral(1/x, x, 2, t)", "at t = 2, ψ jumps"),
        (f"{LOG} if t < 2 else {LOG} + sqrt(t - 2)", "undefined at t = 2"),
        (f"{LOG} if t < 1 else (t - 1)^4", "ψ″(1) = 0, must be positive"),
        (f"{LOG} if t < a else {LOG} if t < b else {LOG}; a=3, b=2", "out of order"),
        (
            f"{LOG} - c (t - a)^2 (t - b)^2 if a < t < b else {LOG}; a=2, b=2.001, c=1e7",
            "must be positive",
        ),
    ],
)
def test_what_is_no_kernel_is_refused(formula, cause):
    with pytest.raises(kfipm.InputError, match=re.escape(cause)):
        kfipm.get_kernel(formula)

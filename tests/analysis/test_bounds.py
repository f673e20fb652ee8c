import json
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies as st

import kfipm
from kfipm.analysis.quantities import outer_steps
from tests.analysis.oracle import Oracle
from tests.shared_data import shared_path

OUTSIDE_THE_CATALOGUE = [
    "(t-1)^2/sqrt(t)",
    "t - 1 - log(t)",
    "(t^2-1)/2 + (t^(1-pi)-1)/(pi-1)",
    "1e-6*((t^2-1)/2 + 1/t - 1)",
    "(t^2-1)/2 - integral(log(1+1/x)/log(2)/x, (x, 1, t))",
    "(t^2-1)/2 + (1/erf(t) - 1/erf(1))*erf(1)^2*E*sqrt(pi)/2",
]


def test_reference_values():
    reference = json.loads(shared_path("reference/values.json").read_text())
    problem = kfipm.generate_problem("identity:5")
    assert len(reference) == 8
    for name, values in reference.items():
        kernel = kfipm.get_kernel(name)
        large = kfipm.analyze(kernel, n=10_000, theta=0.5, tau=10_000)
        small = kfipm.analyze(kernel, n=10_000, theta=0.01, tau=1)
        for key, analysis in (("theta=0.5,tau=10000", large), ("theta=0.01,tau=1", small)):
            expected = values.pop(f"n=10000,{key}")
            assert analysis.psi0 == pytest.approx(expected["psi0"], rel=1e-9), name
            assert abs(analysis.inner_bound - expected["inner_bound"]) <= 1, name
        run = kfipm.solve(
            problem, kernel, start=problem.start, step="default", theta=0.5, tau=3, eps=1e-4
        )
        assert [run.outer_iterations, run.inner_iterations] == values.pop("algorithm1 outer, inner")
        computed = {
            "varrho(1)": kernel.varrho(1),
            "varrho(10)": kernel.varrho(10),
            "rho(1)": kernel.rho(1),
            "rho(1000)": kernel.rho(1000),
            "default_step(sigma=10)": large.default_step(10),
            "max_step(sigma=10)": large.max_step(10),
        }
        assert computed == pytest.approx(values, rel=1e-9, abs=0), name


@pytest.mark.parametrize("formula", OUTSIDE_THE_CATALOGUE)
def test_bounds_agree_with_multiprecision(formula):
    oracle = Oracle(formula)
    analysis = kfipm.analyze(formula, n=300, theta=0.3, tau=40, eps=1e-3)
    psi0, steps = oracle.bounds(300, 0.3, 40)
    assert analysis.psi0 == pytest.approx(psi0, rel=1e-10)
    assert analysis.inner_bound == math.ceil(steps)
    assert analysis.total_bound == analysis.inner_bound * 36  # 300·0.7³⁶ < 1e-3 < 300·0.7³⁵
    assert analysis.default_step(0.7) == pytest.approx(float(oracle.default_step(0.7)), rel=1e-9)


def test_steps_and_decrease_of_the_classical_kernel_have_their_closed_forms():
    analysis, sigma = kfipm.analyze("classical"), np.array([0.1, 3.0, 1e6])

    def rho(z):
        return 1 / (z + np.sqrt(z * z + 1))

    default = 1 / (1 + rho(2 * sigma) ** -2)
    np.testing.assert_allclose(analysis.default_step(sigma), default, rtol=1e-12)
    largest = (rho(sigma) - rho(2 * sigma)) / (2 * sigma)
    np.testing.assert_allclose(analysis.max_step(sigma), largest, rtol=1e-12)
    # At t = 2, σ = ψ′/2 = 3/4.
    assert analysis.decrease(1.5 - math.log(2)) == pytest.approx(0.75**2 / (1 + rho(1.5) ** -2))


@given(st.integers(1, 1000), st.sampled_from([0.5, 0.25, 0.75, 0.1]), st.integers(-30, 12))
def test_the_outer_bound_counts_the_loop(n, theta, exponent):
    mu, count = Fraction(1), 0
    while n * mu >= Fraction(2) ** exponent:
        mu, count = mu * (1 - Fraction(theta)), count + 1
    assert outer_steps(n, theta, 2.0**exponent) == count


def test_parameters_and_settings_may_depend_on_n():
    moving = kfipm.analyze("bai_psi3:q=log(n)/2", n=400, theta="1/sqrt(n)", tau="n/4")
    fixed = kfipm.analyze(
        kfipm.get_kernel("bai_psi3", q=math.log(400) / 2), n=400, theta=0.05, tau=100
    )
    assert (moving.psi0, moving.total_bound) == (pytest.approx(fixed.psi0), fixed.total_bound)


def test_an_ineligible_kernel_gets_no_bound():
    analysis = kfipm.analyze("li_zhang_tan2")
    assert not analysis.eligible
    assert analysis.psi0 is analysis.inner_bound is analysis.total_bound is None
    assert analysis.outer_bound is analysis.decrease(10) is None
    assert kfipm.complexity("li_zhang_tan2").large_update.power is None
    with pytest.raises(kfipm.InputError, match="not eligible"):
        kfipm.best_update("li_zhang_tan2")


@pytest.mark.parametrize(
    "setting",
    [
        {"n": 0},
        {"n": 2.5},
        {"n": True},
        {"theta": 1},
        {"theta": "t"},
        {"tau": -1},
        {"eps": math.nan},
    ],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(kfipm.InputError, match=f"^{next(iter(setting))}"):
        kfipm.analyze("classical", **setting)


def test_no_setting_on_a_grid_beats_the_best_update():
    best = kfipm.best_update("bai_psi2", n=100)
    rivals = [
        kfipm.analyze("bai_psi2", n=100, theta=theta, tau=tau).total_bound
        for theta in (*np.geomspace(5e-4, 0.9, 12), 0.98 * best.theta, 1.02 * best.theta)
        for tau in (1, 3, 100)
    ]
    assert best.total_bound <= min(rivals)


def test_the_best_parameter_beats_its_neighbours():
    best = kfipm.best_parameters("bai_psi3", n=10**6)
    q = best.kernel.parameters["q"]
    for rival in (2, q - 0.3, q + 0.3, 30):
        other = kfipm.analyze(kfipm.get_kernel("bai_psi3", q=rival), n=10**6)
        assert best.total_bound < other.total_bound


def test_the_best_parameters_are_eligible_ones():
    # The formula for the bound keeps falling as p passes 1, where ψ‴ turns positive.
    family = "(t^(p+1) - 1)/(p+1) + 1/t - 1; p=2, 0 <= p <= 2"
    assert kfipm.best_parameters(family).kernel.parameters["p"] == 1

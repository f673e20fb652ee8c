"""Exact orders, and their constants against bounds that are computed at huge n."""

import json
import math
import re
import threading

import pytest
import sympy
from mpmath import mp

import kfipm
from kfipm.analysis.bounds import inner_steps
from kfipm.analysis.orders.exact import derive_order
from tests.analysis.orders.far_out import log_inner_bound
from tests.shared_data import shared_path


def large(kernel):
    """Without the proof of eligibility and the fit, which take most of the time."""
    return derive_order(kfipm.get_kernel(kernel), "large")


def from_slope(slope):
    """The kernel with ψ′ = slope, which may involve n."""
    return "integral({}, x, 1, t)".format(re.sub(r"\bt\b", "x", slope))


def test_the_shared_orders():
    for entry in json.loads(shared_path("formulas/orders.json").read_text(encoding="utf-8")):
        order = large(entry["kernel"])
        assert order.basis == "exact"
        for name in ("power", "log_power", "loglog_power"):
            assert getattr(order, f"{name}_formula") == entry[name]
            assert getattr(order, name) == float(sympy.Rational(entry[name]))


@pytest.mark.parametrize("name", kfipm.list_kernels())
def test_a_catalogue_kernel_is_exact_and_has_the_constant_of_its_bound(name):
    kernel, n = kfipm.get_kernel(name), 10**100
    if kernel.definition.family == "finite":  # Without a barrier there is nothing to derive.
        assert large(name).basis is None
        return
    order = large(name)
    assert order.basis == derive_order(kernel, "small").basis == "exact"
    _, steps = inner_steps(kernel.at(n), n, 0.5, float(n))
    logs = math.log(n) ** order.log_power * math.log(math.log(n)) ** order.loglog_power
    # Beside a power of log n there are terms that are only log log n/log n times smaller.
    tolerance = 0.2 if order.log_power else 1e-6
    assert float(steps) == pytest.approx(order.constant * 1e100**order.power * logs, rel=tolerance)


def test_an_exact_order_comes_with_the_fit_that_checks_it():
    orders = kfipm.complexity("bai_psi3:q=2")
    order, small = orders.large_update, orders.small_update
    assert (order.formula, order.basis, orders.scope) == (
        "O(n^(3/4) log(n/ε))",
        "exact",
        "only q = 2",
    )
    assert (order.fit.formula, order.fit.basis) == (order.formula, "estimated")
    assert (order.ratio, small.ratio) == (pytest.approx(1), pytest.approx(1))
    assert (small.formula, small.basis) == ("O(√n log(n/ε))", "exact")
    assert small.constant == kfipm.analyze("bai_psi3:q=2", n=1e40, theta=1e-20, tau=1).inner_bound


@pytest.mark.parametrize(
    ("kernel", "power"),
    [
        ("psi_pq:p=0.5,q=3", "7/9"),
        ("bai_psi3:q=1.5", "5/6"),
        ("(t^2-1)/2 + (t^(1-pi)-1)/(pi-1)", "(1 + pi)/(2*pi)"),
        ("(t^2-1)/2 - log(t) + 1e-30 (t^(-4) - 1 + 4(t - 1))", "3/5"),
        ("(t^2-1)/2 - log(t) if t > 1/2 else t^2/2 + 1/(2t) - 3/2 + log(2)", "3/4"),
        ("bai_psi3:q=2+1/n", "3/4"),
    ],
)
def test_a_pure_power_has_the_constant_of_the_inner_bound(kernel, power):
    order, n = large(kernel), 10**120
    assert sympy.simplify(sympy.sympify(order.power_formula) - sympy.sympify(power)) == 0
    assert (order.log_power, order.loglog_power) == (0, 0)
    _, steps = inner_steps(kfipm.get_kernel(kernel).at(n), n, 0.5, float(n))
    assert float(steps) == pytest.approx(order.constant * float(n) ** order.power, rel=1e-5)


@pytest.mark.parametrize(
    ("slope", "growth", "tolerance"),
    [
        ("t - exp(1000*(1/t - 1))/t**2", "√n log² n", 1e-5),
        ("t - exp(t**-50 - 1)/t**51", "√n (log n)^(51/50)", 1e-5),
        ("t**(1/10) - exp(2/t - 2)", "n^(10/11) log² n", 1e-5),
        ("t - t**-1000", "n^(1001/2000)", 1e-5),
        ("t - exp(3*tan(pi/(2*t + 2)) - 3)", "√n log² n", 1e-5),
        ("t - exp(coth(t)**3 - coth(1)**3)", "√n (log n)^(4/3)", 1e-5),
        ("t - exp(log(1 + 1/t)**2 - log(2)**2)", "", 0),  # G has a factor exp(√(log y)).
        ("t - (1 + log(1 + 1/t))/((1 + log(2))*t**2)", "n^(3/4) (log n)^(-1/2)", 1e-5),
        ("log(1 + t)/log(2) - 1/t**2", "n (log n)^(-1/2)", 1e-5),
        ("t - exp(exp(1/t - 1) - 1)", "√n log n (log log n)^2", 0.03),
        ("t - exp(exp(coth(t) - coth(1)) - 1)", "√n log n (log log n)^2", 0.03),
        ("t - t**(-log(n)/2)", "√n log n", 1e-5),
        ("t - exp(log(n)*(1/t - 1))/t**2", "√n log n", 1e-5),
        ("t - (coth(t)/coth(1))**log(n)", "√n log n", 1e-5),
        ("t - 1 - (sqrt(n)*(1/t - 1) + sqrt(1 + n*(1/t - 1)**2) - 1)/2", "√n", 1e-5),
    ],
)
def test_orders_with_logarithms_against_the_bound_beyond_doubles(slope, growth, tolerance):
    """Lower-order terms fade like 1/log n, or 1/log log n for a tower, so log n is 1e20."""
    order = large(from_slope(slope))
    if not growth:
        assert (order.basis, "no product of powers" in order.reason) == (None, True)
        return
    assert order.formula == f"O({growth} log(n/ε))"
    log_n = 40 if growth == "√n" else 10**20
    with mp.workdps(70):
        expected = mp.log(order.constant) + mp.mpf(sympy.Rational(order.power_formula)) * log_n
        expected += order.log_power * mp.log(log_n) + order.loglog_power * mp.log(mp.log(log_n))
        assert abs(log_inner_bound(slope, log_n) - expected) < tolerance


def test_a_tower_of_three_exponentials():
    order = large("(t^2-1)/2 - integral(exp(exp(exp(1/x - 1) - 1) - 1), x, 1, t)")
    assert order.formula == "O(√n log n log log n (log log log n)^2 log(n/ε))"
    assert order.deeper_powers == (2,)


def test_a_rounded_parameter_does_not_pass_for_another_order():
    rounded, smooth = large("bai_psi3:q=ceil(log(n))"), large("bai_psi3:q=log(n)")
    assert rounded.formula == "O(√n log n log(n/ε))"
    assert rounded.constant == pytest.approx(smooth.constant, rel=1e-5)


def test_the_bridge_has_the_root_of_n_for_both_updates():
    orders = kfipm.complexity("bridge")
    for order in (orders.large_update, orders.small_update):
        assert (order.formula, order.basis) == ("O(√n log(n/ε))", "exact")
        assert order.ratio == pytest.approx(1, rel=1e-5)
    assert orders.large_update.constant == pytest.approx(32.98, abs=0.005)


def test_small_updates_with_a_parameter_that_grows():
    """Ψ₀ grows like q, and the steps like q^(3/2)."""
    kernel, n = kfipm.get_kernel("bai_psi3:q=n^(1/30)"), 10**150
    order = derive_order(kernel, "small")
    assert order.formula == "O(n^(11/20) log(n/ε))"
    _, steps = inner_steps(kernel.at(n), n, 1e-75, 1.0)
    assert float(steps) == pytest.approx(order.constant * 1e5**1.5, rel=0.02)


def test_the_limit_of_work_gives_the_estimate_in_any_thread(monkeypatch):
    monkeypatch.setattr("kfipm.analysis.asymptotics.effort._MOST_STEPS", 5)
    found = []
    worker = threading.Thread(target=lambda: found.append(kfipm.complexity("bai_psi3:q=2.25")))
    worker.start()
    worker.join()
    order = found[0].large_update
    assert (order.basis, order.formula, order.constant) == (
        "estimated",
        "O(n^(13/18) log(n/ε))",
        None,
    )
    assert "limit" in order.reason and math.isclose(order.power, 13 / 18, abs_tol=order.power_error)

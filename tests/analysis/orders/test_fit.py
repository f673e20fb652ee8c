"""An estimate says no more than it knows."""

import json
import random

import pytest
import sympy

import kfipm
from kfipm.analysis.audit.order_claims import _against_estimate
from kfipm.analysis.orders.fit import fitted_order, rounded
from tests.shared_data import shared_path


def test_no_rounding_leaves_the_error():
    draw = random.Random(0)
    for _ in range(500):
        error = 10 ** draw.uniform(-12, -1)
        value = draw.choice([0.5, 2 / 3, 1, 2]) + draw.uniform(-3, 3) * error
        assert abs(float(rounded(value, error, 20)) - value) <= error


def test_a_power_just_above_a_half_is_not_a_half():
    fit = fitted_order(kfipm.get_kernel("bai_psi3:q=10000"), "large")
    assert (fit.formula, fit.basis) == ("O(n^0.50005 log(n/ε))", "estimated")


def test_a_fit_never_misjudges_a_claim():
    """These kernels are far from their limit at n = 1e300, or within a hair of another order."""
    claims = [(a, b, 0) for a in ("2/5", "1/2", "3/4", "10/11", "1") for b in (0, 1, 2, 3)]
    verdicts = set()
    for entry in json.loads(shared_path("formulas/orders.json").read_text(encoding="utf-8")):
        fit = fitted_order(kfipm.get_kernel(entry["kernel"]), "large")
        truth = tuple(sympy.Rational(entry[f"{x}power"]) for x in ("", "log_", "loglog_"))
        for claim in [truth, *claims] if fit.cases else ():
            claimed = tuple(map(sympy.Rational, claim))
            verdicts.add(verdict := _against_estimate(claimed, fit).verdict)
            assert verdict != ("not supported" if claimed >= truth else "confirmed"), entry
    assert verdicts == {"confirmed", "not supported", "not judged"}


@pytest.mark.parametrize("choice", ["log(log(n))", "3 + sin(log(n))"])
def test_a_bound_of_another_shape_is_undetermined(choice):
    kernel = f"bai_psi3:q={choice}"
    order = kfipm.complexity(kernel).large_update
    assert (order.formula, order.power, order.log_power) == ("undetermined", None, None)
    assert "does not follow" in order.reason
    assert kfipm.audit(kernel, kfipm.Order("large", 1)).findings[0].verdict == "not judged"

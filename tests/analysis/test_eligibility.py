import math

import pytest

import kfipm
from tests.analysis.oracle import Oracle

CLASSICAL = "(t^2-1)/2 - log(t)"


@pytest.mark.parametrize("name", ["classical", "touil_fathi", "wang:q=3", "bai_psi3:q=5/2"])
def test_rational_conditions_are_proved_on_their_whole_domain(name):
    everywhere, below, above = (0, math.inf), (0, 1), (1, math.inf)
    conditions = kfipm.check_eligibility(name).conditions
    assert {item.verdict for item in conditions} == {"proved"}
    assert {item.name: item.proved_on for item in conditions} == {
        "convex": (everywhere,),
        "barrier": (below,),
        "coercive": (above,),
        "e_convex": (below,),
        "psi3_negative": (everywhere,),
        "two_psi2_squared": (below,),
        "beta": (above,),
    }


@pytest.mark.parametrize(
    ("formula", "failing"),
    [
        ("(t-1)^2/2 + (t-1)^2/(2*t) + tan(pi*(1-t)/(4*t+2))^2/8", {"psi3_negative"}),
        (f"{CLASSICAL} + 1e-19*exp(-1e12*(t-3.3)^2)", {"psi3_negative", "beta"}),
        (f"{CLASSICAL} + 1e-16/(1+1e10*(t-3.3)^2)", {"psi3_negative", "beta"}),
        (f"{CLASSICAL} + 1e-30*(t-1)^3", {"psi3_negative", "beta"}),
        ("(t-1)*log(t)", {"e_convex", "two_psi2_squared"}),
    ],
    ids=["far", "narrow bump", "rational bump", "tiny cubic", "weak barrier"],
)
def test_narrow_failures_have_witnesses_that_multiprecision_confirms(formula, failing):
    eligibility, oracle = kfipm.check_eligibility(formula), Oracle(formula)
    assert not eligibility.eligible
    assert {condition.name for condition in eligibility.failures} == failing
    for condition in eligibility.failures:
        assert condition.verdict == "refuted"
        margin = float(oracle.margin(condition.name, **condition.witness))
        assert margin < 0
        assert condition.margin == pytest.approx(margin, rel=1e-5)


@pytest.mark.parametrize(
    ("formula", "is_barrier"),
    [
        ("(t-1)^2/2", False),
        ("t*log(t) - t + 1", False),
        ("(t^2-1)/2 + (1 - t^0.001)/0.001", False),
        ("(t-1)^2/2 + 1e-200*(t - 1 - log(t))", True),
        ("(t^2-1)/2 + 2*log(2)*(log(log(1+1/t)) - log(log(2)))", True),
    ],
)
def test_a_finite_barrier_is_told_from_a_slow_one(formula, is_barrier):
    assert kfipm.check_eligibility(formula)["barrier"].holds == is_barrier


def test_rounded_decimals_do_not_spoil_a_kernel():
    rounded = "(t^2-1)/2 - 0.9999999999999999*log(t)"
    assert kfipm.analyze(rounded).inner_bound == kfipm.analyze(CLASSICAL).inner_bound
    assert kfipm.complexity(rounded).small_update.formula == "O(√n log(n/ε))"


def test_eligibility_may_change_with_n():
    family = "self_regular_gamma:p=max(1, n/100)"
    assert kfipm.check_eligibility(family, n=100).eligible
    assert not kfipm.check_eligibility(family, n=200).eligible

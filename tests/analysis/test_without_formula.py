"""A plug-in that gives jitted functions only."""

import math

import attrs
import numba
import pytest

import kfipm

EXPONENTIAL = kfipm.KernelDefinition(
    "jitted",
    psi=numba.njit(lambda t: (t * t - 1) / 2 + math.exp(1 / t - 1) - 1),
    dpsi=numba.njit(lambda t: t - math.exp(1 / t - 1) / t**2),
    d2psi=numba.njit(lambda t: 1 + math.exp(1 / t - 1) * (2 * t + 1) / t**4),
    d3psi=numba.njit(lambda t: -math.exp(1 / t - 1) * (6 * t * t + 6 * t + 1) / t**6),
)
CUBIC = kfipm.KernelDefinition(
    "cubic",
    psi=lambda t: (t**3 - 1) / 3 + 1 / t - 1,
    dpsi=lambda t: t**2 - t**-2,
    d2psi=lambda t: 2 * t + 2 * t**-3,
    d3psi=lambda t: 2 - 6 * t**-4,
)


def test_it_gets_the_theory_of_its_formula_but_no_proof():
    kernel = kfipm.Kernel(EXPONENTIAL)
    jitted, twin = kfipm.analyze(kernel), kfipm.analyze("bai_psi5")
    assert (jitted.psi0, jitted.total_bound) == (pytest.approx(twin.psi0), twin.total_bound)
    evidence = {(item.verdict, item.method) for item in jitted.eligibility.conditions}
    assert evidence == {("sampled", "double precision")}
    orders = kfipm.complexity(kernel)
    assert orders.large_update.formula == "O(√n log² n log(n/ε))"
    assert (orders.large_update.basis, orders.large_update.constant) == ("estimated", None)
    assert orders.small_update.formula == "O(√n log(n/ε))"
    claims = [kfipm.Inequality(f"psi(t) >= {c}*(t-1)^2") for c in (0.5, 0.51)]
    findings = kfipm.audit(kernel, claims).findings
    assert [(f.verdict, f.basis) for f in findings] == [("confirmed", "sampled"), ("refuted", None)]


def test_its_failure_is_found():
    condition = kfipm.check_eligibility(CUBIC)["psi3_negative"]
    assert condition.verdict == "refuted"
    assert condition.threshold == pytest.approx(3**0.25)


def test_a_wrong_derivative_cannot_make_it_eligible():
    with pytest.raises(kfipm.InputError, match="d3psi"):
        kfipm.analyze(attrs.evolve(CUBIC, d3psi=lambda t: -6 * t**-4))

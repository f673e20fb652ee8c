"""A small violation at a seeded place is never called proved."""

import random

import pytest

import kfipm
from tests.analysis.oracle import Oracle

KERNELS = [
    "(t^2-1)/2 - log(t)",
    "(t^2-1)/2 + 1/t - 1",
    "(t^2-1)/2 + exp(1/t-1) - 1",
    "(t^2-1)/2 + 4*cot(pi*t/(1+t))/pi",
]
FAMILY = "(t^2-1)/2 + (t^(1-q)-1)/(q-1)"


def bump(draw, variable, centre, width):
    """It is 1 at the centre, and negligible a few widths away."""
    square = f"(({variable} - {centre})/{width})^2"
    return draw.choice([f"exp(-{square})", f"1/(1 + {square})^4"])


def place(draw, low, high):
    return float(f"{10 ** draw.uniform(low, high):.6g}")


def assert_not_proved(evidence, is_violated):
    """And if it is refuted, then at a true witness."""
    assert "proved" not in (evidence.verdict, getattr(evidence, "basis", None))
    assert evidence.verdict != "refuted" or is_violated(**evidence.witness)


def third_derivative_rises(formula):
    def is_violated(t, **parameters):
        member = formula
        for name, value in parameters.items():
            member = member.replace(name, f"({value!r})")
        return Oracle(member).margin("psi3_negative", t) < 0

    return is_violated


@pytest.mark.parametrize("seed", range(2))
def test_far_out_in_t(seed):
    draw = random.Random(seed)
    decades = draw.randint(8, 50)
    formula = f"{KERNELS[seed]} + 1e-{decades}*((t^(5/2) - 1)/(5/2) - (t - 1))"
    assert third_derivative_rises(formula)(10.0**decades)
    condition = kfipm.check_eligibility(formula)["psi3_negative"]
    assert condition.verdict == "refuted" and third_derivative_rises(formula)(**condition.witness)


@pytest.mark.parametrize("seed", range(2))
def test_in_a_narrow_interval_of_t(seed):
    draw = random.Random(seed)
    centre, digits = place(draw, 0.3, 2), draw.randint(4, 7)
    height = f"1e-{3 * digits - 1}"
    formula = f"{KERNELS[seed + 1]} + {height}*{bump(draw, 't', centre, f'1e-{digits}')}"
    is_violated = third_derivative_rises(formula)
    assert is_violated(centre + 0.3 * 10.0**-digits)
    (finding,) = kfipm.audit(formula, kfipm.Inequality("d3psi(t) < 0")).findings
    assert_not_proved(finding, is_violated)


@pytest.mark.parametrize("seed", range(2))
def test_in_a_parameter(seed):
    draw = random.Random(seed)
    centre = place(draw, 0.5, 3)
    narrow = f"{bump(draw, 'q', centre, f'1e-{draw.randint(3, 8)}')} - 1/2"
    excess = narrow if seed % 2 else f"(q - {centre * 0.99:.6g})/q^2"
    # Where the excess is positive, so is ψ‴ for large t. Elsewhere the added term does no harm.
    formula = f"{FAMILY} - 1e-9*({excess})*(t - 1)^2/t"
    is_violated = third_derivative_rises(formula)
    assert is_violated(1e20, q=centre) and not is_violated(1e20, q=0.9 * centre)
    (finding,) = kfipm.audit(
        f"{formula}; q > 1", kfipm.Inequality("d3psi(t) < 0", "t > 1")
    ).findings
    assert_not_proved(finding, is_violated)


@pytest.mark.parametrize("seed", range(12))
def test_in_a_claim(seed):
    """Each adds to a true claim a term that breaks it at one place."""
    draw = random.Random(seed)
    kernel = KERNELS[seed % 4] if seed < 8 else f"{FAMILY}; q > 1"
    centre = place(draw, -8, 8)
    width = f"{centre * 10.0 ** -draw.randint(3, 9):.1e}"
    if seed < 4:
        excess = f"2*{bump(draw, 't', centre, width)}"
    elif seed < 8:
        excess = draw.choice([f"(t/1e{draw.randint(3, 200)})^(1/9)", f"log(1 + 1/t)/{centre + 99}"])
    else:
        in_q = bump(draw, "q", place(draw, 0.1, 2), f"1e-{draw.randint(3, 9)}")
        excess = [
            f"2*{in_q}",
            "log(q)/300",
            f"2*{bump(draw, 't', centre, width)}",
            f"2*{in_q}*t/(1+t^2) + {in_q}/100",
        ][seed - 8]
    (finding,) = kfipm.audit(kernel, kfipm.Inequality(f"d2psi(t) >= ({excess})*d2psi(t)")).findings
    assert finding.basis != "proved"
    assert finding.verdict == "refuted" or finding.unproved


def test_a_violation_beyond_the_doubles_is_refuted_by_the_dominant_term():
    claim = kfipm.Inequality("d2psi(t) > 1e-30 t^0.001")
    (finding,) = kfipm.audit("bai_psi5", claim).findings
    assert finding.verdict == "refuted" and "as t → ∞" in finding.detail

"""Eligibility on a family's whole range, and at the joins of a kernel in pieces."""

import json
import math

import pytest

import kfipm
from kfipm.cli.main import main
from tests.analysis.oracle import Oracle

POWER = "(t^2-1)/2 + (t^(1-q)-1)/(q-1)"
CLASSICAL = "((t^2-1)/2 - log(t))"
PROVED = [
    *("amini_haseli_exp", "bai_psi3", "bai_psi4", "benhadid_double_power", "bouafia_tan"),
    *("bouafia_yassine_tan", "derbal_kebbiche_log_exp", "fathi_exp_integral", "generalized_log"),
    *("guerdouh_coth_power", "guerdouh_coth_power_log", "lee_cho_cho", "psi_pq", "wang"),
]


@pytest.mark.parametrize("name", PROVED)
def test_a_catalogue_family_is_proved_on_its_whole_range(name):
    eligibility = kfipm.check_eligibility(kfipm.get_family(name))
    assert eligibility.proved and eligibility.scope.startswith("all ")
    assert all(item.argument and not item.unproved for item in eligibility.conditions)


@pytest.mark.parametrize(
    "family",
    [
        f"{POWER}; q > 1, q != 2",
        f"{POWER}; q > 0.5, q != 1, q integer",
        "(t^2-1)/2 + (t^(-p)-1)/(2p) + (t^(-q)-1)/(2q); p = 1, 1 <= q <= 2",
        "(t^(p+1)-1)/(p+1) + (t^(1-q)-1)/(q-1); 0 < p < 1/q, q > 1",
        "(t^2-1)/2 + sum((t^(-j)-1)/j, j, 1, m)/m; 1 <= m <= 3",
        "bridge:w >= 1",
    ],
)
def test_ranges_of_every_shape(family):
    assert kfipm.check_eligibility(family).proved


@pytest.mark.parametrize(
    ("formula", "ranges", "failing"),
    [
        ("(t^(p+1)-1)/(p+1) - log(t)", "0 <= p <= 1.001", "psi3_negative"),
        (POWER, "0.999 < q, q != 1", "e_convex"),
    ],
)
def test_a_family_is_refuted_at_a_member(formula, ranges, failing):
    condition = kfipm.check_eligibility(f"{formula}; {ranges}")[failing]
    point = dict(condition.witness)
    t, ((name, value),) = point.pop("t"), point.items()
    kfipm.get_family(f"{formula}; {ranges}").member(**point)  # It is in range.
    assert Oracle(formula.replace(name, f"({value})")).margin(failing, t) < 0


def test_cai_tan2_fails_for_small_values_of_its_parameter():
    claim = kfipm.Inequality("2 d2psi(t)^2 > dpsi(t) d3psi(t)", "t < 1, lam < 0.02")
    witness = kfipm.audit("cai_tan2", claim).findings[0].witness
    oracle = Oracle(f"{CLASSICAL} + {witness['lam']}*tan(pi*(1-t)/(3*t+2))^2")
    assert oracle.margin("two_psi2_squared", witness["t"]) < 0


def test_a_range_with_an_undefined_member_is_not_proved():
    eligibility = kfipm.check_eligibility(f"{POWER}; q >= 1")
    assert eligibility.eligible and not eligibility.proved
    assert "has a value" in eligibility["convex"].unproved[-1]


def test_a_value_is_all_that_was_checked():
    assert kfipm.check_eligibility("bai_psi3").scope == "only q = 2"
    assert kfipm.check_eligibility("psi_pq:q > 1").scope == "all q > 1; only p = 0.5"


@pytest.mark.parametrize(
    ("ask", "text", "cause"),
    [
        (kfipm.get_kernel, f"{POWER}; q > 1", "a value is needed for q"),
        (kfipm.get_kernel, "wang:q > 2", "a value is needed for q"),
        (kfipm.get_family, "classical", "no parameter left"),
        (kfipm.get_family, "wang:q < 1", "no values"),
        (kfipm.get_family, "wang:r > 1", "unknown parameter"),
        (kfipm.check_eligibility, "(t^2-1)/2 - q log(t); q > 0", "must be 0"),
    ],
)
def test_refusals(ask, text, cause):
    with pytest.raises(kfipm.InputError, match=cause):
        ask(text)


@pytest.mark.parametrize(
    ("kernel", "failing", "join"),
    [
        ("bridge:w=0.5", "psi3_negative", 1),
        # Below 1/2 it is twice the classical kernel, plus the line that makes the pieces meet.
        (
            f"(2{CLASSICAL} + 3t/2 - 3/8 - log(2)) if t < 1/2 else {CLASSICAL}",
            "two_psi2_squared",
            0.5,
        ),
    ],
)
def test_a_wrong_jump_at_a_join_is_refuted(kernel, failing, join):
    (failure,) = kfipm.check_eligibility(kernel).failures
    assert (failure.name, failure.witness) == (failing, {"t": join})


def test_the_argument_has_formulas_that_are_true():
    (step,) = kfipm.check_eligibility("bai_psi3:q > 1")["psi3_negative"].argument
    (equation,) = (part for part in step.parts if getattr(part, "rel_op", "") == "==")
    value = equation.rhs.subs({x: {"t": 2, "q": 3}[x.name] for x in equation.rhs.free_symbols})
    assert math.isclose(value, -kfipm.get_kernel("bai_psi3", q=3).d3psi(2))


def test_the_audit_of_a_family_on_the_command_line(capsys, tmp_path):
    (path := tmp_path / "draft.toml").write_text('[[inequality]]\nstatement = "d2psi(t) > 1"\n')
    assert main(["audit", "bai_psi3", "--family", "--claims", str(path), "--json"]) == 0
    (finding,) = json.loads(capsys.readouterr().out)["findings"]
    assert (finding["basis"], finding["scope"]) == ("proved", "all q > 1")

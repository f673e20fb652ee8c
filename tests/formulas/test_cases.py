"""Reading formulas in pieces."""

import random
import re

import pytest

from kfipm.errors import InputError
from kfipm.formulas.clauses import head_and_clauses
from kfipm.formulas.evaluation import evaluate
from kfipm.formulas.parser import parse
from kfipm.formulas.pieces import branches

NAMES = ("t", "a", "b")


def meaning(text):
    """Each piece's upper end, and its value at t = 1."""
    values = {"t": 1, "a": 0.5, "b": 3}
    return [
        (upper and evaluate(upper, values), evaluate(formula, values))
        for _, upper, formula in branches(parse(text, NAMES))
    ]


@pytest.mark.parametrize(
    "text",
    [
        "2t for t < 1; 3t for t >= 1",
        "ψ(t) = 2t for t ≤ 1, and 3t for t > 1.",
        "3t if t > 1, 2t otherwise",
        "2t, 0 < t <= 1; 3t, 1 < t < ∞",
        "2t when t in (0, 1]; 3t when t ∈ (1, inf)",
        "2t for t < 1\n3t for t > 1\n",
        "2t if t < 1 else 3t",
        "2t if (1 > t) else 3t",
        "if t < 1 then 2t else 3t",
        "(2 if t < 1 else 3) t",
        "t + {t, t < 1; 2t, t >= 1}",
        "Piecewise((2*t, (t > 0) & (t < 1)), (3*t, True))",
        "Piecewise[{{2 t, t < 1}}, 3 t]",
        "piecewise(t < 1, 2*t, t >= 1, 3*t)",
        "np.where(t < 1, 2*t, 3*t)",
        r"\begin{cases} 2t & t < 1 \\ 3t & t \ge 1 \end{cases}",
        r"\psi(t) = \begin{dcases} 2\,t, & \text{if } 0 < t \leqslant 1, \\[2pt]"
        "\n 3t, & \\text{otherwise.} \\\\ \\end{dcases}",
        r"$t \left\{\begin{array}{ll} 2 & t \in (0,1] \\ 3 & \mbox{if $t>1$} \end{array}\right.$",
    ],
)
def test_ways_to_type_two_pieces(text):
    assert meaning(text) == [(1, 2), (None, 3)]


@pytest.mark.parametrize(
    "text",
    [
        "t if t < a else 2t if t < b else 3t",
        "3t if t > b else 2t if t > a else t",
        "t if t < a else (2t if t < b else 3t)",
        "2t for a < t < b; 3t for t > b; t for t < a",
        "t for t < a; 3t for t > b; 2t otherwise",
        "t for t < 1/2; 2t for t > 0.5 and t < 3; 3t for t > 3",
        "Piecewise((t, t < 1/2), (2t, (t > 1/4) & (t < 3)), (3t, True))",
    ],
)
def test_three_pieces_come_out_in_order(text):
    assert meaning(text) == [(0.5, 1), (3, 2), (None, 3)]


def test_random_cases_mean_the_first_whose_condition_holds():
    rng = random.Random(11)
    accepted = 0
    for _ in range(300):
        ends = [sorted(rng.sample(range(8), 2)) for _ in range(rng.randint(1, 4))]
        text = " ".join(f"{k} t if {low} < t < {high} else" for k, (low, high) in enumerate(ends))
        try:
            pieces = meaning(f"{text} 9 t")
        except InputError:
            continue
        accepted += 1
        for t in (k + 0.5 for k in range(9)):
            expected = next((k for k, (low, high) in enumerate(ends) if low < t < high), 9)
            assert next(y for upper, y in pieces if upper is None or t < upper) == expected, text
    assert accepted > 100


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t for t < 1; t for t > 2", "no piece covers 1 < t < 2, at column 14"),
        ("t for 1/2 < t < 1; t for t > 1", "no piece covers 0 < t < 1/2"),
        (r"\begin{cases} t & t < 5 \end{cases}", "no piece covers 5 < t < ∞"),
        ("t for t < a; t for t > b", "write their common end in the same way"),
        ("t for t < 2; t for t > 1", "the pieces overlap for 1 < t < 2"),
        ("t for t < 1; t for t < 2; t otherwise", "the pieces overlap for 0 < t < 1"),
        ("t for t < 1; t for t > 1; t for 2 < t < 3", "the pieces overlap for 2 < t < 3"),
        ("t if t < 2 else t if t < 1 else t", "no t > 0 is left for this piece, at column 17"),
        ("t for t^2 < 1; t for t > 1", "must compare t itself with a constant"),
        pytest.param(
            "t if " + "(" * 900 + "t < 1" + ")" * 900 + " else t", "at most 40", id="deep"
        ),
        ("t if t < z else t", "unknown name 'z'"),
        ("t for t < 1; lgo(t) for t > 1", "unknown function 'lgo', at column 14"),
        (r"\begin{cases} t & t < 1 \\ t \\ t & t > 1 \end{cases}", "needs a condition"),
        (r"\begin{cases} t & t < 1 \\ t & t > 1", r"expected \begin{cases} … \end{cases}"),
        ("(1 if t < 1 else 2) (t if t < 2 else 2t)", "only one list of pieces"),
        ("t if t < 1 else (t if t < 2 else 2t) if t < 3 else 4t", "only one list of pieces"),
    ],
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        parse(text, NAMES)


@pytest.mark.parametrize(
    "formula",
    [
        "a t for t < 1; t for t >= 1",
        "a t if t < 1, t otherwise",
        "a t if t < 1 else t",
        "piecewise(t < 1, a t, t)",
        r"\begin{cases} a t, & t < 1; \\ t, & \text{for } t > 1 \end{cases}",
    ],
)
def test_clauses_begin_after_the_last_case(formula):
    for separator in ("; ", ", ", ":", " where "):
        assert head_and_clauses(f"{formula}{separator}a > 1, a=2") == (formula, ["a > 1", "a=2"])

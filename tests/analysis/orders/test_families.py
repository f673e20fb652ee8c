"""A family's order as a formula, against the exact orders of its members."""

import itertools

import pytest
import sympy

import kfipm
from kfipm.analysis.orders.choice import best_choice
from kfipm.analysis.orders.exact import derive_order

WITH_PARAMETERS = [
    name
    for name in kfipm.list_kernels()
    if (kernel := kfipm.get_kernel(name)).parameters
    and not kernel.depends_on_n
    and kernel.definition.family != "finite"
]
TWO_BARRIERS = "t^2 - 1 + (t^(1-q) - 1)/(q - 1) + (t^(-2) - 1)/2; q > 1"


@pytest.mark.parametrize("name", [*WITH_PARAMETERS, TWO_BARRIERS])
def test_the_formula_gives_the_order_of_each_member(name):
    family = kfipm.get_family(name)
    order = derive_order(family, "large")
    assert order.basis == "exact"
    for values in itertools.islice(family.sample_values(), 0, 4, 1 + (name != TWO_BARRIERS)):
        member = derive_order(family.member(**values), "large")
        for exponent in ("power", "log_power", "loglog_power"):
            formula = sympy.sympify(getattr(order, f"{exponent}_formula"))
            assert float(formula.subs(values)) == pytest.approx(getattr(member, exponent))


def test_a_family_as_it_is_typed():
    orders = kfipm.complexity("(t^2-1)/2 + (t^(1-q)-1)/(q-1); q > 1")
    order = orders.large_update
    assert (order.power_formula, order.power, order.log_power) == ("(q + 1)/(2*q)", None, 0)
    assert (order.best_choice, str(order.best_order)) == ({"q": "log(n)/2"}, "O(√n log n log(n/ε))")
    assert (orders.small_update.power_formula, orders.scope) == ("1/2", "all q > 1")


def test_the_range_is_cut_where_another_term_takes_over():
    order = derive_order(kfipm.get_family(TWO_BARRIERS), "large")
    assert order.formula == "O(n^(2/3) log(n/ε)) if q ≤ 3; O(n^((q+1)/(2q)) log(n/ε)) if q > 3"
    power = sympy.sympify(order.power_formula)
    assert [power.subs("q", q) for q in (2, 3, 5)] == list(
        map(sympy.Rational, ("2/3", "2/3", "3/5"))
    )


def test_a_name_that_sympy_reserves_is_still_read():
    family = kfipm.get_family("(t^2-1)/2 + (t^(1-beta)-1)/(beta-1); beta > 1")
    power = sympy.sympify(derive_order(family, "large").power_formula)
    assert power.subs(sympy.Symbol("beta"), 2) == sympy.Rational(3, 4)


@pytest.mark.parametrize(
    ("name", "choice", "growth"),
    [
        ("psi_pq", {"p": "1", "q": "log(n)/2"}, "√n log n"),
        ("derbal_kebbiche_log_exp", {"q": "log(log(n))"}, "√n log n log log n"),
        ("bridge:w >= 1", {"w": "sqrt(n)"}, "√n"),
        ("bai_psi3:1 < q <= 5", {"q": "5"}, "n^(3/5)"),
        ("generalized_log", None, ""),
    ],
)
def test_the_best_choice(name, choice, growth):
    best = best_choice(kfipm.get_family(name))
    assert (best and (best[0], str(best[1]))) == (choice and (choice, f"O({growth} log(n/ε))"))

"""What is typeset, read back by the parser, has the value that went in."""

import re

import pytest
import sympy

import kfipm
from kfipm.formulas.evaluation import evaluate
from kfipm.formulas.parser import parse
from kfipm.formulas.symbolic import t
from kfipm.formulas.typesetting import latex_as_typed, latex_of, name_latex, width_of

LAYOUT = r"\\(?:allowbreak|penalty900\{\}|math(?:open|close)\{\}|[Bb]ig[lr]?)"


def read_back(latex, **values):
    return evaluate(parse(re.sub(LAYOUT, " ", latex), tuple(values)), values)


@pytest.mark.parametrize(
    "name", ["touil_fathi", "bouafia_yassine_tan", "guerdouh_coth_power_log", "bai_psi5", "psi_pq"]
)
def test_a_kernel_and_its_derivatives(name):
    kernel = kfipm.get_kernel(name)
    psi, values = kernel.symbolic(), kernel.parameters
    typed = latex_as_typed(parse(kernel.definition.formula, ("t", *values)))
    assert read_back(typed, t=0.7, **values) == pytest.approx(float(psi.subs(t, 0.7)))
    for formula in (psi.diff(t), psi.diff(t, 2), sympy.together(psi.diff(t, 2))):
        for latex in (latex_of(formula), latex_of(formula, inline=True)):
            assert read_back(latex, t=0.7) == pytest.approx(float(formula.subs(t, 0.7)))


@pytest.mark.parametrize(
    "text",
    [
        "1 - (t - 2)",
        "-(t + 1)/2",
        "2*3^t/(t/5)",
        "(-t)^2 - t^(-1/2)",
        "(t^2)^t",
        "t^(1/t)",
        "1/(2t)/(3 + t)",
        "2^(-(t + 1)/(3t))",
        "exp(1/t/2 - t/3)",
        "t/(1/t)^2",
    ],
)
def test_brackets_that_matter_are_kept(text):
    tree = parse(text, ("t",))
    for latex in (latex_as_typed(tree), latex_as_typed(tree, inline=True)):
        assert read_back(latex, t=0.7) == pytest.approx(evaluate(tree, {"t": 0.7}))


def test_a_wide_quotient_can_be_broken():
    long_sum = sum(k * t**k for k in range(1, 20))
    latex = latex_of(sympy.exp(long_sum) / (1 + long_sum))
    assert width_of(latex) > 100 and r"\frac" not in latex and r"\left" not in latex
    value = sympy.exp(long_sum) / (1 + long_sum)
    assert read_back(latex, t=0.3) == pytest.approx(float(value.subs(t, 0.3)))


def test_a_name_is_never_a_command():
    names = ("lambda", "q_1", "p2", "input", r"\def")
    assert list(map(name_latex, names)) == [
        r"\lambda",
        "q_{1}",
        "p_{2}",
        r"\mathit{input}",
        r"\mathit{def}",
    ]

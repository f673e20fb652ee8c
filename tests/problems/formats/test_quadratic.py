"""Quadratic objectives in MPS and LP files."""

import pytest

from kfipm.errors import InputError
from kfipm.problems.io.writing import write_problem
from kfipm.problems.linear_program import LinearProgram
from tests.problems.formats.conic_samples import QPS, QUADRATIC_LP, Q, hessian_by_highs
from tests.problems.samples import FIXED_MPS, FREE_MPS, LP, MODEL, assert_same_model, changed

pytestmark = pytest.mark.filterwarnings("error")

HALF, BOTH = " x x -2\n y x -1\n y y -4\n", " x x -2\n x y -1\n y x -1\n y y -4\n"
FIXED = """\
QUADOBJ
    x 1       x 1                -2.
              x 2                -1.
    x 2       x 2                -4.
"""


def with_section(section, text=FREE_MPS):
    return changed(text, "ENDATA", f"{section}ENDATA")


def with_terms(terms):
    return changed(LP, "+ 5", f"+ 5 {terms}")


@pytest.mark.parametrize(
    "text",
    [
        QPS,
        with_section(f"QUADOBJ\n{HALF}"),
        with_section(f"hessian $ a comment\n* another\n{HALF}"),
        with_section("QUADS\n x x -2 y -1\n y y -4 $ a comment\n z z 0\n"),
        with_section(f"QMATRIX\n{BOTH}"),
        with_section(f"QSECTION\n{BOTH}"),
        with_section(f"QSECTION cost\n{HALF}"),
        with_section(f"QSECTION cost\n{HALF}").replace("\n", "\n  "),
        with_section(f"ENDATA\nNAME demo\nQMATRIX\n{BOTH}"),
        changed(FREE_MPS, "RHS", f"QUADOBJ\n{HALF}RHS"),
        with_section(FIXED, FIXED_MPS),
        with_section(FIXED.replace("QUADOBJ", "QSECTION      the cost"), FIXED_MPS),
        QUADRATIC_LP,
        with_terms("-[2x^2+4y^2+2x*y]/2"),
        with_terms("- [ 2 x^2 + y*x + x*y\n+ 4 y * y]\n/ 2.0"),
        with_terms("- [ 2 * x * x ] /2 + [ -2 x * y - 4 y ^2 ]/ 2 + 0 x"),
        "\\ LP format - for model browsing\n" + QUADRATIC_LP.replace("^ 2", "^2"),
    ],
    ids=range(17),
)
def test_dialects(read, text):
    problem = read(text)
    assert_same_model(problem, MODEL)
    assert problem.Q.toarray().tolist() == Q


def test_indexed_names_in_brackets(read):
    problem = read("Minimize\n [x[1]^2+x[2]^2+x[1]*x[2]]/2\nSubject To\n x[2] >= 1\nEnd\n")
    assert problem.col_names == ("x[1]", "x[2]")
    assert problem.Q.toarray().tolist() == [[1, 0.5], [0.5, 1]]


@pytest.mark.parametrize(
    "text",
    [with_section("QUADOBJ\n"), with_section("QMATRIX\n x y 0\n"), with_terms("+ [ 0 x ^ 2 ] / 2")],
    ids=range(3),
)
def test_a_zero_matrix_leaves_an_lp(read, text):
    assert type(read(text)) is LinearProgram


def test_highs_reads_what_is_written(read, tmp_path):
    write_problem(tmp_path / "model.mps", read(QPS))
    assert hessian_by_highs(tmp_path / "model.mps").toarray().tolist() == Q


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_section("QUADOBJ\n x x 1\n"), "the objective is not concave"),
        (changed(QPS, "x y -1", "x y -3"), "nonconvex"),
        (changed(QPS, "x y -1", "x w -1"), "line 27: unknown column 'w' in QUADOBJ"),
        (changed(QPS, "x y -1", "x y"), "line 27: expected two columns and a value"),
        (changed(QPS, "x y -1", "x y inf"), "line 27: the coefficient 'inf' is not finite"),
        (changed(QPS, "x y -1", "x x -1"), "line 27: .* second entry for 'x'"),
        (with_section(f"QUADOBJ\n{BOTH}"), "line 28: .* QUADOBJ lists one triangle"),
        (with_section(f"QMATRIX\n{HALF}"), "line 27: Q is not symmetric.* 'y' and 'x'"),
        (with_section(f"QSECTION cap\n{HALF}"), "line 25: .* quadratic constraint"),
        (with_section(f"QUADOBJ\n{HALF}QSECTION cap\n"), "line 29: .* quadratic constraint"),
        (f"{FREE_MPS}QUADOBJ\n{HALF}", "truncated"),
        (with_terms("- [ x ^ 2 ]"), r"line 3: .* must end in \] / 2"),
        (with_terms("- [ x ^ 2 ] / 20"), r"line 3: .* must end in \] / 2"),
        (with_terms("- [ x ^ 3 ] / 2"), "line 3: the only power"),
        (with_terms("- [ x ^ 2 + y ] / 2"), r"line 3: expected \^ 2 or \*"),
        (with_terms("- [ x * y * z ] / 2"), r"line 3: expected \+, - or \]"),
        (with_terms("- [ x ^ 2"), r"line 4: expected \+, - or \]"),
        (with_terms("- 0.5 [ x ^ 2 ]"), "line 3: a quadratic objective is written as"),
        (changed(LP, "2 y <=", "[ y ^ 2 ] <="), "line 5: the model has a quadratic constraint"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_faults_are_named(read, text, cause):
    with pytest.raises(InputError, match=f"bad[:,] .*{cause}"):
        read(text, "bad")

import subprocess
import tracemalloc

import numpy as np
import pytest

from kfipm.errors import InputError, InputWarning
from kfipm.problems.conic_program import ConicProgram
from kfipm.problems.io.writing import write_problem
from kfipm.problems.linear_program import LinearProgram
from tests.comparison.programs import program
from tests.problems.formats.conic_samples import (
    CBF,
    CBF_MODEL,
    SDPA,
    SDPA_MODEL,
    solved_by_clarabel,
)
from tests.problems.samples import INF, assert_same_model, changed

pytestmark = pytest.mark.filterwarnings("error")

LEAST_EIGENVALUE = ConicProgram.semidefinite([np.eye(2)], [1], C=[[3, 1], [1, 3]])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("VER\n3", "VER\n1"),
        ("VER\n3", "VER\n4\nPOWCONES\n1 2\n2\n1.0\n3.0\nINT\n0"),
        ("\n\n", "\n"),
        ("0 1 0 0.5", "0 0 1 5e-1 # the upper triangle"),
        ("\nACOORD\n3\n", "\nACOORD\n4\n# a stored zero\n1 1 0\n"),
    ],
)
def test_cbf(read, old, new):
    problem = read(changed(CBF, old, new), "demo.cbf")
    assert_same_model(problem, CBF_MODEL)
    assert (problem.cones, problem.row_cones) == (CBF_MODEL.cones, CBF_MODEL.row_cones)
    assert problem.name == "demo"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('" a comment', '* one\n"two"\n * three'),
        ("2\n2\n2 -2\n1 4", "2 = mDIM\n2=nBLOCK\n(2, -2) = bLOCKsTRUCT\n{+1.0,+4.0}"),
        ("2\n2\n2 -2\n1 4", "2 variables\n* between\n2 blocks\n{2,-2}\n1\n4"),
        ("0 1 1 2 -1", "0, 1, 2, 1, -1D0 * the lower triangle"),
        ("2 1 2 2 1", "2 1 2 2 1\n2 1 1 2 0"),
    ],
)
def test_sdpa(read, old, new):
    problem = read(changed(SDPA, old, new), "demo.dat-s")
    assert_same_model(problem, SDPA_MODEL)
    assert (problem.cones, problem.row_cones) == (SDPA_MODEL.cones, SDPA_MODEL.row_cones)
    assert problem.name == "demo"


def test_the_samples_mean_what_they_say(read):
    assert solved_by_clarabel(read(SDPA)) == pytest.approx(3 + 4 / 3)
    # The least eigenvalue of [3 1; 1 3], once over a matrix and once as the largest shift.
    primal = "MIN PSDVAR 1 2 CON 1_1 L=_1 OBJFCOORD 3 0_0_0_3 0_1_0_1 0_1_1_3"
    primal += " FCOORD 2 0_0_0_0_1 0_0_1_1_1 BCOORD 1 0_-1"
    dual = "MAX VAR 1_1 F_1 PSDCON 1 2 OBJACOORD 1 0_1 HCOORD 2 0_0_0_0_-1 0_0_1_1_-1"
    dual += " DCOORD 3 0_0_0_3 0_1_0_1 0_1_1_3"
    for words in (primal, dual):
        text = f"VER 1 OBJSENSE {words}".replace(" ", "\n").replace("_", " ")
        assert solved_by_clarabel(read(text)) == pytest.approx(2)


@pytest.mark.parametrize(
    "text",
    [
        "VER\n1\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nCON\n1 1\nL+ 1\nACOORD\n1\n0 0 2\nBCOORD\n1\n0 -3",
        "1\n1\n-1\n0\n0 1 1 1 3\n1 1 1 1 2",
    ],
)
def test_a_file_without_a_curved_cone_is_an_lp(read, text):
    expected = LinearProgram(c=[0], A=[[2]], row_lower=3, col_lower=-INF)
    assert read(text).fingerprint == expected.fingerprint


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (changed(CBF, "PSDCON", "INT\n2\n0\n3\nPSDCON"), "2 integer columns are taken as"),
        (f"{CBF}CHANGE\nOBJBCOORD\n8\n", "line 63: .* only the first is read"),
        (f"{SDPA}*INTEGER\n*1\n", "1 integer column is taken as continuous"),
        (SDPA[: SDPA.index("2 1 2 2")], "may be truncated"),
    ],
    ids=range(4),
)
def test_warnings(read, text, cause):
    with pytest.warns(InputWarning, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("VER\n3", "VER\n5", "line 3: the version of CBF is '5'"),
        ("VER\n3", "", "there is no VER"),
        ("MAX", "UP", "line 6: OBJSENSE must be MIN or MAX"),
        ("QR 2", "EXP 2", r"line 15: the exponential cone \(EXP\) is not symmetric"),
        ("Q 2", "EXP* 2", "line 25: the exponential cone"),
        ("Q 2", "@0:POW 2", "line 25: the power cone"),
        ("Q 2", "SVECPSD 2", "line 25: .* use PSDVAR or PSDCON"),
        ("Q 2", "K 2", "line 25: unknown cone 'K'"),
        ("QR 2", "QR 1", "line 15: .* too short"),
        ("QR 2", "QR 3", "line 13: VAR declares 4 entries, but its cones have 5"),
        ("2 1 4", "2 4 4", "line 47: the index into VAR is '4', but it must be from 0 to 3"),
        ("2 1 4", "2 1.5 4", "line 47: .* whole number"),
        ("2 1 4", "2 1 4,5", "line 47: '4,5' is not a number"),
        ("2 1 4", "2 1 inf", "line 47: .* not finite"),
        ("2 1 4", "2 1", "line 47: expected 3 words on a line of ACOORD"),
        ("2 1 4", "0 0 4", "line 47: '0 0 4' repeats an entry"),
        ("2 1 4\n", "", "line 49: ACOORD declares 3 lines, but has fewer"),
        ("2 1 4", "2 1 4\n2 2 4", "line 49: .* ACOORD has more lines"),
        ("0 0 0 9", "0 0 1 9", "line 62: .* only one triangle"),
        ("0 0 0 9", "0 2 0 9", "line 61: the row in the matrix is '2'"),
        ("0 1 0 -2", "0 1 0 1.7e308", "line 62: .* too large"),
        ("0 1 0 -2", "", "line 61: .* truncated"),
        ("PSDCON\n1\n2", "", "the index into PSDCON is '0', but none is declared"),
        ("OBJBCOORD", "OBJCOORD", "line 37: expected a keyword"),
        ("OBJBCOORD", "VER", "line 37: VER is given twice"),
    ],
)
def test_faults_in_cbf_are_named(read, old, new, cause):
    with pytest.raises(InputError, match=rf"bad\.cbf.*{cause}"):
        read(changed(CBF, old, new), "bad.cbf")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2 -2\n", "2 -2 3\n", "line 4: expected the sizes of 2 blocks, but found more"),
        ("1 4\n", "1\n", "line 5: expected the 2 entries of c"),
        ("1 4\n", "1 four\n", "line 5: 'four' is not a number"),
        (SDPA[SDPA.index("1 4") :], "", "ends before the 2 entries of c"),
        ("0 1 1 2 -1", "{ {0, -1}, {-1, 0} }", "line 6: .* dense format"),
        ("2 2 2 2 1", "2 2 2 2", "line 11: expected a matrix, block, row, column and value"),
        ("2 2 2 2 1", "3 2 2 2 1", "line 11: the matrix's number is '3'"),
        ("2 2 2 2 1", "2 0 2 2 1", "line 11: the block's number is '0', .* from 1 to 2"),
        ("2 2 2 2 1", "2 2 2 3 1", "line 11: the column in the matrix is '3'"),
        ("2 2 2 2 1", "2 2 1 2 1", "line 11: .* off the diagonal of a diagonal block"),
        ("2 2 2 2 1", "0 1 2 1 -1", "line 11: .* repeats an entry"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_in_sdpa_are_named(read, old, new, cause):
    with pytest.raises(InputError, match=rf"bad\.dat-s.*{cause}"):
        read(changed(SDPA, old, new), "bad.dat-s")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (changed(SDPA, "2 -2", "20000 -2"), "declares 200,010,002 rows.* max_bytes"),
        (changed(SDPA, "2 -2", "2000000000 -2"), "at most 2,147,483,647"),
        (changed(SDPA, "2\n2\n", "2\n2000000000\n"), "ends before the sizes"),
        (changed(CBF, "4 3\nL- 1", "900000003 3\nL- 900000000"), "max_bytes"),
        (changed(CBF, "PSDVAR\n1\n2", "PSDVAR\n1\n50000"), "max_bytes"),
        (changed(CBF, "DCOORD\n2", "DCOORD\n2000000000"), "truncated"),
    ],
    ids=range(6),
)
def test_huge_declarations_are_refused_before_anything_is_allocated(read, text, cause):
    read(CBF), read(SDPA)  # Compiling and importing take memory too.
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read(text)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_the_standard_form_is_written_as_the_dual(read, tmp_path):
    write_problem(tmp_path / "dual.dat-s", LEAST_EIGENVALUE)
    notice, rest = (tmp_path / "dual.dat-s").read_text().split("\n", 1)
    assert "the other sign" in notice
    assert "0 1 1 2 -1.0\n" in rest
    assert solved_by_clarabel(read(rest)) == pytest.approx(-2)


@pytest.mark.parametrize(("problem", "value"), [(SDPA_MODEL, 13 / 3), (LEAST_EIGENVALUE, -2)])
def test_csdp_reads_what_is_written(tmp_path, problem, value):
    write_problem(tmp_path / "model.dat-s", problem)
    run = subprocess.run(
        [program("csdp"), "model.dat-s"], cwd=tmp_path, capture_output=True, text=True
    )
    assert float(run.stdout.split("Dual objective value:")[1].split()[0]) == pytest.approx(value)

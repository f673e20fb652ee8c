import attrs
import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st

from kfipm.problems.io.reading import read_problem
from kfipm.problems.io.writing import write_problem
from kfipm.problems.linear_program import LinearProgram
from tests.problems.samples import (
    INF,
    assert_same_model,
    models,
    one_row,
    read_with_highs,
    to_highs,
)

pytestmark = pytest.mark.filterwarnings("error")

ANY_NUMBER = st.floats(-9.9e19, 9.9e19) | st.integers(-999, 999).map(lambda k: k / 10)
# HiGHS writes fewer than 17 digits.
SHORT_NUMBER = st.builds(lambda k, p: k * 2.0**p, st.integers(-99, 99), st.integers(-4, 12))
ANY_NAME = st.text(max_size=4) | st.sampled_from(
    [
        "RHS",
        "ENDATA",
        "OBJ",
        "B",
        "BND",
        "QUADOBJ",
        "1",
        "inf",
        "'MARKER'",
        "*",
        "$x",
        "%41",
        "a%%1",
    ]
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("written")


@settings(max_examples=300)
@given(models(ANY_NUMBER, ANY_NAME), ANY_NAME.filter(bool))
@example(one_row(-0.7, 0.9), "a range that no double gives")
@example(one_row(-9e19, 9e19), "a range beyond 1e20")
@example(attrs.evolve(one_row(0, 1), col_upper=-1), "crossed bounds")
@example(LinearProgram(c=[], row_names=[], col_names=[]), "empty")
def test_problem_reads_back_identically(folder, problem, name):
    write_problem(folder / "own.mps", attrs.evolve(problem, name=name))
    found = read_problem(folder / "own.mps")
    assert_same_model(found, problem)
    assert found.fingerprint == problem.fingerprint
    assert (found.name, found.row_names, found.col_names) == (
        name,
        problem.row_names,
        problem.col_names,
    )


def test_ranges_of_either_sign_lose_nothing(folder):
    rng = np.random.default_rng(0)
    ends = np.sort(rng.normal(size=(2, 3000)) * 10.0 ** rng.integers(-2, 3, (2, 3000)), axis=0)
    problem = LinearProgram(A=np.ones((3000, 1)), c=[1], row_lower=ends[0], row_upper=ends[1])
    write_problem(folder / "ranges.mps", problem)
    assert_same_model(read_problem(folder / "ranges.mps"), problem)


@given(models(SHORT_NUMBER, ANY_NAME))
def test_highs_reads_what_kfipm_writes(folder, problem):
    write_problem(folder / "for_highs.mps", problem)
    assert_same_model(read_with_highs(folder / "for_highs.mps"), problem)


def inequalities(problem, columns):
    """The constraints as a set of aᵀx ≤ b, since HiGHS drops free rows and may split ranges."""
    A = np.zeros((problem.A.shape[0], 5))
    A[:, columns] = problem.A.toarray()
    table = np.r_[np.c_[A, problem.row_upper], -np.c_[A, problem.row_lower]]
    return sorted(table[table[:, -1] < INF].tolist())


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@given(problem=models(SHORT_NUMBER))
def test_kfipm_reads_what_highs_writes(folder, suffix, problem):
    path = folder / f"by_highs.{suffix}"
    to_highs(problem).writeModel(str(path))
    found = read_problem(path)
    columns = [int(name.removeprefix("c")) for name in found.col_names]
    assert (found.sense, found.constant) == (problem.sense, problem.constant)
    assert inequalities(found, columns) == inequalities(problem, list(range(problem.c.size)))
    for name, unmentioned in (("c", 0), ("col_lower", 0), ("col_upper", INF)):
        values = np.full(problem.c.size, unmentioned, dtype=float)
        values[columns] = getattr(found, name)
        assert values.tolist() == getattr(problem, name).tolist()

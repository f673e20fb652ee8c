import numpy as np
import pytest

from kfipm.errors import InputError
from kfipm.problems.families.registry import generate_problem, known_optimum
from kfipm.problems.io.sources import as_problem
from tests.problems.samples import FREE_MPS, MODEL, assert_same_model, solved_by_highs

LINEAR = ("identity", "random", "klee_minty", "transportation", "planning", "l1_regression")


@pytest.mark.parametrize("options", ["", ":1", ":2,seed=1", ":size=17,seed=5"])
@pytest.mark.parametrize("family", LINEAR)
def test_every_problem_has_its_optimum(family, options):
    status, objective = solved_by_highs(generate_problem(family + options))
    assert status == "optimal"
    if family in ("identity", "random", "klee_minty"):
        assert known_optimum(family + options) == pytest.approx(objective, rel=1e-8)
    else:
        assert known_optimum(family + options) is None


@pytest.mark.parametrize("spec", ["identity:5", "random:1", "random:3,seed=2", "random:2000"])
def test_start_is_strictly_feasible(spec):
    problem = generate_problem(spec)
    x, y, s = problem.start
    assert min(x.min(), s.min()) > 0
    np.testing.assert_allclose(problem.A @ x, problem.row_lower, rtol=0, atol=1e-12)
    np.testing.assert_allclose(problem.A.T @ y + s, problem.c, rtol=0, atol=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_random_start_is_exactly_central_and_rows_are_independent(seed):
    problem = generate_problem(f"random:40,seed={seed}")
    x, _, s = problem.start
    assert (x * s == 1).all()
    assert np.linalg.matrix_rank(problem.A.toarray()) == 40


def test_identity_is_the_published_family():
    problem = generate_problem("identity:2")
    assert problem.A.toarray().tolist() == [[1, 0, 1, 0], [0, 1, 0, 1]]
    assert (problem.row_lower.tolist(), problem.c.tolist()) == ([2, 2], [-1, -1, 0, 0])
    assert [part.tolist() for part in problem.start] == [[1, 1, 1, 1], [-2, -2], [1, 1, 2, 2]]


def test_planning_is_a_staircase_that_grows_by_periods():
    short, long = generate_problem("planning:3"), generate_problem("planning:2000")
    m, n = short.A.shape
    assert long.A.shape[1] == 100_000
    assert (long.A[:m, :n] != short.A).nnz == 0
    assert np.array_equal(long.c[:n], short.c)
    rows, columns = long.A.nonzero()
    assert set(rows // (m // 3) - columns // (n // 3)) == {0, 1}


@pytest.mark.parametrize("family", ["random", "transportation", "planning", "l1_regression"])
def test_seed_decides_the_problem(family):
    first, again, other = (generate_problem(f"{family}:6,seed={seed}") for seed in (1, 1, 2))
    assert first.fingerprint == again.fingerprint != other.fingerprint
    assert generate_problem(first.name).fingerprint == first.fingerprint


@pytest.mark.parametrize(
    "spec", ["klee_minty:10", "Klee-Minty: size = 1e1", "klee_minty:seed=0,10"]
)
def test_spellings_of_a_name(spec):
    assert as_problem(spec).name == "klee_minty:size=10"


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("planing:3", "did you mean 'planning'"),
        ("planning:sise=3", "did you mean 'size'"),
        ("planning:3,size=4", "twice"),
        ("planning:0", "from 1 to"),
        ("planning:2.5", "whole number"),
        ("planning:nan", "whole number"),
        ("transportation:1000000", "to 3,000"),
        ("random:seed=-1", "seed must be"),
        ("missing.mps", "missing.mps: no such file"),
        ("", "no such file"),
        (7, "a path"),
    ],
)
def test_bad_names_are_refused(spec, cause):
    with pytest.raises(InputError, match=cause):
        as_problem(spec)


def test_a_file_wins_over_a_family_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "random").write_text(FREE_MPS)
    (tmp_path / "identity").mkdir()
    assert_same_model(as_problem("random"), MODEL)
    assert as_problem("identity").name == "identity:size=50"
    assert as_problem(MODEL) is MODEL

"""A problem costs what its structure needs, and an LP nothing of cones."""

import re
import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse

import kfipm
from kfipm.linalg import memory
from kfipm.linalg.systems.quasi_definite import QuasiDefinite
from tests.engine.conic.oracle import vector_of
from tests.engine.oracle import is_right


@pytest.fixture
def entries(monkeypatch):
    """How many entries each Newton system has."""
    counts, build = [], QuasiDefinite.__init__

    def counting(self, *arguments):
        build(self, *arguments)
        counts.append(len(self.values))

    monkeypatch.setattr(QuasiDefinite, "__init__", counting)
    return counts


def solved(problem):
    result = kfipm.solve(problem, method="predictor-corrector")
    assert result.status == "optimal"
    return result


def test_a_long_cone_stays_sparse(entries):
    """The shortest x whose entries add up to one."""
    size = 10_000
    A, c = np.r_[0, np.ones(size)][None], np.r_[1, np.zeros(size)]
    result = solved(kfipm.ConicProgram.standard(A, [1], c, [("soc", size + 1)]))
    assert is_right(result.objective, size**-0.5)
    assert max(entries) < 5 * size


def test_thousands_of_small_cones(entries):
    solved(kfipm.generate_problem("facility_location:3000"))
    assert max(entries) < 30 * 3000


def test_small_blocks_meet_only_their_own_rows(entries):
    """Three hundred least eigenvalues at once."""
    C = np.random.default_rng(0).normal(size=(300, 4, 4))
    C += C.transpose(0, 2, 1)
    A, c = np.kron(np.eye(300), vector_of(np.eye(4))), np.concatenate([*map(vector_of, C)])
    result = solved(kfipm.ConicProgram.standard(A, np.ones(300), c, [("psd", 4)] * 300))
    assert is_right(result.objective, np.linalg.eigvalsh(C)[:, 0].sum())
    assert max(entries) < 3 * 300


def test_nearest_correlation_has_a_system_of_the_matrixs_order(entries):
    result = solved(kfipm.generate_problem("nearest_correlation:100"))
    np.testing.assert_allclose(np.diag(result.X[0]), 1, atol=1e-7)
    assert max(entries) < 100**2


def test_so_has_the_same_problem_from_cvxpy(entries):
    import cvxpy as cp

    G = np.random.default_rng(0).uniform(-1, 1, (30, 30))
    X = cp.Variable((30, 30), symmetric=True)
    solved(cp.Problem(cp.Minimize(cp.sum_squares(X - (G + G.T) / 2)), [X >> 0, cp.diag(X) == 1]))
    assert max(entries) < 30**2


def test_what_would_not_fit_is_refused_before_it_is_allocated(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    with pytest.raises(kfipm.InputError, match="too large: its semidefinite blocks"):
        kfipm.solve("max_cut:600")
    order, rows = 200, 10_000
    A = scipy.sparse.eye_array(rows, order * (order + 1) // 2)
    problem = kfipm.ConicProgram.standard(A, np.ones(rows), A.sum(axis=0), [("psd", order)])
    with pytest.raises(kfipm.InputError, match="too large: its Newton system"):
        kfipm.solve(problem)


def test_a_linear_program_imports_nothing_of_cones(tmp_path):
    kfipm.write_problem(tmp_path / "model.mps", "planning:3")
    script = """if True:
        import sys, kfipm, kfipm.cli.main
        kfipm.solve("planning:3")
        kfipm.cli.main.main(["solve", sys.argv[1], "--out", sys.argv[1] + ".json"])
        print(*(name for name in sys.modules if name.startswith("kfipm")))
    """
    command = [sys.executable, "-X", "utf8", "-c", script, tmp_path / "model.mps"]
    output = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    assert "optimal" in output
    assert "kfipm.engine.iterates.linear" in output
    assert not re.findall(r"kfipm\S*(?:cone|conic|schur|quasi|convexity)\S*", output)


@pytest.mark.parametrize("seed", range(5))
def test_algorithm1_is_accurate_along_the_boundary_of_a_cone(seed):
    """Minimise cᵀx on the unit ball, with aᵀx ≥ 1/2. Uncentred, y is out by about √tol."""
    a, c = np.random.default_rng(seed).normal(size=(2, 6))
    c *= np.sign(a @ c)  # So that the inequality binds.
    share = (a @ c) / (a @ a)
    exact = share + np.linalg.norm(c - share * a) / np.sqrt(1 - 0.25 / (a @ a)) / (2 * a @ a)
    sides = {"row_lower": [-np.inf, 0.5], "row_upper": [1.0, np.inf]}
    problem = kfipm.ConicProgram(c=[0, *c], A=[np.eye(7)[0], [0, *a]], cones=[("soc", 7)], **sides)
    assert kfipm.solve(problem).y[1] == pytest.approx(exact, abs=1e-6)

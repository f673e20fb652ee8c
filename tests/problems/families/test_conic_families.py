import clarabel
import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import splu

import kfipm
from kfipm.errors import InputError
from kfipm.problems.cones import blocks_of, entries_in
from kfipm.problems.families.registry import FAMILIES, generate_problem, known_optimum
from kfipm.problems.models import class_of, objective_at

CLASSES = {
    "random_qp": "QP",
    "portfolio": "QP",
    "random_socp": "SOCP",
    "facility_location": "SOCP",
    "random_sdp": "SDP",
    "max_cut": "SDP",
    "nearest_correlation": "SDP",
}
OPTIONS = [":1", ":2,seed=1", ":3,seed=2", ":size=23,seed=5"]
CLARABEL_CONES = {
    "nonneg": clarabel.NonnegativeConeT,
    "soc": clarabel.SecondOrderConeT,
    "psd": clarabel.PSDTriangleConeT,
}


def solved_by_clarabel(problem):
    """The optimal x of a problem in standard form."""
    m, n = problem.A.shape
    inside = scipy.sparse.eye_array(n, format="csr")[~entries_in(problem.cones, ("free",))]
    cones = [CLARABEL_CONES[kind](size) for kind, size in problem.cones if kind != "free"]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    solution = clarabel.DefaultSolver(
        scipy.sparse.triu(problem.Q, format="csc"),
        problem.c,
        scipy.sparse.vstack([problem.A, -inside], format="csc"),
        np.r_[problem.row_lower, np.zeros(inside.shape[0])],
        [clarabel.ZeroConeT(m), *cones],
        settings,
    ).solve()
    assert str(solution.status) == "Solved"
    return np.array(solution.x)


def pairs_of_start(problem):
    x, _, s = problem.start
    kinds = [kind for kind, _ in problem.cones]
    return zip(kinds, problem.blocks(x), problem.blocks(s), strict=True)


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("family", CLASSES)
def test_every_problem_has_its_class_and_its_optimum(family, options):
    problem = generate_problem(family + options)
    assert class_of(problem) == CLASSES[family]
    objective = objective_at(problem, solved_by_clarabel(problem))
    if family.startswith("random"):
        assert known_optimum(family + options) == pytest.approx(objective, rel=1e-6, abs=1e-6)
    else:
        assert known_optimum(family + options) is None


@pytest.mark.parametrize("options", ["", *OPTIONS])
@pytest.mark.parametrize("family", CLASSES)
def test_start_is_strictly_feasible(family, options):
    problem = generate_problem(family + options)
    x, y, s = problem.start
    assert np.array_equal(problem.row_lower, problem.row_upper)
    np.testing.assert_allclose(problem.A @ x, problem.row_lower, rtol=0, atol=1e-12)
    np.testing.assert_allclose(problem.c + problem.Q @ x - problem.A.T @ y, s, rtol=0, atol=1e-11)
    least = {
        "nonneg": np.min,
        "soc": lambda u: u[0] - np.linalg.norm(u[1:]),
        "psd": lambda u: np.linalg.eigvalsh(u)[0],
    }
    for kind, primal, dual in pairs_of_start(problem):
        assert not dual.any() if kind == "free" else min(map(least[kind], (primal, dual))) > 0


@pytest.mark.parametrize("options", ["", *OPTIONS])
@pytest.mark.parametrize("family", [family for family in CLASSES if family != "max_cut"])
def test_start_is_central(family, options):
    error = {
        "free": lambda x, s: s,
        "nonneg": lambda x, s: x * s - 1,
        "soc": lambda x, s: np.r_[x @ s - 2, x[0] * s[1:] + s[0] * x[1:]],
        "psd": lambda x, s: x @ s - np.eye(len(x)),
    }
    pairs = pairs_of_start(generate_problem(family + options))
    assert max(abs(error[kind](x, s)).max() for kind, x, s in pairs) < 1e-13


@pytest.mark.parametrize("family", CLASSES)
def test_algorithm_1_runs_from_the_start_without_centring(family):
    problem = generate_problem(family, size=12)
    result = kfipm.solve(problem, start=problem.start)
    assert (result.status, result.centering_iterations) == ("optimal", 0)
    assert result.objective == pytest.approx(objective_at(problem, solved_by_clarabel(problem)))


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("family", CLASSES)
def test_rows_are_independent(family, options):
    A = generate_problem(family + options).A
    assert np.linalg.matrix_rank(A.toarray()) == A.shape[0]


@pytest.mark.parametrize("family", CLASSES)
def test_seed_decides_the_problem(family):
    first, again, other = (generate_problem(f"{family}:6,seed={seed}") for seed in (1, 1, 2))
    assert first.fingerprint == again.fingerprint != other.fingerprint
    assert generate_problem(first.name).fingerprint == first.fingerprint


def factor_entries(problem):
    """Of a quasidefinite matrix with the pattern of the Newton system."""
    blocks = [
        np.ones((size, size)) if kind == "soc" else scipy.sparse.eye_array(size)
        for kind, size, _, _ in blocks_of(problem.cones)
    ]
    m, n = problem.A.shape
    H = problem.Q + scipy.sparse.block_diag(blocks) + scipy.sparse.eye_array(n)
    system = scipy.sparse.bmat([[H, problem.A.T], [problem.A, -scipy.sparse.eye_array(m)]], "csc")
    return splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0).L.nnz


@pytest.mark.parametrize("family", [name for name, kind in CLASSES.items() if kind != "SDP"])
def test_factor_grows_in_proportion_to_the_size(family):
    small, large = (factor_entries(generate_problem(family, size=k)) for k in (300, 3000))
    assert large < 12 * small


@pytest.mark.parametrize("family", CLASSES)
def test_a_size_beyond_memory_is_refused(family):
    with pytest.raises(InputError, match=f"to {FAMILIES[family].largest_size:,}"):
        generate_problem(family, size=10**9)


def test_portfolio_spends_its_budget_on_some_of_the_assets():
    holdings = solved_by_clarabel(generate_problem("portfolio:200"))[:200]
    assert holdings.sum() == pytest.approx(200)
    assert 20 < (holdings > 1e-4).sum() < 180


def test_facility_location_is_a_weighted_sum_of_distances():
    problem = generate_problem("facility_location:30")
    x = solved_by_clarabel(problem)
    distances = np.linalg.norm(x[:2] + problem.row_lower.reshape(-1, 2), axis=1)
    assert objective_at(problem, x) == pytest.approx(problem.c[2::3] @ distances)


def test_max_cut_bounds_the_largest_cut_as_goemans_and_williamson_show():
    problem = generate_problem("max_cut:10")
    edges = np.argwhere(np.triu(problem.blocks(problem.c)[0], 1))
    sides = (np.arange(2**10)[:, None] >> np.arange(10)) & 1
    largest = (sides[:, edges[:, 0]] != sides[:, edges[:, 1]]).sum(axis=1).max()
    bound = -objective_at(problem, solved_by_clarabel(problem))
    assert 0.878 * bound < largest <= bound


def test_nearest_correlation_is_half_the_squared_distance_to_an_indefinite_matrix():
    problem = generate_problem("nearest_correlation:12")
    x = solved_by_clarabel(problem)
    (X,), (G,) = problem.blocks(x), problem.blocks(-problem.c)
    assert np.linalg.eigvalsh(G)[0] < 0
    assert (G.diagonal() == 1).all()
    assert objective_at(problem, x) == pytest.approx(((X - G) ** 2).sum() / 2)

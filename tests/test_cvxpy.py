import doctest
import subprocess
import sys

import attrs
import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as standard

import kfipm
import kfipm.cvxpy
from kfipm.cvxpy import KFIPM
from kfipm.engine.termination.accuracy import Accuracy

METHODS = ["predictor-corrector", "algorithm1"]
SUITES = [
    standard.StandardTestLPs,
    standard.StandardTestQPs,
    standard.StandardTestSOCPs,
    standard.StandardTestSDPs,
]
# test_lp_7 runs only for the solver SDPA; its problem has a test below.
STANDARD = {
    name: getattr(suite, name)
    for suite in SUITES
    for name in vars(suite)
    if name.startswith("test_") and "_mi_" not in name and name != "test_lp_7"
}
inaccurate = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def fit(rows=12):
    """An LP that presolve does not finish."""
    rng, x = np.random.default_rng(0), cp.Variable(3)
    return cp.Problem(cp.Minimize(cp.norm1(rng.normal(size=(rows, 3)) @ x - rng.normal(size=rows))))


def mixed():
    rng, x, X = np.random.default_rng(1), cp.Variable(3, bounds=[-1, 2]), cp.Variable((3, 3))
    G = rng.normal(size=(3, 3))
    constraints = [X == X.T, cp.diag(X) == x + 1, X >> 0, cp.norm(x) <= 0.5, cp.sum(x) >= 0.1]
    return cp.Problem(cp.Maximize(7 + x[0] - cp.sum_squares(X - G - G.T)), constraints)


def hermitian():
    X, C = cp.Variable((2, 2), hermitian=True), np.array([[1, 2j], [-2j, 3]])
    return cp.Problem(cp.Minimize(cp.real(cp.trace(C @ X))), [X >> 0, cp.real(cp.trace(X)) == 1])


def atoms():
    x = cp.Variable(3, nonneg=True)
    objective = cp.geo_mean(x) - cp.power(x[0], 3) - cp.lambda_max(cp.diag(x) + 1)
    return cp.Problem(cp.Maximize(objective), [cp.sum(x) >= 1, cp.huber(x[1]) <= 4, x <= np.inf])


def unconstrained():
    x = cp.Variable(2)
    return cp.Problem(cp.Minimize(cp.quad_form(x, np.array([[2, 1], [1, 3]])) + x[0] + 4))


@pytest.mark.filterwarnings("ignore:The problem has an expression with dimension greater than 2")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", STANDARD)
def test_cvxpys_standard_tests_pass(name, method):
    STANDARD[name](KFIPM(method=method))


@pytest.mark.parametrize("name", ["lp_ineq_constraints", "lp_eq_constraints", "soc", "psd_cone"])
def test_cvxpys_tests_of_infeasible_problems_pass(name):
    getattr(standard.StandardTestInfeasibleProblems, f"test_{name}")(KFIPM())


def test_cvxpys_ill_posed_lp_is_solved():
    assert standard.lp_7().prob.solve(solver=KFIPM()) == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("make", [fit, mixed, hermitian, atoms, unconstrained])
def test_the_value_is_clarabels_through_cvxpy_and_through_kfipm(make):
    expected = pytest.approx(make().solve(solver=cp.CLARABEL), abs=1e-6)
    problem = make()
    assert kfipm.solve(problem).objective == expected
    assert problem.solve(solver=KFIPM()) == expected
    assert problem.solution.opt_val == expected
    assert problem.status == "optimal"


@pytest.mark.parametrize("use_quad_obj", [True, False])
def test_duals_are_clarabels(use_quad_obj):
    ours, theirs = mixed(), mixed()
    ours.solve(solver=KFIPM(), use_quad_obj=use_quad_obj)
    theirs.solve(solver=cp.CLARABEL)
    # X == Xᵀ has each equation twice, so its dual is not unique.
    for one, other in zip(ours.constraints[1:], theirs.constraints[1:], strict=True):
        np.testing.assert_allclose(one.dual_value, other.dual_value, atol=1e-3)


def test_the_duals_of_an_infeasible_sdp_are_a_certificate():
    X = cp.Variable((2, 2), symmetric=True)
    inside, diagonal, corner = X >> 0, cp.diag(X) == 1, X[0, 1] >= 2
    assert cp.Problem(cp.Minimize(0), [inside, diagonal, corner]).solve(solver=KFIPM()) == np.inf
    Y, y, z = inside.dual_value, diagonal.dual_value, corner.dual_value
    assert min(z, *np.linalg.eigvalsh(Y)) >= 0
    np.testing.assert_allclose(Y, np.diag(y) - z / 2 * (1 - np.eye(2)), atol=1e-8 * z)
    assert 2 * z > y.sum()


def test_an_unbounded_problem_has_its_ray_in_the_result():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(x[0]), [cp.SOC(x[1], x[:1])])
    assert (problem.solve(solver=KFIPM()), problem.status) == (np.inf, "unbounded")
    ray = problem.solver_stats.extra_stats.certificate
    assert ray[1] >= ray[0] > 0


def test_options_reach_the_solve_and_those_of_the_call_win():
    problem = fit()
    problem.solve(solver=KFIPM())
    assert problem.solver_stats.extra_stats.method == "predictor-corrector"
    solver = KFIPM(kernel="classical", theta=0.5, tau=7)
    problem.solve(solver=solver, kernel="wang", method="algorithm1", theta=0.6)
    stats, result = problem.solver_stats, problem.solver_stats.extra_stats
    assert result.kernel.name == kfipm.get_kernel("wang").name
    assert (result.method, result.theta, result.tau) == ("algorithm1", 0.6, 7)
    assert (stats.solver_name, stats.solve_time) == ("KFIPM", result.seconds)
    assert stats.num_iters == result.inner_iterations > 0


def test_a_quasiconvex_problem_is_bisected_with_the_solvers_options():
    x, y, seen = cp.Variable(), cp.Variable(nonneg=True), []
    problem = cp.Problem(cp.Minimize((x + 1) / y), [x >= 0, y <= 2 + x / 2, x + y >= 1])
    value = problem.solve(solver=KFIPM(callback=seen.append, presolve=False), qcp=True)
    assert value == pytest.approx(0.5, abs=1e-5)
    assert seen


def test_an_equal_solver_reuses_the_compiled_problem_with_new_parameters():
    x, floor = cp.Variable(), cp.Parameter(value=1)
    y = cp.Variable(bounds=[floor, None])
    problem = cp.Problem(cp.Minimize(x + y + floor), [x >= floor])
    chain = problem.get_problem_data(KFIPM(tol=1e-9))[1]
    for floor.value in (2, 3):
        assert problem.solve(solver=KFIPM(tol=1e-9)) == pytest.approx(3 * floor.value)
    assert problem.get_problem_data(KFIPM(tol=1e-9))[1] is chain
    assert problem.get_problem_data(KFIPM(tol=1e-7))[1] is not chain


@inaccurate
@pytest.mark.parametrize("make", [fit, mixed])
@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"max_iterations": 2}, "iteration_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"callback": lambda step: True}, "stopped"),
    ],
)
def test_a_limit_gives_the_best_iterate(make, options, status):
    problem = make()
    assert np.isfinite(problem.solve(solver=KFIPM(), **options))
    assert (problem.status, problem.solver_stats.extra_stats.status) == ("user_limit", status)


@inaccurate
def test_a_numerical_error_is_inaccurate_or_an_error_by_its_accuracy(monkeypatch):
    def failing(problem, **options):
        result, accuracy = kfipm.solve(problem), Accuracy(0, 0, options["tol"])
        return attrs.evolve(result, status="numerical_error", message="stalled", accuracy=accuracy)

    monkeypatch.setattr(kfipm.cvxpy, "solve", failing)
    problem = fit()
    problem.solve(solver=KFIPM(), tol=1e-5)
    assert problem.status == "optimal_inaccurate"
    with pytest.raises(cp.SolverError, match="numerical_error: stalled"):
        problem.solve(solver=KFIPM(), tol=1e-3)


def test_verbose_prints_each_step_and_keeps_the_callback(capsys):
    problem, seen = fit(), []
    problem.solve(solver=KFIPM())
    assert capsys.readouterr().out == ""
    problem.solve(solver=KFIPM(), solver_verbose=True, callback=seen.append)
    lines, count = capsys.readouterr().out.splitlines(), problem.solver_stats.num_iters
    assert len(seen) == count
    assert [line.split()[0] for line in lines[-count - 1 : -1]] == [*map(str, range(1, count + 1))]
    assert lines[-1].startswith(f"optimal after {count} iterations")
    assert any(line.startswith("<LinearProgram") for line in lines)


@pytest.mark.parametrize(
    ("objective", "cause"),
    [
        (cp.exp(cp.Variable()), "exponential cone"),
        (cp.power(cp.Variable(), 1.7, approx=False), "power cone"),
        (cp.abs(cp.Variable(integer=True)), "mixed-integer"),
    ],
    ids=["exponential", "power", "integer"],
)
def test_what_kfipm_cannot_solve_is_refused_with_the_cause(objective, cause):
    with pytest.raises(cp.SolverError, match=cause):
        cp.Problem(cp.Minimize(objective)).solve(solver=KFIPM())


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_finite_set_is_refused_and_not_relaxed():
    x = cp.Variable(1)
    problem = cp.Problem(cp.Minimize(x[0]), [cp.FiniteSet(x, [1, 2]), x >= 1.5])
    with pytest.raises(cp.SolverError, match="integer variables"):
        problem.solve(solver=KFIPM())
    with pytest.raises(kfipm.InputError, match="integer variables"):
        kfipm.solve(problem)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_iters": 3}, "did you mean 'max_iterations'"),
        ({"eps": 1e-6}, "unknown option 'eps'"),
        ({"tol": 2}, "tol must be"),
        ({"kernel": "wnag"}, "wang"),
        ({"callback": 3, "solver_verbose": True}, "callback must be"),
        ({"method": "algorithm1", "solver": cp.CLARABEL}, r"needs solver=KFIPM\(\)"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(kfipm.InputError, match=cause):
        fit().solve(**{"solver": KFIPM(), **options})


def test_the_constructor_refuses_an_unknown_option():
    with pytest.raises(kfipm.InputError, match="did you mean 'kernel'"):
        KFIPM(kernal="wang")


def test_without_cvxpy_the_error_says_what_to_install():
    code = "import sys; sys.modules['cvxpy'] = None; import kfipm.cvxpy"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stderr.rstrip().endswith("pip install 'kfipm[cvxpy]'")


def test_the_docstrings_example_runs():
    failures, tries = doctest.testmod(kfipm.cvxpy)
    assert tries > 0 and failures == 0

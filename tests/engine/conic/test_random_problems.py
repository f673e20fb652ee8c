import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st

import kfipm
from kfipm.engine.termination.conic.checker import ConicChecker
from tests.engine.conic.oracle import assert_optimal, assert_verdict, clarabel_answer
from tests.engine.conic.random_problems import STATUSES, badly_scaled, random_problem

SEEDS = st.integers(0, 10**6)
each_method = pytest.mark.parametrize("method", ["algorithm1", "predictor-corrector"])
with_and_without_q = pytest.mark.parametrize("quadratic", [False, True])


def reference(problem, trait):
    """Clarabel's verdict is the one that the problem was built for, unless it has none."""
    status, objective = clarabel_answer(problem)
    assert status in (STATUSES[trait], None)
    return status, objective


@each_method
@with_and_without_q
@pytest.mark.parametrize("trait", STATUSES)
@settings(max_examples=15)
@given(seed=SEEDS, presolve=st.booleans())
@example(seed=270, presolve=False)  # With Q, Algorithm 1 runs out of digits and has to restart.
def test_verdict_agrees_with_clarabel(method, quadratic, trait, seed, presolve):
    problem = random_problem(seed, trait, quadratic=quadratic)
    status, objective = reference(problem, trait)
    result = kfipm.solve(problem, method=method, presolve=presolve)
    assert_verdict(problem, result, STATUSES[trait], objective if status else result.objective)
    if result.status == "optimal":
        assert_optimal(problem, result)


@each_method
@with_and_without_q
@settings(max_examples=30)
@given(seed=SEEDS, trait=st.sampled_from(list(STATUSES)))
def test_units_do_not_change_the_verdict(method, quadratic, seed, trait):
    problem = random_problem(seed, trait, quadratic=quadratic)
    scaled, (status, objective) = badly_scaled(problem, seed, bits=10), reference(problem, trait)
    result = kfipm.solve(scaled, method=method)
    assert_verdict(scaled, result, STATUSES[trait], objective if status else result.objective)


@each_method
def test_equations_alone(method):
    """The embedding's own pair is then the whole cone."""
    rng = np.random.default_rng(0)
    A, root, b, c = rng.normal(size=(3, 8)), rng.normal(size=(8, 8)), np.ones(3), np.ones(8)
    Q = root.T @ root
    x = np.linalg.solve(np.block([[Q, A.T], [A, np.zeros((3, 3))]]), np.r_[-c, b])[:8]
    result = kfipm.solve(kfipm.ConicProgram.standard(A, b, c, [("free", 8)], Q), method=method)
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x, x, atol=1e-6)


def unit(i, j, order):
    matrix = np.zeros((order, order))
    matrix[i, j] = matrix[j, i] = 1.0
    return matrix


@each_method
def test_a_problem_with_no_interior_is_solved(method):
    """X₀₀ = 0 leaves only a face of the cone, and the dual's optimum is not attained."""
    C = unit(0, 1, 2) + unit(1, 1, 2)
    problem = kfipm.ConicProgram.semidefinite([unit(0, 0, 2), unit(1, 1, 2)], [0, 1], C)
    result = kfipm.solve(problem, method=method)
    assert result.status in ("optimal", "numerical_error")
    assert result.objective == pytest.approx(1, abs=1e-4)


@each_method
def test_a_duality_gap_gets_no_false_verdict(method):
    """The primal's value is 1, and the dual's is 0."""
    A = [unit(0, 0, 3), unit(1, 1, 3) + unit(0, 2, 3)]
    result = kfipm.solve(kfipm.ConicProgram.semidefinite(A, [0, 1], unit(1, 1, 3)), method=method)
    assert result.status not in ("infeasible", "unbounded")
    assert result.status != "optimal" or result.objective == pytest.approx(1, abs=1e-6)


@each_method
def test_weak_infeasibility_gets_no_certificate(method):
    """X₀₀ = 0 and X₀₁ = 1 can be met as nearly as one likes, so no Farkas vector exists."""
    problem = kfipm.ConicProgram.semidefinite([unit(0, 0, 2), unit(0, 1, 2)], [0, 2], np.eye(2))
    assert kfipm.solve(problem, method=method).status == "numerical_error"


@each_method
@pytest.mark.parametrize("small", [1e-2, 1e-4, 1e-5, 1e-8])
def test_a_huge_solution_is_not_taken_for_a_certificate(method, small):
    """The least x₀ with 2x₀x₁ ≥ x₂², x₁ small and x₂ = 100, and the dual of that problem."""
    A, b, c = np.array([[0, 1, 0], [0, 0, 1]]), [small, 100], np.array([1, 0, 0])
    primal = kfipm.ConicProgram.standard(A, b, c, [("rsoc", 3)])
    dual = kfipm.ConicProgram(
        c=b, sense="max", cones=[("free", 2)], A=-A.T, row_lower=-c, row_cones=[("rsoc", 3)]
    )
    for problem in (primal, dual):
        result = kfipm.solve(problem, method=method)
        assert result.status in ("optimal", "numerical_error")
        if result.status == "optimal":
            assert result.objective == pytest.approx(5000 / small)


@each_method
@pytest.mark.parametrize("least", [1e3, 1e5, 1e6])
def test_the_square_of_a_large_number_is_not_taken_for_infeasibility(method, least):
    """The least t ≥ x², which modelling tools write as t + 1 ≥ ‖(t − 1, 2x)‖."""
    problem = kfipm.ConicProgram(
        c=[1, 0],
        col_lower=[-np.inf, least],
        A=[[1, 0], [1, 0], [0, 2]],
        row_lower=[-1, 1, 0],
        row_cones=[("soc", 3)],
    )
    result = kfipm.solve(problem, method=method)
    assert result.status in ("optimal", "numerical_error")
    assert result.objective == pytest.approx(least**2, rel=0.05)


def test_rounding_in_a_cones_multiplier_proves_nothing_through_a_bound():
    """The rows (−x₀, x₁ − x₂) are in a cone at x = (0, 1, 1), where x₀, x₁ ≥ 0 and x₂ ≥ 1."""
    problem = kfipm.ConicProgram(
        c=np.zeros(3),
        col_lower=[0, 0, 1],
        A=[[-1, 0, 0], [0, 1, -1]],
        row_lower=0,
        row_cones=[("rsoc", 2)],
    )
    assert not ConicChecker(problem).proves_infeasible(np.array([1, 4e-15]))


@pytest.mark.parametrize("small", [1e-8, 1e-10, 1e-12])
def test_nor_does_its_square_root(small):
    """2x₀x₁ ≥ x₂² is met by a huge x₀, with x₁ fixed and small, and x₂ ≥ 1."""
    bounds = {"col_lower": [-np.inf, small, 1], "col_upper": [np.inf, small, np.inf]}
    problem = kfipm.ConicProgram(
        c=np.zeros(3), A=np.eye(3), row_lower=0, row_cones=[("rsoc", 3)], **bounds
    )
    for error in np.geomspace(1e-20, 1e-14, 13):
        assert not ConicChecker(problem).proves_infeasible(np.array([error, 1, -(error**0.5)]))

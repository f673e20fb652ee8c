import attrs
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import kfipm
from tests.engine.oracle import assert_optimal, assert_verdict, is_right
from tests.engine.random_problems import badly_scaled, highs_answer, random_problem

SEEDS = st.integers(0, 10**6)
TRAITS = ("feasible", "degenerate", "infeasible", "unbounded", "arbitrary")
METHODS = ("algorithm1", "predictor-corrector")
each_way = pytest.mark.parametrize(
    "options",
    [{"method": method, "presolve": presolve} for method in METHODS for presolve in (True, False)],
    ids=str,
)


@each_way
@pytest.mark.parametrize("trait", TRAITS)
@settings(max_examples=30)
@given(seed=SEEDS)
def test_verdict_agrees_with_highs(options, trait, seed):
    problem = random_problem(seed, trait)
    result = kfipm.solve(problem, **options)
    assert_verdict(problem, result, *highs_answer(problem))
    if result.status == "optimal":
        assert_optimal(problem, result)


@each_way
@settings(max_examples=50)
@given(seed=SEEDS, trait=st.sampled_from(TRAITS))
def test_units_do_not_change_the_verdict(options, seed, trait):
    problem = random_problem(seed, trait)
    scaled = badly_scaled(problem, seed, bits=10)
    assert_verdict(scaled, kfipm.solve(scaled, **options), *highs_answer(problem))


@each_way
@settings(max_examples=25)
@given(seed=SEEDS, far=st.sampled_from((1e6, 1e9, 1e12, 1e15)))
def test_far_bounds_do_not_change_the_optimum(options, seed, far):
    problem = random_problem(seed, "degenerate")
    boxed = attrs.evolve(
        problem,
        col_lower=np.maximum(problem.col_lower, -far),
        col_upper=np.minimum(problem.col_upper, far),
    )
    assert_verdict(boxed, kfipm.solve(boxed, **options), *highs_answer(problem))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [3, 10, 20])
def test_klee_minty_with_its_huge_solution(method, size):
    k = np.arange(size)
    A = np.tril(2.0 ** (k[:, None] - k + 1), -1) + np.eye(size)
    answer = kfipm.linprog(-(2.0 ** k[::-1]), A, 5.0 ** (k + 1), method=method, presolve=False)
    assert answer.status == 0
    assert is_right(answer.fun, -(5.0**size))


@pytest.mark.parametrize("method", METHODS)
def test_a_huge_solution_is_not_taken_for_infeasibility(method):
    """x₁ ≥ 1 and xₖ₊₁ ≥ 10xₖ. In norm, a certificate is within 1e-11."""
    size = 12
    A = np.eye(size) - 10 * np.eye(size, k=-1)
    answer = kfipm.linprog(
        np.eye(size)[-1], -A, -np.eye(size)[0], method=method, options={"presolve": False}
    )
    assert answer.status == 0
    assert is_right(answer.fun, 1e11)


@each_way
def test_primal_and_dual_infeasible_is_infeasible(options):
    problem = kfipm.LinearProgram.standard([[1, -1], [-1, 1]], [1, 1], [-1, -1])
    assert_verdict(problem, kfipm.solve(problem, **options), "infeasible")


def test_crossed_bounds_are_named():
    problem = attrs.evolve(
        kfipm.LinearProgram.standard([[1, 1]], [1], [1, 1]), col_upper=np.array([1.0, -2.0])
    )
    result = kfipm.solve(problem)
    assert result.status == "infeasible"
    assert "upper -2" in result.message

"""Algorithm 1 from a given start on cones: reference counts, equivalent forms, and the bounds."""

import json

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import kfipm
from tests.engine.conic.oracle import assert_optimal, matrix_of
from tests.engine.conic.random_problems import problem_with_start
from tests.shared_data import shared_path

PAPER = {"theta": 0.5, "tau": 3, "eps": 1e-3}
RULES = ["default", "max-theory", "boundary", "line-search", "scaled:M=20"]
MIXED = [("nonneg", 2), ("soc", 3), ("psd", 3), ("free", 1), ("rsoc", 4), ("psd", 2)]


@pytest.mark.parametrize("name", ["qp", "socp", "sdp", "qsdp"])
def test_counts_agree_with_the_reference(name):
    reference = json.loads(shared_path("reference/conic_counts.json").read_text())
    [case] = [case for case in reference["problems"] if case["class"] == name]
    problem = kfipm.ConicProgram.standard(*(case[key] for key in ("A", "b", "c", "cones", "Q")))
    options = {key: reference[key] for key in ("theta", "tau", "eps")}
    result = kfipm.solve(
        problem, start=(case["x0"], case["y0"], case["s0"]), step="default", **options
    )
    assert (result.status, result.n) == ("optimal", case["rank"])
    assert result.outer_iterations == case["outer"]
    assert abs(result.inner_iterations - case["inner"]) <= 1
    np.testing.assert_allclose(result.x, case["final_x"], rtol=1e-6)


def assert_same_trace(first, second):
    assert first.status == second.status == "optimal"
    np.testing.assert_array_equal(first.trace.outer, second.trace.outer)
    for name in ("psi_before", "sigma", "alpha"):
        np.testing.assert_allclose(*(getattr(r.trace, name) for r in (first, second)), rtol=1e-4)
    assert first.objective == pytest.approx(second.objective, rel=1e-7)


@pytest.mark.parametrize("rule", RULES)
def test_a_linear_program_as_a_diagonal_sdp_has_the_same_trace(rule):
    linear = kfipm.generate_problem("random:size=4,seed=3")
    A, (x, y, s) = linear.A.toarray(), linear.start
    diagonal = kfipm.ConicProgram.semidefinite(map(np.diag, A), linear.row_lower, np.diag(linear.c))
    expected = kfipm.solve(linear, start=linear.start, step=rule, **PAPER)
    result = kfipm.solve(diagonal, start=(np.diag(x), y, np.diag(s)), step=rule, **PAPER)
    assert_same_trace(result, expected)
    np.testing.assert_allclose(result.X[0], np.diag(expected.x), atol=1e-6)

    orthant = kfipm.ConicProgram.standard(A, linear.row_lower, linear.c)
    assert_same_trace(kfipm.solve(orthant, start=linear.start, step=rule, **PAPER), expected)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("quadratic", [False, True])
def test_a_second_order_cone_of_size_3_is_a_matrix_of_order_2(rule, quadratic):
    """(t, u, w) ↦ [[t + u, w], [w, t − u]]/√2 keeps inner products and eigenvalues."""
    first = problem_with_start(1, [("nonneg", 2), ("soc", 3)], quadratic=quadratic)
    turn, (x, y, s) = np.eye(5), first.start
    turn[2:, 2:] = np.array([[1, 1, 0], [0, 0, np.sqrt(2)], [1, -1, 0]]) / np.sqrt(2)
    cones, Q = [("nonneg", 2), ("psd", 2)], turn @ first.Q @ turn.T
    second = kfipm.ConicProgram.standard(
        first.A @ turn.T, first.row_lower, turn @ first.c, cones, Q
    )
    assert_same_trace(
        kfipm.solve(first, start=(x, y, s), step=rule, **PAPER),
        kfipm.solve(second, start=(turn @ x, y, turn @ s), step=rule, **PAPER),
    )


@pytest.mark.parametrize("quadratic", [False, True])
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), rule=st.sampled_from(["line-search", "boundary"]))
def test_a_run_on_mixed_cones_ends_at_the_optimum(quadratic, seed, rule):
    problem = problem_with_start(seed, MIXED, quadratic=quadratic)
    result = kfipm.solve(problem, start=problem.start, step=rule)
    assert (result.status, result.n) == ("optimal", 11)
    assert_optimal(problem, result)


def test_the_start_and_the_solution_are_matrices():
    problem = problem_with_start(0, [("psd", 3), ("nonneg", 2)], quadratic=False)
    x, y, s = problem.start
    as_blocks = [matrix_of(x[:6]), x[6:]], y, [matrix_of(s[:6]), s[6:]]
    result = kfipm.solve(problem, start=as_blocks)
    assert_same_trace(result, kfipm.solve(problem, start=problem.start))
    np.testing.assert_allclose(result.X[0], matrix_of(result.x[:6]))
    np.testing.assert_allclose(result.S[0], matrix_of(result.s[:6]))


@pytest.mark.parametrize(
    ("part", "entry", "value", "reason"),
    [
        (0, 0, 0.0, "x must be inside the cone, but its entry 0 is 0"),
        (0, 3, 9.0, r"x must be inside the cone, but its block 1, \('soc', 3\), has the eigen"),
        (2, 5, -1.0, r"s must be inside the cone, but its block 2, \('psd', 3\), has the eigen"),
        (2, 12, 0.0, r"s must be inside the cone, but its block 4, \('rsoc', 4\)"),
        (2, 11, 1.0, "s must be zero where x is free"),
        (0, 11, 9.0, "Ax = b must hold"),
        (1, 0, 9.0, r"s = c \+ Qx − Aᵀy must hold"),
    ],
)
def test_a_bad_start_is_refused_with_the_reason(part, entry, value, reason):
    problem = problem_with_start(0, MIXED, quadratic=True)
    start = [vector.copy() for vector in problem.start]
    start[part][entry] = value
    with pytest.raises(kfipm.InputError, match=reason):
        kfipm.solve(problem, start=start)

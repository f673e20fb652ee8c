"""The iterate that is made for linear SDPs, against Clarabel and the general conic iterate."""

import numpy as np
import pytest
import scipy.linalg
from threadpoolctl import threadpool_info, threadpool_limits

import kfipm
from kfipm.engine.driver import conic_runner, standard_runner
from tests.engine.conic.oracle import (
    assert_optimal,
    assert_verdict,
    clarabel_answer,
    vector_of,
)
from tests.engine.conic.random_problems import badly_scaled, inside

METHODS = ["algorithm1", "predictor-corrector"]
OF_THE_DUAL = {"optimal": "optimal", "infeasible": "unbounded", "unbounded": "infeasible"}


@pytest.fixture
def alone(monkeypatch):
    """The general iterate may not take over."""
    monkeypatch.delattr(conic_runner, "embed")


def piece(kind, order, rng):
    """Absent, sparse, dense, or dense of rank one."""
    if kind == "nonneg":
        return rng.normal(size=order) * (rng.random(order) < 0.6)
    entries, v = rng.normal(size=(order, order)), rng.normal(size=order)
    sparse = entries * (rng.random(entries.shape) < 1 / order)
    matrix = [0 * entries, sparse, entries, rng.normal() * np.outer(v, v)][rng.integers(4)]
    return vector_of(matrix + matrix.T)


def random_sdp(seed, status):
    """With the matrices on the columns or, for an odd seed, on the rows."""
    rng, status = np.random.default_rng(seed), OF_THE_DUAL[status] if seed % 2 else status
    cones = [("psd", int(order)) for order in rng.integers(4, 13, rng.integers(1, 4))]
    cones += [("nonneg", int(rng.integers(1, 6)))] * int(rng.integers(2))
    x, s, ray, farkas = (np.concatenate([inside(*cone, rng) for cone in cones]) for _ in range(4))
    A = np.array([np.concatenate([piece(*cone, rng) for cone in cones]) for _ in range(7)])
    A[:, :7] += np.diag(~A[:, :7].any(axis=1))
    has_slack = rng.random(7) < rng.choice([0, 0.5])
    y, w = rng.uniform(0.3, 2, (2, 7))
    if status == "infeasible":
        A[0] -= (A.T @ w + farkas) / w[0]
    elif status == "unbounded":
        A -= np.outer(A @ ray - has_slack, ray) / (ray @ ray)
    b, c = A @ x - has_slack, A.T @ y + s
    if status == "infeasible":
        b += w * (1 - b @ w) / (w @ w)
    elif status == "unbounded":
        c -= ray * (c @ ray + 1) / (ray @ ray)
    if seed % 2:
        lower = np.where(has_slack, 0, -np.inf)
        return kfipm.ConicProgram(
            c=b, sense="max", col_lower=lower, A=-A.T, row_lower=-c, row_cones=cones
        )
    upper = np.where(has_slack, np.inf, b)
    return kfipm.ConicProgram(c=c, A=A, cones=cones, row_lower=b, row_upper=upper)


@pytest.mark.usefixtures("alone")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("status", OF_THE_DUAL)
def test_verdict_agrees_with_clarabel(method, status):
    for seed in range(8):
        problem = random_sdp(seed, status)
        verdict, objective = clarabel_answer(problem)
        assert verdict in (status, None)
        problem = badly_scaled(problem, seed, bits=8) if seed >= 4 else problem
        result = kfipm.solve(problem, method=method)
        assert_verdict(problem, result, status, objective if verdict else result.objective)
        if status == "optimal" and seed < 4:
            assert_optimal(problem, result)


def test_dependent_rows_are_left_to_the_general_iterate():
    C = np.diag([3.0, 1, 2])
    problem = kfipm.ConicProgram.semidefinite([np.eye(3), 2 * np.eye(3)], [1, 2], C)
    result = kfipm.solve(problem, method="predictor-corrector")
    assert (result.status, result.rescues.restarts) == ("optimal", 0)
    assert result.objective == pytest.approx(1)


def bisection(order):
    """The rows of X must add up to zero, so it has no interior."""
    edges = np.triu(np.random.default_rng(0).random((order, order)) < 3 / order, 1)
    laplacian = np.diag((edges + edges.T).sum(axis=0)) - (edges + edges.T)
    A = [np.ones((order, order)), *map(np.diag, np.eye(order))]
    return kfipm.ConicProgram.semidefinite(A, np.r_[0, np.ones(order)], laplacian)


@pytest.mark.usefixtures("alone")
def test_no_interior_costs_few_more_steps():
    result = kfipm.solve(problem := bisection(70), method="predictor-corrector")
    assert result.status == "optimal"
    assert result.inner_iterations <= 22
    assert_optimal(problem, result)


@pytest.mark.usefixtures("alone")
def test_a_degenerate_end_is_reached_with_the_weak_rows():
    """The only solution has rank one, and 30 rows meet there, in a space of 12 dimensions."""
    rng = np.random.default_rng(1)
    v, A = rng.normal(size=12), rng.normal(size=(30, 12, 12))
    A, basis = A + A.transpose(0, 2, 1), scipy.linalg.null_space(v[None])
    problem = kfipm.ConicProgram.semidefinite(list(A), A @ v @ v, basis @ basis.T + A[0])
    result = kfipm.solve(problem, method="predictor-corrector", tol=1e-11)
    assert result.status == "optimal"
    assert result.rescues.pivoted_factorisations > 0
    np.testing.assert_allclose(result.X[0], np.outer(v, v), atol=1e-7)


@pytest.mark.usefixtures("alone")
@pytest.mark.parametrize("seed", [0, 1, 2, 3])
def test_a_step_rule_sees_one_line_in_all_its_forms(seed):
    def rule(line):
        alpha, gradient = min(0.9 * line.alpha_max, line.minimiser()), line.kernel.dpsi(line.v)
        gap = line.mu * line.v @ line.v
        if line.mu > 1e-3:
            np.testing.assert_allclose(line.dx + line.ds, -gradient, atol=1e-8)
            assert line.x @ line.s == pytest.approx(gap)
            assert line.delta_x @ line.s == pytest.approx(line.mu * line.dx @ line.v)
            assert line.delta_s @ line.x == pytest.approx(line.mu * line.ds @ line.v)
            assert abs(line.delta_x @ line.delta_s) < 1e-7 * gap
            promised.append(line.psi_at(alpha))
        return alpha

    promised = []
    result = kfipm.solve(random_sdp(seed, "optimal"), step=rule)
    assert result.status == "optimal"
    np.testing.assert_allclose(result.trace.psi_after[: len(promised)], promised, atol=1e-9)


@pytest.mark.parametrize(
    ("large", "threads", "expected"), [(5, 2, 2), (5, 1, 1), (5, None, 1), (50, 2, 1)]
)
def test_only_a_large_block_gets_the_threads_of_blas(monkeypatch, large, threads, expected):
    def counts():
        return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}

    monkeypatch.setattr(standard_runner, "_LARGE_BLOCK", large)
    seen = []
    with threadpool_limits(3, "blas"):
        if counts() != {3}:
            pytest.skip("this BLAS has no threads to set")
        result = kfipm.solve(
            "max_cut:10", threads=threads, callback=lambda _: seen.append(counts())
        )
        assert counts() == {3}
    assert result.status == "optimal"
    assert seen[0] == {expected}

"""Limits, callbacks, traces, and a user's own step rule."""

import pickle

import numpy as np
import pytest

import kfipm
from kfipm.engine.driver import trace as trace_module
from tests.engine.oracle import assert_optimal

PROBLEM = "transportation:6"
each_method = pytest.mark.parametrize("method", ["algorithm1", "predictor-corrector"])


@each_method
def test_the_callback_sees_each_row_of_the_trace_and_the_iterate(method):
    seen = []
    result = kfipm.solve(PROBLEM, method=method, callback=seen.append)
    assert len(seen) == len(result.trace) == result.inner_iterations
    for name in ("mu", "psi_before", "psi_after", "sigma", "alpha", "gap", "primal_residual"):
        np.testing.assert_array_equal([getattr(p, name) for p in seen], getattr(result.trace, name))
    np.testing.assert_allclose(seen[-1].x, result.x, atol=1e-9)


@each_method
@pytest.mark.parametrize(
    ("options", "status", "steps"),
    [
        ({"callback": lambda progress: progress.iteration == 3}, "stopped", 3),
        ({"max_iterations": 2}, "iteration_limit", 2),
        ({"time_limit": 0}, "time_limit", 0),
    ],
)
def test_a_run_cut_short_returns_its_best_iterate(method, options, status, steps):
    result = kfipm.solve(PROBLEM, method=method, **options)
    assert (result.status, result.inner_iterations) == (status, steps)
    assert np.isfinite(result.x).all() and result.accuracy.worst > 1e-8


@each_method
def test_a_tolerance_out_of_reach_is_not_called_optimal(method):
    result = kfipm.solve("random:30", method=method, tol=1e-30)
    assert result.status == "numerical_error"
    assert result.accuracy.worst < 1e-8


@pytest.mark.parametrize(
    "options", [{"step": "default"}, {"step": "max-theory", "theta": "1/sqrt(n)", "tau": 1}]
)
def test_guaranteed_progress_meets_no_default_limit(options):
    problem = kfipm.generate_problem(PROBLEM)
    result = kfipm.solve(problem, **options)
    assert result.inner_iterations > 1000
    assert result.trace.min_decrease_ratio >= 1
    assert_optimal(problem, result)


def test_a_rule_that_makes_no_progress_meets_the_default_limit():
    assert kfipm.solve(PROBLEM, step=lambda line: 1e-15).status == "iteration_limit"


def test_a_long_trace_is_thinned_and_keeps_exact_extremes(monkeypatch):
    whole = kfipm.solve(PROBLEM, step="default", tol=1e-4).trace
    monkeypatch.setattr(trace_module, "MOST_ROWS", 50)
    thin = kfipm.solve(PROBLEM, step="default", tol=1e-4).trace
    assert 25 <= len(thin) <= 51 < len(whole)
    np.testing.assert_array_equal(thin.alpha, whole.alpha[thin.iteration - 1])
    assert thin.iteration[-1] == len(whole)
    assert thin.max_inner_iterations == np.bincount(whole.outer).max()
    ratios = (whole.psi_before - whole.psi_after) / (whole.alpha * whole.sigma**2)
    assert thin.min_decrease_ratio == pytest.approx(ratios.min())


class HalfWay:
    def __init__(self):
        self.products = []

    def length(self, line):
        self.products.append(line.dx @ line.ds / line.sigma**2)
        np.testing.assert_allclose(line.dx + line.ds, -line.kernel.dpsi(line.v), atol=1e-6)
        return min(0.5, line.alpha_max / 2)


def test_a_plain_object_is_a_step_rule_and_the_embedding_keeps_the_directions_orthogonal():
    rule = HalfWay()
    result = kfipm.solve(PROBLEM, step=rule, tol=1e-5)
    assert (result.status, result.step) == ("optimal", "HalfWay")
    assert result.trace.alpha.max() <= 0.5
    np.testing.assert_allclose(rule.products, 0, atol=1e-6)


@pytest.mark.parametrize("answer", [0, -1, np.nan, np.inf, None, "1"])
def test_a_bad_step_names_the_rule(answer):
    def reckless(line):
        return answer

    with pytest.raises(kfipm.InputError, match="the step rule reckless returned"):
        kfipm.solve(PROBLEM, step=reckless)


def test_a_finite_barrier_runs_with_the_line_search():
    assert kfipm.solve(PROBLEM, "finite_barrier").status == "optimal"


def test_parameters_may_depend_on_n():
    result = kfipm.solve(PROBLEM, "bai_psi3:q=log(n)/2", theta="1/sqrt(n)", tau="n/2")
    q = np.log(result.n) / 2
    assert result.status == "optimal"
    assert (result.theta, result.tau) == pytest.approx((result.n**-0.5, result.n / 2))
    assert result.kernel.dpsi(2.0) == pytest.approx(2 - 2**-q)


def test_a_result_survives_pickling():
    result = kfipm.solve(PROBLEM)
    copy = pickle.loads(pickle.dumps(result))
    np.testing.assert_array_equal(copy.x, result.x)
    assert copy.kernel.psi(2.0) == result.kernel.psi(2.0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"theta": 1}, r"theta must be in \(0, 1\)"),
        ({"theta": "n/2"}, "at n = "),
        ({"theta": float("nan")}, "theta"),
        ({"tau": 0}, "tau must be positive"),
        ({"tol": -1}, "tol must be"),
        ({"tol": "small"}, "tol must be a number"),
        ({"time_limit": -1}, "time_limit"),
        ({"max_iterations": 1.5}, "whole number"),
        ({"method": "algoritm1"}, "algorithm1"),
        ({"step": "linesearch"}, "line-search"),
        ({"step": "boundary:beta=2"}, r"beta must be in \(0, 1\)"),
        ({"step": "scaled:N=2"}, "no option 'N'"),
        ({"step": 0.5}, "step must be"),
        ({"presolve": "no"}, "True or False"),
        ({"callback": 3}, "callback"),
        ({"kernel": "clasical"}, "classical"),
        ({"thetta": 0.5}, "theta"),
    ],
)
def test_a_bad_option_names_its_cause(options, cause):
    with pytest.raises(kfipm.InputError, match=cause):
        kfipm.solve(PROBLEM, **options)

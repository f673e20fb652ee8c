"""Twice the digits, for a second-order cone program that is too large for pivoting."""

import pytest

import kfipm
from kfipm.engine.iterates.conic import ladder
from kfipm.linalg.systems import pivoting
from kfipm.problems.families.registry import known_optimum
from tests.engine.conic.oracle import assert_optimal, assert_verdict
from tests.engine.test_public_sets import public_problem
from tests.shared_data import slow


@pytest.mark.parametrize("method", ["algorithm1", "predictor-corrector"])
def test_poor_directions_bring_twice_the_digits(method, monkeypatch):
    monkeypatch.setattr(pivoting, "MOST_ENTRIES", 0)
    monkeypatch.setattr(ladder, "_USUAL", (1.0, 1e-15))  # Far too much regularisation.
    monkeypatch.setattr(ladder, "_MOST_REFINEMENTS", 0)
    monkeypatch.setattr(ladder, "_OTHERS", ())
    problem = kfipm.generate_problem("random_socp:30")
    result = kfipm.solve(problem, method=method)
    assert_verdict(problem, result, "optimal", known_optimum(problem.name))
    assert_optimal(problem, result)
    assert result.rescues.precise_factorisations > 0 == result.rescues.restarts


@slow
def test_a_residual_that_is_stuck_in_doubles_falls():
    result = kfipm.solve(
        public_problem("socp", "strictmin_2D_43_dual"), method="predictor-corrector", tol=1e-9
    )
    assert result.status == "optimal" and result.inner_iterations < 45
    assert result.objective == pytest.approx(-0.87829000592, abs=1e-8)

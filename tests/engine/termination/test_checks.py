"""The checks behind the verdicts must refuse what is nearly, but not quite, an answer."""

import numpy as np
import pytest

import kfipm
from kfipm.engine.termination.accuracy import measure
from kfipm.engine.termination.certificates import (
    Infeasibility,
    certificate_near,
    is_improving_ray,
    proves_infeasible,
)
from tests.engine.oracle import assert_farkas

standard = kfipm.LinearProgram.standard


@pytest.mark.parametrize(
    ("x", "y", "error"),
    [
        ([1 + 1e-6, 0], [1], "primal_residual"),
        ([1, 0], [1 + 1e-6], "dual_residual"),
        ([1 - 1e-6, 1e-6], [1], "gap"),
        ([np.nan, 0], [1], "gap"),
    ],
)
def test_each_error_is_seen(x, y, error):
    problem = standard([[1, 1]], [1], [1, 2])
    assert measure(problem, [1, 0], [1]).worst == 0
    assert getattr(measure(problem, x, y), error) > 1e-7


def test_a_huge_row_excuses_no_other():
    problem = standard(np.eye(2), [1e12, 1], [0, 0])
    assert measure(problem, [1e12, 1.001], [0, 0]).primal_residual > 1e-4


def test_a_tiny_dual_error_on_a_huge_variable_counts():
    problem = standard([[1, -1]], [0], [1, -1 - 1e-10])
    assert measure(problem, [1e8, 1e8], [1]).gap > 1e-4


def test_a_farkas_vector_must_be_exact_in_each_column():
    assert proves_infeasible(standard([[1, -1], [-1, 1]], [1, 1], [0, 0]), np.ones(2))
    feasible = standard([[1, -1], [-1, 1 + 1e-8]], [1, 1], [0, 0])
    assert not proves_infeasible(feasible, np.ones(2))
    assert not proves_infeasible(feasible, np.zeros(2))
    assert not proves_infeasible(feasible, np.array([np.nan, 1]))


def test_a_ray_must_keep_rows_and_bounds_and_improve():
    problem = standard([[1, -1]], [0], [-1, 0])
    assert is_improving_ray(problem, np.array([1.0, 1.0]))
    for ray in ([1, 1 + 1e-8], [-1, -1], [0, 0]):
        assert not is_improving_ray(problem, np.array(ray, float))


def test_projection_mends_a_rough_certificate():
    problem = standard([[1, -1], [-3, 3]], [1, 1], [0, 0])
    claim, rough = Infeasibility(problem), np.array([3, 1 + 1e-7])
    assert certificate_near(claim, rough, project=False) is None
    assert_farkas(problem, certificate_near(claim, rough, project=True))

import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest

from kfipm.errors import InputError
from kfipm.problems.conic_program import ConicProgram
from kfipm.problems.io.sources import as_problem
from kfipm.problems.linear_program import LinearProgram
from kfipm.problems.models import class_of, objective_at


def test_an_lp_keeps_its_sense_its_constant_and_its_bounds():
    x = cp.Variable(2, bounds=[0, 3])
    constraints = [x[0] + x[1] <= 4, x[0] - 2 * x[1] == 1]
    problem = as_problem(cp.Problem(cp.Maximize(3 * x[0] + 2 * x[1] + 7), constraints))
    expected = LinearProgram(
        c=[3, 2],
        A=[[-1, 2], [-1, -1]],
        row_lower=[-1, -4],
        row_upper=[-1, np.inf],
        col_upper=3,
        sense="max",
        constant=7,
    )
    assert isinstance(problem, LinearProgram)
    assert problem.fingerprint == expected.fingerprint


@pytest.mark.parametrize(("sense", "sign"), [(cp.Minimize, 1), (cp.Maximize, -1)])
def test_a_quadratic_objective_has_cvxpys_value(sense, sign):
    x = cp.Variable(2)
    objective = sense(sign * cp.quad_form(x, np.array([[2, 1], [1, 3]])) + x[0] - 5)
    problem = as_problem(cp.Problem(objective))
    x.value = np.array([0.5, -2])
    assert class_of(problem) == "QP"
    assert objective_at(problem, x.value) == pytest.approx(objective.value)


def test_an_unsymmetric_matrix_counts_by_its_symmetric_part():
    x = cp.Variable(2)
    form = cp.quad_form(x, cp.psd_wrap(np.array([[2.0, 2.0], [0.0, 3.0]])))
    assert as_problem(cp.Problem(cp.Minimize(form))).Q.toarray().tolist() == [[4, 2], [2, 6]]


def test_cones_become_row_cones_with_matrices_laid_out_as_kfipms():
    x, M = cp.Variable(), np.array([[1.0, 2, 3], [2, 4, 5], [3, 5, 6]])
    constraints = [x * M >> np.eye(3), cp.SOC(x, cp.Constant([3, 4])), x <= 9]
    problem = as_problem(cp.Problem(cp.Minimize(x), constraints))
    assert isinstance(problem, ConicProgram)
    assert problem.row_cones == (("linear", 1), ("soc", 3), ("psd", 3))
    slack, vector, matrix = problem.blocks(problem.A @ [2] - problem.row_lower, rows=True)
    assert (slack.tolist(), vector.tolist()) == ([7], [2, 3, 4])
    np.testing.assert_allclose(matrix, 2 * M - np.eye(3))


def test_parameters_count_at_their_present_values():
    x, p = cp.Variable(), cp.Parameter(nonneg=True)
    problem = cp.Problem(cp.Minimize(p * p * x), [x >= 1])
    with pytest.raises(InputError, match="parameter"):
        as_problem(problem)
    for p.value in (2, 3):
        assert as_problem(problem).c.tolist() == [p.value**2]


@pytest.mark.parametrize(
    ("objective", "cause"),
    [
        (cp.exp(cp.Variable()), "exponential cone"),
        (cp.power(cp.Variable(), 1.7, approx=False), "power cone"),
        (cp.abs(cp.Variable(integer=True)), "integer variables"),
        (-cp.square(cp.Variable()), "DCP"),
        (cp.Constant(1), "no variables"),
    ],
    ids=["exponential", "power", "integer", "nonconvex", "constant"],
)
def test_what_kfipm_cannot_solve_is_refused_with_the_cause(objective, cause):
    with pytest.raises(InputError, match=cause):
        as_problem(cp.Problem(cp.Minimize(objective)))


def test_other_problems_do_not_load_cvxpy():
    code = """if True:
        import sys
        from kfipm.problems.io.sources import as_problem
        print(as_problem("portfolio:3").name, "cvxpy" in sys.modules)
    """
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed == "portfolio:size=3 False\n"

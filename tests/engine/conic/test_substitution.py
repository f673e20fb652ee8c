"""Presolve for vector cones: what it removes, and the duals and certificates that it restores."""

import numpy as np
import pytest

import kfipm
from kfipm.engine.termination.conic.checker import ConicChecker
from kfipm.engine.transforms.conic.formulation import formulate
from kfipm.engine.transforms.conic.substitution import presolved
from tests.engine.conic.disguises import DISGUISES, disguised
from tests.engine.conic.oracle import assert_optimal, assert_verdict, clarabel_answer
from tests.engine.conic.random_problems import STATUSES, random_problem


def presolved_size(problem):
    checker = ConicChecker(problem)
    return presolved(formulate(problem, checker.columns.table, checker.rows.table)).form.size


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("trait", STATUSES)
def test_a_disguise_keeps_the_verdict_and_its_evidence(trait, quadratic):
    for seed in range(12):
        plain = random_problem(seed, trait, quadratic=quadratic, kinds=["soc", "rsoc"])
        problem, (status, objective) = disguised(plain, seed), clarabel_answer(plain)
        result = kfipm.solve(problem, method="predictor-corrector")
        assert_verdict(problem, result, STATUSES[trait], objective if status else result.objective)
        assert result.rescues.restarts == 0  # A restart would do without presolve.
        if result.status == "optimal":
            assert_optimal(problem, result)


@pytest.mark.parametrize("disguise", DISGUISES)
def test_each_disguise_is_removed(disguise):
    rng = np.random.default_rng(0)
    A, cones = rng.normal(size=(3, 4)), {"cones": [("soc", 4)], "row_cones": [("soc", 3)]}
    problem = kfipm.ConicProgram(c=[2, 1, 1, 1], A=A, row_lower=rng.normal(size=3), **cones)
    assert presolved_size(disguise(problem, rng)) == presolved_size(problem) == 7


@pytest.mark.parametrize(("b", "status"), [([2, 1], "optimal"), ([-2, 1], "infeasible")])
def test_equations_that_fix_every_variable(b, status):
    problem = kfipm.ConicProgram.standard(np.eye(2), b, [1, 3], [("soc", 1), ("free", 1)])
    assert_verdict(problem, kfipm.solve(problem), status, 5)


def test_equations_that_contradict_each_other_once_substituted():
    A = [[1, 0, 0, -1], [2, 0, 0, -2]]
    problem = kfipm.ConicProgram.standard(A, [1, 3], [1, 0, 0, 0], [("soc", 3), ("free", 1)])
    assert_verdict(problem, kfipm.solve(problem), "infeasible")

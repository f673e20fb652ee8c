import attrs
import numpy as np
import pytest
import scipy.optimize

from kfipm import InputError
from kfipm.comparison.baselines.registry import BASELINES, installed_baselines, prepare_baseline
from kfipm.problems.linear_program import LinearProgram


@pytest.fixture(params=[name for name, peer in BASELINES.items() if "LP" in peer.kinds])
def peer(request):
    if request.param not in installed_baselines():
        pytest.skip(f"{request.param} is not installed")
    return request.param


def problem_with_known_duals(seed, sense):
    """Every kind of row and bound, built around a nondegenerate optimal pair."""
    random, inf = np.random.default_rng(seed), np.inf
    A, x = random.normal(size=(6, 8)), random.normal(size=8)
    # Rows: equality, active lower, active upper, active range, slack range, free.
    y = np.array([0.7, 1.1, -0.9, -1.3, 0, 0])
    # Columns: fixed, at lower, at upper, at one end of a box, then four inside their bounds.
    s = np.array([0.5, 1.2, -0.8, 0.6, 0, 0, 0, 0])
    sign = 1 if sense == "min" else -1
    problem = LinearProgram(
        A=A,
        c=sign * (A.T @ y + s),
        row_lower=A @ x - [0, 0, inf, 2, 1, inf],
        row_upper=A @ x + [0, inf, 0, 0, 1, inf],
        col_lower=x - [0, 0, inf, 0, inf, 1, inf, 1],
        col_upper=x + np.array([0, inf, 0, 3, inf, inf, 1, 1]),
        sense=sense,
        constant=5,
    )
    return problem, x, sign * y


@pytest.mark.parametrize("sense", ["min", "max"])
def test_answers_come_back_in_our_signs(peer, sense):
    for seed in range(3):
        problem, x, y = problem_with_known_duals(seed, sense)
        answer = prepare_baseline(peer, problem)()
        assert answer.status == "optimal"
        assert answer.x == pytest.approx(x, abs=1e-4)
        assert answer.y == pytest.approx(y, abs=1e-4)


def test_an_infeasible_problem_is_not_called_optimal(peer):
    problem, x, _ = problem_with_known_duals(0, "min")
    boxed = attrs.evolve(problem, col_lower=x + 10, col_upper=x + 10.1)
    rows = scipy.optimize.LinearConstraint(boxed.A, boxed.row_lower, boxed.row_upper)
    assert scipy.optimize.milp(boxed.c, constraints=rows, bounds=(x + 10, x + 10.1)).status == 2
    assert prepare_baseline(peer, boxed)().status == "infeasible"


def test_a_misspelt_baseline_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'clarabel'"):
        prepare_baseline("claribel", problem_with_known_duals(0, "min")[0])

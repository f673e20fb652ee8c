import attrs
import numpy as np
import pytest
import scipy.optimize

from kfipm import InputError
from kfipm.comparison.baselines import csdp, sdpa
from kfipm.comparison.baselines.answer import Answer, Unsupported
from kfipm.comparison.baselines.programs import Transcript
from kfipm.comparison.baselines.registry import (
    BASELINES,
    installed_baselines,
    interior_point_baselines,
    prepare_baseline,
)
from kfipm.comparison.design.entries import Entry
from kfipm.comparison.execution import baseline_runs
from kfipm.comparison.execution.clock import Clock
from kfipm.problems.families.registry import generate_problem
from kfipm.problems.linear_program import LinearProgram
from tests.comparison.made_up import made_up_design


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


def test_the_simplex_counts_pivots_and_is_not_among_all():
    pytest.importorskip("highspy")
    problem = generate_problem("random:size=100")
    simplex, ipx = (prepare_baseline(name, problem)() for name in ("highs-simplex", "highs-ipx"))
    assert problem.c @ simplex.x == pytest.approx(problem.c @ ipx.x, rel=1e-6)
    assert simplex.iterations > 2 * ipx.iterations > 0
    assert set(installed_baselines()) - set(interior_point_baselines()) == {"highs-simplex"}


def test_a_misspelt_baseline_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'clarabel'"):
        prepare_baseline("claribel", problem_with_known_duals(0, "min")[0])


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (LinearProgram(c=[-1, -1], A=[[1e16, 1]], row_upper=1), r"refuses the model: .*1e\+15"),
        (LinearProgram(c=[], A=np.zeros((1, 0)), row_lower=1), "without variables"),
    ],
)
def test_a_model_that_highs_does_not_solve_is_not_called_optimal(problem, cause):
    pytest.importorskip("highspy")
    with pytest.raises(Unsupported, match=cause):
        prepare_baseline("highs-ipx", problem)()


def test_an_answer_says_if_highs_changed_the_model():
    pytest.importorskip("highspy")
    answer = prepare_baseline("highs-ipx", LinearProgram(c=[-1], A=[[1e-10]], row_upper=1))()
    assert "1e-09: ignored" in answer.message


@pytest.mark.parametrize("x", [None, np.zeros(0), np.full(8, np.nan)])
def test_optimal_without_a_point_is_not_recorded(x, monkeypatch):
    answer = Answer(status="optimal", message="done", x=x, y=np.zeros(6), iterations=0, seconds=0)
    monkeypatch.setattr(baseline_runs, "prepare_baseline", lambda *_: lambda: answer)
    entry = Entry(method="made up", conditions=made_up_design(["a"], ["p"]).conditions, code="")
    problem = problem_with_known_duals(0, "min")[0]
    record = baseline_runs.run_baseline(problem, entry, Clock(lambda *_: None))
    assert (record.status, record.objective) == ("numerical_error", None)


@pytest.mark.parametrize("exit_status", [0, 1, 2, 3])
@pytest.mark.parametrize("module", [csdp, sdpa])
def test_a_program_gives_no_verdict_without_a_solution(module, exit_status, monkeypatch):
    """On Windows, a program that is killed exits with 1, and one that aborts with 3."""
    monkeypatch.setattr(module, "run_program", lambda *_: Transcript([], 0.0, exit_status))
    prepare = csdp.prepare_csdp if module is csdp else sdpa.prepare_sdpa
    answer = prepare(generate_problem("random_sdp:3"), None)()
    assert (answer.status, answer.message) == ("numerical_error", f"exit status {exit_status}")

"""Each baseline on every cone that it takes, in rows and in columns."""

import sys

import attrs
import numpy as np
import pytest

from kfipm import ConicProgram, generate_problem
from kfipm.comparison.baselines.answer import Unsupported
from kfipm.comparison.baselines.programs import run_program
from kfipm.comparison.baselines.registry import prepare_baseline
from kfipm.comparison.baselines.sdp_pair import as_pair
from kfipm.linalg import memory
from kfipm.problems.cones import ROOT_TWO, to_vector
from kfipm.problems.models import objective_at
from tests.comparison.programs import program

INF = np.inf
# Entries between bounds, as (distance to the lower, to the upper, multiplier).
FLAT = np.array(
    [
        (0, 0, 0.7),
        (0, INF, 1.1),
        (INF, 0, -0.9),
        (2, 0, -1.3),
        (0, 3, 0.6),
        (1, 1, 0),
        (1, INF, 0),
        (INF, 1, 0),
        (INF, INF, 0),
    ]
)
# A point on each cone's boundary, and a multiplier that is complementary to it.
PAIRS = {
    ("soc", 3): ([5, 3, 4], [1, -0.6, -0.8]),
    ("rsoc", 3): ([1, 2, 2], [2, 1, -2]),
    ("psd", 3): (
        to_vector(np.outer([1.0, 2, -1], [1, 2, -1]) + np.outer([1, 0, 1], [1, 0, 1])),
        to_vector(np.outer([1.0, -1, -1], [1, -1, -1])),
    ),
}
SOC, RSOC, PSD = PAIRS
PROGRAMS = ("csdp", "sdpa")


def prepared(name, problem, time_limit=None):
    program(name) if name in PROGRAMS else pytest.importorskip(name.replace("highs-ipx", "highspy"))
    return prepare_baseline(name, problem, time_limit)


def side(curved, idle):
    """Cones, distances to the bounds and multipliers, with `idle` more entries inside bounds."""
    points, multipliers = (np.concatenate([[], *(PAIRS[x][k] for x in curved)]) for k in (0, 1))
    flat = np.vstack([FLAT, np.tile((1, INF, 0), (idle, 1))])
    table = np.vstack([np.c_[points, points + INF, multipliers], flat])
    return [*curved, ("linear", len(flat))], *table.T


def planted(columns, rows, is_quadratic, sense):
    """A problem around an optimal pair, with so many idle columns that its y is unique."""
    random, sign = np.random.default_rng(0), 1 if sense == "min" else -1
    cones, col_below, col_above, s = side(columns, 6)
    row_cones, row_below, row_above, y = side(rows, 0)
    A, x, factor = (random.normal(size=size) for size in ((len(y), len(s)), len(s), (3, len(s))))
    Q = factor.T @ factor * is_quadratic
    problem = ConicProgram(
        A=A,
        c=sign * (A.T @ y + s - Q @ x),
        Q=sign * Q,
        cones=cones,
        row_cones=row_cones,
        row_lower=A @ x - row_below,
        row_upper=A @ x + row_above,
        col_lower=x - col_below,
        col_upper=x + col_above,
        sense=sense,
        constant=5,
    )
    return problem, x, sign * y


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize(
    ("name", "columns", "rows", "is_quadratic"),
    [
        ("piqp", [], [], True),
        ("clarabel", [], [], True),
        ("clarabel", [PSD, RSOC, SOC], [RSOC, PSD], False),
        ("clarabel", [SOC, PSD], [PSD, RSOC], True),
        ("ecos", [RSOC, SOC], [SOC, RSOC], False),
        ("csdp", [PSD, PSD], [], False),
        ("csdp", [], [PSD], False),
        ("csdp", [PSD], [PSD], False),
        ("sdpa", [PSD, PSD], [], False),
        ("sdpa", [], [PSD], False),
        ("sdpa", [PSD], [PSD], False),
    ],
)
def test_answers_come_back_in_the_users_problem(name, columns, rows, is_quadratic, sense):
    problem, x, y = planted(columns, rows, is_quadratic, sense)
    answer = prepared(name, problem)()
    assert answer.status == "optimal" and answer.iterations > 0 and answer.seconds > 0
    assert objective_at(problem, answer.x) == pytest.approx(objective_at(problem, x), abs=1e-4)
    assert answer.y == pytest.approx(y, abs=5e-3)


def inequality(offset, cost):
    """Minimise cost·x with [[x, 1], [1, offset]] semidefinite."""
    lower = [0, -ROOT_TWO, -offset]
    return ConicProgram(
        c=[cost], A=[[1], [0], [0]], row_lower=lower, row_cones=[("psd", 2)], cones=[("free", 1)]
    )


def test_csdp_gets_the_side_that_fits():
    assert as_pair(generate_problem("max_cut:4")).is_primal
    assert not as_pair(inequality(1, 1)).is_primal


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (inequality(-1, 1), "infeasible"),
        (inequality(1, -1), "infeasible_or_unbounded"),
        (ConicProgram.semidefinite([np.eye(2)], [-1], np.eye(2)), "infeasible"),
        (ConicProgram.semidefinite([np.diag([1, 0])], [1], -np.eye(2)), "infeasible_or_unbounded"),
    ],
)
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_speaks_of_the_users_side(name, problem, status):
    assert prepared(name, problem)().status == status


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_is_spared_an_empty_row(name):
    rows = [np.zeros((2, 2)), np.eye(2)]
    problem = ConicProgram.semidefinite(rows, [0, 1], [[2, 1], [1, 2]])
    assert prepared(name, problem)().y == pytest.approx([0, 1], abs=1e-6)
    with pytest.raises(Unsupported, match="empty constraint"):
        prepared(name, attrs.evolve(problem, row_lower=[1, 1], row_upper=[1, 1]))


@pytest.mark.parametrize(
    ("name", "problem", "reason"),
    [
        ("highs-ipx", generate_problem("random_qp:3"), "for LP only"),
        ("piqp", generate_problem("random_socp:2"), "for LP and QP only"),
        ("ecos", planted([SOC], [], True, "min")[0], "for SOCP without Q only"),
        ("csdp", generate_problem("nearest_correlation:3"), "for SDP without Q only"),
        ("csdp", planted([SOC], [PSD], False, "min")[0], "no second-order cones"),
    ],
)
def test_a_baseline_says_what_it_cannot_take(name, problem, reason):
    with pytest.raises(Unsupported, match=reason):
        prepared(name, problem)


def test_clarabel_declines_a_dense_block_for_its_memory_and_takes_a_sparse_one(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    cut = generate_problem("max_cut:70")
    with pytest.raises(Unsupported, match=r"needs about 0\.3 GB of memory, and 0\.1 GB"):
        prepared("clarabel", cut)
    dual = ConicProgram(
        c=np.ones(70), A=cut.A.T, row_lower=-cut.c, row_cones=cut.cones, col_lower=-INF
    )
    assert prepared("clarabel", dual)().status == "optimal"


def test_a_program_has_one_thread_and_is_killed_at_its_limit(tmp_path, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    script = "import os; print(os.environ['OMP_NUM_THREADS']); exit(3)"
    run = run_program([sys.executable, "-c", script], tmp_path, None)
    assert ([line for _, line in run.lines], run.exit_status) == (["1"], 3)
    endless = [sys.executable, "-c", "import threading; threading.Event().wait()"]
    assert run_program(endless, tmp_path, 0.05).exit_status is None

"""The number of threads changes the time, and nothing else."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg  # noqa: F401
import scipy.sparse as sp
from threadpoolctl import threadpool_info, threadpool_limits

import kfipm
from kfipm._support.threads import allowed_threads, usable_cores, using_threads
from kfipm.linalg.numeric import ldl, schedule
from kfipm.linalg.numeric.factor import THREADS
from kfipm.linalg.systems import kkt
from tests.linalg.test_kkt import both_ways, random_matrix


@pytest.fixture
def threads_used(monkeypatch):
    """Small factors are shared too. Lists the number of threads of each."""
    used = []

    def noting_schedule(*arguments):
        tasks, threads = schedule.schedule(*arguments)
        used.append(threads)
        return tasks, threads

    monkeypatch.setattr(schedule, "_WORTH_A_THREAD", 1e3)
    monkeypatch.setattr(schedule, "_SMALLEST_TASK", 1e3)
    monkeypatch.setattr(ldl, "schedule", noting_schedule)
    return used


def coupled_qp():
    """Its system is indefinite, since the columns that Q couples stay in it."""
    lp = kfipm.generate_problem("random:size=300")
    root = sp.random_array((200, len(lp.c)), density=0.01, random_state=np.random.default_rng(0))
    bounds = {"row_lower": lp.row_lower, "row_upper": lp.row_upper}
    return kfipm.ConicProgram(c=lp.c, A=lp.A, Q=root.T @ root, **bounds)


@pytest.mark.parametrize("method", ["algorithm1", "predictor-corrector"])
@pytest.mark.parametrize("problem", ["random:size=500", "planning:size=40", coupled_qp])
def test_the_iterates_are_the_same_to_the_last_bit(problem, method, threads_used):
    problem = problem() if callable(problem) else kfipm.generate_problem(problem)

    def path(threads):
        points = []
        result = kfipm.solve(
            problem,
            method=method,
            threads=threads,
            callback=lambda now: points.append(now.x.tobytes() + now.y.tobytes()),
        )
        assert result.status == "optimal"
        return points

    assert path(1) == path(2) == path(5)
    assert threads_used[0] == 1
    assert threads_used[-1] > 1


def test_solves_in_the_users_threads_do_not_disturb_each_other(threads_used):
    problems = [kfipm.generate_problem(f"random:size=200,seed={seed}") for seed in range(4)]
    alone = [kfipm.solve(problem, threads=1).x.tobytes() for problem in problems]
    with ThreadPoolExecutor(4) as pool:
        together = pool.map(lambda problem: kfipm.solve(problem, threads=2), problems)
    assert [result.x.tobytes() for result in together] == alone
    assert max(threads_used) == 2


def test_the_default_is_one_thread_for_each_core():
    seen = []
    kfipm.solve("planning:size=2", callback=lambda _: seen.append(allowed_threads()))
    assert set(seen) == {usable_cores()}


def test_a_small_factor_starts_no_thread():
    with using_threads(8):
        small, large = (kkt.analyse(*both_ways(random_matrix(0, m, 3 * m, 4))) for m in (100, 1500))
    assert small.factor.control[THREADS] == 1 < large.factor.control[THREADS]


def test_blas_gets_its_threads_back_even_after_an_error():
    def counts():
        return {found["num_threads"] for found in threadpool_info() if found["user_api"] == "blas"}

    def fail(_):
        raise KeyError(counts())

    with threadpool_limits(2):
        before = counts()
        with pytest.raises(KeyError) as caught:
            kfipm.solve("planning:size=2", callback=fail)
        assert counts() == before
    assert caught.value.args[0] <= {1}


@pytest.mark.parametrize("threads", [0, -1, 1.5, "two", True])
def test_a_bad_number_is_refused(threads):
    with pytest.raises(kfipm.InputError, match="threads"):
        kfipm.solve("planning:size=2", threads=threads)

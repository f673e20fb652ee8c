"""Each rung of the rescue ladder is used on a kind of problem, which fails without it.

Which problems of a kind need a rung depends on rounding, so the tests count over several seeds.
"""

import os

import numpy as np
import pytest

import kfipm
from kfipm.engine.iterates.linear import ladder, refinement
from kfipm.engine.iterates.linear.iterate import LinearIterate
from tests.engine.conftest import keep_to_doubles
from tests.engine.oracle import assert_optimal
from tests.kernels.oracle import run_python
from tests.shared_data import slow

SEEDS = range(10)


def nearly_dependent_rows(seed, least_singular_value):
    rng, rows = np.random.default_rng(seed), 20
    left, right = (np.linalg.qr(rng.normal(size=(size, rows)))[0] for size in (rows, 2 * rows))
    A = left * np.geomspace(1, least_singular_value, rows) @ right.T
    x, c = rng.uniform(0, 1, (2, 2 * rows))
    return kfipm.LinearProgram.standard(A, A @ x, c)


def rescued_by(counter, problems, switch_off):
    """How many problems use the rung and are solved, but are not solved once it is switched off."""
    used = []
    for problem in problems:
        result = kfipm.solve(problem, method="predictor-corrector")
        if result.status == "optimal" and getattr(result.rescues, counter):
            assert_optimal(problem, result)
            used.append(problem)
    switch_off()
    results = [kfipm.solve(problem, method="predictor-corrector") for problem in used]
    assert not any(getattr(result.rescues, counter) for result in results)
    return sum(result.status != "optimal" for result in results)


def test_refinement(monkeypatch, in_doubles_only):
    problems = [nearly_dependent_rows(seed, 1e-6) for seed in SEEDS]
    off = (refinement, "_MOST_REFINEMENTS", 0)
    assert rescued_by("refinements", problems, lambda: monkeypatch.setattr(*off)) >= 5


@pytest.mark.parametrize("cheap", [np.inf, 0])
def test_twice_the_digits(monkeypatch, cheap):
    monkeypatch.setattr(ladder, "_CHEAP", cheap)
    problems = [nearly_dependent_rows(seed, 1e-8) for seed in SEEDS]
    assert rescued_by("precise_factorisations", problems, lambda: keep_to_doubles(monkeypatch)) >= 5


def test_stronger_regularisation(monkeypatch, in_doubles_only):
    """Small problems seldom spoil the first factor, so it is spoilt here: every pivot is lost."""
    predict = LinearIterate.predict

    def predict_and_spoil(iterate):
        gap = predict(iterate)
        iterate._newton.system.factor.pivots[:] *= 1e30
        return gap

    monkeypatch.setattr(LinearIterate, "predict", predict_and_spoil)
    problems = [nearly_dependent_rows(seed, 0.1) for seed in SEEDS]
    off = (ladder, "_STRONGER", ())
    assert rescued_by("regularisations", problems, lambda: monkeypatch.setattr(*off)) >= 5


def test_replaced_pivots_are_counted(in_doubles_only):
    counts = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        A = rng.normal(size=(26, 6)) @ rng.normal(size=(6, 20))
        x = rng.uniform(0, 1, 20) * 1e8 ** (rng.random(20) < 0.3)
        problem = kfipm.LinearProgram.standard(A, A @ x, rng.uniform(0, 1, 20))
        result = kfipm.solve(problem, method="predictor-corrector")
        counts.append(result.rescues.replaced_pivots if result.status == "optimal" else 0)
    assert np.count_nonzero(counts) >= 3


@slow
def test_a_lost_pivot_must_be_replaced(tmp_path):
    """The threshold is compiled in, so another value needs a process and a cache of its own."""
    code = """
        import numpy as np
        from kfipm.linalg.systems import kkt
        from kfipm.linalg.numeric import panels
        from tests.linalg.test_kkt import both_ways
        {change}
        A = np.array([[1.0, 1, 0], [1, 1, 0], [0, 0, 1]])
        system, x, b = kkt.analyse(*both_ways(A)), np.empty(3), A @ np.ones(3)
        replaced = kkt.factor(system, np.ones(3), 0.0, np.ones(3), 0.0)
        kkt.solve(system, np.zeros(3), x, b.copy())
        print(replaced, np.allclose(A @ x, b))
    """
    assert run_python(code.format(change="")) == "1 True\n"
    apart = {**os.environ, "KFIPM_CACHE_DIR": str(tmp_path)}
    assert run_python(code.format(change="panels._NOISE = -np.inf"), apart) == "0 False\n"

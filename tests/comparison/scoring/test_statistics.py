import numpy as np
import pytest
import scipy.stats
from hypothesis import given, strategies as st

from kfipm.comparison.scoring import statistics


def test_shifted_geometric_mean():
    assert statistics.shifted_geometric_mean(np.array([1.0, 7.0]), 1.0) == pytest.approx(3.0)


def test_ratios_are_the_paired_t_test_corrected_for_all_pairs():
    costs = np.random.default_rng(1).lognormal(3, 0.2, (5, 30)) * [[1], [1], [1.2], [1.3], [0.8]]
    table = statistics.paired_ratios(costs, 1.0, versus=1)
    for row in (0, 2, 3, 4):
        test = scipy.stats.ttest_rel(np.log1p(costs[row]), np.log1p(costs[1]))
        assert table[row, 3] == pytest.approx(min(1, 10 * test.pvalue))
        assert table[row, 1:3] == pytest.approx(np.exp(test.confidence_interval(1 - 0.05 / 10)))


def test_equal_kernels_rarely_seem_to_differ_even_from_the_lucky_leader():
    random, false_alarms = np.random.default_rng(2), 0
    for _ in range(400):
        costs = np.round(random.lognormal(3.5, 0.1, (33, 20)) * random.lognormal(0, 0.4, 20))
        leader = statistics.shifted_geometric_mean(costs, 1.0).argmin()
        false_alarms += (statistics.paired_ratios(costs, 1.0, leader)[:, 3] < 0.05).any()
    assert false_alarms <= 0.05 * 400


def test_identical_counts_do_not_differ_and_few_problems_are_not_tested():
    costs = np.array([[10.0, 20, 30, 40, 50]] * 2)
    assert statistics.paired_ratios(costs, 1.0, 0)[1].tolist() == [1, 1, 1, 1]
    assert np.isnan(statistics.paired_ratios(costs[:, :4], 1.0, 0)[1, 1:]).all()


@given(st.lists(st.tuples(st.integers(0, 1000), st.booleans()), min_size=2, max_size=8))
def test_failing_never_pays(runs):
    costs = np.array([[float(cost)] for cost, _ in runs])
    solved = np.array([[is_solved] for _, is_solved in runs])
    steps = statistics.charged_steps(costs, solved)
    seconds = statistics.charged_seconds(costs, solved, time_limit=60)
    assert (steps[solved] == costs[solved]).all()
    assert (steps[~solved] > costs[solved].max(initial=-1)).all()
    assert (seconds[~solved] >= costs[solved].max(initial=60)).all()
    assert not statistics.winners(costs, solved)[~solved].any()
    if not solved.any():
        assert len(set(steps.flat)) == 1


def test_ties_win_and_failures_never_reach_the_profile():
    costs = np.array([[10.0, 4, 1], [10, 8, 1], [1, 2, 1]])
    solved = np.array([[True, True, False], [True, True, False], [False, True, False]])
    assert statistics.winners(costs, solved).sum(axis=1).tolist() == [1, 1, 1]
    ratios = statistics.performance_ratios(costs, solved, 1.0)
    assert ratios.tolist() == [[1, 2, np.inf], [1, 4, np.inf], [np.inf, 1, np.inf]]

"""How far the rankings of the same kernels on two sets of problems agree."""

import numpy as np
from scipy.stats import rankdata

from kfipm import Comparison
from kfipm._support.arrays import Floats
from kfipm.comparison.scoring import statistics
from kfipm.comparison.scoring.referee import SOLVED

_DRAWS = 2000


def log_costs(comparison: Comparison, kernels: list[str]) -> Floats:
    """What the ranking averages, with a row per kernel and a column per problem."""
    rows = {kernel: [] for kernel in kernels}
    for run in comparison.runs:
        rows[run["contender"]].append((run["steps"] or 0, run["outcome"] == SOLVED))
    steps, solved = np.array(list(rows.values()), float).transpose(2, 0, 1)
    return np.log(statistics.charged_steps(steps, solved > 0) + statistics.STEP_SHIFT)


def between(first: Floats, second: Floats) -> tuple[float, float, float]:
    """Spearman's ρ, and its 95% interval when each set's problems are drawn with replacement."""
    random = np.random.default_rng(0)
    drawn = [
        costs[:, random.integers(costs.shape[1], size=(_DRAWS, costs.shape[1]))]
        for costs in (first, second)
    ]
    low, high = np.nanquantile(_spearman(*drawn), [0.025, 0.975])
    return float(_spearman(first, second)), low, high


def within(costs: Floats) -> float:
    """The median ρ between two random halves of one set: what the choice of problems explains."""
    orders = np.random.default_rng(0).random((_DRAWS, costs.shape[1])).argsort(axis=1)
    return float(np.nanmedian(_spearman(*np.array_split(costs[:, orders], 2, axis=-1))))


def _spearman(first: Floats, second: Floats) -> Floats:
    """Kernels run along the first axis, and problems along the last. Ties share their ranks."""
    middle = (len(first) + 1) / 2
    a, b = (rankdata(costs.mean(axis=-1).round(9), axis=0) - middle for costs in (first, second))
    with np.errstate(invalid="ignore"):  # Where all kernels tie.
        return (a * b).sum(axis=0) / np.sqrt((a * a).sum(axis=0) * (b * b).sum(axis=0))

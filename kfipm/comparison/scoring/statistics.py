"""Summaries of a table of costs, with a row per contender and a column per problem.

A cost of NaN marks a problem that the contender cannot take. It enters no mean and no ratio.
"""

import math

import numpy as np
from scipy.special import stdtr, stdtrit

from kfipm._support.arrays import Flags, Floats

STEP_SHIFT = 1.0
TIME_SHIFT = 0.01
CONFIDENCE = 0.95
FEWEST_PROBLEMS = 5


def shifted_geometric_mean(costs: Floats, shift: float) -> Floats:
    """Neither the hardest problem rules this mean nor, thanks to the shift, the easiest."""
    return np.exp(_mean(np.log(costs + shift))) - shift


def charged_steps(steps: Floats, solved: Flags) -> Floats:
    """A failed run costs twice the problem's slowest success, or its own steps if that is more.

    Where nobody succeeded, all pay the same, so that giving up early gains nothing.
    """
    slowest = np.where(solved, np.maximum(steps, 1), 0).max(axis=0)
    charge = np.where(solved.any(axis=0), 2 * slowest, steps.max(axis=0))
    return np.where(solved, steps, np.maximum(charge, steps))


def charged_seconds(seconds: Floats, solved: Flags, time_limit: float) -> Floats:
    """A failed run costs the time limit, and never less than a success on that problem."""
    slowest = np.where(solved, seconds, 0).max(axis=0)
    return np.where(solved, seconds, np.maximum(time_limit, slowest))


def winners(costs: Floats, solved: Flags) -> Flags:
    """Who solved each problem at the least cost. A tie is a win for each."""
    return solved & (costs == np.where(solved, costs, np.inf).min(axis=0))


def performance_ratios(costs: Floats, solved: Flags, least: float) -> Floats:
    """Dolan and Moré's cost over the best cost on each problem; infinite for a failure."""
    costs = np.where(solved, np.maximum(costs, least), np.inf)
    best = costs.min(axis=0)
    return costs / np.where(np.isfinite(best), best, 1.0)


def paired_ratios(costs: Floats, shift: float, versus: int) -> Floats:
    """Each contender against contender `versus`: rows of ratio, low, high and p-value.

    This is the paired t-test on log(cost + shift), the very quantity that the ranking averages.
    Bonferroni's correction is over all pairs of contenders, since `versus` may be chosen after
    seeing the results. Each pair is compared on the problems that both take. With too few of those,
    only the ratio is given, and the rest is NaN.
    """
    logs = np.log(costs + shift)
    differences = logs - logs[versus]
    mean, problems = _mean(differences), (~np.isnan(differences)).sum(axis=1)
    table = np.full((len(costs), 4), np.nan)
    table[:, 0] = np.exp(mean)
    pairs = math.comb(int((~np.isnan(costs)).any(axis=1).sum()), 2)
    if not pairs:
        return table
    freedom = np.where(problems < FEWEST_PROBLEMS, np.nan, problems - 1)
    error = np.sqrt(_mean((differences - mean[:, None]) ** 2) / freedom)
    margin = error * -stdtrit(freedom, (1 - CONFIDENCE) / (2 * pairs))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        t = np.where(mean == 0, 0.0, np.abs(mean) / error)
        table[:, 1], table[:, 2] = np.exp(mean - margin), np.exp(mean + margin)
    table[:, 3] = np.minimum(1.0, 2 * pairs * stdtr(freedom, -t))
    table[versus, 1:] = np.nan
    return table


def _mean(values: Floats) -> Floats:
    """Along the last axis and without the NaNs. It is NaN where there is nothing else."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=-1) / (~np.isnan(values)).sum(axis=-1)

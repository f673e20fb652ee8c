"""The search for the α that minimises Ψ on a line, which supplies the slope and the curvature.

It is Newton's method on (α_max − α)·dΨ/dα, which takes out a barrier's pole, inside a bracket.
"""

import math
from typing import NamedTuple

from kfipm._support.compiler.jit import jit_pass

# A Newton step this small, relative to the room on either side, ends the search.
_CONVERGED = 1e-3
# A minimum this near the boundary is on it, as happens with a finite barrier.
_ON_BOUNDARY = 1e-10
_MOST_TRIALS = 120


class Search(NamedTuple):
    """`alpha` is the next trial, or the answer once the search is over."""

    is_over: bool
    alpha: float
    low: float
    high: float
    last_move: float
    trials: int
    last_slope: float  # Its size before a Newton step, and 0 after any other move.


@jit_pass
def begin(alpha_max: float) -> Search:
    return Search(False, min(1.0, 0.9 * alpha_max), 0.0, alpha_max, math.inf, 0, 0.0)


@jit_pass
def advance(search: Search, alpha_max: float, slope: float, curvature: float) -> Search:
    _, alpha, low, high, last_move, trials, last_slope = search
    if slope < 0:
        low = alpha
    else:
        high = alpha
    room = alpha_max - alpha
    if room < _ON_BOUNDARY * alpha:
        return Search(True, alpha_max, low, high, last_move, trials, 0.0)
    move = -slope / (curvature - slope / room)
    small = abs(move) <= _CONVERGED * min(alpha, room) and 0 < curvature < math.inf
    # High on a steep barrier every Newton step is small, so the slope must have fallen too.
    is_shrinking = abs(slope) < last_slope and abs(move) < 0.1 * abs(last_move)
    if small and (is_shrinking or abs(move) <= 1e-9 * alpha):
        return Search(True, alpha + move, low, high, move, trials, 0.0)
    is_newton = low < alpha + move < high and abs(move) <= 0.7 * abs(last_move)
    if not is_newton:
        move = (0.5 * (low + high) if high < math.inf else 2.0 * alpha) - alpha
    is_over = trials + 1 == _MOST_TRIALS
    following = low if is_over and low > 0 else alpha + move
    return Search(is_over, following, low, high, move, trials + 1, abs(slope) if is_newton else 0.0)

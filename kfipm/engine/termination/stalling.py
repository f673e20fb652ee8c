"""Noticing that rounding has taken over a run on the embedding."""

import math

# In exact arithmetic the error or τₑ/κₑ falls with the gap. A run has stalled if neither does while
# the gap falls by this factor, or during this many directions that could not be made accurate.
_GAP_FALL = 1e-9
_MOST_INACCURATE = 20
_LEAST_RATIO = 1e-30


class StallWatch:
    def __init__(self, gap: float) -> None:
        self._error = self._ratio = math.inf
        self._gap, self._inaccurate = gap, 0

    def has_stalled(self, error: float, ratio: float, gap: float, inaccurate: int) -> bool:
        """`error` is that of the iterate as a solution, and `ratio` is τₑ/κₑ."""
        if error < 0.9 * self._error or _LEAST_RATIO < ratio < 0.5 * self._ratio:
            self._error, self._ratio = error, min(ratio, self._ratio)
            self._gap, self._inaccurate = gap, inaccurate
        return gap < _GAP_FALL * self._gap or inaccurate - self._inaccurate > _MOST_INACCURATE

"""The record of a run, one row per Newton step, in bounded memory."""

import math
from struct import Struct

import attrs
import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm.engine.methods.events import Step, Update

MOST_ROWS = 100_000
_COLUMNS = 10
_ROW = Struct(f"{_COLUMNS}d")


@attrs.frozen(eq=False, repr=False)
class Trace:
    """The Newton steps of a solve, as arrays with one entry for each.

    Attributes
    ----------
    iteration, outer : ndarray
        The step's number, from 1, and its outer iteration.
    mu, psi_before, psi_after, sigma, alpha : ndarray
        μ, Ψ before and after the step, σ before it, and its length.
    gap, primal_residual, dual_residual : ndarray
        After the step: the gap in the objective's units, and the norms of the scaled residuals.
    stride : int
        Past 100,000 steps, only every `stride`-th is kept, and the last.
    max_psi_after_update, max_inner_iterations
        The largest Ψ after a μ-update, and the most steps in one outer iteration.
    min_decrease_ratio, min_default_decrease_ratio : float
        The least fall in Ψ, over ασ² and over σ²/ψ″(ρ(2σ)). These four extremes are exact over
        all steps but those of centring, however large the stride.
    """

    iteration: Indices
    outer: Indices
    mu: Floats
    psi_before: Floats
    psi_after: Floats
    sigma: Floats
    alpha: Floats
    gap: Floats
    primal_residual: Floats
    dual_residual: Floats
    stride: int
    max_psi_after_update: float
    max_inner_iterations: int
    min_decrease_ratio: float
    min_default_decrease_ratio: float

    def __len__(self) -> int:
        return len(self.iteration)

    def __repr__(self) -> str:
        return f"<Trace of {len(self)} rows, stride {self.stride}>"


class Recorder:
    def __init__(self) -> None:
        self._rows = bytearray()
        self._last = b""
        self._stride = 1
        self._max_psi = 0.0
        self._inner = self._max_inner = 0
        self._least_ratio = self._least_default_ratio = math.inf

    def update(self, update: Update) -> None:
        self._inner = 0
        if update.outer > 0:
            self._max_psi = max(self._max_psi, update.after.psi)

    def step(
        self, iteration: int, outer: int, step: Step, errors: tuple[float, float, float]
    ) -> None:
        before, after, alpha = step.before, step.after, step.alpha
        sigma, default_step = before.sigma, before.default_step
        gap, primal, dual = errors
        self._last = _ROW.pack(
            iteration, outer, after.mu, before.psi, after.psi, sigma, alpha, gap, primal, dual
        )
        if (iteration - 1) % self._stride == 0:
            self._rows += self._last
            if len(self._rows) > _ROW.size * MOST_ROWS:
                self._rows = bytearray(self._table()[::2].tobytes())
                self._stride *= 2
        if outer > 0 and sigma > 0:
            self._inner += 1
            if self._inner > self._max_inner:
                self._max_inner = self._inner
            fall = (before.psi - after.psi) / sigma / sigma
            if fall < self._least_ratio * alpha:
                self._least_ratio = fall / alpha
            if fall < self._least_default_ratio * default_step:
                self._least_default_ratio = fall / default_step

    def finish(self, *, has_updates: bool) -> Trace:
        """The extremes mean something only for a method that lowers μ by the share θ."""
        if not self._rows.endswith(self._last):
            self._rows += self._last
        iteration, outer, mu, before, after, sigma, alpha, gap, primal, dual = (
            self._table().T.copy()
        )
        return Trace(
            *(iteration.astype(int), outer.astype(int), mu, before, after, sigma, alpha),
            *(gap, primal, dual),
            stride=self._stride,
            max_psi_after_update=self._max_psi if has_updates else math.nan,
            max_inner_iterations=self._max_inner if has_updates else 1,
            min_decrease_ratio=self._least_ratio if has_updates else math.nan,
            min_default_decrease_ratio=self._least_default_ratio if has_updates else math.nan,
        )

    def _table(self) -> Floats:
        return np.frombuffer(bytes(self._rows)).reshape(-1, _COLUMNS)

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
    """Every `stride`-th step and the last. The extremes are exact over all steps but centring."""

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
    min_decrease_ratio: float  # of the fall in Ψ to ασ²
    min_default_decrease_ratio: float  # of the fall in Ψ to σ²/ψ″(ρ(2σ))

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
            self._max_psi = max(self._max_psi, update.psi_after)

    def step(self, iteration: int, step: Step, errors: tuple[float, float, float]) -> None:
        before, after, sigma, alpha = step.psi_before, step.psi_after, step.sigma, step.alpha
        self._last = _ROW.pack(iteration, step.outer, step.mu, before, after, sigma, alpha, *errors)
        if (iteration - 1) % self._stride == 0:
            self._rows += self._last
            if len(self._rows) > _ROW.size * MOST_ROWS:
                self._rows = bytearray(self._table()[::2].tobytes())
                self._stride *= 2
        if step.outer > 0 and sigma > 0:
            self._inner += 1
            if self._inner > self._max_inner:
                self._max_inner = self._inner
            fall = (before - after) / sigma / sigma
            if fall < self._least_ratio * alpha:
                self._least_ratio = fall / alpha
            if fall < self._least_default_ratio * step.default_step:
                self._least_default_ratio = fall / step.default_step

    def finish(self, *, follows_theory: bool) -> Trace:
        if not self._rows.endswith(self._last):
            self._rows += self._last
        iteration, outer, mu, before, after, sigma, alpha, gap, primal, dual = (
            self._table().T.copy()
        )
        return Trace(
            *(iteration.astype(int), outer.astype(int), mu, before, after, sigma, alpha),
            *(gap, primal, dual),
            stride=self._stride,
            max_psi_after_update=self._max_psi if follows_theory else math.nan,
            max_inner_iterations=self._max_inner if follows_theory else 1,
            min_decrease_ratio=self._least_ratio if follows_theory else math.nan,
            min_default_decrease_ratio=self._least_default_ratio if follows_theory else math.nan,
        )

    def _table(self) -> Floats:
        return np.frombuffer(bytes(self._rows)).reshape(-1, _COLUMNS)

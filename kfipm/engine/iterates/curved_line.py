"""Ψ along a line in curved cones, where each value takes new eigenvalues."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import attrs
import numpy as np

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.iterates.line import LineOrigin
from kfipm.engine.iterates.minimising import advance, begin
from kfipm.kernels.compiled.native import PSI, Native, evaluate
from kfipm.linalg.vectors import total

# The derivatives of Ψ come from differences, over this share of the room on either side. The exact
# ones would need eigenvectors, which cost more than the two further values do.
_SPACING = 1e-4


@attrs.define(eq=False)
class CurvedLine(LineOrigin, ABC):
    """It ends at the cone's boundary, or at `_longest` if that comes first."""

    kappa: ClassVar[float] = 0.0
    _longest: float

    @property
    @abstractmethod
    def _boundary(self) -> float: ...

    @abstractmethod
    def _products(self, alpha: float) -> Floats:
        """The eigenvalues μv² after this step. Not all are positive if it leaves the cone."""

    @property
    def alpha_max(self) -> float:
        return min(self._boundary, self._longest)

    def psi_at(self, alpha: float) -> float:
        return self._psi_inside(alpha) if alpha < self.alpha_max else math.inf

    def minimiser(self) -> float:
        boundary = self._boundary
        search = begin(boundary)
        while not search.is_over and search.low < self._longest:
            alpha = search.alpha
            h = _SPACING * min(alpha, boundary - alpha)
            before, here, after = np.array([self._psi_inside(alpha + k * h) for k in (-1, 0, 1)])
            slope, curvature = (after - before) / (2 * h), (after - 2 * here + before) / (h * h)
            search = advance(search, boundary, slope, curvature)
        return min(search.alpha, self._longest)

    def _psi_inside(self, alpha: float) -> float:
        products = self._products(alpha)
        if not products.min() > 0:
            return math.inf
        return _psi(*self.kernel.native, np.sqrt(products / self.mu), products)


@jit_pass
def _psi(address: int, parameters: Floats, v: Floats, work: Floats) -> float:
    evaluate(Native(address, parameters), int(PSI), v, work)
    return total(work)

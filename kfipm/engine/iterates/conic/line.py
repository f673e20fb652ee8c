"""Ψ along a Newton direction of a conic program."""

import math
from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.conic.direction import Direction
from kfipm.engine.iterates.conic.layout import Layout
from kfipm.engine.iterates.curved_line import CurvedLine

# From z and w, of a point or of a direction, to its x and s.
Unscale: TypeAlias = Callable[[Floats, Floats], tuple[Floats, Floats]]


@attrs.define(eq=False)
class ConicLine(CurvedLine):
    """Implements `Line`."""

    _layout: Layout
    _point: Floats
    _direction: Direction
    _unscale: Unscale

    @property
    def _boundary(self) -> float:
        return self._direction.alpha_max

    @property
    def x(self) -> Floats:
        return self._unscale(*self._point[:2])[0]

    @property
    def s(self) -> Floats:
        return self._unscale(*self._point[:2])[1]

    @property
    def delta_x(self) -> Floats:
        return self._unscale(*self._direction.vector[:2])[0]

    @property
    def delta_s(self) -> Floats:
        return self._unscale(*self._direction.vector[:2])[1]

    @property
    def dx(self) -> Floats:
        return self._side(is_dual=False)

    @property
    def ds(self) -> Floats:
        return self._side(is_dual=True)

    def _products(self, alpha: float) -> Floats:
        return self._layout.cone.products(*self._direction.scaled_after(alpha, alpha))

    def _side(self, *, is_dual: bool) -> Floats:
        layout = self._layout
        of_z, of_w = map(layout.cone.diagonal, self._direction.scaled)
        return np.where(layout.is_row_eigenvalue == is_dual, of_z, of_w) / math.sqrt(self.mu)

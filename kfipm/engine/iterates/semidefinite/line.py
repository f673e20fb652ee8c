"""Ψ along a Newton direction of a standard form's embedding."""

import math

import attrs
import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.curved_line import CurvedLine
from kfipm.engine.iterates.semidefinite import spectra
from kfipm.engine.iterates.semidefinite.newton import Direction
from kfipm.engine.iterates.semidefinite.point import Point


@attrs.define(eq=False)
class SemidefiniteLine(CurvedLine):
    """Implements `Line`. Its x is the user's primal side, which may be the standard form's s."""

    _point: Point
    _direction: Direction
    _to_boundary: float

    @property
    def x(self) -> Floats:
        return self._by_side(self._point.in_form())[0]

    @property
    def s(self) -> Floats:
        return self._by_side(self._point.in_form())[1]

    @property
    def delta_x(self) -> Floats:
        return self._changes()[0]

    @property
    def delta_s(self) -> Floats:
        return self._changes()[1]

    @property
    def dx(self) -> Floats:
        return self._diagonals()[0]

    @property
    def ds(self) -> Floats:
        return self._diagonals()[1]

    @property
    def _boundary(self) -> float:
        return self._to_boundary

    def _products(self, alpha: float) -> Floats:
        point, D, products = self._point, self._direction.scaled, np.empty(len(self.v))
        spectra.products(point.form.blocks, point.eigenvalues, float(alpha), D, products)
        return products

    def _changes(self) -> tuple[Floats, Floats]:
        found = self._direction
        return self._by_side(self._point.placed(found.scaled_x, found.y, found.s))

    def _by_side(self, pair: Floats) -> tuple[Floats, Floats]:
        places = self._point.form.places
        x, s = np.where(places.is_row, pair[::-1], pair)[:, places.is_paired]
        return x, s

    def _diagonals(self) -> tuple[Floats, Floats]:
        form = self._point.form
        both = self._direction.scaled.reshape(2, -1)[:, form.diagonal] / math.sqrt(self.mu)
        if not form.x_is_primal:
            both[:, :-1] = both[::-1, :-1].copy()
        return both[0], both[1]

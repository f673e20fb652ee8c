"""The non-negative orthant. Its product is taken entry by entry, and an entry is an eigenvalue."""

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.cones.protocol import Spectrum


class Orthant:
    """Implements `Cone`. W is the diagonal matrix of the `weights` √(w/z)."""

    def __init__(self, size: int) -> None:
        self.size = self.rank = size
        self.point = self.eigenvalues = self.weights = np.ones(size)

    def rescale(self, z: Floats, w: Floats, scaled_z: Floats, scaled_w: Floats) -> None:
        root_z, root_w = np.sqrt(z), np.sqrt(w)
        self.point = self.eigenvalues = root_z * root_w
        self.weights = root_w / root_z

    def scale(self, u: Floats) -> Floats:
        return self.weights * u

    def compose(self, values: Floats) -> Floats:
        return values

    def diagonal(self, u: Floats) -> Floats:
        return u

    def product(self, a: Floats, b: Floats) -> Floats:
        return a * b

    def divide(self, u: Floats) -> Floats:
        return u / self.point

    def spectrum(self, u: Floats) -> Spectrum:
        return Spectrum(u, self.compose)

    def rates(self, u: Floats) -> Floats:
        return u / self.point

    def products(self, scaled_z: Floats, scaled_w: Floats) -> Floats:
        return scaled_z * scaled_w

"""The product of cones, whose vectors are those of its factors, one after the other."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.cones.protocol import Cone, Spectrum


class Product:
    """Implements `Cone`."""

    def __init__(self, cones: Sequence[Cone]) -> None:
        self._parts = list(zip(cones, _slices([cone.size for cone in cones]), strict=True))
        self._ranks = _slices([cone.rank for cone in cones])
        self.size, self.rank = self._parts[-1][1].stop, self._ranks[-1].stop
        self._gather()

    def rescale(self, z: Floats, w: Floats, scaled_z: Floats, scaled_w: Floats) -> None:
        for cone, own in self._parts:
            cone.rescale(z[own], w[own], scaled_z[own], scaled_w[own])
        self._gather()

    def compose(self, values: Floats) -> Floats:
        parts = zip(self._parts, self._ranks, strict=True)
        return np.concatenate([cone.compose(values[own]) for (cone, _), own in parts])

    def diagonal(self, u: Floats) -> Floats:
        return np.concatenate([cone.diagonal(u[own]) for cone, own in self._parts])

    def product(self, a: Floats, b: Floats) -> Floats:
        return np.concatenate([cone.product(a[own], b[own]) for cone, own in self._parts])

    def divide(self, u: Floats) -> Floats:
        return np.concatenate([cone.divide(u[own]) for cone, own in self._parts])

    def spectrum(self, u: Floats) -> Spectrum:
        spectra = [cone.spectrum(u[own]) for cone, own in self._parts]

        def compose(values: Floats) -> Floats:
            parts = zip(spectra, self._ranks, strict=True)
            return np.concatenate([spectrum.compose(values[own]) for spectrum, own in parts])

        return Spectrum(np.concatenate([spectrum.eigenvalues for spectrum in spectra]), compose)

    def rates(self, u: Floats) -> Floats:
        return np.concatenate([cone.rates(u[own]) for cone, own in self._parts])

    def products(self, scaled_z: Floats, scaled_w: Floats) -> Floats:
        parts = [cone.products(scaled_z[own], scaled_w[own]) for cone, own in self._parts]
        return np.concatenate(parts)

    def _gather(self) -> None:
        self.point = np.concatenate([cone.point for cone, _ in self._parts])
        self.eigenvalues = np.concatenate([cone.eigenvalues for cone, _ in self._parts])


def _slices(lengths: list[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(lengths, initial=0))]

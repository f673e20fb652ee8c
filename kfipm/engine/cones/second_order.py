"""Second-order cones: the vectors u = (u₀, ū) with u₀ ≥ ‖ū‖.

The eigenvalues are (u₀ ± ‖ū‖)/√2, with the eigenvectors (1, ±ū/‖ū‖)/√2. The identity is (√2, 0).
Only with these factors is the dot product the trace inner product, as the bounds require.
Each pass goes over all blocks; block k has the entries from starts[k] up to starts[k + 1].
"""

import math
from functools import partial

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.cones.protocol import Spectrum

_ROOT_HALF = math.sqrt(0.5)


class SecondOrder:
    """Implements `Cone`, for blocks of at least two entries.

    W is η times the hyperbolic rotation that takes (1, 0) to `centre`, whose determinant is one.
    """

    def __init__(self, sizes: Indices) -> None:
        self.starts = np.concatenate(([0], np.cumsum(sizes)))
        self.size, self.rank = int(self.starts[-1]), 2 * len(sizes)
        self.eta, self.centre = np.ones(len(sizes)), np.zeros(self.size)
        self.centre[self.starts[:-1]] = 1.0
        self.point = self.centre / _ROOT_HALF
        self.eigenvalues, self.compose = self.spectrum(self.point)

    def rescale(self, z: Floats, w: Floats, scaled_z: Floats, scaled_w: Floats) -> None:
        self.point = np.empty(self.size)
        _rescale(self.starts, z, w, scaled_z, scaled_w, self.eta, self.centre, self.point)
        self.eigenvalues, self.compose = self.spectrum(self.point)

    def scale(self, u: Floats) -> Floats:
        out = np.empty(self.size)
        _scale(self.starts, self.eta, self.centre, u, out)
        return out

    def expansion(self) -> Floats:
        """The vectors d, f and g with W² = diag(d) + ffᵀ − ggᵀ in each block."""
        d, f, g = out = np.empty((3, self.size))
        _expand(self.starts, self.eta, self.centre, d, f, g)
        return out

    def diagonal(self, u: Floats) -> Floats:
        signs = np.tile([1.0, -1.0], len(self.eta))
        along = np.add.reduceat(self.compose(signs) * u, self.starts[:-1])
        return _ROOT_HALF * np.repeat(u[self.starts[:-1]], 2) + signs * np.repeat(along, 2) / 2

    def product(self, a: Floats, b: Floats) -> Floats:
        out = np.empty(self.size)
        _product(self.starts, a, b, out)
        return out

    def divide(self, u: Floats) -> Floats:
        out = np.empty(self.size)
        _divide(self.starts, self.point, u, out)
        return out

    def spectrum(self, u: Floats) -> Spectrum:
        eigenvalues, axes = np.empty(self.rank), np.empty(self.size)
        _decompose(self.starts, u, eigenvalues, axes)
        return Spectrum(eigenvalues, partial(self._composed, axes))

    def rates(self, u: Floats) -> Floats:
        out = np.empty(self.rank)
        _rates(self.starts, self.point, u, out)
        return out

    def products(self, scaled_z: Floats, scaled_w: Floats) -> Floats:
        out = np.empty(self.rank)
        _products(self.starts, scaled_z, scaled_w, out)
        return out

    def _composed(self, axes: Floats, values: Floats) -> Floats:
        out = np.empty(self.size)
        _compose(self.starts, axes, values, out)
        return out


@jit_pass
def _tail_dot(a: Floats, b: Floats, head: int, end: int) -> float:
    total = 0.0
    for i in range(head + 1, end):
        total += a[i] * b[i]
    return total


@jit_pass
def _root_determinant(u: Floats, head: int, end: int) -> float:
    """√(u₀² − ‖ū‖²), or NaN outside the cone."""
    radius = math.sqrt(_tail_dot(u, u, head, end))
    return math.sqrt(u[head] - radius) * math.sqrt(u[head] + radius)


@jit_pass
def _rescale(
    starts: Indices,
    z: Floats,
    w: Floats,
    scaled_z: Floats,
    scaled_w: Floats,
    eta: Floats,
    centre: Floats,
    point: Floats,
) -> None:
    for k in range(len(eta)):
        head, end = starts[k], starts[k + 1]
        # The determinants and zᵀw cancel near the boundary, but not in the scaled pair.
        size_z = _root_determinant(scaled_z, head, end) / eta[k]
        size_w = _root_determinant(scaled_w, head, end) * eta[k]
        gap = scaled_z[head] * scaled_w[head] + _tail_dot(scaled_z, scaled_w, head, end)
        gamma = math.sqrt(0.5 + 0.5 * gap / (size_z * size_w))
        head_z, head_w, size = z[head] / size_z, w[head] / size_w, math.sqrt(size_z * size_w)
        weight = size / (head_z + head_w + 2 * gamma)
        for i in range(head + 1, end):
            unit_z, unit_w = z[i] / size_z, w[i] / size_w
            centre[i] = (unit_w - unit_z) / (2 * gamma)
            point[i] = weight * ((gamma + head_z) * unit_w + (gamma + head_w) * unit_z)
        centre[head] = math.sqrt(1 + _tail_dot(centre, centre, head, end))
        point[head] = math.sqrt(size * size + _tail_dot(point, point, head, end))
        eta[k] = math.sqrt(size_w / size_z)


@jit_pass
def _scale(starts: Indices, eta: Floats, centre: Floats, u: Floats, out: Floats) -> None:
    for k in range(len(eta)):
        head, end = starts[k], starts[k + 1]
        along = _tail_dot(centre, u, head, end)
        out[head] = eta[k] * (centre[head] * u[head] + along)
        weight = u[head] + along / (1 + centre[head])
        for i in range(head + 1, end):
            out[i] = eta[k] * (u[i] + weight * centre[i])


@jit_pass
def _expand(starts: Indices, eta: Floats, centre: Floats, d: Floats, f: Floats, g: Floats) -> None:
    """W/η stretches one eigenvector of the centre by a = c₀ + ‖c̄‖, and the other by 1/a."""
    for k in range(len(eta)):
        head, end = starts[k], starts[k + 1]
        radius = math.sqrt(_tail_dot(centre, centre, head, end))
        stretch = centre[head] + radius
        d[head] = eta[k] * eta[k]
        f[head] = eta[k] * math.sqrt(radius * stretch)  # (a² − 1)/2 = a‖c̄‖
        g[head] = eta[k] * math.sqrt(radius / stretch)
        for i in range(head + 1, end):
            axis = centre[i] / radius if radius > 0 else 0.0
            d[i], f[i], g[i] = d[head], f[head] * axis, -g[head] * axis


@jit_pass
def _product(starts: Indices, a: Floats, b: Floats, out: Floats) -> None:
    for k in range(len(starts) - 1):
        head, end = starts[k], starts[k + 1]
        out[head] = _ROOT_HALF * (a[head] * b[head] + _tail_dot(a, b, head, end))
        for i in range(head + 1, end):
            out[i] = _ROOT_HALF * (a[head] * b[i] + b[head] * a[i])


@jit_pass
def _divide(starts: Indices, point: Floats, u: Floats, out: Floats) -> None:
    for k in range(len(starts) - 1):
        head, end = starts[k], starts[k + 1]
        first = point[head] * u[head] - _tail_dot(point, u, head, end)
        first /= _root_determinant(point, head, end) ** 2
        out[head] = first / _ROOT_HALF
        for i in range(head + 1, end):
            out[i] = (u[i] - first * point[i]) / (_ROOT_HALF * point[head])


@jit_pass
def _decompose(starts: Indices, u: Floats, eigenvalues: Floats, axes: Floats) -> None:
    for k in range(len(starts) - 1):
        head, end = starts[k], starts[k + 1]
        radius = math.sqrt(_tail_dot(u, u, head, end))
        eigenvalues[2 * k] = _ROOT_HALF * (u[head] + radius)
        eigenvalues[2 * k + 1] = _ROOT_HALF * (u[head] - radius)
        for i in range(head + 1, end):  # With equal eigenvalues any axis will do.
            axes[i] = u[i] / radius if radius > 0 else (1.0 if i == head + 1 else 0.0)


@jit_pass
def _compose(starts: Indices, axes: Floats, values: Floats, out: Floats) -> None:
    for k in range(len(starts) - 1):
        out[starts[k]] = _ROOT_HALF * (values[2 * k] + values[2 * k + 1])
        for i in range(starts[k] + 1, starts[k + 1]):
            out[i] = _ROOT_HALF * (values[2 * k] - values[2 * k + 1]) * axes[i]


@jit_pass
def _rotated(
    a: Floats, size: float, sign: float, u: Floats, head: int, end: int
) -> tuple[float, float]:
    """u₀ and ‖ū‖ after the hyperbolic rotation that takes (1, 0) to (a₀, sign·ā)/size."""
    along = sign * _tail_dot(a, u, head, end)
    weight, squares = sign * (u[head] + along / (size + a[head])) / size, 0.0
    for i in range(head + 1, end):
        squares += (u[i] + weight * a[i]) ** 2
    return (a[head] * u[head] + along) / size, math.sqrt(squares)


@jit_pass
def _rates(starts: Indices, point: Floats, u: Floats, out: Floats) -> None:
    for k in range(len(starts) - 1):
        size = _root_determinant(point, starts[k], starts[k + 1])
        first, radius = _rotated(point, size, -1.0, u, starts[k], starts[k + 1])
        out[2 * k], out[2 * k + 1] = (first + radius) / size, (first - radius) / size


@jit_pass
def _products(starts: Indices, z: Floats, w: Floats, out: Floats) -> None:
    for k in range(len(starts) - 1):
        head, end = starts[k], starts[k + 1]
        size_z, size_w = _root_determinant(z, head, end), _root_determinant(w, head, end)
        first, radius = _rotated(z, size_z, 1.0, w, head, end)
        out[2 * k] = 0.5 * size_z * (first + radius)
        out[2 * k + 1] = (0.5 * size_z * size_w) ** 2 / out[2 * k]

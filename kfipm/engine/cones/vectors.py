"""Second-order cones, which hold the vectors u = (u₀, ū) with u₀ ≥ ‖ū‖, and the orthant.

A second-order cone's eigenvalues are (u₀ ± ‖ū‖)/√2, with the eigenvectors (1, ±ū/‖ū‖)/√2. The
identity is (√2, 0). Only with these factors is the dot product the trace inner product, as the
bounds require. In the orthant an entry is an eigenvalue, and products are taken entry by entry.

Each pass goes over the second-order blocks, of which block k has the entries from starts[k] up to
starts[k + 1], and then over the orthant, which has the rest.
"""

import math
from functools import partial

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.cones.protocol import Spectrum
from kfipm.linalg.sparse import INDEX

_ROOT_HALF = math.sqrt(0.5)


class VectorCones:
    """Implements `Cone`, for second-order blocks of at least two entries and then an orthant.

    W is symmetric, with the eigenvalues `weights`. In the orthant they are √(w/z). In a block they
    are ηa and η/a for the eigenvectors (1, ±axis)/√2, and η for the rest. `into_frame` gives the
    coordinates in those eigenvectors. The head of a block of `axes` holds 1/(1 + |axis₁|).
    """

    def __init__(self, lengths: Indices, half_lines: int) -> None:
        self.starts = np.zeros(len(lengths) + 1, INDEX)
        self.starts[1:] = lengths.cumsum()
        self.size, self.rank = int(self.starts[-1]) + half_lines, 2 * len(lengths) + half_lines
        self.weights, self.axes = np.ones(self.size), np.zeros(self.size)
        self._eta, self._point_axes = np.ones(len(lengths)), np.zeros(self.size)
        identity = self.compose(np.ones(self.rank))
        self.rescale(identity, identity, identity, identity)

    def rescale(self, z: Floats, w: Floats, scaled_z: Floats, scaled_w: Floats) -> None:
        self.point, self.eigenvalues = np.empty(self.size), np.empty(self.rank)
        scaling = self._eta, self.axes, self.weights
        _rescale(self.starts, z, w, scaled_z, scaled_w, *scaling, self.point)
        _decompose(self.starts, self.point, self.eigenvalues, self._point_axes)

    def compose(self, values: Floats) -> Floats:
        return self._composed(self._point_axes, values)

    def diagonal(self, u: Floats) -> Floats:
        heads, end = self.starts[:-1], self.starts[-1]
        along = np.add.reduceat((self._point_axes * u)[:end], heads) if end else u[:0]
        both = _ROOT_HALF * np.column_stack((u[heads] + along, u[heads] - along))
        return np.append(both, u[end:])

    def product(self, a: Floats, b: Floats) -> Floats:
        out = np.empty(self.size)
        _product(self.starts, a, b, out)
        return out

    def divide(self, u: Floats) -> Floats:
        out = np.empty(self.size)
        _divide(self.starts, self.point, self.eigenvalues, u, out)
        return out

    def spectrum(self, u: Floats) -> Spectrum:
        eigenvalues, axes = np.empty(self.rank), np.empty(self.starts[-1])
        _decompose(self.starts, u, eigenvalues, axes)
        return Spectrum(eigenvalues, partial(self._composed, axes))

    def rates(self, u: Floats) -> Floats:
        out = np.empty(self.rank)
        _rates(self.starts, self.point, self.eigenvalues, self._point_axes, u, out)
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
def into_frame(axis: Floats, length: int, u: Floats, out: Floats) -> None:
    """A block's coordinates in the eigenvectors of W. All are pointers, and `out` may be `u`.

    Those at right angles to the axis are the columns of the reflection that takes it to ∓e₁.
    """
    along = 0.0
    for i in range(1, length):
        along += axis[i] * u[i]
    weight = (along + math.copysign(1.0, axis[1]) * u[1]) * axis[0]
    out[0], out[1] = _ROOT_HALF * (u[0] + along), _ROOT_HALF * (u[0] - along)
    for i in range(2, length):
        out[i] = u[i] - weight * axis[i]


@jit_pass
def out_of_frame(axis: Floats, length: int, u: Floats, out: Floats) -> None:
    """The inverse of `into_frame`."""
    across, along = 0.0, _ROOT_HALF * (u[0] - u[1])
    for i in range(2, length):
        across += axis[i] * u[i]
    out[0] = _ROOT_HALF * (u[0] + u[1])
    out[1], weight = along * axis[1] - math.copysign(1.0, axis[1]) * across, across * axis[0]
    for i in range(2, length):
        out[i] = u[i] + (along - weight) * axis[i]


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
    return math.sqrt((u[head] - radius) * (u[head] + radius)) if u[head] >= radius else math.nan


@jit_pass
def _unit_tail(u: Floats, head: int, end: int, axes: Floats) -> float:
    """Returns ‖ū‖. Where that is zero, any axis will do."""
    radius = math.sqrt(_tail_dot(u, u, head, end))
    inverse = 1 / radius if radius > 0 else 0.0
    for i in range(head + 1, end):
        axes[i] = u[i] * inverse
    if not radius > 0:
        axes[head + 1] = 1.0
    return radius


@jit_pass
def _rescale(
    starts: Indices,
    z: Floats,
    w: Floats,
    scaled_z: Floats,
    scaled_w: Floats,
    eta: Floats,
    axes: Floats,
    weights: Floats,
    point: Floats,
) -> None:
    """W/η is the hyperbolic rotation that takes (1, 0) to a point c, and a = c₀ + ‖c̄‖."""
    for k in range(len(eta)):
        head, end = starts[k], starts[k + 1]
        # The determinants and zᵀw cancel near the boundary, but not in the scaled pair.
        size_z = _root_determinant(scaled_z, head, end) / eta[k]
        size_w = _root_determinant(scaled_w, head, end) * eta[k]
        gap = scaled_z[head] * scaled_w[head] + _tail_dot(scaled_z, scaled_w, head, end)
        per_z, per_w, size = 1 / size_z, 1 / size_w, math.sqrt(size_z * size_w)
        gamma = math.sqrt(0.5 + 0.5 * gap * per_z * per_w)
        head_z, head_w = z[head] * per_z, w[head] * per_w
        weight, eta[k] = size / (head_z + head_w + 2 * gamma), size * per_z
        for i in range(head + 1, end):
            unit_z, unit_w = z[i] * per_z, w[i] * per_w
            axes[i], weights[i] = unit_w - unit_z, eta[k]  # 2γc̄
            point[i] = weight * ((gamma + head_z) * unit_w + (gamma + head_w) * unit_z)
        point[head] = math.sqrt(size * size + _tail_dot(point, point, head, end))
        radius = _unit_tail(axes, head, end, axes) / (2 * gamma)
        stretch = math.sqrt(1 + radius * radius) + radius
        weights[head], weights[head + 1] = eta[k] * stretch, eta[k] / stretch
        axes[head] = 1 / (1 + abs(axes[head + 1]))
    for i in range(starts[-1], len(point)):
        root_z, root_w = math.sqrt(z[i]), math.sqrt(w[i])
        point[i], weights[i] = root_z * root_w, root_w / root_z


@jit_pass
def _product(starts: Indices, a: Floats, b: Floats, out: Floats) -> None:
    for k in range(len(starts) - 1):
        head, end = starts[k], starts[k + 1]
        out[head] = _ROOT_HALF * (a[head] * b[head] + _tail_dot(a, b, head, end))
        for i in range(head + 1, end):
            out[i] = _ROOT_HALF * (a[head] * b[i] + b[head] * a[i])
    for i in range(starts[-1], len(out)):
        out[i] = a[i] * b[i]


@jit_pass
def _divide(starts: Indices, point: Floats, eigenvalues: Floats, u: Floats, out: Floats) -> None:
    for k in range(len(starts) - 1):
        head, end = starts[k], starts[k + 1]
        first = point[head] * u[head] - _tail_dot(point, u, head, end)
        first /= 2 * eigenvalues[2 * k] * eigenvalues[2 * k + 1]
        out[head], inverse = first * (1 / _ROOT_HALF), 1 / (_ROOT_HALF * point[head])
        for i in range(head + 1, end):
            out[i] = (u[i] - first * point[i]) * inverse
    for i in range(starts[-1], len(out)):
        out[i] = u[i] / point[i]


@jit_pass
def _decompose(starts: Indices, u: Floats, eigenvalues: Floats, axes: Floats) -> None:
    for k in range(len(starts) - 1):
        radius = _unit_tail(u, starts[k], starts[k + 1], axes)
        eigenvalues[2 * k] = _ROOT_HALF * (u[starts[k]] + radius)
        eigenvalues[2 * k + 1] = _ROOT_HALF * (u[starts[k]] - radius)
    orthant, of_orthant = u[starts[-1] :], eigenvalues[2 * len(starts) - 2 :]
    for i in range(len(orthant)):
        of_orthant[i] = orthant[i]


@jit_pass
def _compose(starts: Indices, axes: Floats, values: Floats, out: Floats) -> None:
    for k in range(len(starts) - 1):
        out[starts[k]] = _ROOT_HALF * (values[2 * k] + values[2 * k + 1])
        radius = _ROOT_HALF * (values[2 * k] - values[2 * k + 1])
        for i in range(starts[k] + 1, starts[k + 1]):
            out[i] = radius * axes[i]
    orthant, of_orthant = out[starts[-1] :], values[2 * len(starts) - 2 :]
    for i in range(len(orthant)):
        orthant[i] = of_orthant[i]


@jit_pass
def _rates(
    starts: Indices, point: Floats, eigenvalues: Floats, axes: Floats, u: Floats, out: Floats
) -> None:
    """In the eigenvectors of λ a block is like a matrix of order 2, scaled by λ^(−1/2) twice."""
    for k in range(len(starts) - 1):
        head, end = starts[k], starts[k + 1]
        along, across = _tail_dot(axes, u, head, end), 0.0
        for i in range(head + 1, end):
            across += (u[i] - along * axes[i]) ** 2
        inverse = 1 / (eigenvalues[2 * k] * eigenvalues[2 * k + 1])
        first = _ROOT_HALF * (u[head] + along) * (eigenvalues[2 * k + 1] * inverse)
        second = _ROOT_HALF * (u[head] - along) * (eigenvalues[2 * k] * inverse)
        radius = math.sqrt(0.25 * (first - second) ** 2 + 0.5 * across * inverse)
        out[2 * k], out[2 * k + 1] = (first + second) / 2 + radius, (first + second) / 2 - radius
    orthant, own, of_orthant = u[starts[-1] :], point[starts[-1] :], out[2 * len(starts) - 2 :]
    for i in range(len(orthant)):
        of_orthant[i] = orthant[i] / own[i]


@jit_pass
def _products(starts: Indices, z: Floats, w: Floats, out: Floats) -> None:
    for k in range(len(starts) - 1):
        head, end = starts[k], starts[k + 1]
        size_z, size_w = _root_determinant(z, head, end), _root_determinant(w, head, end)
        # w after the hyperbolic rotation that takes (1, 0) to z/size_z
        along, squares = _tail_dot(z, w, head, end), 0.0
        weight = (w[head] + along / (size_z + z[head])) / size_z
        for i in range(head + 1, end):
            squares += (w[i] + weight * z[i]) ** 2
        out[2 * k] = 0.5 * (z[head] * w[head] + along + size_z * math.sqrt(squares))
        out[2 * k + 1] = (0.5 * size_z * size_w) ** 2 / out[2 * k]
    of_z, of_w, of_orthant = z[starts[-1] :], w[starts[-1] :], out[2 * len(starts) - 2 :]
    for i in range(len(of_z)):
        of_orthant[i] = of_z[i] * of_w[i]

"""A point of the self-dual embedding of a standard form, with its scaling and its residuals."""

import math

import numpy as np

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.iterates.semidefinite import blocks
from kfipm.engine.iterates.semidefinite.standard_form import StandardForm
from kfipm.engine.transforms.conic.form import sums
from kfipm.linalg.sparse import product
from kfipm.linalg.vectors import dot


class Point:
    """x and s are plain vectors, and `eigenvalues` are those of Λ. It never changes.

    The residuals are ρ_p = Ax − bτₑ and ρ_d = cτₑ − Aᵀy − s.
    """

    def __init__(
        self,
        form: StandardForm,
        plain: tuple[Floats, Floats, Floats],
        frames: Floats,
        eigenvalues: Floats,
    ) -> None:
        """The orthant's `frames` and `eigenvalues` are filled in here."""
        self.form, self.frames, self.eigenvalues = form, frames, eigenvalues
        self.x, self.y, self.s = x, y, s = plain
        _scale_orthant(len(x) - len(form.blocks.rows), x, s, frames, eigenvalues)
        self.tau_e, self.kappa_e, self.gap = x[-1], s[-1], dot(eigenvalues, eigenvalues)
        self.Ax = product(form.A, x)
        self.primal = self.Ax - self.tau_e * form.b
        self.dual = self.tau_e * form.c - product(form.columns, y) - s
        self.dual[-1] = 0.0
        self.primal_norm = math.sqrt(dot(self.primal, self.primal))
        self.dual_norm = math.sqrt(dot(self.dual, self.dual))

    def scaled(self) -> Floats:
        """Λ, in whole matrices."""
        scaled = np.zeros(self.form.scaled_size)
        scaled[self.form.diagonal] = self.eigenvalues
        return scaled

    def in_form(self) -> Floats:
        """The rows z and w of the form that it came from, each with τₑ or κₑ at its end."""
        return self.placed(self.scaled(), self.y, self.s)

    def placed(self, scaled_x: Floats, y: Floats, s: Floats) -> Floats:
        """As `in_form`, for any vectors in this point's scaling."""
        places, layout = self.form.places, self.form.blocks
        z, w = pair = np.zeros((2, len(places.is_row)))
        blocks.unscale_whole(layout, self.frames, scaled_x, places.matrices, z)
        w[:] = sums(places.targets, places.weights * s[places.sources], len(w))
        x = self.frames[layout.frames[-1] :] * scaled_x[layout.scaled[-1] :]
        s, count = s[layout.plain[-1] :], len(places.orthant)
        z[places.y], pair[:, -1] = y, (x[-1], s[-1])
        z[places.orthant], w[places.orthant] = x[:count], s[:count]
        z[places.slacks], w[places.slacks] = s[count:-1], x[count:-1]
        return pair


def at_identity(form: StandardForm, of_x: Floats, of_s: Floats, y: Floats) -> Point:
    """X and S are multiples of I, with one for each block and each entry of the orthant."""
    layout, count = form.blocks, len(form.blocks.orders)
    orders, orthant = layout.orders, len(of_x) - count
    frames, (x, s) = np.zeros(layout.frames[-1] + orthant), np.zeros((2, len(form.c)))
    roots, owner = (of_x / of_s) ** 0.25, np.arange(count).repeat(orders)
    i = np.arange(len(owner)) - layout.spectral[owner]
    frames[layout.frames[owner] + i * (orders[owner] + 1)] = roots[owner]
    at = layout.frames[:-1] + orders * orders
    for block, v in form.vectors:
        frames[at[block] : at[block] + len(v)] = roots[block] * v
        at[block] += len(v)
    (diagonal,) = (layout.rows == layout.columns).nonzero()
    is_own = layout.rows[diagonal] < orders.repeat(layout.widths)
    x[diagonal], s[diagonal[is_own]] = of_x[:count].repeat(layout.widths), of_s[owner]
    x[-orthant:], s[-orthant:] = of_x[count:], of_s[count:]
    eigenvalues = np.concatenate((np.sqrt(of_x * of_s)[owner], np.empty(orthant)))
    return Point(form, (x, y, s), frames, eigenvalues)


@jit_pass
def _scale_orthant(count: int, x: Floats, s: Floats, frames: Floats, eigenvalues: Floats) -> None:
    for i in range(1, count + 1):
        of_x, of_s = np.sqrt(x[-i]), np.sqrt(s[-i])
        frames[-i], eigenvalues[-i] = of_x / of_s, of_x * of_s

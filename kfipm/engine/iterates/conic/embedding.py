"""The self-dual embedding of any conic program: its units and its starting point."""

import math

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.conic.equations import Equations
from kfipm.engine.iterates.conic.iterate import ConicIterate
from kfipm.engine.iterates.conic.ladder import Ladder
from kfipm.engine.iterates.conic.layout import Layout
from kfipm.engine.iterates.conic.newton import Newton
from kfipm.engine.iterates.conic.unknowns import W, Z
from kfipm.engine.iterates.rescues import Rescues
from kfipm.engine.iterates.starts import power_of_four
from kfipm.engine.transforms.conic.form import FREE, Form, in_order_of_kind
from kfipm.engine.transforms.conic.formulation import Formulation
from kfipm.engine.transforms.conic.scaling import equilibrated, rescaled
from kfipm.kernels.kernel import Kernel

# No pair starts with a product above this, however far away its bound is.
_LARGEST_PRODUCT = 100.0
# Where a matrix has no interior, its partner grows without bound. A path that starts below that
# growth bends along the boundary, and costs a centred method thousands of steps.
_HEADROOM = 4.0**7


def embed(
    formulation: Formulation, kernel: Kernel, rescues: Rescues, *, centred: bool, plain: bool
) -> tuple[Formulation, ConicIterate, float]:
    """Scale so that A, and least-squares guesses at both sides, are all of size one.

    The iterate starts near the guess, and if `centred` with v = e at μ = 1. The last result is
    the unit of the objective. A `plain` embedding has no geometric scaling and no headroom.
    """
    formulation = formulation.changed(in_order_of_kind(formulation.form))
    scale = equilibrated(formulation.form, geometric=not plain)
    form = formulation.form.scaled(scale)
    layout = Layout(form, embedded=True)
    equations = Equations(form, layout)
    primal, dual, primal_size, dual_size = _least_squares_guess(form, layout, equations)
    if centred and layout.stacks and not plain:  # It goes to the side of the matrices' w.
        if layout.is_row[layout.eliminated].mean() > 0.5:
            primal_size *= _HEADROOM
        else:
            dual_size *= _HEADROOM
    balance, size = math.sqrt(primal_size / dual_size), math.sqrt(primal_size * dual_size)
    scale *= np.where(form.is_row, 1 / balance, balance)
    formulation = formulation.changed(rescaled(formulation.form, scale, size))
    equations.weigh_quadratic(primal_size / dual_size)
    newton = Newton(formulation.form, layout, equations)
    newton.move_to(_start(form, layout, primal / primal_size, dual / dual_size, centred))
    return formulation, ConicIterate(newton, Ladder(newton, rescues, 1.0), kernel), size * size


def _least_squares_guess(
    form: Form, layout: Layout, equations: Equations
) -> tuple[Floats, Floats, float, float]:
    """As Mehrotra: the shortest x and slacks that fit b, and the shortest y and s that fit c.

    Each vector has its side's half of every pair: x or a slack, and s or y. Also their sizes.
    """
    is_row, zero = layout.is_row, np.zeros(layout.size)
    q, paired = np.append(form.q, 0.0), np.append(form.kind != FREE, False)
    equations.weigh_quadratic(0.0)
    equations.assemble()
    equations.factor(1e-8, 1e-10, free=0.01)
    found = equations.solve(np.where(is_row, -q, 0.0), zero)
    primal = np.where(is_row, found[W], found[Z])
    gradient = np.where(is_row, 0.0, q + np.append(form.times(found[Z] * ~is_row), 0.0))
    found = equations.solve(-gradient, zero)
    dual = np.where(is_row, found[Z], found[W])
    primal_size = _size(primal[~is_row | paired])
    dual_size = _size(dual[paired]) + _size(dual[is_row]) + 1e-6 * _size(gradient)
    curvature = _size(form.values[form.rows == form.columns])
    if primal_size == 0 and curvature > 0:
        primal_size = dual_size / curvature
    return primal, dual, power_of_four(primal_size), power_of_four(dual_size)


def _start(form: Form, layout: Layout, primal: Floats, dual: Floats, centred: bool) -> Floats:
    """Each block starts at a multiple of the identity, as large as its guess."""
    cone, paired, owners = layout.cone, layout.paired, layout.owners
    starts = form.starts
    ranks = np.bincount(owners, minlength=layout.size)[owners]

    def sizes(guess: Floats) -> Floats:
        squares = np.zeros(layout.size)
        squares[starts] = np.add.reduceat(guess * guess, starts)
        return np.maximum(np.sqrt(squares[owners] / ranks), 1.0)

    of_primal = sizes(primal)
    of_dual = 1 / of_primal if centred else np.minimum(sizes(dual), _LARGEST_PRODUCT / of_primal)
    is_row, point = layout.is_row_eigenvalue, np.zeros((4, layout.size))
    point[Z] = np.where(layout.is_row, dual, primal)
    point[::2, paired] = cone.compose(np.where(is_row, of_dual, of_primal))
    point[1::2, paired] = cone.compose(np.where(is_row, of_primal, of_dual))
    return point


def _size(vector: Floats) -> float:
    return math.sqrt(vector @ vector / max(1, len(vector)))

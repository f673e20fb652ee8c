"""The self-dual embedding of a standard form: its units and its starting point."""

import math

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.rescues import Rescues
from kfipm.engine.iterates.semidefinite import spectra
from kfipm.engine.iterates.semidefinite.iterate import SemidefiniteIterate
from kfipm.engine.iterates.semidefinite.newton import Newton
from kfipm.engine.iterates.semidefinite.point import Point, at_identity
from kfipm.engine.iterates.semidefinite.standard_form import standard_form
from kfipm.engine.iterates.starts import power_of_four
from kfipm.engine.transforms.conic.formulation import Formulation
from kfipm.engine.transforms.conic.scaling import equilibrated, rescaled
from kfipm.kernels.kernel import Kernel
from kfipm.linalg.sparse import product

# A row whose pivot in AAᵀ is under this share of its square depends on the others.
_DEPENDENT = 1e-11
# No pair starts with a product above this, however large its guesses are.
_LARGEST_PRODUCT = 100.0
# Where X has no interior, S grows without bound, but only about twofold in a step. So S starts at
# a multiple of its guess, by whether the guess at X is inside the cone, on its edge or outside it.
_INSIDE, _ON_EDGE, _OUTSIDE = 0.25, 4.0**11, 4.0**2
_EDGE = 1e-7
_FOR_CENTRED = 4.0**6  # Outside, since a centred method would creep along the boundary.
# On the edge y starts large enough, and must not follow the rounding of Ax any further out.
_DAMPING = 3e-13


def embed(
    formulation: Formulation, kernel: Kernel, rescues: Rescues, *, centred: bool
) -> tuple[Formulation, SemidefiniteIterate, float] | None:
    """As that of any conic program. None if there is no standard form with independent rows."""
    scale = equilibrated(formulation.form, geometric=True)
    if (form := standard_form(formulation.form.scaled(scale))) is None:
        return None
    newton, layout = Newton(form), form.blocks
    starts = np.concatenate((layout.scaled[:-1], np.arange(layout.scaled[-1], form.scaled_size)))
    ranks = np.concatenate((layout.orders, np.ones(len(starts) - len(layout.orders))))
    identity = at_identity(form, np.ones(len(starts)), np.ones(len(starts)), np.zeros(len(form.b)))
    newton.assemble(identity)
    squares = newton.gram.diagonal.copy()
    if not (newton.factor() and (newton.gram.diagonal**2 > _DEPENDENT * squares).all()):
        return None

    # As Mehrotra: the shortest x that fits b, and the shortest s that fits c.
    x, c = _shortest(newton, form.b), newton.scaled(form.c)
    y = newton.gram.solve(product(form.A, newton.unscaled(c)))
    s = c - newton.scaled(product(form.columns, y))
    of_x, of_s, n = np.add.reduceat(x * x, starts), np.add.reduceat(s * s, starts), ranks.sum()
    x_size = power_of_four(math.sqrt(of_x.sum() / n))
    sizes = math.sqrt(of_s.sum() / n), math.sqrt(y @ y / len(y)), 1e-6 * math.sqrt(c @ c / n)
    s_size, headroom = power_of_four(sum(sizes)), _headroom(newton, identity, x / x_size)

    form.b[:] /= x_size
    form.c[:] /= s_size
    balance = math.sqrt(x_size / s_size if form.x_is_primal else s_size / x_size)
    scale *= np.where(formulation.form.is_row, 1 / balance, balance)
    formulation = formulation.changed(rescaled(formulation.form, scale, math.sqrt(x_size * s_size)))

    of_x, of_s = np.sqrt(of_x / ranks) / x_size, np.sqrt(of_s / ranks) / s_size
    of_x = np.maximum(of_x, 1.0)
    of_s = 1 / of_x if centred else np.minimum(np.maximum(of_s, 1.0), _LARGEST_PRODUCT / of_x)
    if headroom == _ON_EDGE:
        newton.gram.damping = _DAMPING
    elif headroom == _OUTSIDE and centred:
        headroom = _FOR_CENTRED
    root = math.sqrt(headroom)
    start = at_identity(form, of_x / root, of_s * root, y / (s_size * root))
    return formulation, SemidefiniteIterate(newton, start, kernel, rescues), x_size * s_size


def _shortest(newton: Newton, b: Floats) -> Floats:
    """The shortest x with Ax = b, in whole matrices."""
    return newton.scaled(product(newton.form.columns, newton.gram.solve(b.copy())))


def _headroom(newton: Newton, identity: Point, x: Floats) -> float:
    """Judged at the solution of Ax = b that is nearest to I."""
    nearest = x - _shortest(newton, identity.Ax)
    least = 1 + spectra.rates(newton.form.blocks, identity.eigenvalues, nearest, False, _EDGE)[0]
    return _INSIDE if least > _EDGE else _ON_EDGE if least > -_EDGE else _OUTSIDE

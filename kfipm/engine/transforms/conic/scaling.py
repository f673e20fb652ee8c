"""Scales that bring the entries of M near to one. A cone takes a single scale, to stay a cone."""

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.transforms.conic.form import Change, Form
from kfipm.engine.transforms.scaling import balance, power_of_two

_GEOMETRIC_PASSES = 2
_RUIZ_PASSES = 2
# A column whose entries in A are tiny must not blow Q up. No diagonal entry of Q may end up over
# this multiple of their first decile.
_CURVATURE_RANGE = 1e4


def equilibrated(form: Form, *, geometric: bool) -> Floats:
    """Powers of two, so that nothing rounds."""
    labels = form.labels()
    in_a = form.is_row[form.rows] & ~form.is_row[form.columns]
    rows, columns = labels[form.rows[in_a]], labels[form.columns[in_a]]
    sizes, (scale, largest, smallest) = abs(form.values[in_a]), np.ones((3, labels[-1] + 1))
    on_diagonal = form.rows == form.columns
    in_q, curvature = labels[form.rows[on_diagonal]], form.values[on_diagonal]
    for sweep in range(_GEOMETRIC_PASSES + _RUIZ_PASSES):
        by_mean = geometric and sweep < _GEOMETRIC_PASSES
        _sweep(columns, rows, sizes, scale, largest, smallest, by_mean)
        if len(in_q):
            low = np.partition(curvature * scale[in_q] ** 2, len(in_q) // 10)[len(in_q) // 10]
            np.minimum.at(scale, in_q, np.sqrt(_CURVATURE_RANGE * low / curvature))
        _sweep(rows, columns, sizes, scale, largest, smallest, by_mean)
    return power_of_two(scale)[labels]


def rescaled(form: Form, scale: Floats, size: float = 1.0) -> Change:
    """The form in z/(scale·size) and w·scale/size."""
    new = form.scaled(scale)
    new.q[:] /= size
    return Change(
        new,
        lambda z, w, _: (z * (scale * size), w * (size / scale)),
        lambda z, w: (z / (scale * size), w * (scale / size)),
    )


@jit_pass
def _sweep(
    own: Indices,
    other: Indices,
    sizes: Floats,
    scale: Floats,
    largest: Floats,
    smallest: Floats,
    geometric: bool,
) -> None:
    for block in range(len(scale)):
        largest[block], smallest[block] = 0.0, np.inf
    for entry in range(len(sizes)):
        block, size = own[entry], sizes[entry] * scale[other[entry]]
        largest[block], smallest[block] = max(largest[block], size), min(smallest[block], size)
    for block in range(len(scale)):
        if largest[block] > 0:
            scale[block] = balance(largest[block], smallest[block], geometric)

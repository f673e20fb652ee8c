"""Scales that bring the entries of M near to one. A cone takes a single scale, to stay a cone."""

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.transforms.conic.form import Change, Form
from kfipm.engine.transforms.scaling import balance, power_of_two

_GEOMETRIC_PASSES = 2
_RUIZ_PASSES = 2


def equilibrated(form: Form, *, geometric: bool) -> Floats:
    """Powers of two, so that nothing rounds. Q counts only for a column that is in no row."""
    labels = form.labels()
    in_a = form.is_row[form.rows] & ~form.is_row[form.columns]
    rows, columns = labels[form.rows[in_a]], labels[form.columns[in_a]]
    sizes, (scale, largest, smallest) = abs(form.values[in_a]), np.ones((3, labels[-1] + 1))
    for sweep in range(_GEOMETRIC_PASSES + _RUIZ_PASSES):
        for own, other in ((columns, rows), (rows, columns)):
            by_mean = geometric and sweep < _GEOMETRIC_PASSES
            _sweep(own, other, sizes, scale, largest, smallest, by_mean)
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

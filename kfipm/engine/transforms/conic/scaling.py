"""Scales that bring the entries of M near to one. A cone takes a single scale, to stay a cone."""

import math

import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.transforms.conic.form import SECOND_ORDER, Change, Form
from kfipm.engine.transforms.scaling import balance, power_of_two
from kfipm.linalg.sparse import Sparse

_GEOMETRIC_PASSES = 2
_RUIZ_PASSES = 2
# An entry under this share of its block's largest is left over from rounding, as sin π is.
_NOISE = 1e-13
# A column whose entries in A are tiny must not blow Q up. No diagonal entry of Q may end up over
# this multiple of their first decile.
_CURVATURE_RANGE = 1e4


def equilibrated(form: Form, *, geometric: bool) -> Floats:
    """Powers of two, so that nothing rounds.

    A block is divided by its largest entry. If `geometric`, it is at first divided by a mean of its
    entries, and then a second-order cone by the geometric mean of the largest in each of its rows
    or columns. Scaled by the strongest of those alone, a cone would drown the others.
    """
    scale, layout = np.ones(form.size), (form.sparse, form.starts, form.is_row)
    is_mixed = (form.kind == SECOND_ORDER) & geometric
    (on_diagonal,) = (form.rows == form.columns).nonzero()
    in_q, curvature = form.rows[on_diagonal], form.values[on_diagonal]
    for sweep in range(_GEOMETRIC_PASSES + _RUIZ_PASSES):
        by_mean = geometric and sweep < _GEOMETRIC_PASSES
        _sweep(*layout, is_mixed, False, by_mean, scale)
        if len(in_q):
            low = np.partition(curvature * scale[in_q] ** 2, len(in_q) // 10)[len(in_q) // 10]
            scale[in_q] = np.minimum(scale[in_q], np.sqrt(_CURVATURE_RANGE * low / curvature))
            scale = np.minimum.reduceat(scale, form.starts[:-1])[form.labels()]
        _sweep(*layout, is_mixed, True, by_mean, scale)
    return power_of_two(scale)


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
    M: Sparse,
    starts: Indices,
    is_row: Flags,
    is_mixed: Flags,
    of_rows: bool,
    geometric: bool,
    scale: Floats,
) -> None:
    """Scale each block of one side by its entries of A, in the scale of the other side."""
    for block in range(len(starts) - 1):
        head, end = starts[block], starts[block + 1]
        if is_row[head] != of_rows:
            continue
        largest = 0.0
        for link in range(M.starts[head], M.starts[end]):
            if is_row[M.indices[link]] != of_rows:
                largest = max(largest, abs(M.values[link]) * scale[M.indices[link]])
        if largest == 0:
            continue
        by_typical = is_mixed[head] and not geometric
        smallest, logarithms, count = largest, 0.0, 0
        for i in range(head, end if geometric or by_typical else head):
            strength = 0.0
            for link in range(M.starts[i], M.starts[i + 1]):
                size = abs(M.values[link]) * scale[M.indices[link]]
                if is_row[M.indices[link]] != of_rows and size > _NOISE * largest:
                    strength, smallest = max(strength, size), min(smallest, size)
            if by_typical and strength > 0:
                logarithms, count = logarithms + math.log(strength / largest), count + 1
        if count:  # `balance` takes a root, which leaves the geometric mean of the strengths.
            smallest = largest * math.exp(2 * logarithms / count)
        found = balance(largest, smallest, geometric or by_typical)
        for i in range(head, end):
            scale[i] = found

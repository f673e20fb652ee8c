"""Presolve for vector cones: substituting the entries that short equations determine.

Each reduction solves the equation of an entry i, wᵢ = a·zⱼ + b·zₖ + qᵢ, for zⱼ. The equation of j
then gives zᵢ. None adds an entry to M, and each serves rows and columns alike.

- *A copy.* j is free, b = 0, and that holds for the whole cone of i. The j become that cone.
  So slacks turn their equations into a cone of rows, and rows that copy free columns vanish.
- *A singleton.* i is free and b = 0. This fixes zⱼ, if it is free or comes out non-negative.
- *A doubleton.* i and j are free. Then j merges into k.
"""

import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.transforms.conic.form import FREE, ORTHANT, ROUNDING, Change, Form, Pair, sums
from kfipm.engine.transforms.conic.formulation import FAR, Formulation
from kfipm.linalg.sparse import Sparse

# A round costs about half a Newton step, so it must remove this share of the entries.
_MOST_ROUNDS, _WORTHWHILE = 3, 0.04
_STEEPEST = 1e3  # of a doubleton's slope b/a
_NONE = -1


def presolved(formulation: Formulation) -> Formulation:
    for _ in range(_MOST_ROUNDS):
        if (change := _substituted(formulation.form)) is None:
            break
        formulation = formulation.changed(change)
    return formulation


def _substituted(form: Form) -> Change | None:
    """The old zⱼ is slope·z[target] + origin. A copy's j has its i as the target."""
    M, size = form.sparse, form.size
    partner, target = np.full(size, _NONE), np.arange(size)
    slope, origin, is_locked = np.ones(size), np.zeros(size), np.zeros(size, bool)
    plan = form.q, form.is_row, form.kind, partner, target, slope, origin, is_locked
    _find_copies(M, form.starts, *plan)
    _find_short_equations(M, *plan)
    (gone,) = (partner != _NONE).nonzero()
    is_copy, solved = form.kind[gone] != FREE, partner[gone]
    if 2 * len(gone) - np.count_nonzero(is_copy) <= _WORTHWHILE * size:
        return None
    copies, stays = gone[is_copy], np.ones(size, bool)
    stays[solved] = stays[gone[~is_copy]] = False
    slope[gone] = 0.0
    (kept,) = stays.nonzero()
    place = np.maximum(stays.cumsum() - 1, 0)[target]

    q, terms = form.q.copy(), abs(form.q)
    _shift(M, origin, q, terms)
    q, terms = sums(place, slope * q, len(kept)), sums(place, abs(slope) * terms, len(kept))
    q = np.where(abs(q) > ROUNDING * terms, q, 0.0)[: len(kept)]
    is_row = form.is_row.copy()
    is_row[copies] = ~is_row[copies]
    values = form.values * slope[form.rows] * slope[form.columns]
    marks = is_row[kept], form.kind[kept], form.is_first[kept]
    new = Form(place[form.rows], place[form.columns], values, q, *marks).summed()

    def backward(z: Floats, w: Floats, weight: float) -> Pair:
        old_z, old_w = weight * origin, np.zeros(size)
        if len(kept):
            old_z += slope * z[place]
        old_w[kept] = w
        old_w[copies] = z[place[copies]]
        _solve_for_gone(M, form.q, weight, gone, solved, old_z)
        if weight:  # A solution stays inside its cone, while a ray keeps its equations.
            old_z[copies] = w[place[copies]]
        return old_z, old_w

    return Change(new, backward)


@jit_pass
def _find_copies(
    M: Sparse,
    starts: Indices,
    q: Floats,
    is_row: Flags,
    kind: Indices,
    partner: Indices,
    target: Indices,
    slope: Floats,
    origin: Floats,
    is_locked: Flags,
) -> None:
    for block in range(len(starts) - 1):
        head, end = starts[block], starts[block + 1]
        i = head
        while i < end and kind[i] != FREE and M.starts[i + 1] - M.starts[i] == 1:
            j, a = M.indices[M.starts[i]], M.values[M.starts[i]]
            is_far = (q[i] if kind[i] == ORTHANT else abs(q[i])) > FAR * abs(a)
            if kind[j] != FREE or is_row[j] == is_row[i] or is_locked[j] or is_far or a == 0:
                break
            is_locked[j] = True
            i += 1
        for copy in range(head, i):
            j, a = M.indices[M.starts[copy]], M.values[M.starts[copy]]
            is_locked[j] = i == end
            if i == end:
                partner[copy], is_locked[copy] = j, True
                target[j], slope[j], origin[j] = copy, 1 / a, -q[copy] / a


@jit_pass
def _find_short_equations(
    M: Sparse,
    q: Floats,
    is_row: Flags,
    kind: Indices,
    partner: Indices,
    target: Indices,
    slope: Floats,
    origin: Floats,
    is_locked: Flags,
) -> None:
    """No entry is both solved for and needed by another substitution."""
    for i in range(len(q)):
        first, last = np.int64(M.starts[i]), np.int64(M.starts[i + 1]) - 1
        if kind[i] != FREE or is_locked[i] or not 0 <= last - first <= 1:
            continue
        if kind[M.indices[first]] != FREE or is_locked[M.indices[first]]:
            first, last = last, first
        j, k, a = M.indices[first], M.indices[last], M.values[first]
        if is_locked[j] or is_row[j] == is_row[i] or is_row[k] == is_row[i] or a == 0:
            continue
        ratio, value = -M.values[last] / a if j != k else 0.0, -q[i] / a
        if j == k:
            is_safe = kind[j] == FREE or (kind[j] == ORTHANT and value >= 0)
        else:
            is_safe = kind[j] == FREE and target[k] == k and partner[k] == _NONE
            is_safe &= 1 / _STEEPEST <= abs(ratio) <= _STEEPEST and abs(value) <= FAR
        if is_safe:
            partner[i], target[j], slope[j], origin[j] = j, k if j != k else i, ratio, value
            is_locked[i] = is_locked[j] = is_locked[k] = True


@jit_pass
def _shift(M: Sparse, origin: Floats, q: Floats, terms: Floats) -> None:
    for i in range(len(q)):
        for link in range(M.starts[i], M.starts[i + 1]):
            term = M.values[link] * origin[M.indices[link]]
            q[i], terms[i] = q[i] + term, terms[i] + abs(term)


@jit_pass
def _solve_for_gone(
    M: Sparse, q: Floats, weight: float, gone: Indices, solved: Indices, z: Floats
) -> None:
    """Each zᵢ from the equation of its j, in which no other i occurs."""
    for pair in range(len(gone)):
        i, j = gone[pair], solved[pair]
        rest, pivot = weight * q[j], 0.0
        for link in range(M.starts[j], M.starts[j + 1]):
            if M.indices[link] == i:
                pivot = M.values[link]
            else:
                rest += M.values[link] * z[M.indices[link]]
        z[i] = -rest / pivot

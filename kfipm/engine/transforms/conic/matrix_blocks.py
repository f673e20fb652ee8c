"""Putting each semidefinite block on the side, columns or rows, where it costs least.

The Newton system eliminates such a block, which leaves a dense matrix on its *neighbours*: the
entries that M joins to it. X ⪰ 0 can be said of columns, or by rows that copy free columns. The
neighbours are then the rows that hold X, or the entries of X. A block of rows has the same choice.
"""

import attrs
import numpy as np
import scipy.sparse

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm.engine.transforms.conic.form import FREE, SEMIDEFINITE, Change, Form, Pair, sums

# Copying a block adds equations, so it must save more than a few neighbours.
_NEIGHBOURS_PER_ENTRY, _FEW_NEIGHBOURS = 2, 50
_ROUNDING = 1e-14


def without_aliases(form: Form) -> Change | None:
    """Substitute each free column t that occurs only in one equation at + bx = c.

    Modelling tools write ‖X − G‖² as ‖t‖² with t = X − G, which gives X as many neighbours as it
    has entries.
    """
    off = form.rows != form.columns
    rows, columns, values = form.rows[off], form.columns[off], form.values[off]
    degree, is_free = np.bincount(rows, minlength=form.size), form.kind == FREE
    diagonal = sums(form.rows[~off], form.values[~off], form.size)
    is_alias = is_free & ~form.is_row & (degree == 1) & (diagonal > 0)
    found = np.flatnonzero(is_alias[columns] & (is_free & form.is_row & (degree <= 2))[rows])
    found = found[np.unique(rows[found], return_index=True)[1]]
    if len(found) == 0:
        return None
    # The pivot of an alias and its equation is [[Q, −a], [a, 0]].
    gone, a, count = np.concatenate((columns[found], rows[found])), values[found], len(found)
    inverse = scipy.sparse.diags_array(
        [np.concatenate((0 * a, diagonal[columns[found]] / a**2)), 1 / a, -1 / a],
        offsets=[0, count, -count],
    )
    kept, M = np.setdiff1d(np.arange(form.size), gone), form.matrix()
    slope, intercept = -(inverse @ M[gone][:, kept]), -(inverse @ form.q[gone])
    outward = M[kept][:, gone]
    reduced = (M[kept][:, kept] + outward @ slope).tocoo()

    def backward(z: Floats, w: Floats, weight: float) -> Pair:
        old_z, old_w = np.zeros((2, form.size))
        old_z[kept], old_w[kept], old_z[gone] = z, w, slope @ z + weight * intercept
        return old_z, old_w

    vectors = (form.is_row[kept], form.kind[kept], form.is_first[kept])
    q = form.q[kept] + outward @ intercept
    return Change(Form(reduced.row, reduced.col, reduced.data, q, *vectors), backward)


def without_copies(form: Form) -> Change | None:
    """Where a block's w only copies free entries of z, let those be the block if it is cheaper."""
    labels, is_matrix = form.labels(), form.kind == SEMIDEFINITE
    own = is_matrix[form.rows]
    partner, factor = np.arange(form.size), np.ones(form.size)
    partner[form.rows[own]], factor[form.rows[own]] = form.columns[own], form.values[own]
    links = np.bincount(form.rows[own], minlength=form.size)
    copied = np.bincount(form.columns[own], minlength=form.size)
    is_copy = is_matrix & (links == 1) & (copied[partner] == 1) & (form.kind[partner] == FREE)
    is_copy &= form.is_row != form.is_row[partner]
    chosen = np.logical_and.reduceat(is_copy, form.blocks()[0])
    while chosen.any():
        change, new_labels = _merged(form, chosen[labels], partner, factor)
        new = change.form
        costly = _must_be_copied(new) | (_neighbour_counts(new) >= new.blocks()[1])
        refused = new_labels[new.is_first][costly]
        if not chosen[refused].any():
            return change
        chosen[refused] = False
    return None


def _merged(form: Form, going: Flags, partner: Indices, factor: Floats) -> tuple[Change, Indices]:
    """Each entry k that is `going` has w[k] = factor·z[partner] + q[k]. That is the partner's new
    z, and z[k] is its new w. Also returns the old block of each place in the new form."""
    (gone,) = going.nonzero()
    heirs = partner[gone]
    origin, scale = np.zeros(form.size), np.ones(form.size)
    origin[heirs], scale[heirs] = -form.q[gone] / factor[gone], 1 / factor[gone]
    stays = np.ones(form.size, bool)
    stays[heirs] = False
    (places,) = stays.nonzero()
    entries = np.where(going, partner, np.arange(form.size))[places]
    new = attrs.evolve(form, q=form.q + form.times(origin)).scaled(scale).take(entries)

    def backward(z: Floats, w: Floats, weight: float) -> Pair:
        old_z, old_w = np.zeros((2, form.size))
        old_z[entries], old_w[entries] = z, w
        old_z[gone], old_w[gone], old_w[heirs] = old_w[heirs], old_z[heirs], 0.0
        return scale * old_z + weight * origin, old_w

    new = attrs.evolve(new, kind=form.kind[places], is_first=form.is_first[places])
    return Change(new, backward), form.labels()[places]


def with_copies(form: Form) -> Change | None:
    """Free the blocks that cannot be eliminated as they are, and put the cone on a copy."""
    crowded = _neighbour_counts(form) > _NEIGHBOURS_PER_ENTRY * form.blocks()[1] + _FEW_NEIGHBOURS
    freed = (_must_be_copied(form) | crowded)[form.labels()]
    (originals,) = freed.nonzero()
    if len(originals) == 0:
        return None
    size, ones = form.size, np.ones(len(originals))
    copies = size + np.arange(len(originals))
    new = Form(
        np.concatenate((form.rows, copies, originals)),
        np.concatenate((form.columns, originals, copies)),
        np.concatenate((form.values, ones, -ones)),
        np.concatenate((form.q, 0 * ones)),
        np.concatenate((form.is_row, ~form.is_row[originals])),
        np.concatenate((np.where(freed, FREE, form.kind), form.kind[originals])),
        np.concatenate((form.is_first | freed, form.is_first[originals])),
    )

    def backward(z: Floats, w: Floats, _: float) -> Pair:
        old_z, old_w = z[:size].copy(), w[:size].copy()
        old_z[originals], old_w[originals] = w[size:], z[size:]
        return old_z, old_w

    def forward(z: Floats, w: Floats) -> Pair:
        return np.append(z, w[originals]), np.append(np.where(freed, 0.0, w), z[originals])

    return Change(new, backward, forward)


def _must_be_copied(form: Form) -> Flags:
    """Blocks on which Q is not a multiple of the identity, and the smaller of two that M joins."""
    (starts, lengths), labels = form.blocks(), form.labels()
    own = form.kind[form.rows] == SEMIDEFINITE
    rows, columns, values = form.rows[own], form.columns[own], form.values[own]
    on_diagonal, in_q = rows == columns, form.is_row[rows] == form.is_row[columns]
    diagonal = sums(rows[on_diagonal], values[on_diagonal], form.size)
    largest = np.maximum.reduceat(diagonal, starts)
    must = np.minimum.reduceat(diagonal, starts) < (1 - _ROUNDING) * largest
    must[labels[rows[in_q & ~on_diagonal]]] = True
    joining = ~in_q & (form.kind[columns] == SEMIDEFINITE) & form.is_row[rows]
    of_rows, of_columns = labels[rows[joining]], labels[columns[joining]]
    clash = ~must[of_rows] & ~must[of_columns]
    must[np.where(lengths[of_rows] < lengths[of_columns], of_rows, of_columns)[clash]] = True
    return must


def _neighbour_counts(form: Form) -> Indices:
    """For each semidefinite block; zero for the others."""
    labels, own = (
        form.labels(),
        (form.kind[form.rows] == SEMIDEFINITE) & (form.rows != form.columns),
    )
    pairs = np.unique(labels[form.rows[own]] * form.size + form.columns[own])
    return np.bincount(pairs // form.size, minlength=labels[-1] + 1)

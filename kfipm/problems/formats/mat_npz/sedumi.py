"""SeDuMi's form: minimise cᵀx with Ax = b and x in the cone K.

x holds K.f free entries, K.l nonnegative ones, the second-order cones K.q, the rotated ones K.r,
and then for each order in K.s a whole matrix by columns.
"""

from typing import Any

import numpy as np
import scipy.sparse

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm.problems.arrays import as_matrix, as_vector
from kfipm.problems.cones import ROOT_TWO, Cones, length_of, position_in_triangle
from kfipm.problems.formats.diagnostics import FormatError, quoted
from kfipm.problems.formats.segments import length_of_all

FIELDS = {"f": "free", "l": "nonneg", "q": "soc", "r": "rsoc", "s": "psd"}

_COMPLEX = ("xcomplex", "scomplex", "ycomplex", "z")
_HALF_ROOT = ROOT_TWO / 2


def cones_of(K: dict[str, Any]) -> Cones:
    for field in K:
        if field in FIELDS or _is_blank(K[field]):
            continue
        if field in _COMPLEX:
            raise FormatError(f"K.{field} declares complex data, which kfipm does not take")
        raise FormatError(f"K has the unknown field {quoted(field)}; kfipm reads f, l, q, r and s")
    cones = []
    for field, kind in FIELDS.items():
        sizes = as_vector(K.get(field, ()), f"K.{field}")
        if ((sizes < 0) | (sizes != np.floor(sizes))).any():
            raise FormatError(f"K.{field} must hold whole numbers from 0 on")
        if kind == "rsoc" and (sizes == 1).any():
            raise FormatError("K.r holds a 1, but a rotated cone has at least 2 entries")
        cones += [(kind, int(size)) for size in sizes.tolist() if size]
    return tuple(cones)


def _is_blank(value: Any) -> bool:
    is_numeric = isinstance(value, np.ndarray) or scipy.sparse.issparse(value)
    return is_numeric and not as_matrix(value, "a field of K").nnz


def full_length(cones: Cones) -> int:
    return sum(size * size if kind == "psd" else size for kind, size in cones)


def folded(matrix: Any, cones: Cones) -> scipy.sparse.csc_array:
    """Rows with whole matrices, as rows with the vectors of their symmetric parts."""
    entries = scipy.sparse.coo_array(matrix)
    column, i, j = _places(entries.col, cones)
    values = entries.data * np.where(i == j, 1.0, _HALF_ROOT)
    shape = (entries.shape[0], length_of_all(cones))
    return scipy.sparse.csc_array((values, (entries.row, column)), shape=shape)


def folded_vector(vector: Floats, cones: Cones) -> Floats:
    return folded(vector[None], cones).toarray()[0]


def unfolded(matrix: Any, cones: Cones) -> scipy.sparse.csc_array:
    """The inverse of `folded`, to the last bit.

    Not every double is √2 times another. For those, the two mirrored entries are neighbours.
    """
    column, i, j = _places(np.arange(full_length(cones)), cones)
    entries = scipy.sparse.csc_array(matrix)[:, column].tocoo()
    is_off: Flags = (i != j)[entries.col]
    upper = entries.data / ROOT_TWO
    is_exact = 2 * (upper * _HALF_ROOT) == entries.data
    lower = np.where(is_exact, upper, (entries.data - upper * _HALF_ROOT) / _HALF_ROOT)
    values = np.where(is_off, np.where((i < j)[entries.col], upper, lower), entries.data)
    return scipy.sparse.csc_array((values, (entries.row, entries.col)), shape=entries.shape)


def _places(full: Indices, cones: Cones) -> tuple[Indices, Indices, Indices]:
    """For entries of SeDuMi's x: the model's column, and i and j, which are 0 outside matrices."""
    orders = np.array([size if kind == "psd" else 0 for kind, size in cones], dtype=np.int64)
    lengths = np.array([length_of(*cone) for cone in cones], dtype=np.int64)
    full_lengths = np.where(orders > 0, orders**2, lengths)
    block = np.searchsorted(np.cumsum(full_lengths), full, side="right")
    within = full - (np.cumsum(full_lengths) - full_lengths)[block]
    is_matrix = orders[block] > 0
    j, i = np.divmod(within * is_matrix, np.maximum(orders[block], 1))
    within = np.where(is_matrix, position_in_triangle(i, j), within)
    return (np.cumsum(lengths) - lengths)[block] + within, i, j

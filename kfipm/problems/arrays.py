"""Users' lists and arrays as checked float64 copies. The originals are never changed or shared."""

from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from kfipm._support.arrays import Floats
from kfipm.errors import InputError

# What users may give for a vector or a matrix. `ArrayLike` alone leaves out fractions and decimals.
Numbers: TypeAlias = (
    ArrayLike
    | SupportsFloat
    | Sequence[SupportsFloat | Sequence[SupportsFloat]]
    | scipy.sparse.sparray
    | scipy.sparse.spmatrix
)

_LARGEST_INDEX = np.iinfo(np.int32).max


def as_vector(value: Any, name: str, size: int | None = None, finite: bool = True) -> Floats:
    """A list, scalar, row or column as a vector. NaN is refused even if `finite` is false."""
    if type(value) is not np.ndarray and scipy.sparse.issparse(value):
        _check_vector_shape(value.shape, name)  # Before it is made dense.
    vector = _real_array(value, name)
    if vector.ndim != 1:
        _check_vector_shape(vector.shape, name)
        vector = vector.reshape(-1)
    if size is not None and vector.size != size:
        raise InputError(f"{name} has length {vector.size}, but must have length {size}")
    usable = np.isfinite(vector) if finite else vector == vector
    if not usable.all():
        at = int(usable.argmin())
        raise _not_finite(f"{name}[{at}]", vector[at])
    return vector


def as_matrix(value: Any, name: str, columns: int | None = None) -> scipy.sparse.csc_array:
    """A dense or sparse matrix by columns: sorted int32 indices, no duplicates or stored zeros.

    A vector is one row, and an empty list has no rows.
    """
    if scipy.sparse.issparse(value) and value.ndim == 2:
        matrix = _from_sparse(value, name)
    else:
        matrix = _from_dense(_real_array(value, name), name, columns)
    if columns is not None and matrix.shape[1] != columns:
        raise InputError(f"{name} has shape {matrix.shape}, but must have {columns} columns")
    usable = np.isfinite(matrix.data)
    if not usable.all():
        at = int(usable.argmin())
        column = np.searchsorted(matrix.indptr, at, side="right") - 1
        raise _not_finite(f"{name}[{matrix.indices[at]}, {column}]", matrix.data[at])
    return matrix


def _check_vector_shape(shape: tuple[int, ...], name: str) -> None:
    if sum(extent > 1 for extent in shape) > 1:
        raise InputError(f"{name} must be a vector, but has shape {shape}")


def _not_finite(entry: str, value: float) -> InputError:
    return InputError(f"{entry} is NaN" if value != value else f"{entry} is infinite")


def _real_array(value: Any, name: str) -> Floats:
    if type(value) is not np.ndarray:
        if scipy.sparse.issparse(value):
            value = _from_sparse(value, name).toarray() if value.ndim == 2 else value.toarray()
        elif hasattr(value, "mask") and np.ma.is_masked(value):
            raise InputError(f"{name} has masked entries")
        try:
            value = np.asarray(value)
        except (ValueError, TypeError):
            raise InputError(f"{name} must be an array with rows of equal length") from None
    if value.dtype.kind == "O":
        for item in value.flat:
            if not isinstance(item, Real | Decimal | np.bool_):
                raise InputError(f"{name} must hold real numbers, not {repr(item)[:40]}")
    else:
        _check_real(value.dtype, name)
    try:
        return np.array(value, dtype=np.float64, order="C")
    except (OverflowError, ValueError):
        raise InputError(f"{name} holds a number that does not fit a double") from None


def _check_real(dtype: np.dtype[Any], name: str) -> None:
    if dtype.kind not in "fiub":
        found = {"c": "complex numbers", "U": "text", "S": "text"}.get(dtype.kind, dtype.name)
        raise InputError(f"{name} must hold real numbers, not {found}")


def _from_dense(dense: Floats, name: str, columns: int | None) -> scipy.sparse.csc_array:
    if dense.ndim > 2:
        raise InputError(f"{name} must be a matrix, but has shape {dense.shape}")
    if dense.shape in ((0,), (0, 0)):
        dense = np.zeros((0, columns or 0))
    elif dense.ndim < 2:
        dense = dense.reshape(1, -1)
    _check_extent(name, *dense.shape)
    in_column, in_row = np.nonzero(dense.T)
    starts = np.searchsorted(in_column, np.arange(dense.shape[1] + 1))
    return _by_columns(dense[in_row, in_column], in_row, starts, dense.shape)


def _from_sparse(sparse: Any, name: str) -> scipy.sparse.csc_array:
    _check_real(sparse.dtype, name)
    _check_extent(name, *sparse.shape, sparse.nnz)
    if not _has_sound_indices(sparse):
        raise InputError(f"{name} is a damaged sparse matrix: its indices do not fit its shape")
    if sparse.format == "coo" and sparse.dtype != np.float64:
        # Duplicates are summed on conversion, which could overflow a small integer type.
        entries = (sparse.data.astype(np.float64), (sparse.row, sparse.col))
        sparse = scipy.sparse.coo_array(entries, shape=sparse.shape)
    sparse = sparse.tocsc()
    matrix = _by_columns(
        sparse.data.astype(np.float64), sparse.indices, sparse.indptr, sparse.shape
    )
    matrix.sum_duplicates()
    if not matrix.data.all():
        matrix.eliminate_zeros()
    return matrix


def _by_columns(values: Floats, rows: Any, starts: Any, shape: Any) -> scipy.sparse.csc_array:
    parts = (values, rows.astype(np.int32), starts.astype(np.int32))
    return scipy.sparse.csc_array(parts, shape=shape)


def _check_extent(name: str, *counts: int) -> None:
    if max(counts) > _LARGEST_INDEX:
        raise InputError(f"{name} has more than {_LARGEST_INDEX:,} rows, columns or nonzeros")


def _has_sound_indices(sparse: Any) -> bool:
    """SciPy's constructors do not check this, and its conversions crash without it."""
    if sparse.format == "coo":
        return _within(sparse.row, sparse.shape[0]) and _within(sparse.col, sparse.shape[1])
    if sparse.format not in ("csc", "csr", "bsr"):
        return True
    height, width = getattr(sparse, "blocksize", (1, 1))
    rows, columns = sparse.shape[0] // height, sparse.shape[1] // width
    major, minor = (columns, rows) if sparse.format == "csc" else (rows, columns)
    starts = sparse.indptr
    return bool(
        starts.size == major + 1
        and starts[0] == 0
        and starts[-1] <= sparse.indices.size == len(sparse.data)
        and (starts[1:] >= starts[:-1]).all()
        and _within(sparse.indices[: starts[-1]], minor)
    )


def _within(indices: Any, extent: int) -> bool:
    return bool(indices.size == 0 or (indices.min() >= 0 and indices.max() < extent))

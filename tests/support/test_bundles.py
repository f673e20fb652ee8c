import copy

import attrs
import numba
import numpy as np
import pytest

from kfipm._support.compiler.bundles import Bundle
from kfipm.linalg.sparse import Sparse


@attrs.frozen(slots=False, eq=False)
class Holder(Bundle):
    note: str
    matrix: Sparse
    inner: object
    out: np.ndarray


@numba.njit
def gather(holder):
    holder.out[0] = holder.matrix.values[holder.matrix.indices[1]] + len(holder.inner.out)


def holder_of(out, inner=None):
    matrix = Sparse(np.zeros(0, np.int64), np.array([0, 2], np.uint32), np.array([1.0, 2.0, 3.0]))
    return Holder("for Python alone", matrix, inner, out)


def test_jitted_code_reads_and_writes_the_arrays_of_the_bundle_it_is_given():
    holder = holder_of(np.zeros(1), holder_of(np.zeros(10)))
    twin = copy.deepcopy(holder)
    twin.matrix.values[2] = 5
    gather(holder), gather(twin)
    assert (holder.out[0], twin.out[0]) == (13, 15)


@pytest.mark.parametrize("out", [np.zeros(4)[::2], np.zeros((2, 2)), np.broadcast_to(0.0, 1)])
def test_an_array_that_is_no_plain_vector_is_refused(out):
    with pytest.raises((TypeError, ValueError)):
        holder_of(out)

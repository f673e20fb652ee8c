"""Fill-reducing orderings, from SuiteSparse's AMD and from METIS."""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
import qdldl

from kfipm._support.arrays import Indices
from kfipm._support.compiler.bundles import address_of
from kfipm.linalg.symbolic.graph import Graph


def minimum_degree(graph: Graph) -> Indices:
    """The nodes in the order of approximate minimum degree."""
    size = len(graph.starts) - 1
    if len(graph.neighbours) == 0:
        return np.arange(size)
    amd = _amd_routine()
    if amd is None:
        return nested_dissection(graph)
    order = np.empty(size, np.int64)
    addresses = map(address_of, (graph.starts, graph.neighbours, order))
    if amd(size, *addresses, None, None) < 0:
        raise MemoryError("no memory for the ordering")
    return order


def nested_dissection(graph: Graph) -> Indices:
    """The nodes in METIS's order: slower to find, and often better for a large factor."""
    import pymetis

    order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(graph.starts, graph.neighbours))
    return np.array(order, np.int64)


@cache
def _amd_routine() -> Callable[..., int] | None:
    """AMD as built into qdldl, where the platform exports it.

    qdldl's Python interface gives the ordering only after allocating and computing the factor.
    """
    routine = getattr(ctypes.CDLL(qdldl.__file__), "amd_l_order", None)
    if routine is not None:
        routine.argtypes = [ctypes.c_int64] + 5 * [ctypes.c_void_p]
        routine.restype = ctypes.c_int
    return routine

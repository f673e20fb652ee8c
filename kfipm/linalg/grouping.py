"""Sorting items by a small whole number, in time linear in their count."""

from typing import NamedTuple

import numpy as np

from kfipm._support.arrays import Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.linalg.sparse import INDEX


class Groups(NamedTuple):
    """The items with the key k are `items[starts[k]:starts[k + 1]]`, in their given order."""

    starts: Indices
    items: Indices


def grouped(keys: Indices, count: int) -> Groups:
    """By keys from 0 up to `count`."""
    starts, items = np.zeros(count + 2, INDEX), np.empty(len(keys), INDEX)
    _counting_sort(np.ascontiguousarray(keys, np.int64), starts, items)
    return Groups(starts[:-1], items)


@jit_pass
def _counting_sort(keys: Indices, cursor: Indices, items: Indices) -> None:
    # Counts are kept two places on, so that filling leaves each group's start in its place.
    for item in range(len(keys)):
        cursor[keys[item] + 2] += 1
    for k in range(2, len(cursor)):
        cursor[k] += cursor[k - 1]
    for item in range(len(keys)):
        items[cursor[keys[item] + 1]] = item
        cursor[keys[item] + 1] += 1

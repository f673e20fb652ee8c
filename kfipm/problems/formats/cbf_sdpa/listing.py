"""Writing entries as lines of indices and a value: the inverse of `coordinates`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm.problems.cones import Cones, length_of
from kfipm.problems.formats.cbf_sdpa.coordinates import starts_of
from kfipm.problems.formats.cbf_sdpa.root_two import over_root_two


class Places(NamedTuple):
    """Entries of a vector: the block, and in it the row and the column, with i ≤ j.

    Any block but a semidefinite one counts as a diagonal matrix.
    """

    block: Indices
    i: Indices
    j: Indices


def places_in(segments: Cones, index: Indices) -> Places:
    starts = starts_of(np.array([length_of(*segment) for segment in segments], dtype=np.int64))
    block = np.searchsorted(starts, index, side="right") - 1
    within = index - starts[block]
    is_matrix = np.array([kind == "psd" for kind, _ in segments], dtype=bool)[block]
    j = ((np.sqrt(8 * within + 1) - 1) // 2).astype(np.int64)  # Exact for 32-bit positions.
    i = within - j * (j + 1) // 2
    return Places(block, np.where(is_matrix, i, within), np.where(is_matrix, j, within))


def listed(indices: list[Indices], values: Floats, is_off_diagonal: Flags) -> Iterator[str]:
    words = np.empty(values.size, dtype=object)
    for chosen, spell in ((~is_off_diagonal, repr), (is_off_diagonal, over_root_two)):
        different, which = np.unique(values[chosen], return_inverse=True)
        words[chosen] = np.array(list(map(spell, different.tolist())), dtype=object)[which]
    line = " ".join(["{}"] * (len(indices) + 1))
    return map(line.format, *(index.tolist() for index in indices), words.tolist())

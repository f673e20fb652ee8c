"""The storage of a factor LDLᵀ, and of the threads that compute it."""

from typing import Any, NamedTuple

import attrs

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.bundles import Bundle
from kfipm.linalg.numeric.schedule import Tasks
from kfipm.linalg.symbolic.supernodes import Slots, Supernodes

# Places in `Factor.control`, and in `Factor.settings`.
ELIMINATE, SUBSTITUTE, THREADS, BEGUN, ENDED, NEXT_TASK, LOST = range(7)
SHIFT, LOWEST_DIAGONAL = range(2)


@attrs.frozen(slots=False, eq=False)
class Factor(Bundle):
    """The unit triangle L in `panels` and D in `pivots`, with workspace."""

    supernodes: Supernodes
    slots: Slots
    order: Indices
    panels: Floats
    pivots: Floats
    terms: Floats  # the size of the terms that form each pivot
    permuted: Floats
    tasks: Tasks
    finished: Indices  # 1 for a supernode whose panel is final
    control: Indices  # the addresses of two routines, and the threads' counters
    settings: Floats
    # Each thread has an equal part of these.
    local_row: Indices
    scaled: Floats
    product: Floats


class Workspace(NamedTuple):
    """Pointers to one thread's parts."""

    local_row: Any
    scaled: Any
    product: Any

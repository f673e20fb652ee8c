"""Left-looking supernodal LDLᵀ of a quasi-definite matrix, whose pivots have known signs.

A panel takes its updates in a fixed order, and only its own thread writes to it. So the factor is
the same, to the last bit, for any number of threads.
"""

import numpy as np

from kfipm._support.arrays import Floats
from kfipm._support.compiler.atomics import fetch_and_add, publish, start_thread, wait_for
from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import pointer
from kfipm._support.compiler.routines import Routine, run_routine
from kfipm._support.threads import allowed_threads
from kfipm.linalg.numeric.blas import extent
from kfipm.linalg.numeric.factor import (
    BEGUN,
    ELIMINATE,
    ENDED,
    LOST,
    LOWEST_DIAGONAL,
    NEXT_TASK,
    SHIFT,
    SUBSTITUTE,
    THREADS,
    Factor,
    Workspace,
)
from kfipm.linalg.numeric.panels import apply_updates, factor_column, factor_panel
from kfipm.linalg.numeric.schedule import schedule
from kfipm.linalg.numeric.substitution import substitute
from kfipm.linalg.numeric.tiles import TILE_COLUMNS, TILE_ROWS
from kfipm.linalg.sparse import INDEX
from kfipm.linalg.symbolic.elimination import Elimination
from kfipm.linalg.symbolic.graph import Graph
from kfipm.linalg.symbolic.supernodes import MAX_WIDTH, lay_out


def allocate(graph: Graph, elimination: Elimination) -> Factor:
    supernodes, slots = lay_out(graph, elimination)
    tasks, threads = schedule(supernodes, elimination, allowed_threads())
    size = len(elimination.order)
    height = int(elimination.counts.max(initial=0)) + min(size, MAX_WIDTH)
    width = min(height, MAX_WIDTH)
    factor = Factor(
        supernodes,
        slots,
        elimination.order.astype(INDEX),
        np.empty(supernodes.panel_starts[-1] + TILE_ROWS),
        np.empty(size),
        np.empty(size),
        np.empty(size),
        tasks,
        np.empty(len(supernodes.first) - 1, np.int64),
        np.empty(LOST + 1, np.int64),
        np.empty(2),
        np.empty(threads * size, INDEX),
        np.empty(threads * width * width),
        np.empty(threads * (height + TILE_ROWS) * (width + TILE_COLUMNS)),
    )
    is_plain = threads == 1 and len(factor.finished) == size
    factor.control[ELIMINATE] = (_eliminate_columns if is_plain else _eliminate).address_for(factor)
    factor.control[SUBSTITUTE] = substitute.address_for(factor)
    factor.control[THREADS] = threads
    return factor


@jit_pass
def factorise(factor: Factor, diagonal: Floats, off_diagonal: Floats, shift: float) -> int:
    """Factor the matrix with these entries. Each pivot takes the sign of its diagonal entry.

    Pivots move away from zero by `shift` times the size of the terms that formed them.
    Returns how many pivots were lost to rounding and replaced.
    """
    panels, control = factor.panels, factor.control
    for slot in range(len(panels)):
        panels[slot] = 0.0
    lowest = 0.0
    for k in range(len(diagonal)):
        node = factor.order[k]
        factor.terms[k] = abs(diagonal[node])
        lowest = min(lowest, diagonal[node])
        panels[factor.slots.diagonal[node]] = factor.pivots[k] = diagonal[node]
    for entry in range(len(off_diagonal)):
        panels[factor.slots.off_diagonal[entry]] = off_diagonal[entry]
    for node in range(len(factor.finished)):
        factor.finished[node] = 0
    factor.settings[SHIFT], factor.settings[LOWEST_DIAGONAL] = shift, lowest
    control[BEGUN] = control[ENDED] = control[NEXT_TASK] = control[LOST] = 0
    threads = 1
    while threads < control[THREADS] and start_thread(control[ELIMINATE], factor):
        threads += 1
    run_routine(control[ELIMINATE], factor)
    wait_for(pointer(control, ENDED), threads)
    return control[LOST]


@Routine
def _eliminate(factor: Factor) -> None:
    """Every thread runs this, and takes tasks until none is left."""
    nodes, tasks, control = factor.supernodes, factor.tasks, factor.control
    thread, threads = fetch_and_add(pointer(control, BEGUN), 1), control[THREADS]
    work = Workspace(
        pointer(factor.local_row, thread * len(factor.order)),
        pointer(factor.scaled, thread * len(factor.scaled) // threads),
        pointer(factor.product, thread * len(factor.product) // threads),
    )
    lost, task = 0, fetch_and_add(pointer(control, NEXT_TASK), 1)
    while task < len(tasks.starts):
        for target in range(tasks.starts[task], tasks.ends[task]):
            if extent(nodes.first, target) == 1:
                lost += factor_column(factor, work.local_row, target)
            else:
                apply_updates(factor, work, target)
                lost += factor_panel(factor, work, target)
            publish(pointer(factor.finished, target), 1)
        task = fetch_and_add(pointer(control, NEXT_TASK), 1)
    fetch_and_add(pointer(control, LOST), lost)
    fetch_and_add(pointer(control, ENDED), 1)


@Routine
def _eliminate_columns(factor: Factor) -> None:
    """The same for one thread, where each supernode is a single column."""
    local_row = pointer(factor.local_row, 0)
    for column in range(len(factor.order)):
        factor.control[LOST] += factor_column(factor, local_row, column)
    factor.control[ENDED] = 1

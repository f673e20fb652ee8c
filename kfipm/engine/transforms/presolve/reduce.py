"""The presolve loop, and the reduced model with the way to restore its answers.

Presolve gives no verdicts. A conflict of bounds or an unbounded column stays in the reduced model,
where the engine finds the certificate.
"""

import attrs
import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_exact_pass
from kfipm.engine.transforms.model import Model, is_quadratic, q_times
from kfipm.engine.transforms.presolve.activities import remove_decided_rows
from kfipm.engine.transforms.presolve.dominated import remove_dominated_columns
from kfipm.engine.transforms.presolve.free_columns import remove_free_columns
from kfipm.engine.transforms.presolve.parallel import merge_parallel_nodes, parallel_workspace
from kfipm.engine.transforms.presolve.postsolve import postsolve
from kfipm.engine.transforms.presolve.short_rows import remove_short_rows
from kfipm.engine.transforms.presolve.workspace import Workspace, workspace_of

_MAX_ROUNDS = 16
# A round that removes less than this share of the remaining nodes is the last.
_WORTHWHILE = 0.01


@attrs.frozen(eq=False)
class Presolved:
    """A smaller model, whose objective plus `constant` is the original's."""

    model: Model
    constant: float
    _work: Workspace
    _kept_rows: Indices
    _kept_columns: Indices

    def restore_solution(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return self._restore(x, y, weight=1.0, curving=q_times(self.model, x))

    def restore_ray(self, ray: Floats) -> Floats:
        return self._restore(ray, 0.0, weight=0.0)[0]

    def restore_farkas(self, y: Floats) -> Floats:
        return self._restore(0.0, y, weight=0.0)[1]

    def _restore(
        self, x: Floats | float, y: Floats | float, weight: float, curving: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        primal, dual = self._work.nodes["primal"], self._work.nodes["dual"]
        primal[self._kept_columns], dual[self._kept_rows] = x, y
        dual[self._kept_columns] = curving
        postsolve(self._work, weight)
        m = self._work.tally["rows"][0]
        return primal[m:].copy(), dual[:m].copy()


def presolve(model: Model) -> Presolved:
    """Reduce a model whose lower bounds do not exceed its upper. The model is not modified."""
    work = workspace_of(model)
    _reduce(work, *parallel_workspace(len(work.nodes)))
    alive, m = work.nodes["alive"], len(model.row_lower)
    rows, columns = alive[:m].nonzero()[0], alive[m:].nonzero()[0] + m
    reduced = _reduced_model(work, rows, columns)
    if is_quadratic(model):  # All its columns are alive.
        starts = model.q_starts[np.append(columns - m, len(model.c))]
        place = alive[m:].cumsum(dtype=np.uint32) - np.uint32(1)
        reduced = Model(*reduced[:8], starts, place[model.q_rows], model.q_values)
    return Presolved(reduced, float(work.tally["constant"][0]), work, rows, columns)


@jit_exact_pass
def _reduce(work: Workspace, table: Indices, scratch: Floats) -> None:
    tally = work.tally[0]
    for round_number in range(_MAX_ROUNDS):
        before = np.int64(tally.reductions)
        remove_dominated_columns(work)
        remove_short_rows(work)
        if round_number == 0:
            merge_parallel_nodes(work, table, scratch)
        remove_decided_rows(work)
        remove_free_columns(work)
        if tally.reductions - before <= _WORTHWHILE * (len(work.nodes) - before):
            break


def _reduced_model(work: Workspace, rows: Indices, columns: Indices) -> Model:
    nodes = work.nodes
    nonzeros = nodes["size"][rows].sum()
    lower, upper = nodes["lower"], nodes["upper"]
    model = Model(
        np.empty(len(columns) + 1, np.uint32),
        np.empty(nonzeros, np.uint32),
        np.empty(nonzeros),
        nodes["cost"][columns],
        lower[rows],
        upper[rows],
        lower[columns],
        upper[columns],
    )
    _gather_matrix(work, rows, columns, model, np.empty(len(nodes), np.uint32))
    return model


@jit_exact_pass
def _gather_matrix(
    work: Workspace, rows: Indices, columns: Indices, model: Model, cursor: Indices
) -> None:
    """Deal the rows out to the columns in order, which sorts each column."""
    model.starts[0] = 0
    for j in range(len(columns)):
        cursor[columns[j]] = model.starts[j]
        model.starts[j + 1] = model.starts[j] + work.nodes[columns[j]].size
    for i in range(len(rows)):
        k = work.nodes[rows[i]].first
        while k:
            entry = work.entries[k]
            place = cursor[entry.across]
            model.rows[place], model.values[place] = i, entry.value
            cursor[entry.across] = place + 1
            k = entry.next

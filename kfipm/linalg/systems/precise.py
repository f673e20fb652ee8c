"""The system of `kkt`, formed, factored and solved with about 32 digits.

Where the entries of D span more than 16 orders of magnitude, the large terms of A·D⁻¹·Aᵀ leave
nothing of the small ones in a double, and refinement cannot bring them back.
"""

import math

import attrs
import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.bundles import Bundle
from kfipm._support.compiler.jit import jit_exact_pass
from kfipm.linalg.numeric.double_double import add, times
from kfipm.linalg.numeric.precise_ldl import PreciseFactor, factorise, substitute
from kfipm.linalg.systems.kkt import KktSystem


@attrs.frozen(slots=False, eq=False)
class PreciseSystem(Bundle):
    fast: KktSystem
    weights: Floats  # D⁻¹
    position: Indices  # in the factor, of each kept column and then of each row
    node_of_column: Indices  # −1 if the column is eliminated
    factor: PreciseFactor


def precise_system(fast: KktSystem) -> PreciseSystem:
    order, kept = fast.factor.order, fast.reduced.kept
    node_of_column = np.full(len(fast.weights), -1)
    node_of_column[kept] = np.arange(len(kept))
    weights, storage = np.empty(len(fast.weights)), PreciseFactor.like(fast.factor)
    return PreciseSystem(fast, weights, np.argsort(order), node_of_column, storage)


def factor(system: PreciseSystem, scaling: Floats, regularisation: Floats) -> int:
    """Factor for D = `scaling` and R = `regularisation`. Returns the number of pivots lost."""
    np.reciprocal(scaling, out=system.weights)
    _assemble(system, scaling, regularisation)
    return factorise(system.factor)


def solve(system: PreciseSystem, f: Floats, x: Floats, y: Floats) -> None:
    """Solve with the last factor. On entry `y` holds g."""
    _reduce_side(system, f, y)
    substitute(system.factor)
    _recover(system, f, x, y)


@jit_exact_pass
def _assemble(system: PreciseSystem, scaling: Floats, regularisation: Floats) -> None:
    """Gather each column of the reduced matrix in `work`, and move it to its panel."""
    fast, high, low = system.fast, system.factor.work_high, system.factor.work_low
    nodes, rows, kept = fast.factor.supernodes, fast.rows, fast.reduced.kept
    for k in range(len(high)):
        high[k] = low[k] = 0.0
    for s in range(len(nodes.first) - 1):
        top, height = nodes.row_starts[s], nodes.row_starts[s + 1] - nodes.row_starts[s]
        for k in range(nodes.first[s], nodes.first[s + 1]):
            i = np.int64(fast.factor.order[k]) - len(kept)
            if i < 0:
                j = kept[i + len(kept)]
                high[k] = -scaling[j]
                _add_column(system, j, (1.0, 0.0), k)
                if j + 1 < len(fast.coupling.starts):
                    for entry in range(fast.coupling.starts[j], fast.coupling.starts[j + 1]):
                        at = system.position[system.node_of_column[fast.coupling.indices[entry]]]
                        if at > k:
                            high[at] = -fast.coupling.values[entry]
            else:
                high[k] = regularisation[i]
                for entry in range(rows.starts[i], rows.starts[i + 1]):
                    j, a = rows.indices[entry], rows.values[entry]
                    if system.node_of_column[j] < 0:
                        _add_column(system, j, times((system.weights[j], 0.0), a), k)
                    elif system.position[system.node_of_column[j]] > k:
                        high[system.position[system.node_of_column[j]]] = a
            system.factor.terms[k] = math.copysign(high[k], i + 0.5)
            slot = nodes.panel_starts[s] + (k - nodes.first[s]) * height
            for at in range(k - nodes.first[s], height):
                row = nodes.rows[top + at]
                system.factor.panels_high[slot + at] = high[row]
                system.factor.panels_low[slot + at] = low[row]
                high[row] = low[row] = 0.0


@jit_exact_pass
def _add_column(system: PreciseSystem, j: int, weight: tuple[float, float], k: int) -> None:
    """Add the column j of A, times `weight`, to `work`, from the position k on."""
    columns, high, low = system.fast.columns, system.factor.work_high, system.factor.work_low
    for entry in range(columns.starts[j], columns.starts[j + 1]):
        at = system.position[len(system.fast.reduced.kept) + columns.indices[entry]]
        if at >= k:
            high[at], low[at] = add((high[at], low[at]), times(weight, columns.values[entry]))


@jit_exact_pass
def _reduce_side(system: PreciseSystem, f: Floats, g: Floats) -> None:
    kept, position = system.fast.reduced.kept, system.position
    for k in range(len(position)):
        node = np.int64(system.fast.factor.order[k])
        system.factor.work_high[k] = f[kept[node]] if node < len(kept) else g[node - len(kept)]
        system.factor.work_low[k] = 0.0
    for j in range(len(f)):
        if system.node_of_column[j] < 0:
            _add_column(system, j, times((system.weights[j], 0.0), f[j]), 0)


@jit_exact_pass
def _recover(system: PreciseSystem, f: Floats, x: Floats, y: Floats) -> None:
    """x = D⁻¹(Aᵀy − f) needs all the digits of y."""
    columns, first_row = system.fast.columns, len(system.fast.reduced.kept)
    high, low, position = system.factor.work_high, system.factor.work_low, system.position
    for i in range(len(y)):
        y[i] = high[position[first_row + i]]
    for j in range(len(x)):
        if system.node_of_column[j] >= 0:
            x[j] = high[position[system.node_of_column[j]]]
            continue
        total = -f[j], 0.0
        for entry in range(columns.starts[j], columns.starts[j + 1]):
            at = position[first_row + columns.indices[entry]]
            total = add(total, times((high[at], low[at]), columns.values[entry]))
        x[j] = system.weights[j] * total[0]

"""The system of `kkt`, by SuperLU with pivoting: far slower, and stable for any diagonal."""

from typing import Any

import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats
from kfipm.linalg.systems.kkt import KktSystem

# Pivoting fills in unpredictably, so it is for systems whose own factor has at most this size.
MOST_ENTRIES = 400_000


def is_affordable(system: KktSystem) -> bool:
    return len(system.factor.panels) + len(system.columns.values) <= MOST_ENTRIES


def factor(matrix: Any) -> Any:
    """Raises ArithmeticError if the matrix is singular."""
    from scipy.sparse.linalg import splu  # Slow to import, and seldom needed.

    try:
        return splu(matrix.tocsc(), diag_pivot_thresh=0.1)
    except RuntimeError as error:
        raise ArithmeticError(str(error)) from None


class PivotedSystem:
    """Raises ArithmeticError if the matrix is singular."""

    def __init__(self, system: KktSystem, scaling: Floats, regularisation: Floats) -> None:
        starts, indices, values = system.columns
        shape = (len(regularisation), len(scaling))
        A = scipy.sparse.csc_array((values, indices.astype(int), starts.astype(int)), shape)
        diagonal = scipy.sparse.diags_array
        matrix = scipy.sparse.block_array(
            [[diagonal(-scaling), A.T], [A, diagonal(regularisation)]]
        )
        self._factor = factor(matrix)

    def solve(self, f: Floats, x: Floats, y: Floats) -> None:
        """On entry `y` holds g."""
        solution = self._factor.solve(np.concatenate((f, y)))
        x[:], y[:] = solution[: len(x)], solution[len(x) :]

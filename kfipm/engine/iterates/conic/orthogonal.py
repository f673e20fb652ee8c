"""The Newton equations without the Schur complement, whose condition number is a square.

With à the scaled pieces as columns, the complement is ÃᵀÃ. Here à = QR, and the coordinates of the
scaled direction in Q stay in the system, which is factored with pivoting. That costs far more, and
reaches the last digits of a problem that is degenerate or has no interior.
"""

import warnings

import numpy as np
import scipy.linalg

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.conic.eliminated import EliminatedStack
from kfipm.linalg import memory

_MOST_NODES = 2500
_MOST_MULTIPLICATIONS = 2e10
_BYTES_PER_ENTRY = 32
# Pivots must come from R, not from the identity beside it, or the complement is formed after all.
_PREFERENCE = 1e4


def is_affordable(stacks: list[EliminatedStack], nodes: int) -> bool:
    entries = sum(stack.cone.size for stack in stacks)
    neighbours = len(np.unique(np.concatenate([stack.cliques.nodes for stack in stacks])))
    return (
        nodes <= _MOST_NODES
        and entries * neighbours**2 <= _MOST_MULTIPLICATIONS
        and memory.fits(_BYTES_PER_ENTRY * entries * neighbours)
    )


class OrthogonalSystem:
    """`kept` is the dense matrix without the complement, with its pivots of these `signs`."""

    def __init__(self, stacks: list[EliminatedStack], kept: Floats, signs: Floats) -> None:
        size = len(signs)
        self._nodes = np.unique(np.concatenate([stack.cliques.nodes for stack in stacks]))
        pieces = np.vstack([stack.scaled_pieces(self._nodes) for stack in stacks])
        norms = np.sqrt(np.einsum("ij,ij->j", pieces, pieces))
        self._Q, R = scipy.linalg.qr(pieces, mode="economic", overwrite_a=True, check_finite=False)
        # The equations of the nodes, with their own signs, and those of the coordinates.
        matrix = np.zeros((size + len(R),) * 2)
        matrix[:size, :size] = signs[:, None] * kept
        matrix[size:, self._nodes], matrix[self._nodes, size:] = R, -R.T
        np.fill_diagonal(matrix[size:, size:], 1.0)
        sizes = np.sqrt(abs(kept.diagonal()))
        sizes[self._nodes] += norms
        self._scale = np.append(
            _PREFERENCE / np.where(sizes > 0, sizes, 1.0), np.full(len(R), 1 / _PREFERENCE)
        )
        matrix *= self._scale[:, None] * self._scale
        with warnings.catch_warnings(action="ignore"):  # A singular matrix shows in the direction.
            self._factor = scipy.linalg.lu_factor(matrix, overwrite_a=True, check_finite=False)

    def solve(self, nodes: Floats, root: Floats) -> Floats:
        """Overwrite the nodes' right-hand side with their solution, and return root − Ã·nodes."""
        coordinates = root @ self._Q
        side = self._scale * np.concatenate((nodes, coordinates))
        solution = self._scale * scipy.linalg.lu_solve(self._factor, side, check_finite=False)
        nodes[:] = solution[: len(nodes)]
        rest = root - self._Q @ coordinates
        # A second projection removes what rounding left of the first.
        return rest + self._Q @ (solution[len(nodes) :] - rest @ self._Q)

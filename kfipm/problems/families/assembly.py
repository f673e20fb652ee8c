"""What every generator returns, and how it puts a sparse matrix together."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse

from kfipm.problems.models import Problem

# The problem, and its optimal value if the construction gives it.
Generated: TypeAlias = tuple[Problem, float | None]


def assemble(shape: tuple[int, int], *blocks: tuple[Any, Any, Any]) -> scipy.sparse.coo_array:
    """The sum of blocks of (rows, columns, values), which broadcast against each other."""
    spread = [np.broadcast_arrays(*block) for block in blocks]
    rows, columns, values = (np.concatenate(part, axis=None) for part in zip(*spread, strict=True))
    return scipy.sparse.coo_array((values, (rows, columns)), shape=shape)

"""A semidefinite program as the file that CSDP and SDPA read."""

import io
from typing import NamedTuple

import numpy as np
import scipy.sparse

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm.comparison.baselines.answer import Unsupported, require_memory
from kfipm.comparison.baselines.sdp_pair import Pair, as_pair
from kfipm.problems.cones import ROOT_TWO, Cones, triangle
from kfipm.problems.conic_program import ConicProgram
from kfipm.problems.models import Program


class _Places(NamedTuple):
    """For each entry of a vector of blocks: its block, row and column from 1, and its factor."""

    numbers: Indices
    factors: Floats


class SdpFile(NamedTuple):
    """`text` has those of the pair's constraints that are not empty."""

    text: bytes
    pair: Pair
    is_used: Flags
    factors: Floats

    def restore(self, entries: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        """The user's x and y, from the entries of X's triangles and the file's multipliers."""
        y = np.zeros(len(self.is_used))
        y[self.is_used] = multipliers
        return self.pair.restore(entries * self.factors, y)

    @property
    def verdicts(self) -> tuple[str, ...]:
        """What it means for the user if the pair's primal is infeasible, and if its dual is."""
        return ("infeasible", "infeasible_or_unbounded")[:: 1 if self.pair.is_primal else -1]


def sdp_file(problem: Program, copies_of_a_block: int) -> SdpFile:
    """Beside the copies, the solver holds one dense matrix of the constraints' order."""
    assert isinstance(problem, ConicProgram)
    if any(kind.endswith("soc") for kind, _ in problem.cones + problem.row_cones):
        raise Unsupported("takes no second-order cones")
    pair = as_pair(problem)
    is_used = abs(pair.F).sum(axis=1) > 0
    if pair.a[~is_used].any() or not is_used.any():
        raise Unsupported("takes no problem with an empty constraint, or with none")
    squares = sum(float(size) ** 2 for kind, size in pair.cones if kind == "psd")
    require_memory(8 * (float(is_used.sum()) ** 2 + copies_of_a_block * squares))
    places = _places(pair.cones)
    text = _problem_text(pair.F[is_used], pair.a[is_used], pair.C, pair.cones, places)
    return SdpFile(text, pair, is_used, places.factors)


def _places(cones: Cones) -> _Places:
    numbers = []
    for block, (kind, size) in enumerate(cones):
        rows, columns = triangle(size) if kind == "psd" else (np.arange(size),) * 2
        numbers.append(np.column_stack([np.full(len(rows), block), rows, columns]) + 1)
    table = np.concatenate(numbers)
    return _Places(table, np.where(table[:, 1] == table[:, 2], 1.0, ROOT_TWO))


def _problem_text(
    F: scipy.sparse.csr_array, a: Floats, C: Floats, cones: Cones, places: _Places
) -> bytes:
    """SDPA's sparse format, in which C is matrix 0."""
    matrices = scipy.sparse.vstack([scipy.sparse.csr_array(C[None]), F], format="csr")
    matrices.eliminate_zeros()
    matrices.sort_indices()
    entries = matrices.tocoo()
    sizes = [size if kind == "psd" else -size for kind, size in cones]
    header = "\n".join(" ".join(map(repr, line)) for line in ([len(a)], [len(sizes)], sizes))
    header += "\n" + " ".join(map(repr, a.tolist()))
    values = entries.data / places.factors[entries.col]
    text = io.BytesIO()
    table = np.column_stack([entries.row, places.numbers[entries.col], values])
    np.savetxt(text, table, fmt="%d %d %d %d %.17g", header=header, comments="")
    return text.getvalue()

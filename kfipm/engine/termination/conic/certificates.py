"""Farkas certificates and improving rays for problems with curved cones.

Both are a vector u in a cone, whose product Mu is in another, with a positive margin gᵀu + hᵀMu.
A product may leave its cone by 1e-14 of its terms, which is rounding: on curved cones a solution
can be the square of the data, and a looser test takes that for infeasibility. Near a curved
boundary an error of ε can feign a margin of √ε, so the margin must be well above that.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats
from kfipm.engine.termination.conic.blocks import Blocks
from kfipm.engine.termination.signed_products import Signs, balanced
from kfipm.problems.conic_program import ConicProgram

_TOLERANCE = 1e-9
_LEAST_MARGIN = 1e-9
_ROUNDING = 1e-14
_LEAST_CURVED_MARGIN = 3 * _ROUNDING**0.5
_PRUNING_SWEEPS = 30
_PROJECTION_SWEEPS = 3
# A product under this share of its terms is taken to be zero in the limit.
_NEARLY_ZERO = 1e-6


class _Side(NamedTuple):
    """A cone: curved blocks, and signs for the other entries. An entry adds its value times
    `if_positive` or `if_negative` to the margin."""

    blocks: Blocks
    signs: Signs
    if_positive: Floats
    if_negative: Floats

    def outside(self, u: Floats) -> Floats:
        """What brings u into the cone."""
        wrong = self.signs.broken_by(u) & ~self.blocks.is_curved
        return np.where(wrong, -u, self.blocks.outside(u))

    def gains(self, u: Floats) -> Floats:
        gains = np.where((u > 0) | self.blocks.is_curved, self.if_positive, self.if_negative)
        return np.where(np.isfinite(gains), gains, 0.0)


class ConicClaim:
    """Implements `Claim`."""

    def __init__(self, matrix: Any, entries: _Side, products: _Side) -> None:
        self._matrix, self._sizes = matrix, abs(matrix)
        self._entries, self._products = entries, products
        self._links = links = self._sizes.tocoo()
        self._feeds_off_diagonal = np.zeros(matrix.shape[1], bool)
        self._feeds_off_diagonal[links.col[products.blocks.is_off_diagonal()[links.row]]] = True
        self._is_off_diagonal = entries.blocks.is_off_diagonal()

    def is_proved_by(self, u: Floats) -> bool:
        entries = self._entries
        if not (np.isfinite(u).all() and np.isfinite(u @ u + self._sizes @ abs(u)).all()):
            return False
        if (abs(entries.outside(u)) > _ROUNDING * entries.blocks.norms(u)).any():
            return False
        wrong, margin = self._wrong_and_margin(u)
        return margin > _LEAST_MARGIN and not wrong.any()

    def mended(self, vector: Floats, *, project: bool) -> Floats:
        """Blocks that tend to zero never balance. Drop those of each product out of balance."""
        if not np.isfinite(vector @ vector):
            return vector
        u = vector + self._entries.outside(vector)
        if project:
            u = self._projected(u)
        for _ in range(_PRUNING_SWEEPS):
            wrong, margin = self._wrong_and_margin(u)
            if not (margin > 0 and wrong.any()):
                break
            u[self._entries.blocks.largest(self._sizes.T @ wrong) > 0] = 0.0
        return u

    def _projected(self, u: Floats) -> Floats:
        """The least relative change of u that makes its wrong and its tiny flat products zero."""
        entries, products = self._entries, self._products
        held = np.zeros(self._matrix.shape[0], bool)
        for _ in range(_PROJECTION_SWEEPS):
            wrong, margin = self._wrong_and_margin(u)
            if not (margin > 0 and wrong[~products.blocks.is_curved].any()):
                break
            product, norms = self._matrix @ u, entries.blocks.norms(u)
            terms = np.where(products.blocks.is_curved, 0.0, self._sizes @ norms)
            held |= wrong | (abs(product) < _NEARLY_ZERO * terms)
            start = u / np.where(norms > 0, norms, 1.0)
            changed = norms * balanced(self._matrix, norms, start, held * terms)
            if not np.isfinite(changed @ changed):
                break
            u = changed + entries.outside(changed)
        return u

    def _wrong_and_margin(self, u: Floats) -> tuple[Any, float]:
        """The products that are too far outside, and the margin as a share of its terms."""
        entries, products = self._entries, self._products
        product, norms = self._matrix @ u, entries.blocks.norms(u)
        terms = products.blocks.largest(self._sizes @ norms)
        outside = products.outside(product)
        gains, product_gains = entries.gains(u), products.gains(product)
        margin = gains @ u + product_gains @ product - abs(product_gains) @ abs(outside)
        # An entry that feeds a cone counts with the size at which its products would feel it.
        links, reach = self._links, np.full(len(u), np.inf)
        np.minimum.at(reach, links.col, terms[links.row] / links.data)
        norms = np.where(self._feeds_off_diagonal, np.maximum(norms, reach), norms)
        weights = entries.blocks.norms(gains) * norms
        size = float(weights @ entries.blocks.is_first)
        size += float(abs(product_gains) @ terms)
        # A bound of a product can feign a margin, just as one of an entry can.
        curved = norms * (self._is_off_diagonal | self._feeds_off_diagonal)
        helping = np.where(product_gains * product > 0, abs(product_gains), 0.0)
        feigned = abs(gains) @ curved + helping @ (self._sizes @ curved)
        margin -= _LEAST_CURVED_MARGIN * feigned
        share = float(margin / size) if size > 0 else 0.0
        return products.blocks.norms(outside) > min(_TOLERANCE * share, _ROUNDING) * terms, share


def infeasibility(problem: ConicProgram, columns: Blocks, rows: Blocks) -> ConicClaim:
    """Multipliers y and s = −Aᵀy that add the constraints up to 0 ≥ margin."""

    def side(blocks: Blocks, lower: Floats, upper: Floats) -> _Side:
        return _Side(blocks, Signs(np.isfinite(upper), np.isfinite(lower)), lower, upper)

    of_rows = side(rows, problem.row_lower, problem.row_upper)
    return ConicClaim(-problem.A.T, of_rows, side(columns, problem.col_lower, problem.col_upper))


def unboundedness(problem: ConicProgram, columns: Blocks) -> ConicClaim:
    """Rays that keep every constraint, on which Q vanishes and the objective improves."""
    gains, n = (-1.0 if problem.sense == "min" else 1.0) * problem.c, len(problem.c)
    signs = Signs(np.isinf(problem.col_lower), np.isinf(problem.col_upper))
    lower, upper = (np.append(b, np.zeros(n)) for b in (problem.row_lower, problem.row_upper))
    rows, none = Blocks((*problem.row_cones, ("linear", n))), np.zeros(len(lower))
    return ConicClaim(
        scipy.sparse.vstack((problem.A, problem.Q), format="csr"),
        _Side(columns, signs, gains, gains),
        _Side(rows, Signs(np.isinf(lower), np.isinf(upper)), none, none),
    )

"""Vectors u whose entries, and whose products Mu, have prescribed signs.

Both kinds of certificate are such vectors. An iterate is only near one, and is refined here.
"""

from typing import Any, NamedTuple

import numpy as np

from kfipm._support.arrays import Flags, Floats
from kfipm.linalg.sparse import INDEX, Sparse, transposed
from kfipm.linalg.systems import kkt

# A product may have a wrong sign by this share of its terms.
ENTRY_TOLERANCE = 1e-10
# In a projection, a product under this share of its terms is taken to be an exact zero.
_NEARLY_ZERO = 1e-5
_PRUNING_SWEEPS = 30
_PROJECTION_SWEEPS = 4
_REFINEMENTS = 3


class Signs(NamedTuple):
    may_be_negative: Flags
    may_be_positive: Flags

    def broken_by(self, values: Floats) -> Flags:
        return (values != 0) & ~np.where(values > 0, self.may_be_positive, self.may_be_negative)


class SignedProducts:
    def __init__(self, matrix: Any, entries: Signs, products: Signs) -> None:
        self._matrix, self._sizes = matrix, abs(matrix)
        self._transposed_sizes = self._sizes.T
        self._entries, self._products = entries, products

    def product_and_terms(self, u: Floats) -> tuple[Floats, Floats]:
        return self._matrix @ u, self._sizes @ abs(u)

    def contains(self, u: Floats) -> bool:
        finite = np.isfinite(u).all() and np.isfinite(self._sizes @ abs(u)).all()
        return bool(finite and not self._entries.broken_by(u).any() and not self._wrong(u).any())

    def pruned(self, u: Floats) -> Floats:
        """Entries that tend to zero never balance. Drop those of each product out of balance."""
        u = np.where(self._entries.broken_by(u), 0.0, u)
        for _ in range(_PRUNING_SWEEPS):
            wrong = self._wrong(u)
            if not wrong.any():
                break
            u[self._transposed_sizes @ wrong > 0] = 0.0
        return u

    def projected(self, u: Floats) -> Floats:
        """The least relative change of `u` that makes its wrong and its tiny products zero."""
        u = np.where(self._entries.broken_by(u), 0.0, u)
        held = np.zeros(self._matrix.shape[0], bool)
        for _ in range(_PROJECTION_SWEEPS):
            product, terms = self.product_and_terms(u)
            held |= self._products.broken_by(product) | (abs(product) < _NEARLY_ZERO * terms)
            factors = balanced(self._matrix, u, np.ones(len(u)), np.where(held, terms, 0.0))
            u = np.where(factors > _NEARLY_ZERO, factors * u, 0.0)
            if not self._wrong(u).any():
                break
        return self.pruned(u)

    def _wrong(self, u: Floats) -> Flags:
        product, terms = self.product_and_terms(u)
        return self._products.broken_by(product) & (abs(product) > ENTRY_TOLERANCE * terms)


def balanced(matrix: Any, u: Floats, start: Floats, terms: Floats) -> Floats:
    """The f nearest to `start` for which M·diag(u)·f is zero, in the rows with positive `terms`."""
    (held,) = (terms > 0).nonzero()
    shares = matrix.tocsr()[held].multiply(u).multiply(1 / terms[held, None]).tocsc()
    shares.eliminate_zeros()
    shares.sort_indices()
    columns = Sparse(shares.indptr.astype(INDEX), shares.indices.astype(INDEX), shares.data)
    system = kkt.analyse(columns, transposed(columns, len(held)))
    factors, change, zero = start.copy(), np.empty(len(u)), np.zeros(len(u))
    kkt.factor(system, np.ones(len(u)), 1e-15, np.ones(len(held)), 1e-14)
    for _ in range(_REFINEMENTS):
        kkt.solve(system, zero, change, shares @ factors)
        factors -= change
    return factors

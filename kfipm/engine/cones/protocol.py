"""What the conic iterate asks of a cone.

A cone holds the Nesterov-Todd scaling W of a pair (z, w) inside it, for which Wz = W⁻ᵀw = λ. The
dot product is the trace inner product, so zᵀw is the sum of the squared eigenvalues of λ.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from kfipm._support.arrays import Floats


class Spectrum(NamedTuple):
    """An element's eigenvalues, and the function that puts other values in their place."""

    eigenvalues: Floats
    compose: Callable[[Floats], Floats]


class Cone(Protocol):
    """One object serves all blocks of a kind. It starts with W = I, at λ = e."""

    size: int
    rank: int
    point: Floats  # λ
    eigenvalues: Floats  # of λ

    def rescale(self, z: Floats, w: Floats, scaled_z: Floats, scaled_w: Floats) -> None:
        """Move to the pair (z, w), which is also given in the present scaling.

        The scaled pair is well conditioned, and so still has the digits that (z, w) has lost.
        An eigenvalue is NaN or zero afterwards if the pair is not inside the cone.
        """

    def compose(self, values: Floats) -> Floats:
        """λ with these values in place of its eigenvalues."""

    def diagonal(self, u: Floats) -> Floats:
        """The components of u along the eigenvectors of λ."""

    def product(self, a: Floats, b: Floats) -> Floats:
        """The Jordan product a∘b."""

    def divide(self, u: Floats) -> Floats:
        """The x with λ∘x = u."""

    def spectrum(self, u: Floats) -> Spectrum: ...

    def rates(self, u: Floats) -> Floats:
        """The eigenvalues of u relative to λ: λ + αu is in the cone while all 1 + α·rate ≥ 0."""

    def products(self, scaled_z: Floats, scaled_w: Floats) -> Floats:
        """The squared eigenvalues that λ would have after moving to this pair."""

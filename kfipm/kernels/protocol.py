"""What kfipm asks of a kernel function."""

from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

from numpy.typing import ArrayLike


@runtime_checkable
class KernelFunction(Protocol):
    """The protocol of a function ψ on t > 0 with ψ(1) = ψ′(1) = 0 and ψ″ > 0.

    Each method takes a number or an array, and returns a float or an array of the same shape.
    `Kernel` implements it.

    Attributes
    ----------
    name : str
        What results and reports call it.

    Examples
    --------
    >>> import kfipm
    >>> isinstance(kfipm.get_kernel("classical"), kfipm.KernelFunction)
    True
    """

    @property
    def name(self) -> str: ...

    def psi(self, t: ArrayLike) -> Any:
        """ψ(t)"""

    def dpsi(self, t: ArrayLike) -> Any:
        """ψ′(t)"""

    def d2psi(self, t: ArrayLike) -> Any:
        """ψ″(t)"""

    def d3psi(self, t: ArrayLike) -> Any:
        """ψ‴(t)"""

    def varrho(self, z: ArrayLike) -> Any:
        """ϱ(z): the t ≥ 1 with ψ(t) = z."""

    def rho(self, z: ArrayLike) -> Any:
        """ρ(z): the t in (0, 1] with −ψ′(t)/2 = z."""


class Derivatives(Protocol):
    """The least that a kernel can be made from: an object or module with ψ, ψ′, ψ″ and ψ‴."""

    @property
    def psi(self) -> Callable[..., Any]: ...

    @property
    def dpsi(self) -> Callable[..., Any]: ...

    @property
    def d2psi(self) -> Callable[..., Any]: ...

    @property
    def d3psi(self) -> Callable[..., Any]: ...

"""Large routines that are compiled once, and that jitted code or a new thread calls by address."""

from collections.abc import Callable
from typing import Any, Self

from numba import types
from numba.extending import intrinsic

from kfipm._support.compiler.bundles import Bundle, type_of
from kfipm._support.compiler.emitting import call_by_address
from kfipm._support.compiler.jit import c_function, c_pass


class Routine:
    """A decorator for a pass that returns nothing, and takes numbers, pointers or bundles."""

    def __init__(self, function: Callable[..., None], *, exact: bool = False) -> None:
        self._function, self._exact = function, exact
        self._compiled: dict[tuple[Any, ...], Any] = {}

    @classmethod
    def exact(cls, function: Callable[..., None]) -> Self:
        """For a function that rounds every operation as it is written, and may allocate."""
        return cls(function, exact=True)

    def address_for(self, bundle: Bundle) -> int:
        return self.compile((type_of(bundle),))

    def compile(self, arguments: tuple[Any, ...]) -> int:
        """The address of the code for these types."""
        if arguments not in self._compiled:
            typed = self._function, types.void(*arguments)
            compiled = c_function(*typed, stamp="") if self._exact else c_pass(*typed)
            self._compiled.setdefault(arguments, compiled)  # Another thread's may be in use by now.
        return int(self._compiled[arguments].address)


@intrinsic
def run_routine(_: Any, address: Any, bundle: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        call_by_address(builder, values[0], values[1:])

    return types.void(types.int64, bundle), generate

"""Large routines that are compiled once, and that jitted code or a new thread calls by address."""

from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.extending import intrinsic

from kfipm._support.compiler.bundles import Bundle
from kfipm._support.compiler.emitting import call_by_address
from kfipm._support.compiler.jit import c_pass


class Routine:
    """A decorator for a pass that takes one bundle, and returns nothing."""

    def __init__(self, function: Callable[[Any], None]) -> None:
        self._function = function
        self._compiled: dict[Any, Any] = {}

    def address_for(self, bundle: Bundle) -> int:
        kind = numba.typeof(bundle)
        if kind not in self._compiled:
            self.compile((kind,))
        return int(self._compiled[kind].address)

    def compile(self, arguments: tuple[Any]) -> None:
        # Of two threads that come at once, both must get the one that stays alive.
        self._compiled.setdefault(arguments[0], c_pass(self._function, types.void(*arguments)))


@intrinsic
def run_routine(_: Any, address: Any, bundle: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        call_by_address(builder, values[0], values[1:])

    return types.void(types.int64, bundle), generate

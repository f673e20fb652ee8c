"""The compiler's events."""

from typing import Any

from kfipm._support.compiler.internals.parts import Part, relying_on


def _listener_class() -> Any:
    with relying_on(Part.EVENTS):
        from numba.core.event import Listener

        return Listener
    return object


# The base of a class with the methods `on_start(event)` and `on_end(event)`.
CompilerListener: Any = _listener_class()


def listen_to_compiler(listener: Any) -> None:
    """Tell the listener whenever Numba begins or ends compiling or loading. These may nest."""
    with relying_on(Part.EVENTS):
        from numba.core.event import register

        register("numba:compiler_lock", listener)

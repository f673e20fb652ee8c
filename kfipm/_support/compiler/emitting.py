"""Pieces of LLVM code that several intrinsics need, written with llvmlite alone."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

_VOID = ir.VoidType()


def on_stack(builder: Any, value: Any) -> Any:
    """A pointer to a copy of the value. Its place is made once, even if this is inside a loop."""
    with builder.goto_entry_block():
        place = builder.alloca(value.type)
    builder.store(value, place)
    return place


def members(builder: Any, values: Any) -> list[Any]:
    """The members of a tuple."""
    return [builder.extract_value(values, k) for k in range(len(values.type.elements))]


def call_by_name(builder: Any, symbol: str, arguments: Sequence[Any], returns: Any = _VOID) -> Any:
    """Call a routine that the linker finds."""
    routine = builder.module.globals.get(symbol)
    if routine is None:
        routine = ir.Function(builder.module, _prototype(arguments, returns), symbol)
    return builder.call(routine, arguments)


def call_by_address(builder: Any, address: Any, arguments: Sequence[Any]) -> None:
    """Call a routine that returns nothing, and whose address is an integer."""
    builder.call(builder.inttoptr(address, _prototype(arguments).as_pointer()), arguments)


@contextmanager
def loop(builder: Any, count: Any) -> Iterator[Any]:
    """The code emitted in the block runs for index = 0, …, count − 1. Yields the index."""
    before = builder.block
    test, body, after = (builder.append_basic_block() for _ in range(3))
    builder.branch(test)
    builder.position_at_end(test)
    index = builder.phi(count.type)
    index.add_incoming(count.type(0), before)
    builder.cbranch(builder.icmp_signed("<", index, count), body, after)
    builder.position_at_end(body)
    yield index
    index.add_incoming(builder.add(index, count.type(1), flags=["nsw"]), builder.block)
    builder.branch(test)
    builder.position_at_end(after)


def _prototype(arguments: Sequence[Any], returns: Any = _VOID) -> Any:
    return ir.FunctionType(returns, [argument.type for argument in arguments])

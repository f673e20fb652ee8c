"""Starting threads from jitted code, and the counters through which they cooperate.

The threads are the system's own, begun through Python's C interface. They never touch the
interpreter and end with their routine, so there is no pool to shut down or to lose in a fork.
"""

import ctypes
import sys
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

from kfipm._support.compiler.emitting import call_by_name
from kfipm._support.compiler.jit import jit_inner

_START, _YIELD = "kfipm_start_thread", "kfipm_yield"
_COUNTER = types.CPointer(types.int64)
_SPINS = 1000


def _link(symbol: str, function: Any) -> None:
    binding.add_symbol(symbol, ctypes.cast(function, ctypes.c_void_p).value)


_link(_START, ctypes.pythonapi.PyThread_start_new_thread)
if sys.platform == "win32":
    _link(_YIELD, ctypes.windll.kernel32.SwitchToThread)
else:
    _link(_YIELD, ctypes.CDLL(None).sched_yield)


@intrinsic
def start_thread(_: Any, address: Any, bundle: Any) -> Any:
    """Run a `Routine` in a new thread. False if the system has none to give."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        identity = ir.IntType(8 * ctypes.sizeof(ctypes.c_ulong))
        return builder.icmp_signed(
            "!=", call_by_name(builder, _START, values, identity), identity(-1)
        )

    return types.boolean(types.int64, bundle), generate


@intrinsic
def fetch_and_add(_: Any, counter: Any, amount: Any) -> Any:
    """Whoever sees the new count also sees all that this thread wrote before."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.atomic_rmw("add", *values, "acq_rel")

    return types.int64(_COUNTER, types.int64), generate


@intrinsic
def publish(_: Any, counter: Any, count: Any) -> Any:
    """As `fetch_and_add`, but cheaper, for a counter that one thread alone sets."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store_atomic(values[1], values[0], "release", 8)

    return types.void(_COUNTER, types.int64), generate


@jit_inner
def wait_for(counter: Any, count: int) -> None:
    """Waits are short, so it spins. Then it gives way, in case the other thread needs its core."""
    spins = 0
    while _read(counter) != count:
        spins += 1
        if spins > _SPINS:
            _give_way()


@intrinsic
def _read(_: Any, counter: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(values[0], "acquire", 8)

    return types.int64(_COUNTER), generate


@intrinsic
def _give_way(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        call_by_name(builder, _YIELD, [])

    return types.void(), generate

"""The routine that all kernels share, for points where their own straight-line code will not do.

These are t near 0 or ∞, results that overflowed on the way, and ψ or ψ′ when it is an integral.
"""

import ctypes
import math
from _thread import interrupt_main
from threading import Timer
from typing import Any

from kfipm._support.compiler.jit import jit_inner
from kfipm._support.compiler.routines import Routine
from kfipm.kernels.compiled.integral_table import look_up
from kfipm.kernels.compiled.layout import FALLBACK, TABLES, TAPES
from kfipm.kernels.compiled.native import D2PSI, D3PSI, DPSI, PSI, ROUTINE
from kfipm.kernels.compiled.wide import run, widen

# Between these, NaN means that the formula is undefined, and is passed on.
_ORDINARY = 1e-8, 1e8
# t = 0 and t = ∞ are approached through 2 to this power, and then to twice it.
_FAR = 2.0**20

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_IN_C = ctypes.CFUNCTYPE(None, ctypes.c_int64, _DOUBLES, _DOUBLES, ctypes.c_int64, _DOUBLES)


@_IN_C
def _compile_and_call(order: int, t: Any, out: Any, size: int, p: Any) -> None:
    """Most solves never need the fallback, so a kernel has this in its place until one does."""
    for i in range(size):
        out[i] = math.nan
    try:
        p[FALLBACK] = address = _fallback.compile(ROUTINE.args)
    except KeyboardInterrupt:  # It cannot pass through C, so it is raised anew outside.
        Timer(0.05, interrupt_main).start()
    else:
        _IN_C(address)(order, t, out, size, p)


FIRST_ADDRESS = ctypes.cast(_compile_and_call, ctypes.c_void_p).value


@Routine.exact
def _fallback(order: int, t: Any, out: Any, size: int, p: Any) -> None:
    for i in range(size):
        out[i] = _careful(order, t[i], p) if t[i] >= 0.0 else math.nan


@jit_inner
def _careful(order: int, t: float, p: Any) -> float:
    if order <= DPSI and p[TABLES + order] > 0:
        size = look_up(p, int(p[TABLES + order]), t)
        return -size if order == DPSI and t < 1.0 else size
    # A convex ψ with its minimum at 1 can overflow with this sign only.
    overflow = math.inf if t > 1.0 or order in (PSI, D2PSI) else -math.inf
    if p[TAPES + 2 * order + 1] == 0:
        return overflow
    value = _from_tape(order, t, p)
    if math.isfinite(value) or _ORDINARY[0] < t < _ORDINARY[1]:
        return value
    if order == D3PSI and math.isinf(value) and math.isfinite(_from_tape(order - 1, t, p)):
        return value
    return overflow


@jit_inner
def _from_tape(order: int, t: float, p: Any) -> float:
    start, rows = int(p[TAPES + 2 * order]), int(p[TAPES + 2 * order + 1])
    if 0.0 < t < math.inf:
        return run(p, start, rows, widen(t, 0.0))
    far = -_FAR if t == 0.0 else _FAR
    near, nearer = run(p, start, rows, (0.5, far)), run(p, start, rows, (0.5, 2.0 * far))
    # A value that still grows out there, as log t does, has no finite limit.
    return math.copysign(math.inf, nearer) if abs(nearer) > 1.001 * abs(near) else nearer

"""Kernels that come as functions: jitted ones are compiled in, others are called back."""

import ctypes
import inspect
import pickle
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.polynomial import Chebyshev, Polynomial, chebyshev, polyutils

from kfipm._support import cache as _cache
from kfipm._support.arrays import Floats
from kfipm.errors import InputError
from kfipm.kernels.compiled import layout
from kfipm.kernels.compiled.native import D2PSI, DPSI, PSI, Native
from kfipm.kernels.definition import DERIVATIVES, INVERSES, KernelDefinition
from kfipm.kernels.validation import check_at_one

ORDERS = {"psi": 0, "dpsi": 1, "d2psi": 2, "d3psi": 3, "rho": layout.RHO, "varrho": layout.VARRHO}

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64, _DOUBLES, _DOUBLES, ctypes.c_int64, _DOUBLES)


def definition_of(source: Any, name: str | None = None) -> KernelDefinition:
    """The definition of an object or module that has psi, dpsi, d2psi and d3psi."""
    missing = [part for part in DERIVATIVES if not callable(getattr(source, part, None))]
    if missing:
        raise InputError(
            f"{type(source).__name__} object is no kernel: expected a name, a formula, or an "
            f"object with the functions {', '.join(missing)}"
        )
    own_name = getattr(source, "name", None) or getattr(source, "__name__", type(source).__name__)
    functions = {part: getattr(source, part) for part in DERIVATIVES}
    # Inverses written in Python would be slower than the solvers, and no more accurate.
    functions |= {p: getattr(source, p) for p in INVERSES if is_jitted(getattr(source, p, None))}
    return KernelDefinition(name or str(own_name), **functions)


def jitted(functions: Mapping[str, Any], count: int) -> dict[int, Any]:
    """The functions by order, compiled for t and `count` parameters. Raises if one cannot be."""
    return {ORDERS[name]: _compiled(name, function, count) for name, function in functions.items()}


@cache
def _compiled(name: str, function: Any, count: int) -> Any:
    signature = numba.float64(*[numba.float64] * (count + 1))
    try:
        # Again, so that a division by zero gives an infinity.
        return numba.njit(signature, error_model="numpy")(getattr(function, "py_func", function))
    except (numba.NumbaError, TypeError) as error:
        reason = " ".join(str(error).split())[:300]
        raise InputError(f"Numba cannot compile {name} for {count + 1} floats: {reason}") from None


def fitted_headers(functions: Mapping[str, Any], arguments: Sequence[float]) -> list[Floats]:
    """The header of a kernel without a formula, or one for each side of 1 if ψ″ jumps there."""

    def at(name: str, t: Floats) -> Floats:
        try:
            return _call(functions[name], t, arguments)
        except Exception as error:  # The author's code may raise anything.
            raise InputError(f"the kernel's {name} fails near t = 1: {error!r}") from error

    psi, dpsi, d2psi = (at(name, np.ones(1))[0] for name in DERIVATIVES[:3])
    check_at_one(psi, dpsi, d2psi, largest_term=10.0 * abs(d2psi))
    below, above = at("d2psi", 1 + 2.0**-51 * np.array([-1.0, 1.0]))
    sides = [(-1, 0), (0, 1)] if abs(below - above) > 1e-9 * d2psi else [(-1, 1)]
    return [_fitted_header(partial(at, "d2psi"), side) for side in sides]


def _fitted_header(d2psi: Callable[[Floats], Floats], side: tuple[int, int]) -> Floats:
    """The series come from a fit of ψ″(1 + radius·x), for x in `side`."""
    nodes = polyutils.mapdomain(chebyshev.chebpts1(layout.SERIES_TERMS), (-1, 1), side)
    for radius in 0.1 * 0.5 ** np.arange(20):
        curvatures = d2psi(1 + radius * nodes)
        if not np.isfinite(curvatures).all():
            raise InputError("not a kernel: ψ″ is undefined near t = 1")
        fit = Chebyshev.fit(nodes, curvatures, layout.SERIES_TERMS - 1, domain=side)
        if np.abs(fit.coef[-2:]).max() < 1e-14 * fit(0):
            break
    powers = np.arange(layout.SERIES_TERMS)
    series = np.zeros(layout.SERIES_TERMS + 2)
    coefficients = fit.convert(kind=Polynomial).coef
    series[2 : 2 + len(coefficients)] = coefficients
    series[2:] /= radius**powers * (powers + 1) * (powers + 2)
    return layout.header(series, radius)


def called_back(
    header: Floats, functions: Mapping[str, Any], arguments: Sequence[float]
) -> tuple[Native, Any]:
    """A kernel whose routine calls Python, and the object that keeps that routine alive."""

    def routine(order: int, points: Any, out: Any, size: int, p: Any) -> None:
        if size > 0:
            t, result = np.ctypeslib.as_array(points, (size,)), np.ctypeslib.as_array(out, (size,))
            values = np.full(size, np.nan)
            try:  # An exception cannot pass through C, so it leaves NaN behind.
                values = _derivative(functions[DERIVATIVES[order]], order, t, header, arguments)
            finally:
                result[:] = p[layout.SCALE] * values

    callback = _CALLBACK(routine)
    return Native(ctypes.cast(callback, ctypes.c_void_p).value or 0, header), callback


def _derivative(
    function: Any, order: int, t: Floats, header: Floats, arguments: Sequence[float]
) -> Floats:
    values = np.full(len(t), np.nan)
    values[t >= 0] = _call(function, t[t >= 0], arguments)
    overflowed = ~np.isfinite(values) & (t >= 0)
    values[overflowed] = np.where((t[overflowed] > 1) | (order in (PSI, D2PSI)), np.inf, -np.inf)
    near = np.abs(t - 1) < header[layout.RADIUS]
    if order in (PSI, DPSI) and near.any():
        first, h = layout.PSI_SERIES if order == PSI else layout.DPSI_SERIES, t[near] - 1
        series = header[first : first + layout.SERIES_TERMS]
        values[near] = h ** (2 - order) * np.polyval(series[::-1], h)
    return values


def _call(function: Callable[..., Any], t: Floats, arguments: Sequence[float]) -> Floats:
    """On the whole array if the function can, and otherwise point by point."""

    def at(point: float) -> float:
        try:
            return float(function(point, *arguments))
        except (ArithmeticError, ValueError):
            return np.nan

    with np.errstate(all="ignore"):
        if not is_jitted(function):
            try:
                return np.broadcast_to(np.asarray(function(t, *arguments), np.float64), t.shape)
            except (TypeError, ArithmeticError, ValueError):
                pass
        return np.array([at(float(point)) for point in t])


def by_value(definition: KernelDefinition) -> bytes:
    """A pickle that also carries functions which another process could not import."""
    import cloudpickle  # Only a comparison needs it.

    try:
        return bytes(cloudpickle.dumps(definition))
    except (TypeError, AttributeError) as error:
        raise pickle.PicklingError(f"cannot pickle kernel {definition.name!r}: {error}") from error


def code_digest(function: Any) -> str:
    """Identifies a function's own instructions, the same in every process."""
    code = getattr(inspect.unwrap(getattr(function, "py_func", function)), "__code__", None)
    if code is None:
        return type(function).__qualname__
    literals = [item for item in code.co_consts if isinstance(item, int | float)]
    return _cache.digest(code.co_code, code.co_names, literals)

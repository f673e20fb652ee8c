"""Putting a compiled kernel together: its routine, and the array of data that the routine reads."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.errors import InputError
from kfipm.formulas.arithmetic.doubles import DOUBLES
from kfipm.formulas.arithmetic.program import Arithmetic, Program
from kfipm.kernels.compiled import layout
from kfipm.kernels.compiled.fallback import FIRST_ADDRESS
from kfipm.kernels.compiled.integral_table import build_table
from kfipm.kernels.compiled.native import D2PSI, DPSI, PSI, Native, evaluate
from kfipm.kernels.compiled.routine import (
    ORDINARY_T,
    Code,
    compile_routine,
    program_code,
    routine_source,
)
from kfipm.kernels.compiled.wide import OPERATIONS, ROW
from kfipm.kernels.derive.summands import LOG_SLOPE, Summand

_SMALLEST = 1e-307


class Stretch(NamedTuple):
    """Where a formula is ψ. If that is away from 1, `inner` is (t, ψ, ψ′) at the nearer end."""

    lower: float = 0.0
    upper: float = math.inf
    inner: tuple[float, float, float] | None = None


def assemble(
    header: Floats,
    summands: Sequence[Summand],
    stretch: Stretch,
    given: Mapping[int, Any],
    arguments: Sequence[float],
) -> Native:
    """A kernel from the programs of its formula, its author's jitted functions, or both.

    `given` maps an order to a function of t and `arguments`, and takes precedence.
    """
    constants = [[_constants(part, row) for row in part.arguments] for part in summands]
    integrals = [k for k in (DPSI, PSI) if any(x.program.outputs[k] is None for x in summands)]
    orders = [order for order in (1, 2, 3, PSI) if summands and order not in integrals]
    orders += [LOG_SLOPE] if integrals == [PSI] else []
    bodies = {order: _body(summands, order, layout.HEADER + len(arguments)) for order in orders}
    bodies |= {order: _call(order, len(arguments)) for order in given}
    functions = tuple((f"given{order}", function) for order, function in given.items())
    routine = compile_routine(
        routine_source(bodies, ORDINARY_T if summands else "t >= 0.0"), functions
    )

    data = [*header, *arguments]
    data[layout.FALLBACK] = FIRST_ADDRESS
    data[layout.CLOSED_RHO], data[layout.CLOSED_VARRHO] = (
        layout.RHO in given,
        layout.VARRHO in given,
    )
    _append_constants(data, summands, constants)
    for order in orders:
        tape = _tape(summands, constants, order)
        data[layout.TAPES + 2 * order : layout.TAPES + 2 * order + 2] = len(data), len(tape)
        data += [entry for row in tape for entry in (*row, *[0] * (ROW - len(row)))]
    native = Native(routine.address, np.array(data, dtype=np.float64))
    for order in integrals:
        native = _with_table(native, order, stretch)
    return native


def values_of(native: Native, order: int, t: Floats) -> Floats:
    out = np.empty_like(t)
    evaluate(native, order, t, out)
    return out


def _constants(summand: Summand, arguments: Sequence[float]) -> list[Any]:
    """Doubles, or mpmath's numbers if one of them, such as e⁸⁰⁰, is beyond double precision."""
    program = summand.program
    try:
        with suppress(OverflowError, ZeroDivisionError):
            values = program.constant_values(DOUBLES, [*map(float, arguments)])
            if not any(_is_lost(program, index, values) for index in range(len(program))):
                return values
        from mpmath import mp

        from kfipm.formulas.arithmetic.mpmath_numbers import MPMATH

        radius = {"series_radius": DOUBLES.operations["series_radius"]}
        with mp.workprec(128):
            unbounded = Arithmetic({**MPMATH.operations, **radius})
            values = program.constant_values(unbounded, [*map(mp.mpf, arguments)])
        if any(isinstance(value, mp.mpc) for value in values):
            raise ValueError("it is not real")
        return values
    except (ArithmeticError, ValueError) as error:
        cause = str(error) or "division by zero"
        raise InputError(f"a constant in the derivatives of ψ has no value: {cause}") from None


def _is_lost(program: Program, index: int, values: Sequence[Any]) -> bool:
    op, *operands = program.instructions[index]
    if program.varies[index] or _SMALLEST < abs(values[index]) < math.inf:
        return False
    factors = operands if op == "number" else [values[k] for k in program.operands(index)]
    return op in ("number", "exp", "power", "mul", "div") and all(factors)


def _body(summands: Sequence[Summand], order: int, start: int) -> Code:
    """p[start:] holds each sum's position and length, and then the first summand's constants."""
    first, *sums = summands
    loads, statements = program_code(first.program, order, "v", str(start + 2 * len(sums)))
    lines = ["y = 0.0", *statements]
    for k, part in enumerate(sums):
        slot, width = start + 2 * k, len(part.program.constants)
        lines += [f"for j in range(int(p[{slot + 1}])):", f"    at = int(p[{slot}]) + {width} * j"]
        term = program_code(part.program, order, f"s{k}_", "at")
        lines += [f"    {line}" for line in (*term.loads, *term.statements)]
    return Code(loads, lines)


def _call(order: int, count: int) -> Code:
    arguments = "".join(f", p[{layout.HEADER + k}]" for k in range(count))
    call = f"    y = given{order}(t{arguments})"
    return Code([], ["try:", call, "except Exception:", "    y = math.nan"])


def _append_constants(
    data: list[Any], summands: Sequence[Summand], constants: list[list[list[float]]]
) -> None:
    directory = len(data) - 2
    data += [0, 0] * (len(summands) - 1)
    for k, (part, rows) in enumerate(zip(summands, constants, strict=True)):
        if k > 0:
            data[directory + 2 * k : directory + 2 * k + 2] = len(data), len(rows)
        data += [float(values[index]) for values in rows for index in part.program.constants]


def _tape(
    summands: Sequence[Summand], constants: list[list[list[float]]], order: int
) -> list[tuple[float, ...]]:
    """One order of all summands, added up, in the form that wide.py runs."""
    tape: list[tuple[float, ...]] = [(OPERATIONS.index("constant"), 0.0)]
    for part, rows in zip(summands, constants, strict=True):
        program = part.program
        for values in rows:
            total = len(tape) - 1
            row_of: dict[int, int] = {}
            for index in program.plans[order]:
                if program.varies[index]:
                    operands = [row_of[operand] for operand in program.operands(index)]
                    tape.append((OPERATIONS.index(program.instructions[index][0]), *operands))
                else:
                    tape += _constant_rows(values[index], len(tape))
                row_of[index] = len(tape) - 1
            tape.append((OPERATIONS.index("add"), total, len(tape) - 1))
    return tape


def _constant_rows(value: Any, first: int) -> list[tuple[float, ...]]:
    """One beyond double precision is written as ±exp(log |value|)."""
    constant, exp, mul = map(OPERATIONS.index, ("constant", "exp", "mul"))
    if isinstance(value, float | int) or not value or _SMALLEST < abs(float(value)) < math.inf:
        return [(constant, float(value))]
    logarithm, sign = float(value.context.log(abs(value))), 1.0 if value > 0 else -1.0
    return [(constant, logarithm), (exp, first), (constant, sign), (mul, first + 1, first + 2)]


def _with_table(native: Native, order: int, stretch: Stretch) -> Native:
    """With the table of ψ, or of |ψ′|."""
    if stretch.inner:
        end = stretch.lower if stretch.upper < 1 else stretch.upper
        sides = [(stretch.inner[0], abs(stretch.inner[1 + order]), end)]
    else:  # The series gives the values on the way to each start, and on all of a shorter side.
        starts = 1.0 + 0.99 * native.parameters[layout.RADIUS] * np.array([-1.0, 1.0])
        sides = [*zip(starts, abs(values_of(native, order, starts)), stretch[:2], strict=True)]
        sides = [(start, y, end) for start, y, end in sides if abs(end - 1) > abs(start - 1)]
    if not sides:
        return native

    def log_slope(t: Floats) -> Floats:
        if order == DPSI:
            return np.sign(t - 1) * t * values_of(native, D2PSI, t)
        has_table = native.parameters[layout.TABLES + DPSI] > 0
        return t * values_of(native, DPSI, t) if has_table else values_of(native, LOG_SLOPE, t)

    data = np.concatenate([native.parameters, build_table(log_slope, sides)])
    data[layout.TABLES + order] = len(native.parameters)
    return Native(native.address, data)

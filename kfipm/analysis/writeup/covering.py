"""A family that holds a kernel for all large n, so that one proof of eligibility serves for all."""

import math
from collections.abc import Iterator
from contextlib import suppress

import attrs
import sympy

from kfipm.analysis.asymptotics.effort import Exhausted, Undecided
from kfipm.analysis.eligibility import check_eligibility
from kfipm.analysis.orders.choice import ends_up_in
from kfipm.analysis.orders.formula import TAU, N, in_n
from kfipm.errors import InputError
from kfipm.kernels.family import KernelFamily
from kfipm.kernels.kernel import Kernel


def covering_family(kernel: Kernel | KernelFamily, member: Kernel) -> KernelFamily | None:
    """One that is proved eligible, and holds the `member` at the given n and τ too."""
    if isinstance(kernel, KernelFamily) or not kernel.depends_on_n:
        return None
    with suppress(InputError, Undecided, Exhausted):
        for family in _families(kernel):
            if _holds(family, kernel, member) and check_eligibility(family).proved:
                return family
    return None


def _families(kernel: Kernel) -> Iterator[KernelFamily]:
    """The moving parameters in their declared ranges; then from their values at n = 1 up."""
    values, definition = kernel.parameters, kernel.definition
    moving = [name for name, value in values.items() if isinstance(value, str)]
    fixed = {name: value for name, value in values.items() if name not in moving}
    if definition.formula is None or {N.name, TAU.name} & {*moving}:
        return
    yield KernelFamily(definition, moving, fixed)
    first = kernel.at(1, 1).parameters
    ranges = {name: f"{name} >= {math.floor(float(first[name]))}" for name in moving}
    narrowed = [attrs.evolve(p, range=ranges.get(p.name, p.range)) for p in definition.parameters]
    yield KernelFamily(attrs.evolve(definition, parameters=narrowed), moving, fixed)


def _holds(family: KernelFamily, kernel: Kernel, member: Kernel) -> bool:
    """Whether the parameters end up in the family's range, for large and for small updates."""
    if family.depends_on_n or any(parameter.integer for parameter in family.free):
        return False
    moving = {symbol: in_n(kernel, name) for name, symbol in family.symbols.items()}
    courses = [{k: x.xreplace({TAU: tau}) for k, x in moving.items()} for tau in (N, sympy.S.One)]
    courses.append({x: sympy.Rational(member.parameters[k]) for k, x in family.symbols.items()})
    return all(ends_up_in(family, course) for course in courses)

"""The exact order of a kernel or a family that is known to be eligible."""

import math

import sympy
from flint import arb
from sympy.polys.polyerrors import BasePolynomialError

from kfipm.analysis import quantities
from kfipm.analysis.asymptotics.effort import Effort, Exhausted, Undecided
from kfipm.analysis.asymptotics.scale import Scale
from kfipm.analysis.asymptotics.signs import Point
from kfipm.analysis.asymptotics.terms import ONE, X
from kfipm.analysis.enclosures.memo import per_kernel
from kfipm.analysis.enclosures.precise import PreciseKernel, precise_kernel
from kfipm.analysis.orders.families import cases_of
from kfipm.analysis.orders.fixed import Behaviour, behaviour_of, large_constant, small_constant
from kfipm.analysis.orders.formula import N, formula_for
from kfipm.analysis.orders.moving import MovingBehaviour, behaviour_in_n
from kfipm.analysis.orders.record import Case, DerivedOrder, exact_order, exponents_of
from kfipm.errors import InputError
from kfipm.kernels.family import KernelFamily
from kfipm.kernels.kernel import Kernel

# Ψ₀ tends to a constant, so one update takes boundedly many steps, and there are √n log(n/ε).
_SMALL_UPDATE = [Case((sympy.S.Half,))]
_ANY_LARGE_N = 10**60


@per_kernel
def derive_order(kernel: Kernel | KernelFamily, update: str) -> DerivedOrder:
    """If the derivation fails, the result has only its `reason`."""
    try:
        is_fixed = not formula_for(update, kernel).has(N)
        if isinstance(kernel, KernelFamily):
            return exact_order(
                _SMALL_UPDATE if is_fixed and update == "small" else cases_of(kernel)
            )
        return _of_fixed(kernel, update) if is_fixed else _of_moving(kernel, update)
    except (Undecided, Exhausted, InputError) as error:
        return DerivedOrder(reason=str(error))
    except (ArithmeticError, BasePolynomialError, NotImplementedError, RecursionError, ValueError):
        return DerivedOrder(reason="a constant in the formula is beyond the symbolic arithmetic")


@per_kernel
def fixed_behaviour(kernel: Kernel) -> Behaviour:
    return behaviour_of(formula_for("large", kernel), Point(), Effort())


@per_kernel
def moving_behaviour(kernel: Kernel, update: str) -> MovingBehaviour:
    return behaviour_in_n(formula_for(update, kernel), update, Effort())


def _of_fixed(kernel: Kernel, update: str) -> DerivedOrder:
    if update == "small":
        steps = small_constant(_precise(kernel, 1))
        count = float(max(1, quantities.round_up(steps))) if _is_usable(steps) else None
        return exact_order(_SMALL_UPDATE, count)
    behaviour = fixed_behaviour(kernel)
    constant = large_constant(behaviour, _precise(kernel, None))
    cases = [Case(exponents_of(behaviour.count.monomial))]
    return exact_order(cases, float(constant) if _is_usable(constant) else None)


def _precise(kernel: Kernel, tau: float | None) -> PreciseKernel:
    return precise_kernel(kernel.at(_ANY_LARGE_N, tau))


def _is_usable(constant: arb) -> bool:
    return 0 < float(constant) < math.inf


def _of_moving(kernel: Kernel, update: str) -> DerivedOrder:
    count = moving_behaviour(kernel, update).count
    monomial, constant = count.monomial, float(count.coefficient)
    if (trend := Scale(Point(), Effort()).trend(monomial)) <= 0:  # The bound is rounded up.
        monomial, constant = ONE, float(math.ceil(constant)) if trend == 0 else 1.0
    if update == "small":
        monomial *= X.monomial**sympy.S.Half
    return exact_order([Case(exponents_of(monomial))], constant)

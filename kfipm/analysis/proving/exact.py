"""Deciding a relation on its whole domain, when it or its derivative is a rational function."""

from fractions import Fraction
from functools import partial

import sympy
from flint import fmpq_poly

from kfipm.analysis.enclosures.precise import FormulaKernel
from kfipm.analysis.proving.relations import Interval, Relation
from kfipm.formulas.arithmetic.program import Program, Unsupported
from kfipm.formulas.arithmetic.rational_functions import (
    RATIOS,
    NeedsRoot,
    Ratio,
    U,
    constant_ratio,
    find_sign_change,
    inside,
    to_fmpq,
)
from kfipm.formulas.arithmetic.transcription import transcribe
from kfipm.kernels.definition import DERIVATIVES

_LARGEST_ROOT = 200


def counterexample(kernel: FormulaKernel, relation: Relation) -> Fraction | None:
    """A point at which the relation fails, or None if it holds throughout.

    Where a strict inequality only touches zero at an irrational point, the point is rounded.
    Raises Unsupported if exact algebra cannot tell.
    """
    (interval,) = relation.domain
    try:
        margin, root = _as_ratio(kernel, relation, relation.program)
    except Unsupported:
        _prove_by_slope(kernel, relation)
        return None
    point = _first_failure(margin, relation.sign, _in_u(interval, root))
    return None if point is None else point**root


def _as_ratio(kernel: FormulaKernel, relation: Relation, program: Program) -> tuple[Ratio, int]:
    """The program as a function of u, and the k for which the variable is uᵏ."""
    root = 1
    while root <= _LARGEST_ROOT:
        try:
            return _run(kernel, relation, program, Ratio(U**root)), root
        except NeedsRoot as need:
            root *= need.index
    raise Unsupported("too fine a root")


def _run(kernel: FormulaKernel, relation: Relation, program: Program, x: Ratio) -> Ratio:
    variables = {name: constant_ratio(value) for name, value in relation.constants.items()}
    variables[relation.domain[0].variable] = x
    return program.run(
        RATIOS, variables, {name: partial(_call, kernel, name) for name in DERIVATIVES}
    )


def _call(kernel: FormulaKernel, name: str, x: Ratio) -> Ratio:
    order = DERIVATIVES.index(name)
    if x.constant() == 1 and order < 2:
        return Ratio(0)
    if order == 0:
        if kernel.psi is None:
            raise Unsupported("an integral")
        return kernel.psi.run(RATIOS, {"t": x})
    if x.constant() is not None and order > 1:
        return _at_constant(_call(kernel, name, Ratio(U)), x)
    value = kernel.slope.run(RATIOS, {"t": x})
    for _ in range(order - 1):
        value = value.derivative() * x.derivative() ** -1
    return value


def _at_constant(function: Ratio, x: Ratio) -> Ratio:
    point = x.top[0] / x.bottom[0]
    return Ratio([function.top(point)], [function.bottom(point)])


def _in_u(interval: Interval, root: int) -> Interval:
    if root > 1 and not {interval.low, interval.high} <= {0, 1, None}:
        raise Unsupported("an irrational end")
    return interval


def _first_failure(margin: Ratio, sign: str, interval: Interval) -> Fraction | None:
    low, high = interval.low, interval.high
    ends = [end for end in (low, high) if end is not None and end in interval]
    if any(margin.bottom(to_fmpq(end)) == 0 for end in ends) or any(
        find_sign_change(factor, low, high) for factor, _ in margin.bottom.factor_squarefree()[1]
    ):
        raise Unsupported("a pole")

    def fails(point: Fraction) -> bool:
        value = margin.top(to_fmpq(point)) * margin.bottom(to_fmpq(point))
        return bool({"=": value != 0, ">": value <= 0, ">=": value < 0}[sign])

    # More points than the margin has roots, so that they show its sign if it has just one.
    points = [inside(low, high)]
    width = (points[0] - low) / (margin.top.degree() + 3)
    points += [points[0] - k * width for k in range(1, margin.top.degree() + 2)]
    points = [next((x for x in points if margin.top(to_fmpq(x)) != 0), points[0]), *ends]
    factors = [] if margin.top.is_zero() else margin.top.factor_squarefree()[1]
    crossing, touching = fmpq_poly([1]), fmpq_poly([1])
    for factor, multiplicity in factors:
        if multiplicity % 2:
            crossing *= factor
        else:
            touching *= factor
    if bracket := find_sign_change(crossing, low, high):
        points += _beside(bracket, interval)
    failure = next(filter(fails, points), None)
    if failure is None and bracket:
        raise Unsupported("a sign change that no point shows")
    if failure is None and sign == ">" and (bracket := find_sign_change(touching, low, high)):
        return _root_in(touching, *bracket)
    return failure


def _beside(bracket: tuple[Fraction, Fraction], interval: Interval) -> list[Fraction]:
    """The bracket's ends; if they are the root itself, points on either side of it first."""
    first, last = bracket
    offsets = [side * Fraction(1, 2**k) for k in range(1, 200, 4) for side in (1, -1)]
    nearby = [first * (1 + offset) for offset in offsets] if first == last else []
    return [x for x in [*nearby, first, last] if x in interval]


def _root_in(polynomial: fmpq_poly, first: Fraction, last: Fraction) -> Fraction:
    low, high = sorted((first, last))
    while high - low > high / 2**60:
        middle = inside(low, high)
        same_sign = polynomial(to_fmpq(middle)) * polynomial(to_fmpq(low)) > 0
        low, high = (middle, high) if same_sign else (low, middle)
    return high


def _prove_by_slope(kernel: FormulaKernel, relation: Relation) -> None:
    """A margin that is 0 at 1, and grows away from 1, is never negative.

    This settles inequalities in a ψ that has logarithms while ψ′ is rational.
    """
    (interval,) = relation.domain
    if relation.sign == ">" and 1 in interval:
        raise Unsupported("strict at 1")
    if _run(kernel, relation, relation.program, Ratio(1)).constant() != 0:
        raise Unsupported("not 0 at 1")
    x = next(s for s in relation.expression.free_symbols if s.name == interval.variable)
    slope, _ = _as_ratio(kernel, relation, transcribe(_differentiate(relation.expression, x)))
    low, high = interval.ends
    from_1 = Interval(x.name, Fraction(0 if low < 1 else 1), Fraction(1) if high <= 1 else None)
    if relation.sign == ">" and slope.top.is_zero():
        raise Unsupported("identically 0")
    sign = "=" if relation.sign == "=" else ">="
    if _first_failure(slope * Ratio(U - 1), sign, from_1) is not None:
        raise Unsupported("not monotone")


def _differentiate(expression: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """The chain rule, with psi′ = dpsi and so on."""
    calls = list(expression.atoms(sympy.core.function.AppliedUndef))
    if any(call.name not in DERIVATIVES[:-1] or call.args != (x,) for call in calls):
        raise Unsupported("a call that has no plain derivative")
    stand_ins = {call: sympy.Dummy() for call in calls}
    plain = expression.xreplace(stand_ins)
    slope = plain.diff(x)
    for call, stand_in in stand_ins.items():
        next_order = sympy.Function(DERIVATIVES[DERIVATIVES.index(call.name) + 1])
        slope += plain.diff(stand_in) * next_order(x)
    return slope.xreplace({stand_in: call for call, stand_in in stand_ins.items()})

"""The range on which a claim is made, from its `where`."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import attrs
import sympy

from kfipm.analysis.audit.claim_text import Constants, Link, evaluate, read_links, variables_in
from kfipm.analysis.enclosures.precise import PreciseKernel
from kfipm.analysis.proving.regions import Span
from kfipm.analysis.proving.relations import Interval, by_name
from kfipm.errors import InputError
from kfipm.formulas.arithmetic.transcription import transcribe

# An irrational end is moved by this share, far more than its enclosure's error.
_SLACK = Fraction(1, 2**50)


class _Limit(NamedTuple):
    variable: str
    value: sympy.Expr
    is_lower: bool
    is_included: bool


def read_domain(
    text: str, variables: Collection[str], constants: Constants, kernel: PreciseKernel
) -> dict[str, Interval]:
    """Each variable's range, from limits such as "0 < t <= 1, beta > 1" or "t in (0, 1]"."""
    domain = {name: Interval(name) for name in variables}
    for limit in _limits(text, variables, constants):
        domain[limit.variable] = _narrowed(domain[limit.variable], limit, constants, kernel)
    for interval in domain.values():
        if interval.high is not None and interval.high <= interval.low:
            raise InputError(f"{text!r} leaves no positive range for {interval.variable}")
    return domain


def read_spans(
    text: str, variables: Collection[str], values: Mapping[str, sympy.Expr]
) -> dict[str, Span]:
    """The same for a family, whose `values` are formulas. A span may be wider than is claimed."""
    spans = {name: Span(sympy.Symbol(name), sympy.S.Zero) for name in variables}
    for name, stated, is_lower, is_included in _limits(text, variables, values):
        value, span = by_name(stated, values), spans[name]
        gain = value - span.low if is_lower else span.high - value
        if transcribe(value).calls or gain.is_negative:
            continue
        if is_lower:
            is_included &= value != 0 or not _is_an_argument_of_psi(name)
            spans[name] = attrs.evolve(span, low=value, includes_low=is_included)
        else:
            spans[name] = attrs.evolve(span, high=value, includes_high=is_included)
    return spans


def links_between(text: str, variables: Collection[str], names: Collection[str]) -> list[Link]:
    """The conditions that compare one variable with another, such as t1 <= t2."""
    links = read_links(text, (*variables, *names))
    return [link for link in links if len(variables_in(link[0] - link[2], variables)) > 1]


def _limits(text: str, variables: Collection[str], names: Collection[str]) -> Sequence[_Limit]:
    """Conditions on the parameters alone have been dealt with before."""
    limits = []
    for larger, sign, smaller in read_links(text, (*variables, *names), allows_unequal=True):
        used = variables_in(larger - smaller, variables)
        if len(used) != 1:
            continue
        is_lower = str(larger) in variables
        name, value = (str(larger), smaller) if is_lower else (str(smaller), larger)
        if sign in ("=", "!=") or name not in variables or variables_in(value, variables):
            raise InputError(f"{text!r} must limit a variable by numbers, as in 0 < t <= 1")
        limits.append(_Limit(name, value, is_lower, sign == ">="))
    return limits


def _is_an_argument_of_psi(variable: str) -> bool:
    return variable in ("t", "t1", "t2")


def _narrowed(
    interval: Interval, limit: _Limit, constants: Constants, kernel: PreciseKernel
) -> Interval:
    exact, side = by_name(limit.value, constants), 1 if limit.is_lower else -1
    near = float(evaluate(transcribe(limit.value), constants, kernel))
    if not abs(near) < 1e300:
        raise InputError(f"the limit {limit.value} is not a finite number")
    value, is_included = Fraction(near) + side * abs(Fraction(near)) * _SLACK, limit.is_included
    if exact.is_Rational:
        value = Fraction(exact.p, exact.q)
    elif transcribe(exact).calls:  # A proof must then cover a little more.
        exact = sympy.Rational(2 * Fraction(near) - value)
    if limit.is_lower and value >= interval.low:
        is_included &= value > 0 or not _is_an_argument_of_psi(interval.variable)
        span = attrs.evolve(interval.span, low=exact, includes_low=is_included)
        narrowed = attrs.evolve(interval, low=value, includes_low=is_included, stated=None)
    elif not limit.is_lower and (interval.high is None or value <= interval.high):
        span = attrs.evolve(interval.span, high=exact, includes_high=is_included)
        narrowed = attrs.evolve(interval, high=value, includes_high=is_included, stated=None)
    else:
        return interval
    return narrowed if narrowed.span == span else attrs.evolve(narrowed, stated=span)

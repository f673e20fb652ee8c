"""The choice of a family's parameters, as formulas in n, that gives large updates the least order.

A parameter that does not lower the order by growing goes to the end of its range at which the order
is least. For one that may, the order at fixed values is no guide by itself, since its constant
grows too. So each candidate is put into the formula, and its order is derived anew.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import sympy
from sympy import Expr, Symbol

from kfipm.analysis.asymptotics.effort import Effort, Exhausted, Undecided
from kfipm.analysis.asymptotics.expanding import Expander
from kfipm.analysis.asymptotics.signs import Point
from kfipm.analysis.asymptotics.terms import Term, X
from kfipm.analysis.orders.cells import Span, spans_of
from kfipm.analysis.orders.exact import derive_order
from kfipm.analysis.orders.families import Part, parts_of
from kfipm.analysis.orders.formula import N
from kfipm.analysis.orders.record import EXACT, DerivedOrder, Exponents, exponents_of
from kfipm.errors import InputError
from kfipm.formulas.syntax import exact
from kfipm.kernels.family import KernelFamily

Choice = dict[Symbol, Expr]

_USUAL_RATES = (sympy.log(N) / 2, sympy.log(sympy.log(N)))
_SIZE = Symbol("_size", positive=True)
_MOST_CANDIDATES = 12


def best_choice(family: KernelFamily) -> tuple[dict[str, str], DerivedOrder] | None:
    """None if no choice that was tried changes the order."""
    tried: list[tuple[dict[str, str], DerivedOrder]] = []
    for choice in _candidates(family):
        values = {symbol.name: _typed(value) for symbol, value in choice.items()}
        if len(tried) < _MOST_CANDIDATES and all(values != earlier for earlier, _ in tried):
            with suppress(InputError, Undecided, Exhausted):
                if ends_up_in(family, choice):
                    tried.append((values, derive_order(family.member(**values), "large")))
    exact_ones = [found for found in tried if found[1].basis == EXACT]
    best = min(exact_ones, key=lambda found: _size(found[1]), default=None)
    return None if best and best[1].cases == derive_order(family, "large").cases else best


def ends_up_in(family: KernelFamily, choice: Choice) -> bool:
    """Whether the parameters, as formulas in n, are in the family's range for all large n."""
    expander = Expander({N: X}, Point(), Effort())
    for link in family.conditions():
        margin = expander.leading((link.lhs - link.rhs).xreplace(choice))
        if not link.func(expander.scale.sign(margin.coefficient), 0):
            return False
    return True


def _size(order: DerivedOrder) -> tuple[float | None, ...]:
    deeper = (*order.deeper_powers, 0, 0, 0, 0)[:4]
    return (order.power, order.log_power, order.loglog_power, *deeper)


def _typed(value: Expr) -> str:
    return str(value).replace("**", "^")


def _candidates(family: KernelFamily) -> Iterator[Choice]:
    """Fixed values first, which a choice that grows with n must beat."""
    spans, parts = spans_of(family), parts_of(family)
    sample = next(family.sample_values())
    typical = {s.symbol: sympy.Rational(exact(sample[s.symbol.name])) for s in spans}
    for part in (part for part in parts if len(part.cell.fixed) == len(parts[0].cell.fixed)):
        slopes = {span.symbol: _slope(part, span.symbol) for span in spans}
        yield _completed({}, spans, slopes, typical)
        for span in spans:
            if (place := _running(span, slopes[span.symbol])) is None:
                continue
            along = _completed({span.symbol: place}, spans, slopes, typical)
            for size in (*_suggested(part, along), *_USUAL_RATES):
                choice = {symbol: value.xreplace({_SIZE: size}) for symbol, value in along.items()}
                if span.symbol.is_integer:
                    choice[span.symbol] = sympy.ceiling(choice[span.symbol])
                yield choice
    yield typical


def _slope(part: Part, symbol: Symbol) -> int | None:
    """Whether the order rises (1) or falls (−1) with a parameter. 0 if it does not depend on it."""
    exponent = next((x for x in part.exponents if x.has(symbol)), sympy.S.Zero)
    return part.cell.signs.of(exponent.diff(symbol))


def _running(span: Span, slope: int | None) -> Expr | None:
    """The parameter on its way to an end that it cannot reach, as the size grows."""
    if slope != 1 and span.high.is_infinite:
        return _SIZE
    if slope != -1 and span.low.is_infinite:
        return -_SIZE
    if slope == -1 and not span.has_high:
        return span.high - 1 / _SIZE
    return span.low + 1 / _SIZE if slope == 1 and not span.has_low else None


def _completed(
    given: Choice, spans: list[Span], slopes: Mapping[Symbol, int | None], typical: Choice
) -> Choice:
    choice: Choice = {}
    for span in spans:
        ends = [(span.low, span.has_low), (span.high, span.has_high)]
        preferred = ends[::-1] if slopes[span.symbol] == -1 else ends
        end = next((end for end, is_included in preferred if is_included), typical[span.symbol])
        choice[span.symbol] = given.get(span.symbol, end).xreplace(choice)
    return choice


def _suggested(part: Part, along: Choice) -> list[Expr]:
    """The sizes at which the order at fixed values, with its constant, looks best."""
    with suppress(Undecided, Exhausted):
        exponents = [exponent.xreplace(along) for exponent in part.exponents]
        expander = Expander({_SIZE: X}, Point(), Effort())
        factor = expander.leading(part.behaviour.count.coefficient.xreplace(along)).monomial
        for level, exponent in enumerate(exponents):
            if exponent.has(_SIZE):
                excess = expander.leading(exponent - expander.leading(exponent).coefficient)
                return _stationary(factor.exponent(0), excess, level)
        return _balancing(exponents_of(factor), exponents)
    return []


def _stationary(r: Expr, excess: Term, level: int) -> list[Expr]:
    """A bound like sʳ·L^(c/sᵏ), where L is n or a logarithm, is least at sᵏ = ck log(L)/r."""
    c, k = excess.coefficient, -excess.monomial.exponent(0)
    is_convex = c.is_positive and k.is_positive and r.is_positive
    return [(c * k * _logarithm(level + 1) / r) ** (1 / k)] if is_convex else []


def _balancing(factor: Exponents, exponents: list[Expr]) -> list[Expr]:
    """If the constant falls like a power of s or of log s: where it would leave √n or √n log n."""
    depth = next((k for k, exponent in enumerate(factor) if exponent != 0), None)
    if depth is None or depth > 1 or not factor[depth].is_negative:
        return []
    surplus = sympy.Mul(*(_logarithm(k) ** x for k, x in enumerate(exponents))) / sympy.sqrt(N)
    sizes = [(surplus / rest) ** (-1 / factor[depth]) for rest in (1, sympy.log(N))]
    return [sympy.exp(size) if depth else size for size in sizes if size != 1]


def _logarithm(times: int) -> Expr:
    return sympy.log(_logarithm(times - 1)) if times else N

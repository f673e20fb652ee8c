"""The search for a proof that a quotient has one sign throughout a region.

A polynomial is factored, and each factor is written in powers of a variable's distance from its
limits. If the coefficients have one sign, so has the factor; they have one variable less. Where
that fails, the factor may be monotone with a known sign at an end. Work is counted, not timed.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, partial

import sympy
from flint import arb, fmpq

from kfipm.analysis.proving.algebra.facts import (
    ByCoefficients,
    ByDiscriminant,
    ByEnclosure,
    ByFactors,
    ByHalves,
    ByRaising,
    BySlope,
    BySquaring,
    Fact,
)
from kfipm.analysis.proving.algebra.function_bounds import End, Limits, limits_of
from kfipm.analysis.proving.algebra.quotients import (
    METER,
    VARIABLES,
    Quotient,
    between,
    coefficients_in,
    shifted,
)
from kfipm.analysis.proving.algebra.tower import Tower, Variable
from kfipm.analysis.proving.arguments import ProofStep
from kfipm.analysis.proving.regions import Region, Span, ball_of, inner_points
from kfipm.formulas.arithmetic.balls import PRECISIONS, precision, sharpen
from kfipm.formulas.arithmetic.program import Unsupported

# Proves that an expression in one symbol is positive on a span, or gives None.
Encloser = Callable[[sympy.Expr, Span], Sequence[ProofStep] | None]
_Rule = Callable[[], Fact | None]

_ZERO = fmpq(0)
_PROBES = 16
_PROBE_BITS = 110
_MOST_HALVINGS = 3
_MOST_NESTED = 40
_HIGHEST_DEGREE = 60
_MOST_TERMS_FACTORED = 1500
_MOST_TERMS_BEFORE_ENCLOSING = 20
_COST_OF_AN_ENCLOSURE = 600


class OutOfWork(Exception):
    """The search has taken all the steps that it was allowed."""


class Signs:
    """Signs on one region. `work` may still be spent, and `enclose`, if set, is a last resort."""

    def __init__(self, region: Region, work: float) -> None:
        self.region, self.work = region, work
        self.enclose: Encloser | None = None
        self.tower = Tower(self._exceeds)
        self._spans = {span.name: span for span in region}
        self._known: dict[Quotient, Fact] = {}
        self._failed: dict[Quotient, tuple[int, bool]] = {}
        self._pending: set[Quotient] = set()
        self._limits: dict[int, list[Limits]] = {}
        self._seen_signs: dict[Quotient, set[int]] = {}
        self._probed: dict[int, list[fmpq | None]] = {}
        for span in region:  # In this order, so that the limits of each name earlier ones only.
            self.limits(self.tower.used_in(self.tower.convert(span.symbol))[0])

    def sign(self, x: Quotient, slopes: int = 0) -> Fact | None:
        """A proof that takes at most `slopes` derivatives in a row, if one is found."""
        x = self.tower.reduced(x)
        if x in self._known:
            return self._known[x]
        effort = (slopes, self.enclose is not None)
        tried = self._failed.get(x, (-1, False))
        if (tried[0] >= effort[0] and tried[1] >= effort[1]) or x in self._pending:
            return None
        if len(self._pending) > _MOST_NESTED:
            return None
        self._spend(1 + 4 * x.work)
        self._pending.add(x)
        outer_meter = METER.set(self._spend)
        try:
            fact = self._search(x, slopes)
        finally:
            self._pending.discard(x)
            METER.reset(outer_meter)
        if fact is None:
            self._failed[x] = effort
        else:
            self._known[x] = fact
        return fact

    def known(self, x: Quotient) -> Fact | None:
        return self._known.get(x)

    def known_limits(self, variable: Variable) -> list[Limits]:
        return self._limits.get(variable.index, [])

    def limits(self, variable: Variable) -> list[Limits]:
        if variable.index not in self._limits:
            self._limits[variable.index] = self._limits_of(variable)
        return self._limits[variable.index]

    def _limits_of(self, variable: Variable) -> list[Limits]:
        if not variable.symbols:
            return []
        if variable.kind != "symbol":
            return limits_of(variable, self.tower, self._plain_sign)
        if (span := self._spans.get(variable.expression.name)) is None:
            raise Unsupported(f"{variable.expression} has no range")
        low, high = (
            None if end.is_infinite else End(self.tower.convert(end), not is_included)
            for end, is_included in ((span.low, span.includes_low), (span.high, span.includes_high))
        )
        return [Limits(low, high)]

    def _plain_sign(self, x: Quotient) -> tuple[int, bool]:
        """For the arguments of functions. That of 0 counts as not negative."""
        with self._algebra_only():
            fact = self.sign(x, 1)
        return (0, False) if fact is None else (fact.sign or 1, fact.is_strict)

    def _exceeds(self, x: Quotient, strictly: bool) -> bool:
        sign, is_strict = self._plain_sign(x)
        return sign > 0 and (is_strict or not strictly)

    @contextmanager
    def _algebra_only(self) -> Iterator[None]:
        enclose, self.enclose = self.enclose, None
        try:
            yield
        finally:
            self.enclose = enclose

    def _spend(self, work: float) -> None:
        self.work -= work
        if self.work < 0:
            raise OutOfWork

    def _search(self, x: Quotient, slopes: int) -> Fact | None:
        symbols = self.tower.symbols_of(x)
        if not symbols:
            return self._of_number(x)
        if len(self._probed_signs(x)) > 1:
            return None
        factors = factors_of(x)
        if factors[1:] != [(x, 1)]:
            return _first(self._rules_for_a_product(x, factors, slopes))
        if self.enclose is None or len(symbols) > 1:
            return _first(self._rules(x, slopes))
        with self._algebra_only():
            fact = _first(self._rules(x, 0)) if x.size <= _MOST_TERMS_BEFORE_ENCLOSING else None
        return fact or self._by_enclosure(x) or _first(self._rules_of_slopes(x, slopes))

    def _rules_for_a_product(
        self, x: Quotient, factors: list[tuple[Quotient, int]], slopes: int
    ) -> Iterator[_Rule]:
        if slopes and not x.bottom.is_constant():  # Clearing the bottom would spoil the slope.
            yield partial(self._by_factors, x, factors, 0)
            yield partial(self._by_slope, x, Quotient(1), slopes)
        yield partial(self._by_factors, x, factors, slopes)

    def _rules(self, x: Quotient, slopes: int) -> Iterator[_Rule]:
        """For a polynomial that does not factor."""
        choices = self._to_eliminate(x)
        for variable in choices:
            yield partial(self._by_coefficients, x, variable, 0)
        for variable in self.tower.used_in(x):
            if variable.kind == "root" and variable.symbols:
                yield partial(self._by_squaring, x, variable, slopes)
            elif variable.kind == "power" and variable.symbols and slopes:
                yield partial(self._by_raising, x, variable, slopes - 1)
            if variable in choices and x.top.degrees()[variable.index] == 2:
                yield partial(self._by_discriminant, x, variable)
        yield from self._rules_of_slopes(x, slopes)
        for variable in choices if slopes else ():
            yield partial(self._by_coefficients, x, variable, slopes)

    def _rules_of_slopes(self, x: Quotient, slopes: int) -> Iterator[_Rule]:
        for divisor in self._divisors(x) if slopes else ():
            yield partial(self._by_slope, x, divisor, slopes)

    def _of_number(self, x: Quotient) -> Fact | None:
        if (number := x.rational()) is not None:
            return Fact(x, (number > 0) - (number < 0), number != 0)
        expression = self.tower.expression(x)
        value = sharpen(lambda: ball_of(expression), PRECISIONS[:3], digits=2)
        return Fact(x, 1 if value > 0 else -1, True) if value > 0 or value < 0 else None

    def _by_factors(
        self, x: Quotient, factors: list[tuple[Quotient, int]], slopes: int
    ) -> Fact | None:
        premises, sign, is_strict = [], 1, True
        for factor, power in sorted(factors, key=lambda pair: pair[0].size):
            if power < 0 and power % 2 == 0:  # A divisor has no zero.
                continue
            fact = self.sign(factor, slopes if power % 2 else 0)
            if fact is None and power % 2:
                return None
            is_strict &= power < 0 or (fact is not None and fact.is_strict)
            if fact is not None:
                premises.append(fact)
                sign *= fact.sign ** abs(power)
        return ByFactors(x, sign, is_strict, tuple(premises))

    def _to_eliminate(self, x: Quotient) -> list[Variable]:
        """The newest function that depends on the most symbols; or else a parameter that is free.

        Taking such a parameter first leaves coefficients in one symbol, which can be enclosed.
        """
        used = [variable for variable in self.tower.used_in(x) if variable.symbols]
        functions = [variable for variable in used if variable.kind != "symbol"]
        if not functions:
            return used[::-1][:2]
        newest = max(functions, key=lambda variable: (len(variable.symbols), variable.index))
        last = self._last_symbol(x).expression.name
        tied = frozenset().union(*(v.symbols for v in functions if last in v.symbols))
        free = [variable for variable in used if not variable.symbols & (tied | {last})]
        return list(dict.fromkeys([*free[-1:], newest]))

    def _last_symbol(self, x: Quotient) -> Variable:
        names = self.tower.symbols_of(x)
        span = next(span for span in reversed(self.region) if span.name in names)
        return self.tower.used_in(self.tower.convert(span.symbol))[0]

    def _by_coefficients(self, x: Quotient, variable: Variable, slopes: int) -> Fact | None:
        if x.top.degrees()[variable.index] > _HIGHEST_DEGREE:
            return None
        halvings = _MOST_HALVINGS if len(x.variables) < 3 or variable.kind == "symbol" else 0
        weak = None
        for limits in self.limits(variable):
            fact = self._within(x, variable, limits, slopes, halvings)
            if fact is not None and fact.is_strict:
                return fact
            weak = weak or fact
        return weak

    def _within(
        self, x: Quotient, variable: Variable, limits: Limits, slopes: int, halvings: int
    ) -> Fact | None:
        low, high = limits.low, limits.high
        if low or high:
            powers = coefficients_in(x.top, variable.index)
            if low and high:
                terms = between(powers, low.value, high.value)
            else:
                terms = shifted(powers, (low or high).value)  # type: ignore[union-attr]
                terms = terms if low else [c * (-1) ** k for k, c in enumerate(terms)]
            if facts := self._of_one_sign(terms, slopes):
                sign = next((fact.sign for fact in facts if fact.sign), 0)
                # At a limit that is reached, all terms but one vanish.
                ends = [(low or high, facts[0]), *([(high, facts[-1])] if low and high else [])]
                is_strict = any(fact.is_strict for fact in facts) and all(
                    end.is_strict or fact.is_strict for end, fact in ends if end
                )
                return ByCoefficients(x, sign, is_strict, facts, variable=variable, limits=limits)
            at_ends = [terms[0], terms[-1]]
            if len(terms) < 3 or not halvings or not self._of_one_sign(at_ends, slopes):
                return None
        return self._by_halves(x, variable, limits, slopes, halvings) if halvings else None

    def _of_one_sign(self, terms: list[Quotient], slopes: int) -> tuple[Fact, ...]:
        if len(set().union(*map(self._probed_signs, terms))) > 1:
            return ()
        facts = []
        for term in terms:
            if (fact := self.sign(term, slopes)) is None:
                return ()
            facts.append(fact)
        return tuple(facts) if len({fact.sign for fact in facts} - {0}) < 2 else ()

    def _by_halves(
        self, x: Quotient, variable: Variable, limits: Limits, slopes: int, halvings: int
    ) -> Fact | None:
        low, high = limits.low, limits.high
        stride = 4 ** (_MOST_HALVINGS - halvings)
        if low and high:
            cut = (low.value + high.value) / 2
        else:
            cut = low.value + stride if low else high.value - stride if high else Quotient(0)
        middle, halves = End(cut, False), []
        for half in (Limits(low, middle, limits.source), Limits(middle, high, limits.source)):
            if (fact := self._within(x, variable, half, slopes, halvings - 1)) is None:
                return None
            halves.append(fact)
        if halves[0].sign != halves[1].sign:
            return None
        is_strict = all(half.is_strict for half in halves)
        return ByHalves(
            x, halves[0].sign, is_strict, tuple(halves), variable=variable, limits=limits
        )

    def _by_discriminant(self, x: Quotient, variable: Variable) -> Fact | None:
        c, b, a = coefficients_in(x.top, variable.index)
        leading = self.sign(a)
        gap = self.sign(b**2 - 4 * a * c) if leading and leading.is_strict else None
        if leading is None or gap is None or gap.sign > 0:
            return None
        return ByDiscriminant(x, leading.sign, gap.is_strict, (leading, gap), variable=variable)

    def _by_squaring(self, x: Quotient, root: Variable, slopes: int) -> Fact | None:
        a, b = coefficients_in(x.top, root.index)
        if a == 0 or (gap := self.sign(a**2 - b**2 * root.arguments[0], slopes)) is None:
            return None
        larger = self.sign(a if gap.sign > 0 else b * root.value, slopes)
        if larger is None:
            return None
        return BySquaring(x, larger.sign, gap.is_strict, (larger, gap), root=root)

    def _by_raising(self, x: Quotient, power: Variable, slopes: int) -> Fact | None:
        """For a root such as B^(1/q), of which its base says more than any bound does."""
        (base, exponent), (a, b, *higher) = power.arguments, coefficients_in(x.top, power.index)
        if (
            higher
            or a == 0
            or not (exponent.top.is_constant() and self._exceeds(1 - exponent, False))
        ):
            return None
        premises: list[Fact] = []
        for part in (b, -a * self.tower.inverse(b), exponent):
            if (
                (fact := self.sign(part)) is None
                or not fact.is_strict
                or (premises and fact.sign < 0)
            ):
                return None
            premises.append(fact)
        gap = self.sign(base - self.tower.power(premises[1].subject, 1 / exponent), slopes)
        if gap is None:
            return None
        sign = gap.sign * premises[0].sign
        return ByRaising(x, sign, gap.is_strict, (*premises, gap), power=power)

    def _divisors(self, x: Quotient) -> list[Quotient]:
        """After division by one of these, the derivative has a term less in the newest function."""
        name = self._last_symbol(x).expression.name
        moving = [v for v in self.tower.used_in(x) if name in v.symbols and v.kind != "symbol"]
        if not moving:
            return []
        vanishing = [v for v in moving if v.kind in ("integral", "log", "atan", "asinh", "erf")]
        function = (vanishing or moving)[-1]
        powers = coefficients_in(x.top, function.index)
        highest, one = powers[-1] * function.value ** (len(powers) - 1), Quotient(1)
        divisors = [powers[-1], one] if vanishing else [one, highest, powers[0]]
        return list(dict.fromkeys(d if name in self.tower.symbols_of(d) else one for d in divisors))

    def _by_slope(self, x: Quotient, divisor: Quotient, slopes: int) -> Fact | None:
        symbol = self._last_symbol(x)
        name, (limits,) = symbol.expression.name, self.limits(symbol)
        scale = self.sign(divisor)
        if scale is None or not scale.is_strict:
            return None
        scaled = x / divisor
        ends = [(end, side) for end, side in ((limits.low, 1), (limits.high, -1)) if end]
        for end, side in sorted(ends, key=lambda pair: pair[0].value != 1):
            with suppress(Unsupported):
                start = self.sign(self.tower.at(scaled, name, end.value), slopes - 1)
                slope = start and self.sign(self.tower.derivative(scaled, name), slopes - 1)
                if start and slope and start.sign * slope.sign * side >= 0:
                    sign = (start.sign or slope.sign * side) * scale.sign
                    is_strict = start.is_strict or (slope.is_strict and end.is_strict)
                    premises = (scale, slope, start)
                    return BySlope(
                        x, sign, is_strict, premises, symbol=symbol, divisor=divisor, end=end.value
                    )
        return None

    def _by_enclosure(self, x: Quotient) -> Fact | None:
        span = self._spans[self._last_symbol(x).expression.name]
        signs = self._probed_signs(x)
        if self.enclose is None or len(signs) != 1 or span.includes_low or span.includes_high:
            return None
        self._spend(_COST_OF_AN_ENCLOSURE)
        (sign,) = signs
        steps = self.enclose(self.tower.expression(x * sign), span)
        return None if steps is None else ByEnclosure(x, sign, True, steps=tuple(steps))

    @cached_property
    def _points(self) -> list[dict[str, arb]]:
        with precision(PRECISIONS[1]):
            return list(inner_points(self.region, _PROBES))

    def _probed_signs(self, x: Quotient) -> set[int]:
        """The signs at a few points. They steer the search, and prove nothing."""
        if x not in self._seen_signs:
            self._spend(0.3 + 10 * x.work)
            self._seen_signs[x] = self._signs_at_probes(x)
        return self._seen_signs[x]

    def _signs_at_probes(self, x: Quotient) -> set[int]:
        columns = {index: self._probe(self.tower.variables[index]) for index in x.variables}
        signs = set()
        for row in range(_PROBES if columns else 1):
            known = {
                index: y for index, column in columns.items() if (y := column[row]) is not None
            }
            if len(known) == len(columns):
                point = [known.get(index, _ZERO) for index in range(VARIABLES)]
                value = x.top(*point) * x.bottom(*point)
                signs.add((value > 0) - (value < 0))
            if signs >= {1, -1}:
                break
        return signs - {0}

    def _probe(self, variable: Variable) -> list[fmpq | None]:
        if variable.index not in self._probed:
            with precision(_PROBE_BITS):
                balls = [ball_of(variable.expression, point) for point in self._points]
            self._probed[variable.index] = [
                value.mid().fmpq()
                if value.rel_accuracy_bits() > 70 and 1e-60 < abs(value) < 1e60
                else None
                for value in balls
            ]
        return self._probed[variable.index]


def _first(rules: Iterator[_Rule]) -> Fact | None:
    for rule in rules:
        with suppress(Unsupported):
            if (fact := rule()) is not None:
                return fact
    return None


def factors_of(x: Quotient) -> list[tuple[Quotient, int]]:
    """A number, and then the factors with their powers, which are negative below the line."""
    number, found = Quotient(1), []
    for part, side in ((x.top, 1), (x.bottom, -1)):
        is_small = len(part) <= _MOST_TERMS_FACTORED
        content, factors = part.factor() if is_small else part.factor_squarefree()
        number *= Quotient(part.context().constant(content)) ** side
        found += [(Quotient(factor), side * int(power)) for factor, power in factors]
    return [(number, 1), *found]

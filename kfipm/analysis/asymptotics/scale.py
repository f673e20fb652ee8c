"""Comparing monomials as x → ∞, and the arithmetic of expansions that rests on it."""

from collections.abc import Callable, Iterable, Sequence
from functools import cmp_to_key

import sympy
from sympy import Expr

from kfipm.analysis.asymptotics.constants import canonical, exponential, raised
from kfipm.analysis.asymptotics.effort import Effort, TooShort, Undecided
from kfipm.analysis.asymptotics.signs import Sign, Signs
from kfipm.analysis.asymptotics.terms import (
    ONE,
    Expansion,
    Exponential,
    Factor,
    Monomial,
    Term,
    iterated_log,
)


class Scale:
    """Expansions of at most `length` terms. What is dropped goes into the remainder."""

    def __init__(self, signs: Signs, effort: Effort, length: int = 8) -> None:
        self.signs, self.effort, self.length = signs, effort, length
        self._trends: dict[Monomial, int | Undecided] = {ONE: 0}
        self._comparisons: dict[tuple[Monomial, Monomial], Sign] = {}

    def sign(self, constant: Expr) -> int:
        if (sign := self.signs.of(constant)) is None:
            raise Undecided("the sign of a constant could not be decided", constant)
        return sign

    def trend(self, monomial: Monomial) -> int:
        """1 if it tends to ∞, −1 if it tends to 0, and 0 if it is 1."""
        if monomial not in self._trends:
            self.effort.spend()
            try:
                self._trends[monomial] = self._trend(monomial)
            except Undecided as error:
                self._trends[monomial] = error
        if isinstance(trend := self._trends[monomial], Undecided):
            raise trend
        return trend

    def _trend(self, monomial: Monomial) -> int:
        logs = {k: exponent for k, exponent in monomial.powers if isinstance(k, int)}
        if len(logs) == len(monomial.powers):
            return next(filter(None, (self.sign(logs[k]) for k in sorted(logs))), 0)
        first = self.leading(self.log_of(monomial))
        if first.coefficient != 0 and self.trend(first.monomial) <= 0:
            raise TooShort("two exponentials could not be told apart")
        return self.sign(first.coefficient)

    def compare(self, first: Monomial, second: Monomial) -> Sign:
        """The trend of their quotient, or None."""
        if (first, second) not in self._comparisons:
            try:
                self._comparisons[first, second] = self.trend(first / second)
            except Undecided:
                self._comparisons[first, second] = None
        return self._comparisons[first, second]

    def log_of(self, monomial: Monomial) -> Expansion:
        """Its logarithm, with no term dropped."""
        parts = [
            self.times_term(_log_of_factor(factor), Term(exponent))
            for factor, exponent in monomial.powers
        ]
        return _joined(parts)

    def leading(self, expansion: Expansion) -> Term:
        """The term to which the whole is asymptotic. It is 0 only if the whole is 0."""
        terms = {m: c for m, c in expansion.terms.items() if self.signs.of(c) != 0}
        if not terms:
            if expansion.remainder:
                raise TooShort("its leading terms cancel, or oscillate")
            return Term(sympy.S.Zero)
        first = self._largest(list(terms))[0]
        self.sign(terms[first])
        for other in expansion.remainder:
            if self.trend(first / other) <= 0:
                raise TooShort("its leading terms cancel, or oscillate")
        if any(other != first and self.trend(first / other) <= 0 for other in terms):
            raise Undecided("two terms could not be told apart")
        return Term(terms[first], first)

    def _largest(self, monomials: Sequence[Monomial]) -> list[Monomial]:
        """Those that no other is known to outgrow."""
        distinct = list(dict.fromkeys(monomials))
        return [m for m in distinct if all(self.compare(other, m) != 1 for other in distinct)]

    def sum(self, parts: Iterable[Expansion]) -> Expansion:
        whole = _joined(parts)
        remainder = self._largest(whole.remainder)
        kept = [m for m in whole.terms if all(self.compare(m, r) not in (0, -1) for r in remainder)]
        if len(kept) > self.length:
            kept.sort(key=cmp_to_key(self._larger_first))
            kept, remainder = kept[: self.length], self._largest(remainder + kept[self.length :])
        return Expansion({m: whole.terms[m] for m in kept}, tuple(remainder))

    def _larger_first(self, first: Monomial, second: Monomial) -> int:
        return self.compare(second, first) or 0

    def times_term(self, expansion: Expansion, term: Term) -> Expansion:
        self.effort.spend(len(expansion.terms))
        return Expansion(
            {m * term.monomial: c * term.coefficient for m, c in expansion.terms.items()},
            tuple(m * term.monomial for m in expansion.remainder),
        )

    def product(self, first: Expansion, second: Expansion) -> Expansion:
        parts = [self.times_term(first, Term(c, m)) for m, c in second.terms.items()]
        errors = (m * r for r in second.remainder for m in self._largest(first.monomials))
        return self.sum([*parts, Expansion({}, tuple(errors))])

    def series(self, coefficient: Callable[[int], Expr], small: Expansion) -> Expansion:
        """Σ coefficient(k) · smallᵏ, for a power series and an argument that tends to 0."""
        parts, power = [], Expansion.of(Term(sympy.S.One))
        for k in range(self.length):
            if (factor := coefficient(k)) != 0:
                parts.append(self.times_term(power, Term(factor)))
            power = self.product(power, small)
        return self.sum([*parts, Expansion({}, power.monomials)])

    def split(self, expansion: Expansion) -> tuple[Expansion, Expr, Expansion]:
        """The part that tends to ∞, the constant, and the part that tends to 0."""
        if any(self.trend(m) >= 0 for m in expansion.remainder):
            raise TooShort("an argument is not known closely enough")
        by_trend: dict[int, dict[Monomial, Expr]] = {1: {}, 0: {}, -1: {}}
        for monomial, coefficient in expansion.terms.items():
            if self.signs.of(coefficient) != 0:
                by_trend[self.trend(monomial)][monomial] = coefficient
        constant = sympy.Add(*by_trend[0].values())
        return Expansion(by_trend[1]), constant, Expansion(by_trend[-1], expansion.remainder)

    def factored(self, expansion: Expansion) -> tuple[Term, Expansion]:
        """The leading term T, and the small ε with which the whole is T·(1 + ε)."""
        first = self.leading(expansion)
        if first.coefficient == 0:
            raise Undecided("a part of the formula is 0")
        others = {
            monomial: coefficient
            for monomial, coefficient in expansion.terms.items()
            if monomial != first.monomial and self.signs.of(coefficient) != 0
        }
        return first, self.times_term(Expansion(others, expansion.remainder), first**-1)

    def power(self, base: Expansion, exponent: Expr) -> Expansion:
        if exponent == 2:  # It needs no leading term.
            return self.product(base, base)
        first, small = self.factored(base)
        if not exponent.is_Integer and self.sign(first.coefficient) < 0:
            raise Undecided("a negative number is raised to a power")

        def binomial(k: int) -> Expr:
            return sympy.Mul(*((exponent - j) / (j + 1) for j in range(k)))

        power = Term(self._raised(first.coefficient, exponent), first.monomial**exponent)
        return self.times_term(self.series(binomial, small), power)

    def _raised(self, constant: Expr, exponent: Expr) -> Expr:
        """Factor by factor where their signs are known, so that √(c²) can cancel against c."""
        factors = [x.args if x.is_Pow else (x, 1) for x in sympy.Mul.make_args(constant)]
        signs = [] if exponent.is_Integer else [self.signs.of(base) for base, _ in factors]
        if not signs or not all(signs):
            return raised(constant, exponent)
        pairs = zip(factors, signs, strict=True)
        return sympy.Mul(*(raised(sign * base, k * exponent) for (base, k), sign in pairs))

    def log(self, argument: Expansion) -> Expansion:
        first, small = self.factored(argument)
        if self.sign(first.coefficient) < 0:
            raise Undecided("a logarithm has a negative argument")
        constant = sympy.log(first.coefficient)
        series = self.series(lambda k: -sympy.Rational((-1) ** k, k) if k else constant, small)
        return self.sum([self.log_of(first.monomial), series])

    def exp(self, argument: Expansion) -> Expansion:
        large, constant, small = self.split(argument)
        growth = Monomial.of((_exp_of(m), coefficient) for m, coefficient in large.terms.items())
        series = self.series(lambda k: 1 / sympy.factorial(k), small)
        return self.times_term(series, Term(exponential(constant), growth))

    def log_term(self, term: Term) -> Term:
        """The leading term of |log term|, for a term that tends to 0 or ∞."""
        first = self.leading(self.log_of(term.monomial))
        if first.coefficient == 0 or self.trend(first.monomial) <= 0:
            raise Undecided("a logarithm that should grow stays bounded")
        return Term(self.sign(first.coefficient) * first.coefficient, first.monomial)

    def rewritten(self, f: Term, g: Term, y: Term, varies: Callable[[Factor, Expr], bool]) -> Term:
        """f where g ~ y, by writing f as gᵃ (log g)ᵇ (log log g)ᶜ … times a rest.

        The exponents are chosen to rid the rest of each power that `varies`. Any choice would give
        an identity, so only the success of this one needs checking.
        """
        value = Term(sympy.S.One)
        for level in range(_MOST_LOGARITHMS):
            if not any(varies(*power) for power in f.monomial.powers):
                return f * value
            if level:
                g, y = self.log_term(g), self.log_term(y)
            if varying := [factor for factor, x in g.monomial.powers if varies(factor, x)]:
                sizes = {self.leading(_log_of_factor(x)).monomial: x for x in varying}
                factor = sizes[self._largest(list(sizes))[0]]
                exponent = _share(f.monomial.exponent(factor), g.monomial.exponent(factor))
                f, value = f / g**exponent, value * y**exponent
        raise Undecided("the bound is no product of powers of n and of its logarithms")


_MOST_LOGARITHMS = 7
# The coordinate along which a root is sought, in exponents that depend on it.
POSITION = sympy.Symbol("_position", positive=True)


def _share(exponent: Expr, unit: Expr) -> Expr:
    """The multiple of `unit` that accounts for all that varies in `exponent`."""
    if unit.has(POSITION):
        exponent, unit = exponent.diff(POSITION), unit.diff(POSITION)
    share = canonical(exponent / unit)
    if share.has(POSITION):
        raise Undecided("an exponent depends on a root that has no closed form")
    return share


def _joined(parts: Iterable[Expansion]) -> Expansion:
    summands: dict[Monomial, list[Expr]] = {}
    remainder: list[Monomial] = []
    for part in parts:
        remainder += part.remainder
        for monomial, coefficient in part.terms.items():
            summands.setdefault(monomial, []).append(coefficient)
    sums = {monomial: sympy.Add(*group) for monomial, group in summands.items()}
    return Expansion({m: total for m, total in sums.items() if total != 0}, tuple(remainder))


def _log_of_factor(factor: Factor) -> Expansion:
    if isinstance(factor, Exponential):
        return factor.logarithm
    return Expansion({iterated_log(factor + 1) if isinstance(factor, int) else factor: sympy.S.One})


def _exp_of(monomial: Monomial) -> Factor:
    """exp(log x) is x itself, and must not become a second name for it."""
    (factor, exponent), *others = monomial.powers
    is_logarithm = not others and isinstance(factor, int) and factor > 0 and exponent == 1
    return factor - 1 if is_logarithm and isinstance(factor, int) else monomial

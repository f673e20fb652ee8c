"""A proof by algebra in words and formulas, from the claim down to what is evident."""

from collections.abc import Iterator

import sympy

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
from kfipm.analysis.proving.algebra.function_bounds import Limits
from kfipm.analysis.proving.algebra.quotients import Quotient
from kfipm.analysis.proving.algebra.signs import Signs, factors_of
from kfipm.analysis.proving.algebra.tower import Variable
from kfipm.analysis.proving.arguments import ProofStep, joined, say, stated
from kfipm.analysis.proving.regions import within

_LETTERS = "uvwyrsabcdghk"
# In terms: a polynomial that gets a name, and one that is too long to print.
_NAMED, _UNPRINTED = 6, 30
_MOST_STEPS = 14
_MOST_EXPANSIONS_SHOWN = 4
_SIGN_WORDS = {(1, True): "positive", (1, False): "not negative", (0, False): "zero"}
_SIGN_WORDS |= {(-1, True): "negative", (-1, False): "not positive"}


def narrate(signs: Signs, fact: Fact, subject: sympy.Expr, where: ProofStep) -> list[ProofStep]:
    """`subject` is what the fact is about, as the reader knows it. `where` opens the first step."""
    return _Narrator(signs, fact).steps(subject, where)


class _Narrator:
    def __init__(self, signs: Signs, fact: Fact) -> None:
        self.signs, self.tower, self.fact = signs, signs.tower, fact
        self.letters: dict[int, sympy.Expr] = {}
        self.polynomials: dict[Quotient, sympy.Symbol] = {}
        self.told: set[Fact] = set()
        taken = {span.name for span in signs.region}
        unused = (sympy.Symbol(letter) for letter in _LETTERS if letter not in taken)
        shown = sorted({index for part in fact.support() for index in part.subject.variables})
        for variable in (self.tower.variables[index] for index in shown):
            if variable.expression.count_ops() > 2 and (letter := next(unused, None)) is not None:
                self.letters[variable.index] = letter

    def steps(self, subject: sympy.Expr, where: ProofStep) -> list[ProofStep]:
        fact, formula = self.fact, self.formula(self.fact.subject)
        names = [
            stated(letter, "=", self.tower.variables[index].expression)
            for index, letter in self.letters.items()
        ]
        steps = [say("Put {}.", names)] if names else []
        value = stated(subject, "=", formula) if subject != formula else subject
        words = _SIGN_WORDS[fact.sign, fact.is_strict]
        ending = "" if formula == 0 else f", which is {words}"
        reasons = list(self.reasons(fact))
        steps.append(joined(where, say(f", we have {{}}{ending}", value), self.closing(reasons)))
        if len(reasons) > _MOST_STEPS:
            left = len(reasons) - _MOST_STEPS
            reasons[_MOST_STEPS:] = [say(f"The proof ends with {left} more steps of these kinds.")]
        return steps + reasons

    def closing(self, reasons: list[ProofStep]) -> str:
        if reasons:
            return " for the following reasons." if len(reasons) > 1 else " for this reason."
        if not self.tower.symbols_of(self.fact.subject):
            return "."
        return " factor by factor." if isinstance(self.fact, ByFactors) else " term by term."

    def formula(self, x: Quotient) -> sympy.Expr:
        """In factors, with names for the long ones."""
        if x == 0:
            return sympy.S.Zero
        (number, _), *factors = factors_of(x)
        product = sympy.Mul(*(self.polynomial(factor) ** power for factor, power in factors))
        scale = self.tower.expression(number)
        if product.is_Add and abs(scale) != 1:
            return sympy.Mul(scale, product, evaluate=False)
        return scale * product

    def polynomial(self, x: Quotient) -> sympy.Expr:
        is_explained = any(fact.subject == x and not self.is_evident(fact) for fact in self.support)
        if x.size < _NAMED or not (is_explained or x.size > _UNPRINTED):
            return self.tower.expression(x, self.letters)
        return self.polynomials.setdefault(x, sympy.Symbol(f"P_{len(self.polynomials) + 1}"))

    @property
    def support(self) -> Iterator[Fact]:
        return self.fact.support()

    def name(self, variable: Variable) -> sympy.Expr:
        return self.letters.get(variable.index, variable.expression)

    def claim(self, fact: Fact) -> sympy.Basic:
        sign = {1: ">", -1: "<", 0: ""}[fact.sign] + ("" if fact.is_strict else "=")
        return stated(self.formula(fact.subject), sign)

    def is_evident(self, fact: Fact) -> bool:
        """A number, a symbol against its limit, or a sum of terms that are all of one sign."""
        x, used = fact.subject, self.tower.used_in(fact.subject)
        if isinstance(fact, ByFactors):
            return all(map(self.is_evident, fact.premises))
        if not fact.premises and not isinstance(fact, ByEnclosure):
            return True
        if x.top.total_degree() == 1 and [v.kind for v in used] == ["symbol"]:
            return True
        is_one_sign = len({coefficient > 0 for coefficient in x.top.coeffs()}) == 1
        return is_one_sign and x.bottom.is_one() and all(map(self.is_plainly_positive, used))

    def is_plainly_positive(self, variable: Variable) -> bool:
        if variable.kind in ("exp", "power", "root", "pi"):
            return True
        sign = self.signs.known(variable.value)
        if variable.kind == "symbol" or sign is None:
            low = next((limits.low for limits in self.signs.limits(variable)), None)
            number = low.value.rational() if low else None
            return number is not None and number >= 0
        return sign.sign > 0 and not (variable.symbols and variable.kind in ("sin", "cos"))

    def reasons(self, fact: Fact) -> Iterator[ProofStep]:
        if fact in self.told:
            return
        self.told.add(fact)
        if self.is_evident(fact) and not (
            fact.subject in self.polynomials or isinstance(fact, ByFactors)
        ):
            return
        premises = list(fact.premises)
        if not isinstance(fact, ByFactors):
            expansions, rest = self.expansions(fact)
            is_long = len(expansions) > _MOST_EXPANSIONS_SHOWN or isinstance(fact, ByHalves)
            if is_long or (expansions and fact.subject.size > _UNPRINTED):
                reason, premises = self.summary(fact, expansions, rest), rest
            else:
                reason = self.reason(fact)
            yield joined(self.definition(fact.subject), reason)
            yield from fact.steps if isinstance(fact, ByEnclosure) else ()
        for premise in premises:
            yield from self.reasons(premise)

    def definition(self, x: Quotient) -> ProofStep:
        if x not in self.polynomials:
            return say("")
        if x.size > _UNPRINTED:
            variables = [self.name(variable) for variable in self.tower.used_in(x)]
            words = f"The factor {{}} is a polynomial of {x.size} terms in {{}}. "
            return say(words, self.polynomials[x], variables)
        written = self.tower.expression(x, self.letters)
        return say("Here {}. ", stated(self.polynomials[x], "=", written))

    def expansions(self, fact: Fact) -> tuple[list[Fact], list[Fact]]:
        """The facts that follow from coefficients alone, from this one down; and those below."""
        expansions: list[Fact] = []
        rest, seen, waiting = [], {fact}, [fact]
        while waiting:
            part = waiting.pop(0)
            if self.is_evident(part):
                continue
            if isinstance(part, ByCoefficients | ByHalves | ByFactors):
                expansions += [] if isinstance(part, ByFactors) else [part]
                waiting += [premise for premise in part.premises if premise not in seen]
                seen.update(part.premises)
            elif part is not fact:
                rest.append(part)
        return expansions, rest

    def limits(self, variable: Variable, limits: Limits) -> ProofStep:
        ends = [
            infinity if end is None else self.formula(end.value)
            for end, infinity in ((limits.low, -sympy.oo), (limits.high, sympy.oo))
        ]
        flags = [end is not None and not end.is_strict for end in (limits.low, limits.high)]
        source = f" (by {limits.source})" if limits.source else ""
        return say(f"{{}}{source}", within(self.name(variable), *ends, *flags))

    def summary(self, fact: Fact, expansions: list[Fact], rest: list[Fact]) -> ProofStep:
        halves = {
            half for part in expansions if isinstance(part, ByHalves) for half in part.premises
        }
        used = {
            (part.variable, part.limits): None
            for part in expansions
            if isinstance(part, ByCoefficients | ByHalves) and part not in halves
        }
        ordered = sorted(used, key=lambda pair: -pair[0].index)
        halved = ", halving a range where that is needed" if halves else ""
        others = ", save those that follow" if rest else ""
        return say(
            "To see that {}, use {}. Expand in these variables one after another: in powers of the "
            f"distance from a single limit, and in the Bernstein basis between two{halved}. Factor "
            f"at each stage. Every coefficient then has that sign or is zero{others}.",
            self.claim(fact),
            [self.limits(variable, limits) for variable, limits in ordered],
        )

    def reason(self, fact: Fact) -> ProofStep:
        claim, premises = self.claim(fact), fact.premises
        if isinstance(fact, ByCoefficients):
            return self.coefficients(fact)
        if isinstance(fact, ByDiscriminant):
            words = "We have {}, since as a quadratic in {} it has the leading coefficient {} and "
            words += "the discriminant {}."
            return say(words, claim, self.name(fact.variable), *map(self.claim, premises))
        if isinstance(fact, BySquaring):
            words = "We have {}, since of its terms with and without {} one is {}, and the "
            words += "difference of their squares, that without less that with, is {}."
            return say(words, claim, self.name(fact.root), *map(self.claim, premises))
        if isinstance(fact, ByRaising):
            factor, rival, exponent, gap = premises
            words = (
                "We have {}, since it is {} times the excess of {} over {}, and on raising these "
            )
            words += "two to the power {} their difference becomes {}."
            power, raised = self.name(fact.power), self.formula(1 / exponent.subject)
            return say(
                words, claim, self.claim(factor), power, self.claim(rival), raised, self.claim(gap)
            )
        if isinstance(fact, BySlope):
            scale, slope, start = premises
            divided = say("it") if fact.divisor == 1 else say("divided by {} it", self.claim(scale))
            value = self.claim(start) if start.sign else sympy.S.Zero
            at = stated(fact.symbol.expression, "=", self.formula(fact.end))
            words = "We have {}, since {} has the value {} at {}, and the derivative {}."
            return say(words, claim, divided, value, at, self.claim(slope))
        return say("That {} is shown by enclosures, as follows.", claim)

    def coefficients(self, fact: ByCoefficients) -> ProofStep:
        claim, limits, x = self.claim(fact), fact.limits, self.name(fact.variable)
        since, terms = self.limits(fact.variable, limits), fact.premises
        values = [self.claim(term) if term.sign else sympy.S.Zero for term in terms]
        if limits.low and limits.high and len(terms) == 2:
            words = (
                "We have {}, since it is linear in {}, with {} at the lower limit and {} at the "
            )
            return say(words + "upper.", claim, since, *values)
        if limits.low and limits.high:
            words = "We have {}, since {}, and on that range its Bernstein coefficients in {} are "
            return say(words + "positive multiples of {}.", claim, since, x, values)
        end = limits.low or limits.high
        assert end is not None
        distance = (x - self.formula(end.value)) * (1 if limits.low else -1)
        words = "We have {}, since {}, and in rising powers of {} it has the coefficients {}."
        return say(words, claim, since, distance, values)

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
_ALWAYS_POSITIVE = ("exp", "power", "root", "pi")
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
            is_long = variable.expression.count_ops() > (0 if variable.kind == "tanh" else 2)
            if is_long and variable.symbols and (letter := next(unused, None)) is not None:
                self.letters[variable.index] = letter
        self.explained = {part.subject for part in fact.support() if not self.is_evident(part)}

    def steps(self, subject: sympy.Expr, where: ProofStep) -> list[ProofStep]:
        fact, formula = self.fact, self.formula(self.fact.subject)
        steps = [say("Put {}.", self.namings())] if self.letters else []
        value = stated(subject, "=", formula) if subject != formula else subject
        words = _SIGN_WORDS[fact.sign, fact.is_strict]
        ending = "" if formula == 0 else f", which is {words}"
        reasons = list(self.reasons(fact))
        sentence = say(f", we have {{}}{ending}", value)
        steps.append(joined(where, self.positive_functions(), sentence, self.closing(reasons)))
        if len(reasons) > _MOST_STEPS:
            left = len(reasons) - _MOST_STEPS
            reasons[_MOST_STEPS:] = [say(f"The proof ends with {left} more steps of these kinds.")]
        return steps + reasons

    def namings(self) -> list[sympy.Basic]:
        earlier: dict[sympy.Expr, sympy.Expr] = {}
        namings = []
        for index, letter in self.letters.items():
            expression = self.tower.variables[index].expression
            namings.append(stated(letter, "=", expression.xreplace(earlier)))
            earlier[expression] = letter
        return namings

    def positive_functions(self) -> ProofStep:
        """The crudest limits of the functions for which those depend on the range."""
        used = self.tower.used_in(self.fact.subject)
        shown = [
            self.limits(variable, self.signs.limits(variable)[0])
            for variable in used
            if variable.kind not in (*_ALWAYS_POSITIVE, "symbol") and self.is_positive(variable)
            if variable.symbols
        ]
        return say(", where {}", shown) if shown else say("")

    def closing(self, reasons: list[ProofStep]) -> str:
        if reasons:
            return " for the following reasons." if len(reasons) > 1 else " for this reason."
        return " by inspection." if self.tower.symbols_of(self.fact.subject) else "."

    def formula(self, x: Quotient) -> sympy.Expr:
        """In factors, each with the sign that makes it positive, and with names for long ones."""
        if x == 0:
            return sympy.S.Zero
        (number, _), *factors = factors_of(x)
        for factor, power in factors:
            number *= self.orientation(factor) ** abs(power)
        product = sympy.Mul(*(self.polynomial(factor) ** power for factor, power in factors))
        scale = self.tower.expression(number)
        if product.is_Add and abs(scale) != 1:
            return sympy.Mul(scale, product, evaluate=False)
        return scale * product

    def orientation(self, factor: Quotient) -> int:
        fact = (
            self.signs.known(factor) if self.tower.symbols_of(factor) else self.signs.sign(factor)
        )
        return -1 if fact is not None and fact.sign < 0 else 1

    def polynomial(self, x: Quotient) -> sympy.Expr:
        if x.size < _NAMED or x not in self.explained:
            return self.written_out(x)
        return self.polynomials.setdefault(x, sympy.Symbol(f"P_{len(self.polynomials) + 1}"))

    def written_out(self, x: Quotient) -> sympy.Expr:
        return self.tower.expression(x * self.orientation(x), self.letters)

    def name(self, variable: Variable) -> sympy.Expr:
        return self.letters.get(variable.index, variable.expression)

    def claim(self, fact: Fact, factor: int = 1) -> sympy.Basic:
        """About `factor` times its subject. A fraction speaks for itself."""
        formula = self.formula(fact.subject * factor)
        sign = {1: ">", -1: "<", 0: ""}[fact.sign * factor] + ("" if fact.is_strict else "=")
        return formula if formula.is_Rational else stated(formula, sign)

    def is_evident(self, fact: Fact) -> bool:
        """A number, a variable against its crudest limit, or a short sum of terms of one sign."""
        x, used = fact.subject, self.tower.used_in(fact.subject)
        if isinstance(fact, ByFactors):
            return all(map(self.is_evident, fact.premises))
        if not fact.premises and not isinstance(fact, ByEnclosure):
            return True
        if x.top.total_degree() == 1 and len(used) == 1 and isinstance(fact, ByCoefficients):
            is_stated = used[0].kind == "symbol" or self.is_positive(used[0])
            if is_stated and fact.limits == self.signs.limits(used[0])[0]:
                return True
        is_one_sign = len({coefficient > 0 for coefficient in x.top.coeffs()}) == 1
        is_short = x.bottom.is_one() and x.size <= _UNPRINTED
        odd = [v for v in used if any(powers[v.index] % 2 for powers in x.top.monoms())]
        return is_one_sign and is_short and all(map(self.is_positive, odd))

    def is_positive(self, variable: Variable) -> bool:
        """By its crudest limits, which the reader has been told."""
        if variable.kind in _ALWAYS_POSITIVE:
            return True
        if not variable.symbols:
            return self.orientation(variable.value) > 0
        low = next((limits.low for limits in self.signs.known_limits(variable)), None)
        number = low.value.rational() if low else None
        return number is not None and number >= 0

    def reasons(self, fact: Fact) -> Iterator[ProofStep]:
        if fact in self.told:
            return
        self.told.add(fact)
        if self.is_evident(fact):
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
        return say("Here {}. ", stated(self.polynomials[x], "=", self.written_out(x)))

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
        others = ", by the steps that follow" if rest else ""
        has_choice = len({variable for variable, _ in used}) < len(used)
        choice = " Of two ranges for one variable, take the first that serves." * has_choice
        return say(
            "To see that {}, use {}. Expand in these variables one after another: in powers of the "
            f"distance from a single limit, and in the Bernstein basis between two{halved}. Factor "
            f"at each stage.{choice} Then no coefficient is negative{others}.",
            self.claim(fact, fact.sign or 1),
            [self.limits(variable, limits) for variable, limits in ordered],
        )

    def reason(self, fact: Fact) -> ProofStep:
        """Told of the subject with the sign that makes it positive."""
        flip = fact.sign or 1
        claim, premises = self.claim(fact, flip), fact.premises
        if isinstance(fact, ByCoefficients):
            return self.coefficients(fact, flip)
        if isinstance(fact, ByDiscriminant):
            return say(
                "We have {}, since as a quadratic in {} it has the leading coefficient {} and the "
                "discriminant {}.",
                *(claim, self.name(fact.variable), self.claim(premises[0], flip)),
                self.claim(premises[1]),
            )
        if isinstance(fact, BySquaring):
            larger, gap = premises
            return say(
                "We have {}, since it is the sum of a multiple of {} and a rest. One of the two is "
                "{}, and its square exceeds that of the other by {}.",
                *(claim, self.name(fact.root), self.claim(larger, flip)),
                self.claim(gap, gap.sign or 1),
            )
        if isinstance(fact, ByRaising):
            factor, rival, exponent, gap = premises
            return say(
                "We have {}, since it is {} times the excess of {} over {}. Raised to the power "
                "{}, the first exceeds the second by {}.",
                *(claim, self.claim(factor, flip), self.name(fact.power), self.claim(rival)),
                *(self.formula(1 / exponent.subject), self.claim(gap)),
            )
        if isinstance(fact, BySlope):
            scale, slope, start = premises
            divided = say("it") if fact.divisor == 1 else say("divided by {} it", self.claim(scale))
            at = stated(fact.symbol.expression, "=", self.formula(fact.end))
            words = "We have {}, since {} has the value {} at {}, and the derivative {}."
            return say(words, claim, divided, self.claim(start, flip), at, self.claim(slope, flip))
        return say("That {} is shown by enclosures, as follows.", claim)

    def coefficients(self, fact: ByCoefficients, flip: int) -> ProofStep:
        claim, limits, x = self.claim(fact, flip), fact.limits, self.name(fact.variable)
        since = self.limits(fact.variable, limits)
        values = [self.claim(term, flip) for term in fact.premises]
        if limits.low and limits.high and len(values) == 2:
            words = "We have {}, since it is linear in {}, and is {} at the lower limit and {} at "
            return say(words + "the upper.", claim, since, *values)
        if limits.low and limits.high:
            words = "We have {}, since {}, and on that range its Bernstein coefficients in {} are "
            return say(words + "positive multiples of {}.", claim, since, x, values)
        end = limits.low or limits.high
        assert end is not None
        distance = (x - self.formula(end.value)) * (1 if limits.low else -1)
        words = "We have {}, since {}, and in rising powers of {} it has the coefficients {}."
        return say(words, claim, since, distance, values)

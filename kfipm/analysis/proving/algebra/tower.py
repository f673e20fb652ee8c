"""Formulas as quotients of polynomials, with a new variable for each function that occurs.

Two variables may be related in a way that the tower does not know. That can lose a proof, but it
cannot make a wrong one. Each conversion shows on its way that the formula is defined.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

import attrs
import sympy

from kfipm.analysis.proving.algebra.quotients import (
    VARIABLES,
    Polynomial,
    Quotient,
    coefficients_in,
    fraction,
    horner,
)
from kfipm.formulas.arithmetic.program import Unsupported

# A higher whole power of a positive base gets a variable of its own.
_HIGHEST_POWER = 24
_HIGHEST_MULTIPLE = 6
_MOST_BITS = 50_000
_RECIPROCALS = {"sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}


@attrs.frozen(eq=False)
class Variable:
    """A symbol, π, or the function `kind` of `arguments`. `symbols` names what it depends on.

    The kind "root" is the square root, "power" has a base and an exponent, and "integral" has its
    upper limit and its integrand there.
    """

    index: int
    kind: str
    arguments: tuple[Quotient, ...]
    expression: sympy.Expr
    symbols: frozenset[str]

    @property
    def value(self) -> Quotient:
        return Quotient.variable(self.index)


class Tower:
    """The variables so far, each a function of earlier ones.

    `exceeds(x, strictly)` must be true only if x > 0, or x ≥ 0, wherever the symbols may be.
    """

    def __init__(self, exceeds: Callable[[Quotient, bool], bool]) -> None:
        self.variables: list[Variable] = []
        self._exceeds = exceeds
        self._by_arguments: dict[tuple[Any, ...], Variable] = {}
        self._converted: dict[sympy.Expr, Quotient] = {}
        self._slopes: dict[tuple[int, str], Quotient] = {}
        self.pi = self._variable("pi", (), sympy.pi)

    def convert(self, expression: sympy.Expr) -> Quotient:
        """Raises Unsupported unless the expression is shown to be defined throughout."""
        if expression not in self._converted:
            self._converted[expression] = self.reduced(self._convert(expression))
        return self._converted[expression]

    def fix(self, symbol: sympy.Symbol, value: Quotient) -> None:
        """Let a symbol that has not been converted yet stand for a value."""
        self._converted[symbol] = value

    def expression(self, x: Quotient, names: dict[int, sympy.Expr] | None = None) -> sympy.Expr:
        """Back in SymPy, with `names` for some of the variables."""

        def summed(polynomial: Polynomial) -> sympy.Expr:
            terms = (
                sympy.Rational(fraction(coefficient))
                * sympy.Mul(*(shown[index] ** int(powers[index]) for index in x.variables))
                for powers, coefficient in polynomial.terms()
            )
            return sympy.Add(*terms)

        shown = {index: self.variables[index].expression for index in x.variables} | (names or {})
        return summed(x.top) / summed(x.bottom)

    def used_in(self, x: Quotient) -> list[Variable]:
        return [self.variables[index] for index in x.variables]

    def symbols_of(self, x: Quotient) -> frozenset[str]:
        return frozenset().union(*(variable.symbols for variable in self.used_in(x)))

    def reduced(self, x: Quotient) -> Quotient:
        """With the square of each root replaced by what is under it."""
        for root in reversed(self.used_in(x)):
            degrees = (part.degrees()[root.index] for part in (x.top, x.bottom))
            if root.kind == "root" and max(degrees) > 1:
                top, bottom = (
                    horner(powers[::2], *root.arguments)
                    + horner(powers[1::2], *root.arguments) * root.value
                    for powers in (coefficients_in(part, root.index) for part in (x.top, x.bottom))
                )
                return self.reduced(top / bottom)
        return x

    def derivative(self, x: Quotient, symbol: str) -> Quotient:
        terms = (
            x.partial(variable.index) * self._slope(variable, symbol)
            for variable in self.used_in(x)
            if symbol in variable.symbols
        )
        return self.reduced(sum(terms, Quotient(0)))

    def at(self, x: Quotient, symbol: str, value: Quotient) -> Quotient:
        """x with a value for one symbol. Every part is defined there, so x is continuous there."""
        moving = [variable for variable in self.used_in(x) if symbol in variable.symbols]
        values = [(v.index, self._variable_at(v, symbol, value)) for v in moving]

        def put_in(polynomial: Polynomial, left: list[tuple[int, Quotient]]) -> Quotient:
            if not left:
                return Quotient(polynomial)
            (index, point), *others = left
            return horner(
                [put_in(c.top, others) for c in coefficients_in(polynomial, index)], point
            )

        return self.reduced(put_in(x.top, values) * self.inverse(put_in(x.bottom, values)))

    def inverse(self, x: Quotient) -> Quotient:
        x = self.reduced(x)
        if not (self._exceeds(x, True) or self._exceeds(-x, True)):
            raise Unsupported("a divisor that may vanish")
        return x**-1

    def apply(self, name: str, x: Quotient) -> Quotient:
        """The function that SymPy calls `name`, or the "root"."""
        if name in _RECIPROCALS:
            return self.inverse(self.apply(_RECIPROCALS[name], x))
        if (special := self._special_value(name, x)) is not None:
            return special
        match name:
            case "exp":
                return self._exp(x)
            case "log":
                return self._log(x)
            case "root":
                self._require(x, strictly=False)
                if primes := _primes_of(x):  # So that √(1/2) is known to be 1/√2.
                    roots = (self._function(name, Quotient(p)) ** k for p, k in primes.items())
                    return self.reduced(reduce(Quotient.__mul__, roots))
            case "tan" | "cot" | "sin" | "cos":
                return self._circular(name, x)
            case "cosh":
                square = (1 - self.apply("tanh", x) ** 2) ** -1
                return self._variable("root", (square,), sympy.cosh(self.expression(x)))
            case "sinh":
                return self.apply("tanh", x) * self.apply("cosh", x)
            case "Abs":
                return self._larger(x, -x)
            case "tanh" | "atan" | "asinh" | "erf":
                pass
            case _:
                raise Unsupported(name)
        return self._function(name, x)

    def power(self, base: Quotient, exponent: Quotient) -> Quotient:
        number = exponent.rational()
        if number is not None and abs(number) <= _HIGHEST_POWER and number.denominator <= 2:
            base = base if number.denominator == 1 else self.apply("root", base)
            return (self.inverse(base) if number < 0 else base) ** abs(number.numerator)
        if base == 1:
            return base
        self._require(base)
        factors = self._positive_factors(base)
        return reduce(
            Quotient.__mul__, (self._power_by_terms(b, exponent) ** k for b, k in factors)
        )

    def _convert(self, node: sympy.Expr) -> Quotient:
        if node.is_Rational:
            return Quotient(Fraction(node.p, node.q))
        if node.is_Symbol:
            return self._variable("symbol", (), node)
        if node is sympy.pi:
            return self.pi
        if node is sympy.E:
            return self.apply("exp", Quotient(1))
        if isinstance(node, sympy.Integral):
            return self._integral(node)
        if not (node.is_Add or node.is_Mul or node.is_Pow or node.is_Function or _is_extreme(node)):
            raise Unsupported(type(node).__name__)
        operands = [self.convert(operand) for operand in node.args]
        if node.is_Add or node.is_Mul:
            return reduce(Quotient.__add__ if node.is_Add else Quotient.__mul__, operands)
        if node.is_Pow:
            return self.power(*operands)
        if isinstance(node, sympy.Max):
            return reduce(self._larger, operands)
        if isinstance(node, sympy.Min):
            return -reduce(self._larger, (-operand for operand in operands))
        if len(operands) > 1:
            raise Unsupported(type(node).__name__)
        return self.apply(type(node).__name__, *operands)

    def _variable(
        self, kind: str, arguments: tuple[Quotient, ...], expression: sympy.Expr
    ) -> Quotient:
        key = (kind, expression.name) if kind == "symbol" else (kind, *arguments)
        if key not in self._by_arguments:
            if len(self.variables) == VARIABLES:
                raise Unsupported("too many functions")
            symbols = frozenset([str(expression.name)] if kind == "symbol" else ())
            symbols = symbols.union(*map(self.symbols_of, arguments))
            variable = Variable(len(self.variables), kind, arguments, expression, symbols)
            self._by_arguments[key] = variable
            self.variables.append(variable)
        return self._by_arguments[key].value

    def _function(self, name: str, x: Quotient) -> Quotient:
        if (name, x) in self._by_arguments:
            return self._by_arguments[name, x].value
        function = sympy.sqrt if name == "root" else getattr(sympy, name)
        return self._variable(name, (x,), function(self._shown(x)))

    def _shown(self, x: Quotient) -> sympy.Expr:
        """As it was typed, if it was and that is no longer."""
        symbols = self.symbols_of(x)
        typed = (
            expression
            for expression, value in self._converted.items()
            if value == x and {symbol.name for symbol in expression.free_symbols} == symbols
        )
        return min((*typed, self.expression(x)), key=sympy.count_ops)

    def _require(self, x: Quotient, strictly: bool = True) -> None:
        if not self._exceeds(x, strictly):
            raise Unsupported("an argument that may be out of range")

    def _larger(self, first: Quotient, second: Quotient) -> Quotient:
        if self._exceeds(first - second, False):
            return first
        self._require(second - first, strictly=False)
        return second

    def _special_value(self, name: str, x: Quotient) -> Quotient | None:
        """Such as exp 0, √4, tan(π/4) and atan 1."""
        number, turns = x.rational(), (x / self.pi).rational()
        if (
            name in ("tan", "cot", "sin", "cos")
            and turns is not None
            and 12 % turns.denominator == 0
        ):
            return self.convert(getattr(sympy, name)(sympy.Rational(turns) * sympy.pi))
        if number is None or (name != "root" and abs(number) not in (0, 1)):
            return None
        value = (sympy.sqrt if name == "root" else getattr(sympy, name))(sympy.Rational(number))
        return self.convert(value) if value.is_Rational or (value / sympy.pi).is_Rational else None

    def _exp(self, x: Quotient) -> Quotient:
        terms = _terms(x)
        logs = [
            (variable, multiple)
            for multiple, term in terms
            for variable in self.used_in(term)
            if variable.kind == "log" and term == variable.value
        ]
        if logs:
            ((logarithm, multiple), *_) = logs
            rest = self.apply("exp", x - logarithm.value * multiple)
            return self.power(logarithm.arguments[0], Quotient(multiple)) * rest
        if len(terms) > 1 and not self.symbols_of(x):
            return reduce(Quotient.__mul__, (self._exp(term * c) for c, term in terms))
        for other in self.variables:
            ratio = (x / other.arguments[0]).rational() if other.kind == "exp" else None
            if ratio is not None and _is_small_whole(ratio, _HIGHEST_POWER):
                return other.value ** int(ratio)
        multiple = terms[0][0]
        is_common = all(_is_small_whole(c / multiple) for c, _ in terms)
        if is_common and _is_small_whole(multiple) and (abs(multiple) > 1 or len(terms) == 1):
            return self._function("exp", x / multiple) ** int(multiple)
        return self._function("exp", x)

    def _log(self, x: Quotient) -> Quotient:
        self._require(x)
        if primes := _primes_of(x).items():
            return sum((self._function("log", Quotient(p)) * k for p, k in primes), Quotient(0))
        factors = self._positive_factors(x)
        if factors != [(x, 1)]:
            return sum((self.apply("log", factor) * k for factor, k in factors), Quotient(0))
        for variable in self.used_in(x):
            if variable.kind == "exp" and x == variable.value:
                return variable.arguments[0]
        return self._function("log", x)

    def _positive_factors(self, x: Quotient) -> list[tuple[Quotient, int]]:
        """A product of powers of positive variables is taken apart. Anything else stays whole."""
        used = self.used_in(x)
        if x.size > 1 or not used or not all(self._exceeds(v.value, True) for v in used):
            return [(x, 1)]
        above, below = x.top.degrees(), x.bottom.degrees()
        factors = [(v.value, int(above[v.index] - below[v.index])) for v in used]
        number = fraction(x.top.leading_coefficient())
        return factors if number == 1 else [(Quotient(number), 1), *factors]

    def _power_by_terms(self, base: Quotient, exponent: Quotient) -> Quotient:
        """b^(2q − 1) is (b^q)²/b, so that its relation to b^q is known."""
        value = Quotient(1)
        for multiple, term in _terms(exponent):
            if term == 1 and abs(multiple) <= _HIGHEST_POWER and multiple.denominator <= 2:
                value *= self.power(base, Quotient(multiple))
            elif term != 1 and _is_small_whole(multiple):
                value *= self._plain_power(base, term) ** int(multiple)
            else:
                value *= self._plain_power(base, term * abs(multiple)) ** (
                    1 if multiple > 0 else -1
                )
        return value

    def _plain_power(self, base: Quotient, exponent: Quotient) -> Quotient:
        for other in self.variables:
            for k in (1, -1, 2, -2, 3, -3) if other.kind == "power" else ():
                rest = (exponent - other.arguments[1] * k).rational()
                if other.arguments[0] == base and rest is not None and _is_small_whole(rest):
                    return other.value**k * base ** int(rest)
        number = exponent.rational()
        if number is not None and not self.symbols_of(base):
            bits = max(c.height_bits() for part in (base.top, base.bottom) for c in part.coeffs())
            if bits > 1 and (bits * abs(number) > _MOST_BITS or number.denominator > _MOST_BITS):
                raise Unsupported("a constant that SymPy would work out to too many digits")
        shown = sympy.Pow(self._shown(base), self.expression(exponent), evaluate=False)
        return self._variable("power", (base, exponent), shown)

    def _circular(self, name: str, x: Quotient) -> Quotient:
        """Through the tangent of an angle between −π/2 and π/2, where one can be found."""
        for quarters in (0, 1, -1, 2, -2):
            angle = x - self.pi * Fraction(quarters, 2)
            if all(self._exceeds(self.pi / 2 + side * angle, True) for side in (1, -1)):
                tangent = self._function("tan", angle) if angle != 0 else angle
                top, bottom = tangent, Quotient(1)  # sin x and cos x, over the cosine of the angle.
                for _ in range(quarters % 4):
                    top, bottom = bottom, -top
                if name in ("tan", "cot"):
                    return (
                        top * self.inverse(bottom) if name == "tan" else bottom * self.inverse(top)
                    )
                shown = sympy.cos(self._shown(angle))
                cosine = self._variable("root", ((1 + tangent**2) ** -1,), shown)
                return (top if name == "sin" else bottom) * cosine
        if name in ("sin", "cos"):
            return self._function(name, x)
        raise Unsupported("a tangent that may have a pole")

    def _integral(self, node: sympy.Integral) -> Quotient:
        ((variable, lower, upper), *others) = node.limits
        if others or lower != 1 or node.function.free_symbols & upper.free_symbols - {variable}:
            raise Unsupported("this integral")
        if self.convert(upper) == 1:
            return Quotient(0)
        integrand = self.convert(node.function.xreplace({variable: upper}))
        if {symbol.name for symbol in node.free_symbols} != self.symbols_of(
            self.convert(upper)
        ) | self.symbols_of(integrand):
            raise Unsupported("the value of an integral")
        return self._variable("integral", (self.convert(upper), integrand), node)

    def _variable_at(self, variable: Variable, symbol: str, value: Quotient) -> Quotient:
        if variable.kind == "symbol":
            return value
        arguments = [self.at(argument, symbol, value) for argument in variable.arguments]
        if variable.kind == "integral":
            if arguments[0] != 1:
                raise Unsupported("the value of an integral")
            return Quotient(0)
        if variable.kind == "power":
            self._require(arguments[0])
            return self.power(*arguments)
        return self.apply(variable.kind, *arguments)

    def _slope(self, variable: Variable, symbol: str) -> Quotient:
        if variable.kind == "symbol":
            return Quotient(1)
        if (variable.index, symbol) not in self._slopes:
            self._slopes[variable.index, symbol] = self._chain_rule(variable, symbol)
        return self._slopes[variable.index, symbol]

    def _chain_rule(self, variable: Variable, symbol: str) -> Quotient:
        y, x = variable.value, variable.arguments[0]
        inner = self.derivative(x, symbol)
        if variable.kind == "power":
            exponent = variable.arguments[1]
            moved = self.derivative(exponent, symbol)
            return y * (exponent * inner / x + (moved * self.apply("log", x) if moved != 0 else 0))
        if variable.kind == "integral":
            if symbol in {s.name for s in variable.expression.function.free_symbols} - {
                variable.expression.variables[0].name
            }:
                raise Unsupported("an integral's derivative in a parameter")
            return variable.arguments[1] * inner
        outer: dict[str, Callable[[], Quotient]] = {
            "exp": lambda: y,
            "log": lambda: 1 / x,
            "root": lambda: y * self.inverse(x) / 2,
            "tan": lambda: 1 + y**2,
            "tanh": lambda: 1 - y**2,
            "sin": lambda: self.apply("cos", x),
            "cos": lambda: -self.apply("sin", x),
            "atan": lambda: 1 / (1 + x**2),
            "asinh": lambda: 1 / self.apply("root", 1 + x**2),
            "erf": lambda: 2 * self.apply("exp", -(x**2)) / self.apply("root", self.pi),
        }
        return outer[variable.kind]() * inner


def _is_extreme(node: sympy.Expr) -> bool:
    return isinstance(node, sympy.Max | sympy.Min)


def _primes_of(x: Quotient) -> dict[int, int]:
    """The powers of primes in a short positive fraction. Anything else has none."""
    number = x.rational()
    is_short = number is not None and number > 0 and number.numerator * number.denominator < 10**9
    return dict(sympy.factorrat(sympy.Rational(number))) if is_short else {}


def _is_small_whole(number: Fraction, most: int = _HIGHEST_MULTIPLE) -> bool:
    return number.denominator == 1 and abs(number) <= most


def _terms(x: Quotient) -> list[tuple[Fraction, Quotient]]:
    """x as Σ number·term."""
    ring = x.top.context()
    return [
        (fraction(coefficient), Quotient(ring.from_dict({powers: 1}), x.bottom))
        for powers, coefficient in x.top.terms()
    ]

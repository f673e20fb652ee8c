"""From SymPy expressions to the instructions of a program, choosing forms that keep their digits.

Every choice is an identity, whatever the parameters are:

    e^u − 1, u^p − 1, cosh u − 1, 1 − cos u    through expm1 and half angles
    1 − tanh u, coth u − 1, π/2 − atan u       through e^(2u) and atan(1/u)
    sinh u − u, u − log(1 + u) and the like    by their series, for small u
    log u                                      as log1p(u − 1), where u − 1 simplifies
    sin u, cos u, tan u                        from u − kπ/2, where that simplifies
"""

from functools import reduce
from typing import Any

import sympy

from kfipm.errors import InputError
from kfipm.formulas.arithmetic.program import Instruction
from kfipm.formulas.functions import FUNCTIONS
from kfipm.formulas.symbolic import name_of, t
from kfipm.kernels.derive.rearrangements import cancelling_difference

_MAX_BITS = 8000
_SERIES_TERMS = 20  # Enough for double precision where |u| < doubles.SERIES_RADIUS.
# The functions that are f(0) + u + O(u²). For log, u is the argument less 1.
_TANGENT_TO_U = ("exp", "log", "sin", "tan", "atan", "sinh", "_Tanh", "asinh")
# What `derivation.py` puts in place of two of SymPy's functions.
_STAND_INS = {"_Tanh": "tanh", "_Coth": "coth"}
# name: (operation, quarter turns added to the angle, whether to take the reciprocal)
_CIRCULAR = {
    "sin": ("sin_turned", 0, False),
    "cos": ("sin_turned", 1, False),
    "tan": ("tan_turned", 0, False),
    "csc": ("sin_turned", 0, True),
    "sec": ("sin_turned", 1, True),
    "cot": ("tan_turned", 0, True),
}


class Lowering:
    """Collects instructions, and refers to each by its index. None is made twice."""

    def __init__(self, parameters: list[Any]) -> None:
        self.instructions: dict[Instruction, int] = {}
        self._known = {t: self._emit("variable", "t")}
        for index, symbol in enumerate(parameters):
            self._known[symbol] = self._emit("parameter", index)

    def index_of(self, expression: Any) -> int:
        expression = sympy.sympify(expression, strict=True)
        if expression not in self._known:
            self._known[expression] = self._lower(expression)
        return self._known[expression]

    def _emit(self, *instruction: Any) -> int:
        return self.instructions.setdefault(instruction, len(self.instructions))

    def _fold(self, op: str, indices: list[int]) -> int:
        return reduce(lambda left, right: self._emit(op, left, right), indices)

    def _reciprocal(self, index: int) -> int:
        return self._emit("div", self.index_of(1), index)

    def _lower(self, expression: Any) -> int:
        name = _name(expression)
        if expression.is_Rational:
            if max(abs(expression.p), expression.q).bit_length() > _MAX_BITS:
                raise InputError("a constant in the formula has too many digits")
            return self._emit("number", int(expression.p), int(expression.q))
        if expression is sympy.pi:
            return self._emit("pi")
        if expression is sympy.E:
            return self._emit("exp", self.index_of(1))
        if expression.is_Add:
            return self._sum(expression)
        if expression.is_Mul or expression.is_Pow or name == "exp":
            return self._product(expression)
        if name == "log":
            return self._logarithm(expression.args[0])
        if name in _CIRCULAR:
            return self._circular(expression.args[0], *_CIRCULAR[name])
        if name in FUNCTIONS:
            operands = [self.index_of(argument) for argument in expression.args]
            if denominator := FUNCTIONS[name].reciprocal_of:
                return self._reciprocal(self._emit(denominator, *operands))
            return self._fold(name, operands) if len(operands) > 1 else self._emit(name, *operands)
        raise InputError(f"the formula is not a real function of t: it leads to {expression}")

    def _sum(self, expression: Any) -> int:
        # Constants first, so that they add up before t is known.
        terms = sorted(_unmerged(expression), key=lambda term: term.has(t))
        indices = []
        for term in list(terms):
            factor, varying = term.as_independent(t, as_Add=False)
            if term in terms and (found := self._partners(factor, varying, terms)):
                partners, multiple, index = found
                for used in (term, *partners):
                    terms.remove(used)
                indices.append(self._scaled(multiple, index))
        return self._fold("add", [*map(self.index_of, terms), *indices])

    def _partners(
        self, factor: Any, varying: Any, terms: list[Any]
    ) -> tuple[list[Any], Any, int] | None:
        """Terms that nearly cancel factor·varying, and their total as a multiple of one value."""
        name = type(varying).__name__
        if name in _TANGENT_TO_U:
            u = varying.args[0] - int(name == "log")
            tangent = [-factor * u, -factor] if name == "exp" else [-factor * u]
            if not u.is_Add and all(term in terms for term in tangent):
                return tangent, factor, self._beyond_tangent(varying, u)
        if name == "atan" and -factor * sympy.pi / 2 in terms and varying.args[0].is_positive:
            cotangent = self._reciprocal(self.index_of(varying.args[0]))
            return [-factor * sympy.pi / 2], -factor, self._emit("atan", cotangent)
        if varying != 1 and -factor in terms and (index := self._minus_one(varying)) is not None:
            return [-factor], factor, index
        if isinstance(varying, sympy.exp):  # e^u − e^v = e^v·(e^(u−v) − 1)
            for term in terms:
                other = -term / factor
                if isinstance(other, sympy.exp) and _is_multiple(other.exp, varying.exp):
                    return (
                        [term],
                        -term,
                        self._emit("expm1", self.index_of(varying.exp - other.exp)),
                    )
        return None

    def _beyond_tangent(self, value: Any, u: Any) -> int:
        """f(u) − f(0) − u, for a `value` that is f(u)."""
        name, small = _name(value), self.index_of(u)
        function = getattr(sympy, name)
        series = self.index_of(0)
        for power in range(_SERIES_TERMS, 1, -1):
            coefficient = function.taylor_term(power - int(name == "log"), sympy.S.One)
            series = self._emit("mul", small, self._emit("add", series, self.index_of(coefficient)))
        series = self._emit("mul", small, series)
        rise = self._minus_one(value) if name == "exp" else self.index_of(value)
        direct = self._emit("add", rise, self.index_of(-u))
        return self._emit("if_smaller", small, self._emit("series_radius"), series, direct)

    def _scaled(self, factor: Any, index: int) -> int:
        return index if factor == 1 else self._emit("mul", self.index_of(factor), index)

    def _minus_one(self, expression: Any) -> int | None:
        """expression − 1, if there is a form that stays accurate where it is small."""
        if isinstance(expression, sympy.exp):
            return self._emit("expm1", self.index_of(expression.exp))
        if isinstance(expression, sympy.cosh):
            return self.index_of(2 * sympy.sinh(expression.args[0] / 2) ** 2)
        if isinstance(expression, sympy.cos):
            return self.index_of(-2 * sympy.sin(expression.args[0] / 2) ** 2)
        if (name := type(expression).__name__) in ("_Tanh", "_Coth"):
            sign = -1 if name == "_Tanh" else 1
            return self.index_of(2 * sign / (sympy.exp(2 * expression.args[0]) - sign))
        if not expression.is_Pow:
            return None
        base, exponent = expression.args
        if exponent.is_Integer:
            return self._whole_power_minus_one(base, int(exponent))
        if base == t and not exponent.has(t):
            return self._emit("powm1", self.index_of(t), self.index_of(exponent))
        # The logarithm below needs a base such as 1 + qt, and not one such as t − 1.
        if not base.xreplace(dict.fromkeys(base.free_symbols - {t}, sympy.S.One)).is_positive:
            return None
        return self._emit(
            "expm1", self._emit("mul", self.index_of(exponent), self._logarithm(base))
        )

    def _whole_power_minus_one(self, base: Any, power: int) -> int | None:
        """uᵏ − 1 = (u − 1)(1 + u + … + uᵏ⁻¹), and u⁻ᵏ − 1 = −(u − 1)(u⁻¹ + … + u⁻ᵏ)."""
        if abs(power) > 8 or (excess := self._excess(base)) is None:
            return None
        powers = [self.index_of(base**k) for k in (range(power) if power > 0 else range(power, 0))]
        product = self._emit("mul", excess, self._fold("add", powers))
        return self._scaled(1 if power > 0 else -1, product)

    def _excess(self, expression: Any) -> int | None:
        """expression − 1, by `_minus_one` or because terms cancel exactly."""
        if not expression.has(t):
            return None
        if (index := self._minus_one(expression)) is not None:
            return index
        difference = cancelling_difference(expression, sympy.S.One)
        return None if difference is None else self.index_of(difference)

    def _product(self, expression: Any) -> int:
        """Constants × numerator / denominator, with one division."""
        constant, varying = expression.as_independent(t, as_Add=False)
        if varying == 1:
            constant, varying = sympy.S.One, expression
        above = [] if constant == 1 else [self.index_of(constant)]
        below: list[int] = []
        for factor in sympy.Mul.make_args(varying):
            if factor.is_Pow or isinstance(factor, sympy.exp):
                base, power = self._whole_power(*factor.as_base_exp())
                (above if power > 0 else below).append(self._repeated(base, abs(power)))
            else:
                above.append(self.index_of(factor))
        numerator = self._fold("mul", above or [self.index_of(1)])
        return self._emit("div", numerator, self._fold("mul", below)) if below else numerator

    def _whole_power(self, base: Any, exponent: Any) -> tuple[int, int]:
        """An instruction and a whole number whose power is base^exponent."""
        if exponent.is_Integer:
            return self.index_of(base), int(exponent)
        if base is sympy.E:  # e^(2u) and e^(−u) reuse e^u.
            multiple, rest = exponent.as_coeff_Mul()
            if multiple.is_Integer and abs(multiple) <= 8:
                return self._emit("exp", self.index_of(rest)), int(multiple)
            return self._emit("exp", self.index_of(exponent)), 1
        if exponent.has(t):
            logarithm = self._emit("mul", self.index_of(exponent), self._logarithm(base))
            return self._emit("exp", logarithm), 1
        return self._emit("power", self.index_of(base), self.index_of(exponent)), 1

    def _repeated(self, index: int, count: int) -> int:
        if count == 1:
            return index
        half = self._repeated(index, count // 2)
        square = self._emit("mul", half, half)
        return self._emit("mul", square, index) if count % 2 else square

    def _logarithm(self, argument: Any) -> int:
        if (excess := self._excess(argument)) is None:
            return self._emit("log", self.index_of(argument))
        return self._emit("log_near_one", self.index_of(argument), excess)

    def _circular(self, angle: Any, op: str, turns: int, is_reciprocal: bool) -> int:
        """The function of r + kπ/2, for the k that has the smallest exactly known r."""
        rest, quarter = self.index_of(angle), self.index_of(turns)
        for k in (1, -1, 2, -2) if angle.has(t) and angle.has(sympy.pi) else ():
            if (other := self._difference(angle, k * sympy.pi / 2)) is not None:
                quarter = self._emit("if_smaller", other, rest, self.index_of(k + turns), quarter)
                rest = self._emit("if_smaller", other, rest, other, rest)
        index = self._emit(op, rest, quarter)
        return self._reciprocal(index) if is_reciprocal else index

    def _difference(self, expression: Any, constant: Any) -> int | None:
        """expression − constant, if there is a form that stays accurate where it is small."""
        if (difference := cancelling_difference(expression, constant)) is not None:
            return self.index_of(difference)
        excess = self._minus_one(expression / constant)
        return None if excess is None else self._scaled(constant, excess)


def _name(expression: Any) -> str:
    name = name_of(expression)
    return _STAND_INS.get(name, name)


def _unmerged(expression: Any) -> list[Any]:
    """The terms of a sum, with the −c of a c·(u − 1) taken back out of SymPy's one constant."""
    constant, rest = expression.as_coeff_Add()
    terms = list(sympy.Add.make_args(rest))
    for term in list(terms):
        factor, varying = term.as_independent(t, as_Add=False)
        if factor.is_Rational and varying != 1 and abs(constant + factor) < abs(constant) / 16:
            terms.append(-factor)
            constant += factor
    return [constant, *terms] if constant else terms


def _is_multiple(smaller: Any, larger: Any) -> bool:
    ratio = smaller / larger
    return bool(ratio.is_Rational and -1 <= ratio < 1 and (ratio > -1 or larger.is_positive))

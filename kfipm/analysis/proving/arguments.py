"""The steps of a proof: sentences whose formulas are SymPy expressions."""

import pickle
import re
from typing import Any, TypeAlias

import sympy
from sympy.printing.str import StrPrinter

from kfipm.kernels.definition import DERIVATIVES

Part: TypeAlias = str | sympy.Basic

_SIGNS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_FUNCTIONS = dict(zip(DERIVATIVES, ("ψ", "ψ′", "ψ″", "ψ‴"), strict=True))
_FUNCTIONS |= {"varrho": "ϱ", "rho": "ρ"}


class ProofStep(str):
    """One or two sentences of an argument. As a string it is their plain text, and so in JSON.

    Attributes
    ----------
    parts : tuple of str and sympy.Basic
        The words and the formulas, in reading order, to be joined with nothing between them. The
        words hold no mathematics. A formula is an expression, a relation, or
        `Contains(x, Interval)`, and must not be evaluated. In it, ψ, ψ′, ψ″, ψ‴, ϱ and ρ are the
        undefined functions psi, dpsi, d2psi, d3psi, varrho and rho. A long one is best displayed.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> "ProofStep":
        text = "".join(part if isinstance(part, str) else formula_text(part) for part in parts)
        step = super().__new__(cls, text)
        step.parts = parts
        return step

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (pickle.dumps(self.parts),)


def _restored(parts: bytes) -> ProofStep:
    with sympy.evaluate(False):  # Or else t > 0 would come back as True.
        formulas = pickle.loads(parts)
    return ProofStep(*formulas)


def say(template: str, *formulas: Any) -> ProofStep:
    """A step from words with a {} for each formula. Steps, and lists of either, will do too."""
    words = template.split("{}")
    parts: list[Part] = [words[0]]
    for formula, after in zip(formulas, words[1:], strict=True):
        items = formula if isinstance(formula, list) else [formula]
        for place, item in enumerate(items):
            parts += [" and " if place == len(items) - 1 else ", "] if place else []
            is_words = isinstance(item, str)
            parts += (
                getattr(item, "parts", [item]) if is_words else [sympy.sympify(item, strict=True)]
            )
        parts.append(after)
    return ProofStep(*(part for part in parts if part != ""))


def joined(*steps: str) -> ProofStep:
    return say("{}" * len(steps), *steps)


def stated(left: Any, sign: str, right: Any = 0) -> sympy.Basic:
    """A relation as it stands, which SymPy is not to decide. The sign of an equation is "="."""
    return sympy.Rel(left, right, "==" if sign == "=" else sign, evaluate=False)


def formula_text(formula: sympy.Basic) -> str:
    return re.sub(r"\*\*", "^", _Printer().doprint(formula)).replace("*", "·")


class _Printer(StrPrinter):
    def _print_Relational(self, relation: Any) -> str:
        sign = _SIGNS.get(relation.rel_op, relation.rel_op)
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"

    def _print_Contains(self, statement: Any) -> str:
        return " ∈ ".join(map(self._print, statement.args))

    def _print_Interval(self, ends: Any) -> str:
        opening, closing = "(" if ends.left_open else "[", ")" if ends.right_open else "]"
        return f"{opening}{self._print(ends.left)}, {self._print(ends.right)}{closing}"

    def _print_Function(self, call: Any) -> str:
        name = call.func.__name__
        return f"{_FUNCTIONS.get(name, name)}({self.stringify(call.args, ', ')})"

    def _print_Limit(self, limit: Any) -> str:
        function, variable, end = map(self._print, limit.args[:3])
        return f"lim({variable} → {end}) {function}"

    def _print_Infinity(self, _: Any) -> str:
        return "∞"

    def _print_NegativeInfinity(self, _: Any) -> str:
        return "-∞"

    def _print_Exp1(self, _: Any) -> str:
        return "e"

    def _print_Pi(self, _: Any) -> str:
        return "π"

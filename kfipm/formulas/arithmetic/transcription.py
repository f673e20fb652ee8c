"""A formula as a list of operations, which runs in any arithmetic: balls, exact or arrays."""

import operator
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple, Protocol

import sympy

from kfipm.kernels.definition import DERIVATIVES, INVERSES

_MOST_STATES = 64


class Unsupported(Exception):
    """This arithmetic cannot express the formula."""


class Arithmetic(Protocol):
    """Its values add and multiply with the usual operators."""

    def state(self) -> Hashable:
        """Tells this arithmetic, at its current precision, from all others."""

    def number(self, value: Fraction) -> Any: ...

    def power(self, base: Any, exponent: Any) -> Any: ...

    def function(self, name: str, *arguments: Any) -> Any:
        """An elementary function by its SymPy name, or with no argument a constant."""


class _Step(NamedTuple):
    place: int
    kind: str
    literal: Any
    sources: list[int]
    varies: bool


class Program:
    """Each distinct subexpression is computed once, and the constant ones once for many runs."""

    def __init__(self, expression: sympy.Expr) -> None:
        self._steps: list[_Step] = []
        self._add(expression, {})
        self._varying = [step for step in self._steps if step.varies]
        self._constants: dict[Hashable, list[Any]] = {}

    def __len__(self) -> int:
        return len(self._steps)

    def count_calls(self, names: tuple[str, ...]) -> int:
        return sum(step.literal in names for step in self._steps if step.kind == "kernel")

    def run(
        self,
        arithmetic: Arithmetic,
        variables: Mapping[str, Any],
        kernel: Callable[[str, Any], Any] | None = None,
    ) -> Any:
        """The formula's value. `kernel(name, x)` supplies psi(x), rho(x) and the like."""
        state = arithmetic.state()
        constants = self._constants.get(state)
        values = [None] * len(self._steps) if constants is None else constants.copy()
        for place, kind, literal, sources, _ in self._steps if constants is None else self._varying:
            if kind == "fold":
                values[place] = reduce(literal, map(values.__getitem__, sources))
            elif kind == "power":
                values[place] = arithmetic.power(values[sources[0]], values[sources[1]])
            elif kind == "variable":
                values[place] = variables[literal]
            elif kind == "number":
                values[place] = arithmetic.number(literal)
            elif kind == "kernel" and kernel:
                values[place] = kernel(literal, values[sources[0]])
            else:
                values[place] = arithmetic.function(literal, *map(values.__getitem__, sources))
        if constants is None:
            if len(self._constants) >= _MOST_STATES:
                self._constants.clear()
            self._constants[state] = [
                None if step.varies else values[step.place] for step in self._steps
            ]
        return values[-1]

    def _add(self, node: sympy.Expr, known: dict[sympy.Expr, int]) -> int:
        if node not in known:
            kind, literal = _operation(node)
            sources = [self._add(argument, known) for argument in node.args]
            varies = kind in ("variable", "kernel") or any(self._steps[k].varies for k in sources)
            known[node] = len(self._steps)
            self._steps.append(_Step(known[node], kind, literal, sources, varies))
        return known[node]


def _operation(node: sympy.Expr) -> tuple[str, Any]:
    if node.is_Rational or node.is_Float:
        exact = sympy.Rational(node)
        return "number", Fraction(int(exact.p), int(exact.q))
    if node.is_Symbol:
        return "variable", node.name
    if node.is_Add or node.is_Mul:
        return "fold", operator.add if node.is_Add else operator.mul
    if node.is_Pow:
        return "power", None
    if node.is_Function or node.is_NumberSymbol or isinstance(node, sympy.Max | sympy.Min):
        name = type(node).__name__
        return "kernel" if name in (*DERIVATIVES, *INVERSES) else "call", name
    raise Unsupported(str(type(node).__name__))

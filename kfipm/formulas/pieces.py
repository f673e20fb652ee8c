"""Formulas in pieces. Their tree is a "cases" node, which stands only at the root.

Its operands are formulas and joins in turn, from t = 0 upwards: f₁, b₁, f₂, …, fₖ.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from kfipm.errors import InputError
from kfipm.formulas.cases import Row
from kfipm.formulas.clauses import comparisons
from kfipm.formulas.evaluation import UndefinedError, evaluate
from kfipm.formulas.syntax import Node, free_names
from kfipm.formulas.tokens import error_at

_VARIABLE = Node("name", value="t")


class Branch(NamedTuple):
    """A smooth formula for lower < t ≤ upper. The ends are free of t, and None at 0 and at ∞."""

    lower: Node | None
    upper: Node | None
    formula: Node


def branches(tree: Node) -> list[Branch]:
    """The branches from t = 0 upwards. An ordinary formula has one."""
    if tree.op != "cases":
        return [Branch(None, None, tree)]
    ends = [None, *tree.args[1::2], None]
    return [Branch(*row) for row in zip(ends, ends[1:], tree.args[::2], strict=False)]


class _End(NamedTuple):
    """An end of a case as it was typed. `value` is NaN if that depends on a parameter."""

    text: str
    value: float
    tree: Node | None = None

    def meets(self, other: "_End") -> bool:
        is_same_formula = self.tree is not None and self.tree == other.tree
        return is_same_formula or math.isclose(self.value, other.value, rel_tol=1e-15)


_ZERO, _INFINITY = _End("0", 0.0), _End("∞", math.inf)


class _Case(NamedTuple):
    lower: _End
    upper: _End
    formula: Node
    position: int


def joined(rows: Sequence[Row], text: str, read: Callable[[str], Node]) -> Node:
    """The tree of cases that cover t > 0 once. Which of two has their join does not matter."""
    cases, otherwise = _cases(rows, text, read)
    operands: list[Node] = []
    reached = _ZERO
    while cases or reached is not _INFINITY:
        case = _next_case(cases, reached)
        if case is None or not case.lower.meets(reached):
            case = _filling(reached, case, otherwise, text)
        else:
            cases.remove(case)
        operands += [case.formula, *filter(None, [case.upper.tree])]
        reached = case.upper
    return operands[0] if len(operands) == 1 else Node("cases", tuple(operands))


def _cases(
    rows: Sequence[Row], text: str, read: Callable[[str], Node]
) -> tuple[list[_Case], Node | None]:
    """Those with conditions, and the formula for all other t."""
    cases: list[_Case] = []
    for row in rows:
        formula = read(row.formula)
        if not row.conditions and row is rows[-1]:
            return cases, formula
        if not row.conditions:
            raise error_at(text, row.position, "this piece needs a condition, such as t < 1")
        lower, upper = _ends(row, text, read)
        for _ in cases if row.yields_to_earlier else ():
            lower = next((c.upper for c in cases if _holds(c, lower, c.lower)), lower)
            upper = next((c.lower for c in cases if _holds(c, upper, c.upper)), upper)
        if lower.meets(upper) or lower.value > upper.value:
            raise error_at(text, row.position, "no t > 0 is left for this piece")
        cases.append(_Case(lower, upper, formula, row.position))
    return cases, None


def _holds(case: _Case, end: _End, own_end: _End) -> bool:
    return end.meets(own_end) or case.lower.value < end.value < case.upper.value


def _ends(row: Row, text: str, read: Callable[[str], Node]) -> tuple[_End, _End]:
    ends: dict[bool, _End] = {}
    for condition, position in row.conditions:
        try:
            for is_lower, end in (_end(*link, read) for link in comparisons(condition)):
                if is_lower and end.value <= 0:
                    continue
                if ends.setdefault(is_lower, end) is not end:
                    raise InputError(f"a piece has only one {'lower' if is_lower else 'upper'} end")
        except InputError as error:
            cause = str(error).splitlines()[0].partition(", at column")[0]
            raise error_at(text, position, cause) from None
    return ends.get(True, _ZERO), ends.get(False, _INFINITY)


def _end(left: str, sign: str, right: str, read: Callable[[str], Node]) -> tuple[bool, _End]:
    """Whether a comparison bounds t from below, and by what."""
    is_t_left = read(left) == _VARIABLE
    variable, bound = (left, right) if is_t_left else (right, left)
    tree = read(bound)
    if sign == "!=" or read(variable) != _VARIABLE or "t" in free_names(tree):
        raise InputError("a condition must compare t itself with a constant, as in t < 1")
    try:
        value = math.nan if free_names(tree) else evaluate(tree, {})
    except UndefinedError as error:
        raise InputError(str(error)) from None
    return sign.startswith(">") == is_t_left, _End(bound, value, tree)


def _next_case(cases: list[_Case], reached: _End) -> _Case | None:
    """The one that starts there, or else the one that seems to start next."""
    starting = [case for case in cases if case.lower.meets(reached)]
    firsts = [case for case in cases if not any(case.lower.meets(c.upper) for c in cases)]
    return min(starting or firsts or cases, key=lambda case: case.lower.value, default=None)


def _filling(reached: _End, following: _Case | None, otherwise: Node | None, text: str) -> _Case:
    """The case for the gap before the following one."""
    upper, position = (following.lower, following.position) if following else (_INFINITY, 0)
    if upper.value < reached.value or upper is _ZERO or reached is _INFINITY:
        assert following is not None
        last = following.upper if following.upper.value < reached.value else reached
        raise error_at(text, position, f"the pieces overlap for {upper.text} < t < {last.text}")
    if otherwise is not None:
        return _Case(reached, upper, otherwise, position)
    cause = f"no piece covers {reached.text} < t < {upper.text}"
    if following and reached is not _ZERO and math.isnan(reached.value + upper.value):
        cause += "; where two pieces meet, write their common end in the same way"
    raise error_at(text, position, cause)

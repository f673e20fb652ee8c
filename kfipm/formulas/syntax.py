"""The syntax tree of a formula, and what can be read off it without evaluating it."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import attrs

BINDERS = ("sum", "integral")


@attrs.frozen
class Node:
    """One operation and its operands.

    `op` is "number" (`value` is a Fraction), "name" (`value` is the name), "pi", "e", "add" (any
    number of operands), "neg", "mul", "div", "pow", a function of `functions.FUNCTIONS`, "call"
    (`value` names a function that the caller allowed), "cases" (see pieces.py), or a binder, whose
    operands are the body and the two limits and whose `value` names the bound variable.
    """

    op: str
    args: tuple["Node", ...] = ()
    value: Any = None
    position: int = attrs.field(default=0, eq=False, repr=False)


def number(value: int | Fraction) -> Node:
    return Node("number", value=Fraction(value))


def walk(tree: Node) -> Iterator[Node]:
    yield tree
    for operand in tree.args:
        yield from walk(operand)


def free_variables(tree: Node) -> list[Node]:
    """Each use of a name that no sum or integral binds, from left to right."""
    if tree.op == "name":
        return [tree]
    uses = [free_variables(operand) for operand in tree.args]
    if tree.op in BINDERS:
        uses[0] = [use for use in uses[0] if use.value != tree.value]
    return [use for group in uses for use in group]


def free_names(tree: Node) -> set[str]:
    return {use.value for use in free_variables(tree)}


def substitute(tree: Node, name: str, replacement: Node) -> Node:
    if tree.op == "name":
        return replacement if tree.value == name else tree
    operands = [substitute(operand, name, replacement) for operand in tree.args]
    if tree.op in BINDERS and tree.value == name:
        operands[0] = tree.args[0]
    return attrs.evolve(tree, args=tuple(operands))


def exact(value: float) -> Fraction:
    """The fraction that a float most likely stands for: 11/10 for 1.1, and 1/3 for 1/3."""
    simple = Fraction(value).limit_denominator(10**4)
    return simple if float(simple) == value else Fraction(repr(value))

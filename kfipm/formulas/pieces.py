"""Formulas in pieces. Their tree is a "cases" node, which stands only at the root.

Its operands are formulas and joins in turn, from t = 0 upwards: f₁, b₁, f₂, …, fₖ.
"""

from typing import NamedTuple

from kfipm.formulas.syntax import Node


class Branch(NamedTuple):
    """A smooth formula for lower < t < upper. The ends are free of t, and None at 0 and at ∞."""

    lower: Node | None
    upper: Node | None
    formula: Node


def branches(tree: Node) -> list[Branch]:
    """The branches from t = 0 upwards. An ordinary formula has one."""
    if tree.op != "cases":
        return [Branch(None, None, tree)]
    ends = [None, *tree.args[1::2], None]
    return [Branch(*row) for row in zip(ends, ends[1:], tree.args[::2], strict=False)]

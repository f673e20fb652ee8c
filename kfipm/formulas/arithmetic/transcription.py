"""From a SymPy expression to a program that computes it as it stands."""

import sympy
from sympy.core.function import AppliedUndef

from kfipm.formulas.arithmetic.program import Instruction, Program, Unsupported
from kfipm.formulas.symbolic import name_of


def transcribe(expression: sympy.Expr) -> Program:
    """One instruction for each distinct subexpression. Undefined functions become calls."""
    instructions: list[Instruction] = []
    known: dict[sympy.Expr, int] = {}

    def index_of(node: sympy.Expr) -> int:
        if node not in known:
            instructions.append((*_operation(node), *map(index_of, node.args)))
            known[node] = len(instructions) - 1
        return known[node]

    output = index_of(expression)
    calls = frozenset(node.name for node in known if isinstance(node, AppliedUndef))
    return Program(tuple(instructions), (output,), calls)


def _operation(node: sympy.Expr) -> Instruction:
    """The node's instruction, without the operands that are other instructions."""
    if node.is_Rational or node.is_Float:
        exact = sympy.Rational(node)
        return "number", int(exact.p), int(exact.q)
    if node.is_Symbol:
        return "variable", node.name
    if node.is_Add or node.is_Mul or node.is_Pow:
        return ("add" if node.is_Add else "mul" if node.is_Mul else "power",)
    if node.is_Function or node.is_NumberSymbol or isinstance(node, sympy.Max | sympy.Min):
        return (name_of(node),)
    raise Unsupported(type(node).__name__)

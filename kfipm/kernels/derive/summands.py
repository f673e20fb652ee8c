"""A formula as a list of summands, so that the length of a sum is data and not code."""

from collections.abc import Iterator, Mapping

import attrs

from kfipm.formulas.arithmetic.program import Program
from kfipm.formulas.evaluation import index_range, unrolled
from kfipm.formulas.syntax import Node, free_names, number, substitute
from kfipm.kernels.derive.cached import derivatives_of

# After ψ, ψ′, ψ″ and ψ‴, a program's last output is t·ψ′, the integrand of ψ in log t.
LOG_SLOPE = 4


@attrs.frozen
class Summand:
    """A program that is added to ψ once for each row of `arguments`, its parameters' values."""

    program: Program
    arguments: tuple[tuple[float, ...], ...]


def summands(tree: Node, values: Mapping[str, float]) -> list[Summand]:
    """The formula without its sums, and then each sum that is simply added, times a constant.

    Any other sum is written out.
    """
    result = []
    rest, sums = _separate(tree)
    for part in (rest, *sums):
        body = unrolled(part.args[0] if part.op == "sum" and part is not rest else part, values)
        rows = [values]
        if part is not rest:
            rows = [{**values, part.value: j} for j in index_range(part, values)]
        names = tuple(sorted(free_names(body) - {"t"}))
        arguments = tuple(tuple(row[name] for name in names) for row in rows)
        result.append(Summand(derivatives_of(body, names), arguments))
    return result


def _separate(tree: Node) -> tuple[Node, list[Node]]:
    """The tree with zeros in place of its plain sums, and those sums with their factors inside."""
    if tree.op == "sum" and "t" in free_names(tree) and not any(_inner_limits(tree.args[0])):
        index = Node("name", value="#index")
        body = substitute(tree.args[0], tree.value, index)
        return number(0), [Node("sum", (body, *tree.args[1:]), index.value)]
    operands, sums = list(tree.args), []
    for place in _linear_places(tree):
        operands[place], found = _separate(operands[place])
        for total in found:
            body = total.args[0]
            if tree.op != "add":
                body = Node(tree.op, (*tree.args[:place], body, *tree.args[place + 1 :]))
            sums.append(attrs.evolve(total, args=(body, *total.args[1:])))
    return attrs.evolve(tree, args=tuple(operands)), sums


def _linear_places(tree: Node) -> list[int]:
    """The operands in which an operation is linear, with a factor that is free of t."""
    if tree.op in ("add", "neg"):
        return list(range(len(tree.args)))
    places = {"mul": (0, 1), "div": (0,)}.get(tree.op, ())
    return [place for place in places if "t" not in free_names(tree.args[1 - place])]


def _inner_limits(tree: Node) -> Iterator[bool]:
    """For each sum inside, whether its limits use a name, which could be the outer index."""
    if tree.op == "sum":
        yield any(free_names(limit) for limit in tree.args[1:])
    for operand in tree.args:
        yield from _inner_limits(operand)

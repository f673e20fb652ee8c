"""The smooth pieces of a kernel whose parameters have values."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from kfipm.errors import InputError
from kfipm.formulas.evaluation import UndefinedError, evaluate, unrolled
from kfipm.formulas.pieces import Branch, branches
from kfipm.formulas.syntax import Node, exact, number, substitute


class Piece(NamedTuple):
    """ψ = `formula` for `lower` < t ≤ `upper`. All three are exact SymPy expressions."""

    lower: Any
    upper: Any
    formula: Any


class Span(NamedTuple):
    """A branch of the formula, with the values of its ends in doubles."""

    lower: float
    upper: float
    branch: Branch

    @property
    def touches_1(self) -> bool:
        return self.lower <= 1 <= self.upper


def spans(tree: Node, values: Mapping[str, float]) -> list[Span]:
    """From t = 0 upwards, without any piece that these values leave empty."""
    found: list[Span] = []
    reached, join = 0.0, None
    for branch in branches(tree):
        upper = math.inf if branch.upper is None else _join(branch.upper, values)
        if math.isclose(upper, reached, rel_tol=1e-15):
            continue
        if upper < reached:
            raise InputError(
                f"the pieces are out of order: one starts at t = {reached:.15g} "
                f"and ends at t = {upper:.15g}"
            )
        end = number(1) if upper == 1 else branch.upper
        found.append(Span(reached, upper, Branch(join, end, branch.formula)))
        reached, join = upper, end
    return found


def _join(tree: Node, values: Mapping[str, float]) -> float:
    try:
        value = evaluate(tree, values)
    except UndefinedError as error:
        raise InputError(f"the end of a piece has no value: {error}") from None
    return 1.0 if math.isclose(value, 1, rel_tol=1e-15) else value


def from_1_outwards(pieces: Sequence[Span]) -> list[tuple[int, int | None]]:
    """Each piece's index with that of its neighbour towards 1, if it does not reach 1 itself.

    A neighbour comes first. Where ψ is an integral, it goes on from the neighbour's value.
    """
    central = [k for k, piece in enumerate(pieces) if piece.touches_1]
    below = [(k, k + 1) for k in reversed(range(central[0]))]
    above = [(k, k - 1) for k in range(central[-1] + 1, len(pieces))]
    return [*((k, None) for k in central), *below, *above]


def symbolic_pieces(
    pieces: Sequence[Span], values: Mapping[str, float], curvature: float | None
) -> tuple[Piece, ...]:
    """With sums written out and parameters as exact fractions, scaled to ψ″(1) = `curvature`."""
    import sympy

    from kfipm.formulas.symbolic import t, to_sympy

    def written_out(tree: Node) -> Any:
        tree = unrolled(tree, values)
        for name, value in values.items():
            tree = substitute(tree, name, number(exact(value)))
        return to_sympy(tree)

    joins = [written_out(piece.branch.upper) for piece in pieces if piece.branch.upper]
    formulas = [written_out(piece.branch.formula) for piece in pieces]
    if curvature is not None:
        at_1 = next(f for f, piece in zip(formulas, pieces, strict=True) if piece.touches_1)
        scale = to_sympy(number(exact(curvature))) / at_1.diff(t, 2).subs(t, 1)
        formulas = [scale * formula for formula in formulas]
    return tuple(map(Piece, [sympy.S.Zero, *joins], [*joins, sympy.oo], formulas))

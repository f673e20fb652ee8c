"""The members of a family that are tried: typical ones, suspect ones, and those far out."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache

import attrs
import numpy as np
import sympy

from kfipm.analysis.proving.evidence_text import point_text
from kfipm.analysis.proving.proofs import derivative
from kfipm.analysis.proving.regions import ball_of
from kfipm.analysis.proving.relations import by_name
from kfipm.errors import InputError
from kfipm.formulas.arithmetic.balls import PRECISIONS, precision
from kfipm.formulas.syntax import exact
from kfipm.kernels.family import KernelFamily
from kfipm.kernels.kernel import Kernel

_TYPICAL = 4
_FAR = (1e2, 1e4, 1e6, 1e9, 1e12, 1e20, 1e40, 1e100)
_OFFSETS = (0.0, *(side * 10.0**-k for k in (2, 4, 6, 9) for side in (1, -1)))
_LONGEST_SUM = 10
_MOST_LANDMARKS = 6
_HIGHEST_DEGREE = 6


@attrs.frozen(eq=False)
class Member:
    """`kernel` is None where the formula has ψ″(1) ≤ 0. A suspect one sits at a landmark."""

    values: Mapping[str, float]
    kernel: Kernel | None
    is_suspect: bool = False


class Members:
    """They are made as they are asked for, and kept. Iterating starts from the first each time.

    That raises InputError if one has ψ(1) ≠ 0 or ψ′(1) ≠ 0. Landmarks are taken from the family's
    formula and from the `others`.
    """

    def __init__(self, family: KernelFamily, others: Sequence[sympy.Expr] = ()) -> None:
        self.family = family
        self._made: list[Member] = []
        self._making = _members(family, [*(piece.formula for piece in family.pieces), *others])

    def __iter__(self) -> Iterator[Member]:
        for place in itertools.count():
            if place == len(self._made):
                self._made += itertools.islice(self._making, 1)
            if place == len(self._made):
                return
            yield self._made[place]


def _members(family: KernelFamily, formulas: Sequence[sympy.Expr]) -> Iterator[Member]:
    seen: list[dict[str, float]] = []
    errors = []
    lengths = {
        x.name for f in formulas for s in f.atoms(sympy.Sum) for x in s.limits[0].free_symbols
    }
    for values, is_suspect in _candidates(family, formulas):
        is_too_long = any(values.get(name, 0) > _LONGEST_SUM for name in lengths)
        if is_too_long or values in seen or not _is_in_range(family, values):
            continue
        seen.append(values)
        try:
            yield Member(values, family.member(**values), is_suspect)
        except InputError as error:
            # Else it is undefined there, or beyond the doubles: no proof will then be found.
            errors.append(f"at {point_text(values)}: {error}")
            value, slope, curvature = _at_1(family, values)
            if abs(value) > 1e-12 * (1 + abs(curvature)) or abs(slope) > 1e-12 * (
                1 + abs(curvature)
            ):
                raise InputError(errors[-1]) from None
            if curvature <= 0:
                errors.pop()
                yield Member(values, None, is_suspect)
    if errors and len(errors) == len(seen):
        raise InputError(errors[0])


def _candidates(
    family: KernelFamily, formulas: Sequence[sympy.Expr]
) -> Iterator[tuple[dict[str, float], bool]]:
    samples = family.sample_values()
    typical = list(itertools.islice(samples, _TYPICAL))
    yield from ((values, False) for values in typical)
    landmarks = {name: _landmarks(formulas, symbol) for name, symbol in family.symbols.items()}
    whole = {parameter.name for parameter in family.free if parameter.integer}
    for offset in _OFFSETS:
        for name, places in landmarks.items():
            for place in places:
                value = place + offset * (abs(place) or 1)
                near = round(place + np.sign(offset)) if name in whole else float(f"{value:.15g}")
                yield {**typical[0], name: near}, offset == 0
    if len(landmarks) > 1 and all(landmarks.values()):
        for row in itertools.islice(itertools.product(*landmarks.values()), 2 * _MOST_LANDMARKS):
            yield dict(zip(landmarks, row, strict=True)), True
    yield from ((values, False) for values in itertools.islice(samples, 30))
    for size, name in itertools.product(_FAR, family.symbols):
        yield from (({**typical[0], name: x}, False) for x in (size, -size, 1 / size))
    yield from ((values, False) for values in samples)


def _landmarks(formulas: Sequence[sympy.Expr], symbol: sympy.Symbol) -> list[float]:
    """Where a polynomial in this parameter alone, anywhere in the formulas, is 0 or turns."""
    places: list[float] = []
    for formula in formulas:
        for part in sympy.preorder_traversal(by_name(formula, {symbol.name: symbol})):
            if part.is_Add:
                own = [term for term in part.args if term.free_symbols <= {symbol}]
                places += _zeros_and_turns(sympy.Add(*own), symbol)
    return list(dict.fromkeys(float(f"{x:.13g}") for x in places))[:_MOST_LANDMARKS]


@cache
def _zeros_and_turns(part: sympy.Expr, symbol: sympy.Symbol) -> list[float]:
    powers = [power.exp for power in part.atoms(sympy.Pow) if power.has(symbol)]
    if not (part.has(symbol) and part.is_polynomial(symbol)) or sum(powers) > 2 * _HIGHEST_DEGREE:
        return []
    with suppress(TypeError, np.linalg.LinAlgError), np.errstate(all="ignore"):
        polynomial = np.array([float(c) for c in sympy.Poly(part, symbol).all_coeffs()])
        roots = [*np.roots(np.polyder(polynomial)), *np.roots(polynomial)]
        return [float(root.real) for root in roots if root.imag == 0]
    return []


def _exact(values: Mapping[str, float]) -> dict[str, sympy.Rational]:
    return {name: sympy.Rational(exact(value)) for name, value in values.items()}


def _is_in_range(family: KernelFamily, values: Mapping[str, float]) -> bool:
    """Exactly: the double nearest to an irrational end may lie outside."""
    if any(p.integer and not float(values[p.name]).is_integer() for p in family.free):
        return False
    with precision(PRECISIONS[1]):
        for condition in family.conditions():
            gap = by_name(condition.lhs - condition.rhs, _exact(values))
            sign = sympy.sign(gap) if gap.is_Rational else (ball_of(gap) > 0) - (ball_of(gap) < 0)
            if (sign == 0 and not gap.is_Rational) or not condition.func(sign, 0):
                return False
    return True


def _at_1(family: KernelFamily, values: Mapping[str, float]) -> Sequence[float]:
    """ψ(1), ψ′(1) and ψ″(1) of a formula in one piece. NaN where they cannot be enclosed."""
    (piece, *others), found = family.pieces, []
    with precision(PRECISIONS[2]):
        point = {name: ball_of(x) for name, x in (_exact(values) | {"t": sympy.S.One}).items()}
        for order in range(3):
            value = ball_of(derivative(piece.formula, order), point)
            is_known = not others and (value.is_zero() or value.rel_accuracy_bits() > 20)
            found.append(float(value) if is_known else float("nan"))
    return found

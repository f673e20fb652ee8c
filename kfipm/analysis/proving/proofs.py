"""Proving a statement about ψ on all of its domain, piece by piece.

Algebra comes first, since its proofs can be followed by hand. Then come enclosures, which need no
luck with the form of the formula but take one variable only. Last comes algebra whose coefficients
may be enclosed.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR
from functools import lru_cache, partial
from itertools import pairwise

import attrs
import sympy
from sympy.core.function import AppliedUndef

from kfipm.analysis.enclosures.precise import PreciseKernel
from kfipm.analysis.proving.algebra.facts import ByEnclosure, Fact
from kfipm.analysis.proving.algebra.narration import narrate
from kfipm.analysis.proving.algebra.signs import OutOfWork, Signs
from kfipm.analysis.proving.arguments import ProofStep, say, stated
from kfipm.analysis.proving.covering import Margin, merged
from kfipm.analysis.proving.enclosing import by_enclosures, margin_of
from kfipm.analysis.proving.evidence_steps import rounded
from kfipm.analysis.proving.regions import Region, Span, ball_of
from kfipm.analysis.proving.relations import BALL, EXACT, Goal, Proof, Range
from kfipm.formulas.arithmetic.balls import BALLS, PRECISIONS, precision
from kfipm.formulas.arithmetic.program import Unsupported
from kfipm.formulas.arithmetic.transcription import transcribe
from kfipm.formulas.symbolic import slope_of, t
from kfipm.kernels.definition import DERIVATIVES, INVERSES
from kfipm.kernels.piece import Piece

# A goal with this sign says only that its expression has a value.
DEFINED = "defined"

# The work allowed to algebra, in the steps that `Signs` counts.
_GLANCE, _FIRST_TRY, _LAST_TRY = 600, 2500, 9000
_MOST_SLOPES = 3
_MOST_OPERATIONS = 4000


@attrs.frozen
class Formula:
    """What a proof knows of ψ: its pieces, the range of its parameters, and perhaps its balls.

    One that `is_suspect` is searched for a witness, and algebra is only glanced at.
    """

    pieces: tuple[Piece, ...]
    parameters: Region = ()
    on_balls: PreciseKernel | None = None
    is_suspect: bool = False

    @staticmethod
    def of(kernel: PreciseKernel, is_suspect: bool = False) -> "Formula":
        return Formula(kernel.kernel.pieces, (), kernel, is_suspect)


def prove(formula: Formula, goal: Goal) -> Proof:
    """As much of the goal as can be proved. On the way it may turn out to be false."""
    if not goal.domain:
        return _at_point(formula, goal, None, None)
    span = goal.domain[-1]
    joins = [piece.upper for piece in formula.pieces[:-1]] if _calls_at(goal, span) else []
    with suppress(Unsupported, OutOfWork):
        compare = partial(_compare, Signs((*formula.parameters, *goal.domain[:-1]), _LAST_TRY))
        inside = [x for x in joins if _is_inside(compare, x, span)]
        ends = [span.low, *inside, span.high]
        parts = [_on_span(formula, goal, span.open(*pair), compare) for pair in pairwise(ends)]
        closed = [span.low] * span.includes_low + [span.high] * span.includes_high
        points = (_at_point(formula, goal, span, x, compare) for x in [*inside, *closed])
        return together([*parts, *points])
    return Proof(EXACT)


def together(proofs: Sequence[Proof]) -> Proof:
    """The proofs of the parts of one statement."""
    for proof in proofs:
        if proof.witness is not None:
            return proof
    return Proof(
        BALL if any(proof.method == BALL and proof.steps for proof in proofs) else EXACT,
        is_whole=all(proof.is_whole for proof in proofs),
        steps=tuple(_without_repeats([step for proof in proofs for step in proof.steps])),
        ranges=tuple(merged([piece for proof in proofs for piece in proof.ranges])),
    )


def _without_repeats(steps: list[ProofStep]) -> Iterator[ProofStep]:
    """Letters keep their meaning until they are given another."""
    naming = None
    for step in steps:
        if step != naming:
            yield step
        naming = step if step.startswith("Put ") else naming


@lru_cache(maxsize=4096)
def derivative(formula: sympy.Expr, order: int) -> sympy.Expr:
    return formula if order == 0 else slope_of(derivative(formula, order - 1))


def _compare(signs: Signs, first: sympy.Expr, second: sympy.Expr) -> tuple[int, bool] | None:
    """The sign of first − second and whether it is strict, if it has one."""
    if first.is_infinite or second.is_infinite:
        return (0, False) if first == second else (1 if sympy.oo in (first, -second) else -1, True)
    fact = signs.sign(signs.tower.convert(first - second), 1)
    return None if fact is None else (fact.sign, fact.is_strict)


_Compare = partial[tuple[int, bool] | None]


def _is_at_most(compare: _Compare, first: sympy.Expr, second: sympy.Expr) -> bool:
    return (compare(first, second) or (1,))[0] <= 0


def _is_inside(compare: _Compare, x: sympy.Expr, span: Span) -> bool:
    return compare(x, span.low) == (1, True) and compare(x, span.high) == (-1, True)


def _calls_at(goal: Goal, span: Span) -> bool:
    return any(call.args[0].has(span.symbol) for call in goal.expression.atoms(AppliedUndef))


def _on_span(formula: Formula, goal: Goal, span: Span, compare: _Compare) -> Proof:
    """On an open span within one piece. Most signs change their reason at 1, if anywhere."""
    one = sympy.S.One
    if not _is_inside(compare, one, span):
        return _on_side(formula, goal, span, compare)
    expression = _explicit(formula, goal, span, compare)
    if expression is not None:
        search = _Search(formula, goal, expression, span)
        if proof := search.by_algebra(_GLANCE, slopes=0):
            return proof
    below = _on_side(formula, goal, span.open(span.low, one), compare)
    if below.witness is not None:
        return below
    above = _on_side(formula, goal, span.open(one, span.high), compare)
    return together([below, above, _at_point(formula, goal, span, one, compare)])


def _on_side(formula: Formula, goal: Goal, span: Span, compare: _Compare) -> Proof:
    expression = _explicit(formula, goal, span, compare)
    search = None if expression is None else _Search(formula, goal, expression, span)
    if search and (proof := search.by_algebra(_GLANCE if formula.is_suspect else _FIRST_TRY)):
        return proof
    partial_proof = Proof(EXACT)
    is_inequality = goal.sign in (">", ">=")
    if is_inequality and not formula.parameters and len(goal.domain) == 1:
        partial_proof = _by_enclosures(formula, goal, expression, span, compare)
    if (
        partial_proof.is_whole
        or partial_proof.witness is not None
        or search is None
        or formula.is_suspect
    ):
        return partial_proof
    gaps = _gaps(span, partial_proof.ranges)
    # On a short range, the bounds on a steep function have more to say. An end that is no double
    # could hide a sliver.
    if 0 < len(gaps) < 3 and all(
        end.is_Integer or end.is_infinite for end in (span.low, span.high)
    ):
        patches = [_Search(formula, goal, search.expression, gap) for gap in gaps]
        proofs = [patch.by_algebra(_FIRST_TRY, may_enclose=True) for patch in patches]
        if all(proofs):
            whole = attrs.evolve(partial_proof, is_whole=True)
            return together([whole, *filter(None, proofs)])
    return search.by_algebra(_LAST_TRY, may_enclose=is_inequality) or partial_proof


def _gaps(span: Span, covered: Sequence[Range]) -> list[Span]:
    """Open spans with short ends that hold all of `span` that is not covered, if anything is."""
    if not covered:
        return []
    first, last, gaps = float(span.low), float(span.high), []
    for (_, low), (high, _) in pairwise([(first, first), *covered, (last, last)]):
        if low == high:
            continue
        start = rounded(low * (1 - 1e-9), ROUND_FLOOR, 2) if low > first else span.low
        end = rounded(high * (1 + 1e-9), ROUND_CEILING, 2) if high < last else span.high
        start, end = (sympy.Rational(str(x)) if x.is_Float else x for x in (start, end))
        gaps.append(span.open(sympy.Max(start, span.low), sympy.Min(end, span.high)))
    return gaps


def _by_enclosures(
    formula: Formula, goal: Goal, expression: sympy.Expr | None, span: Span, compare: _Compare
) -> Proof:
    if expression is not None and expression.has(sympy.Integral):
        expression = None
    margin = _margin_on_balls(formula, goal, span, compare)
    if margin is None and expression is None:
        return Proof(EXACT)
    proof = by_enclosures(expression, margin or margin_of(expression, span.name), span)
    opening = say("Consider {} for {}.", goal.expression, span.statement)
    return attrs.evolve(proof, steps=(opening, *proof.steps)) if proof.steps else proof


def _margin_on_balls(formula: Formula, goal: Goal, span: Span, compare: _Compare) -> Margin | None:
    """Through the kernel's own series, which also give ψ as an integral, and the inverses."""
    kernel = formula.on_balls
    if kernel is None or not kernel.pieces:
        return None
    calls = goal.expression.atoms(AppliedUndef)
    if all(call.args == (span.symbol,) and call.name in DERIVATIVES for call in calls):
        with suppress(Unsupported):  # One piece, whose formula goes on smoothly past a join.
            kernel = kernel.pieces[_piece_of(formula, span.low, span.high, compare)]
    functions = kernel.rigorous.functions  # type: ignore[attr-defined]
    program = transcribe(goal.expression)
    operations = len(program) + max(len(piece.slope) for piece in kernel.pieces)
    return Margin(
        lambda x: program.run(BALLS, {span.name: x}, functions),
        operations * (1 + program.count_calls(INVERSES)),
    )


def _at_point(
    formula: Formula,
    goal: Goal,
    span: Span | None,
    x: sympy.Expr | None,
    compare: _Compare | None = None,
) -> Proof:
    point = None if span is None else Span(span.symbol, x, x, True, True)
    compare = compare or partial(_compare, Signs(formula.parameters, _LAST_TRY))
    expression = _explicit(formula, goal, point, compare)
    if expression is not None and (
        proof := _Search(formula, goal, expression, point).by_algebra(_FIRST_TRY)
    ):
        return attrs.evolve(proof, ranges=())
    if point and len(goal.domain) == 1 and goal.sign in (">", ">="):
        margin = _margin_on_balls(formula, goal, point, compare)
        with precision(PRECISIONS[1]), suppress(ValueError, ZeroDivisionError):
            if margin and margin.enclose(ball_of(point.low)) > 0:
                at = stated(point.symbol, "=", x)
                step = say("At {}, ball arithmetic gives {}.", at, stated(goal.expression, ">"))
                return Proof(BALL, is_whole=True, steps=(step,))
    return Proof(EXACT)


def _piece_of(formula: Formula, low: sympy.Expr, high: sympy.Expr, compare: _Compare) -> int:
    """A join belongs to the piece below it."""
    for index, piece in enumerate(formula.pieces):
        if len(formula.pieces) == 1 or _is_at_most(compare, high, piece.upper):
            is_past = compare(low, piece.lower) == (1, True) or low != high
            if index == 0 or (is_past and _is_at_most(compare, piece.lower, low)):
                return index
    raise Unsupported("a range across a join")


def _explicit(
    formula: Formula, goal: Goal, span: Span | None, compare: _Compare
) -> sympy.Expr | None:
    """The goal's expression with the formulas of ψ and its derivatives written in."""
    region = (*formula.parameters, *goal.domain[:-1], *([span] if span else []))

    def written_out(call: AppliedUndef) -> sympy.Expr:
        (x,) = call.args
        if call.name not in DERIVATIVES:
            raise Unsupported("an inverse")
        is_variable = span is not None and x == span.symbol
        low, high = (span.low, span.high) if span and is_variable else (x, x)
        is_positive = is_variable and (low != high or low != 0)
        if not is_positive and _compare(Signs(region, _FIRST_TRY), x, sympy.S.Zero) != (1, True):
            raise Unsupported("an argument that may not be positive")
        is_fixed = is_variable or span is None or not x.has(span.symbol)
        in_region = compare if is_fixed else partial(_compare, Signs(region, _FIRST_TRY))
        piece = formula.pieces[_piece_of(formula, low, high, in_region)]
        order = DERIVATIVES.index(call.name)
        reaches_1 = _is_at_most(compare, piece.lower, sympy.S.One) and _is_at_most(
            compare, sympy.S.One, piece.upper
        )
        if order == 0 and piece.formula.has(sympy.Integral) and not reaches_1:
            raise Unsupported("an integral that goes on from another piece")
        return derivative(piece.formula, order).xreplace({t: x})

    with suppress(Unsupported, OutOfWork):
        expression = goal.expression.replace(lambda e: isinstance(e, AppliedUndef), written_out)
        if len(set(sympy.preorder_traversal(expression))) <= _MOST_OPERATIONS:
            return expression
    return None


class _Search:
    """Algebra on one span. What it has learnt is kept from one try to the next."""

    def __init__(self, formula: Formula, goal: Goal, expression: sympy.Expr, span: Span | None):
        self.goal, self.expression, self.span = goal, expression, span
        self.is_point = span is None or span.low == span.high
        self.outer = (*formula.parameters, *goal.domain[:-1])
        self.preface: list[ProofStep] = []
        self.signs: Signs | None = None

    def by_algebra(
        self, work: int, slopes: int = _MOST_SLOPES, may_enclose: bool = False
    ) -> Proof | None:
        with suppress(Unsupported, OutOfWork):
            signs = self.signs = self.signs or self._signs()
            signs.work, signs.enclose = work, None
            x = signs.tower.convert(self.expression)
            if self.goal.sign == DEFINED:
                return Proof(EXACT, is_whole=True)
            signs.enclose = _enclosed if may_enclose else None
            for fact in filter(None, (signs.sign(x, depth) for depth in range(slopes + 1))):
                return self._proof(signs, fact) if _settles(fact, self.goal.sign) else None
        return None

    def _signs(self) -> Signs:
        indices = tuple(self._averaged())
        span, outer = self.span, (*self.outer, *indices)
        signs = Signs(outer if span is None or self.is_point else (*outer, span), _FIRST_TRY)
        if span is not None and self.is_point:
            signs.tower.fix(span.symbol, signs.tower.convert(span.low))
        return signs

    def _averaged(self) -> Iterator[Span]:
        """An expression that is linear in sums of N terms is a mean of N expressions without."""
        sums = {total: sympy.Dummy() for total in self.expression.atoms(sympy.Sum)}
        if not sums:
            return
        (limits, *others), plain = {s.limits for s in sums}, self.expression.xreplace(sums)
        if (
            others
            or len(limits) > 1
            or any(plain.diff(x).has(*sums.values()) for x in sums.values())
        ):
            raise Unsupported("these sums")
        ((index, first, last),) = limits
        if not _is_at_most(partial(_compare, Signs(self.outer, _GLANCE)), first, last):
            raise Unsupported("a sum that may be empty")
        count, span = last - first + 1, Span(index, first, last, True, True)
        self.expression = self.expression.xreplace({s: count * s.function for s in sums})
        words = "The expression is linear in the sum, and so it is the mean over {} of what it "
        words += "becomes with {} times one term in place of the sum. That is meant below."
        self.preface = [say(words, span.statement, count)]
        yield span

    def _proof(self, signs: Signs, fact: Fact) -> Proof:
        span = self.span
        if span is None:
            where = say("For all values of the parameters" if self.outer else "By computation")
        elif self.is_point:
            where = say("At {}", stated(span.symbol, "=", span.low))
        else:
            where = say("For {}", [s.statement for s in (*self.goal.domain[:-1], span)])
        signs.work, signs.enclose = math.inf, None
        steps = narrate(signs, fact, self.goal.expression, where)
        is_enclosed = any(isinstance(part, ByEnclosure) for part in fact.support())
        is_numeric = span is not None and span.low.is_number and span.high.is_number
        return Proof(
            BALL if is_enclosed else EXACT,
            is_whole=True,
            steps=(*self.preface, *steps),
            ranges=((float(span.low), float(span.high)),) if span and is_numeric else (),
        )


def _settles(fact: Fact, sign: str) -> bool:
    if sign == "=":
        return fact.sign == 0
    return fact.sign >= 0 and (fact.is_strict or sign == ">=")


def _enclosed(expression: sympy.Expr, span: Span) -> tuple[ProofStep, ...] | None:
    if not (span.low.is_number and span.high.is_number and span.low.is_nonnegative):
        return None
    proof = by_enclosures(expression, margin_of(expression, span.name), span)
    return proof.steps if proof.is_whole else None

"""What the conditions ask at the joins of a kernel in pieces, where ψ″ may jump.

ψ and ψ′ are continuous, so a jump J of ψ″ is a point mass J in ψ‴. Then ψ‴ < 0 needs J ≤ 0, which
also serves the condition in β. In 2ψ″² − ψ′ψ‴ the mass is −ψ′J, so below 1 there must be no jump
down: the guaranteed decrease would not increase with Ψ.
"""

import itertools

import attrs
import sympy

from kfipm.analysis.conditions.statements import D2
from kfipm.analysis.conditions.subjects import Subject
from kfipm.analysis.enclosures.precise import PreciseKernel
from kfipm.analysis.proving.arguments import joined, say, stated
from kfipm.analysis.proving.evidence_steps import rounded
from kfipm.analysis.proving.proofs import derivative, together
from kfipm.analysis.proving.regions import Span, ball_of
from kfipm.analysis.proving.relations import (
    HIGH,
    PROVED,
    REFUTED,
    SAMPLED,
    Evidence,
    Goal,
    Proof,
)
from kfipm.formulas.arithmetic.balls import PRECISIONS, precision
from kfipm.formulas.symbolic import t

# For each condition: the sign that a jump may have, and the side of 1 on which that is asked.
_ASKED = {"psi3_negative": (-1, 0), "two_psi2_squared": (1, -1), "beta": (-1, 1)}


def with_joins(subject: Subject, name: str, between: Evidence) -> Evidence:
    """The evidence on a condition, from that on the pieces `between` the joins."""
    if name not in _ASKED or len(subject.pieces) < 2 or between.verdict == REFUTED:
        return between
    sign, side = _ASKED[name]
    at_joins = subject.apply(
        lambda kernel, _: _computed(kernel, sign, side), lambda: _proof(subject, sign, side)
    )
    if at_joins.verdict == REFUTED:
        return at_joins
    if at_joins.verdict == PROVED:
        return attrs.evolve(between, argument=(*between.argument, *at_joins.argument))
    left = say("At the joins, the jump of {} was only computed.", D2(t))
    samples = between.samples or at_joins.samples * between.holds
    return attrs.evolve(
        between, verdict=SAMPLED, samples=samples, unproved=(*between.unproved, left)
    )


def _proof(subject: Subject, sign: int, side: int) -> Proof:
    proofs = []
    for below, above in itertools.pairwise(subject.pieces):
        join = below.upper
        if side and subject.prove(Goal(side * (1 - join), ">=")).is_whole:
            continue
        jump = derivative(above.formula, 2) - derivative(below.formula, 2)
        proof = subject.prove(Goal(sign * jump, ">=", (Span(t, join, join, includes_low=True),)))
        size = sympy.factor_terms((sign * jump).xreplace({t: join}))
        way = "rises" if sign > 0 else "falls"
        step = say(
            f"At the join {{}}, {{}} {way} by {{}}.",
            stated(t, "=", join),
            D2(t),
            stated(size, ">="),
        )
        proofs.append(attrs.evolve(proof, steps=(step,), ranges=()))
    return together(proofs)


def _computed(kernel: PreciseKernel, sign: int, side: int) -> Evidence:
    with precision(PRECISIONS[1]):
        for below, above in itertools.pairwise(kernel.pieces):
            join = ball_of(below.upper)
            before, after = below.derivative(2, join), above.derivative(2, join)
            # As with ψ and ψ′, pieces that are typed with rounded decimals are taken to meet.
            is_wrong = sign * (after - before) < -1e-13 * abs(before)
            if is_wrong and (not side or side * (join - 1) > 0):
                values = (rounded(float(x), digits=8) for x in (before, after))
                step = say(
                    "At the join {}, {} jumps from {} to {}.",
                    stated(t, "=", below.upper),
                    D2(t),
                    *values,
                )
                why = (
                    " A jump down is allowed only from 1 on." if sign > 0 else " It may only fall."
                )
                return Evidence(
                    verdict=REFUTED,
                    method=HIGH,
                    witness={"t": float(join)},
                    argument=(joined(step, why),),
                )
    return Evidence(verdict=SAMPLED, method=HIGH, samples=len(kernel.pieces) - 1)

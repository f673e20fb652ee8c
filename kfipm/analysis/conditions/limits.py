"""Whether ψ tends to ∞ at 0 and at ∞."""

import math
from collections.abc import Mapping

import sympy
from flint import arb

from kfipm.analysis.conditions.statements import D1, D2, PSI, Condition, condition
from kfipm.analysis.conditions.subjects import Subject
from kfipm.analysis.enclosures.precise import PreciseKernel
from kfipm.analysis.proving.arguments import ProofStep, joined, say, stated
from kfipm.analysis.proving.decide import sampling_method
from kfipm.analysis.proving.enclosing import dominance_step
from kfipm.analysis.proving.evidence_steps import point_statements, rounded
from kfipm.analysis.proving.proofs import derivative
from kfipm.analysis.proving.relations import (
    BALL,
    EXACT,
    HIGH,
    PROVED,
    REFUTED,
    SAMPLED,
    Evidence,
    Proof,
)
from kfipm.analysis.proving.tails.ends import dominance
from kfipm.formulas.arithmetic.balls import precision
from kfipm.formulas.symbolic import t

# How far from 1 a limit is looked at: the first of these at which ψ′ can be evaluated.
_DECADES = (100_000, 300, 40, 12, 4, 1, 0.2, 0.01)
_DECADES_IN_DOUBLES = (200, 14, 4, 1, 0.2, 0.01)

_HALF, _C = sympy.Rational(1, 2), sympy.Symbol("c")
_BARRIER = say(
    "Since {} for {}, the function {} increases there. With {}, which is positive by convexity, "
    "{} for {}, and so {} grows at least like {}.",
    stated(t * D2(t) + D1(t), ">"),
    stated(t, "<", 1),
    t * D1(t),
    stated(_C, "=", -D1(_HALF) / 2),
    stated(D1(t), "<=", -_C / t),
    stated(t, "<=", _HALF),
    PSI(t),
    -_C * sympy.log(t),
)
_COERCIVE = say(
    "Since {} and {}, we have {} for {}, and so {} grows at least linearly.",
    stated(D2(t), ">"),
    stated(D1(1), "="),
    [stated(D1(t), ">=", D1(2)), stated(D1(2), ">")],
    stated(t, ">=", 2),
    PSI(t),
)


def barrier(subject: Subject, found: Mapping[str, Evidence]) -> Condition:
    follows = found["convex"].verdict == found["e_convex"].verdict == PROVED
    proof = Proof(EXACT, follows, (_BARRIER,), ((0.0, 1.0),))
    evidence = subject.apply(lambda kernel, proves: _limit(kernel, -1, proves), lambda: proof)
    return condition(
        "barrier", evidence, "follows from tψ″ + ψ′ > 0" if follows else _remark(evidence)
    )


def coercive(subject: Subject, found: Mapping[str, Evidence]) -> Condition:
    follows = found["convex"].verdict == PROVED
    proof = Proof(EXACT, follows, (_COERCIVE,), ((1.0, math.inf),))
    evidence = subject.apply(lambda kernel, proves: _limit(kernel, 1, proves), lambda: proof)
    return condition("coercive", evidence, "follows from ψ″ > 0" if follows else _remark(evidence))


def _remark(evidence: Evidence) -> str:
    if evidence.verdict == SAMPLED:
        return "tψ′ has not died away far out" if evidence.samples else "ψ′ cannot be evaluated"
    return "the dominant term of ψ′ is not integrable" if evidence.holds else "ψ levels off"


def _limit(kernel: PreciseKernel, direction: int, proves: bool) -> Evidence:
    """Towards 0 (direction −1) or ∞ (1), by the dominant term of ψ′ if one is found."""
    sampled = _sampled_limit(kernel, direction)
    if not kernel.pieces or (sampled.holds and not proves):
        return sampled
    piece, end = (
        (kernel.kernel.pieces[0], sympy.S.Zero)
        if direction < 0
        else (kernel.kernel.pieces[-1], sympy.oo)
    )
    found = dominance(derivative(piece.formula, 1), t, end, -direction)
    if found is None or found.is_integrable is None:
        return sampled
    steps = (say("Consider {}.", D1(t)), dominance_step(found, t, end, -direction))
    if found.is_integrable:
        return _levels_off(kernel, 10.0 ** (300 * direction), BALL, steps)
    if found.sign != direction:
        falls = say("So {} falls without bound.", PSI(t))
        witness = {"t": 10.0 ** (300 * direction)}
        return Evidence(verdict=REFUTED, method=BALL, witness=witness, argument=(*steps, falls))
    diverges = say("The integral of {} diverges there.", found.scale)
    side = (0.0, 1.0) if direction < 0 else (1.0, math.inf)
    return Evidence(verdict=PROVED, method=BALL, proved_on=(side,), argument=(*steps, diverges))


def _sampled_limit(kernel: PreciseKernel, direction: int) -> Evidence:
    """ψ = ∫ tψ′ d(log t) stays bounded if tψ′ dies away like a power of t."""
    method = sampling_method(kernel)
    for decades in _DECADES if method == HIGH else _DECADES_IN_DOUBLES:
        with precision(kernel.precisions[0]):
            near, far = ((arb(10) ** (direction * share * decades)).mid() for share in (0.5, 1))
            before, after = (direction * x * kernel.value(1, x) for x in (near, far))
            # Only a value whose sign shows is of any use.
            if not all(x.is_finite() and x != 0 for x in (before, after)):
                continue
            dies_away = decades >= 12 and after < before / 100
        at = stated(t, "=", sympy.Pow(10, sympy.nsimplify(direction * decades), evaluate=False))
        if dies_away:
            step = say("By {}, the function {} has died away like a power.", at, t * D1(t))
            return _levels_off(kernel, 10.0 ** (direction * min(decades, 300)), method, (step,))
        step = say("No proof was found. At {}, the function {} has not died away.", at, t * D1(t))
        return Evidence(verdict=SAMPLED, method=method, samples=2, unproved=(step,))
    return Evidence(verdict=SAMPLED, method=method, unproved=(say("{} has no value.", D1(t)),))


def _levels_off(
    kernel: PreciseKernel, far: float, method: str, steps: tuple[ProofStep, ...]
) -> Evidence:
    with precision(kernel.precisions[0]):
        level = float(kernel.value(0, arb(far)))
    ending = say(" At {} it is {}.", *point_statements({"t": far}), rounded(level, digits=10))
    bounded = joined(say("So {} stays bounded.", PSI(t)), ending if math.isfinite(level) else "")
    return Evidence(verdict=REFUTED, method=method, witness={"t": far}, argument=(*steps, bounded))

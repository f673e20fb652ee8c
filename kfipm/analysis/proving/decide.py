"""Deciding a relation with the strongest means that apply to it."""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

import attrs
import sympy

from kfipm.analysis.enclosures.precise import FormulaKernel, PreciseKernel, precise_kernel
from kfipm.analysis.proving import proofs
from kfipm.analysis.proving.arguments import ProofStep, say, stated
from kfipm.analysis.proving.evidence_steps import unproved_step, witness_step
from kfipm.analysis.proving.exact import counterexample
from kfipm.analysis.proving.relations import (
    BALL,
    DOUBLE,
    EXACT,
    HIGH,
    PROVED,
    REFUTED,
    SAMPLED,
    Evidence,
    Proof,
    Relation,
)
from kfipm.analysis.proving.sampling import grid_samples, outward_samples, suspects
from kfipm.formulas.arithmetic.program import Unsupported
from kfipm.kernels.definition import INVERSES

# A proof from other statements, which is tried before a direct one.
Shortcut = Callable[[], Proof | None]

# A side is given up after so many samples in a row that no precision decides.
_PATIENCE = 20


def decide(
    kernel: PreciseKernel,
    relation: Relation,
    *,
    prove: bool = True,
    shortcut: Shortcut | None = None,
) -> Evidence:
    """Samples first, which refute most that is false; then a proof; then a dense scan of the rest.

    Without `prove` it stops after the samples, unless the relation is rational.
    """
    if len(relation.domain) > 1:
        return _decide_on_a_grid(kernel, relation, prove, shortcut)
    (interval,) = relation.domain
    if isinstance(kernel, FormulaKernel) and interval.stated is None:
        with suppress(Unsupported):
            return _decide_exactly(kernel, relation, prove, shortcut)

    if relation.sign == ">=" and _seems_an_identity(kernel, relation):
        as_equation = decide(kernel, attrs.evolve(relation, sign="="), prove=False)
        if as_equation.holds:
            proof = _proof(kernel, relation, shortcut) if prove else Proof(EXACT)
            return _upheld(as_equation, relation, proof)

    witness, holding = _sample(kernel, relation)
    proof = _proof(kernel, relation, shortcut) if witness is None and prove else Proof(EXACT)
    if proof.witness is not None and proof.steps and _is_unseen(kernel, relation, proof.witness):
        point = {interval.variable: proof.witness}  # No double shows it, but the expansion does.
        return Evidence(verdict=REFUTED, method=BALL, witness=point, argument=proof.steps)
    candidates = [] if proof.witness is None else [proof.witness]
    is_open = prove and witness is None and not proof.is_whole and relation.sign != "="
    if is_open and not relation.program.count_calls(INVERSES):
        candidates += suspects(kernel.kernel, relation, list(proof.ranges))
    if witness is None:
        witness = next((x for x in candidates if _fails(kernel, relation, x)), None)
    if witness is not None:
        return _refutation(kernel, relation, witness, holding)
    sampled = Evidence(
        verdict=SAMPLED,
        method=sampling_method(kernel),
        sampled_on=(min(holding), max(holding)) if holding else None,
        samples=len(holding),
    )
    return _upheld(sampled, relation, proof) if prove else sampled


def search(kernel: PreciseKernel, relation: Relation, is_thorough: bool) -> Evidence:
    """For one member of a family, of which a witness is wanted and no proof."""
    evidence = decide(kernel, relation, prove=False)
    if not is_thorough or evidence.verdict != SAMPLED or len(relation.domain) > 1:
        return evidence
    formula = proofs.Formula.of(precise_kernel(kernel.kernel, True), is_suspect=True)
    witness = proofs.prove(formula, relation.goal).witness
    if witness is None or not _fails(kernel, relation, witness):
        return evidence
    return _refutation(kernel, relation, witness, set())


def sampling_method(kernel: PreciseKernel) -> str:
    return HIGH if kernel.pieces else DOUBLE


def _proof(kernel: PreciseKernel, relation: Relation, shortcut: Shortcut | None) -> Proof:
    if not kernel.pieces:
        return Proof(EXACT)
    if shortcut is not None and (proof := shortcut()) is not None and proof.is_whole:
        return attrs.evolve(proof, ranges=(relation.domain[-1].ends,))
    return proofs.prove(proofs.Formula.of(precise_kernel(kernel.kernel, True)), relation.goal)


def _upheld(sampled: Evidence, relation: Relation, proof: Proof) -> Evidence:
    """The evidence for a relation that held at every sample."""
    ranges = proof.ranges if len(relation.domain) == 1 else ()
    if proof.is_whole:
        whole = (relation.domain[0].ends,) if len(relation.domain) == 1 else ()
        return attrs.evolve(
            sampled, verdict=PROVED, method=proof.method, proved_on=whole, argument=proof.steps
        )
    if sampled.verdict == PROVED:  # It is rational, and the roots were counted.
        return sampled
    left = unproved_step(relation.goal.domain, ranges, sampled)
    return attrs.evolve(sampled, proved_on=ranges, argument=proof.steps, unproved=(left,))


def _seems_an_identity(kernel: PreciseKernel, relation: Relation) -> bool:
    """No precision shows the sign of a margin that is 0, as for the closed form of ρ."""
    (interval,) = relation.domain
    low, high = interval.ends
    high = min(high, 2 * low + 3)
    equation = attrs.evolve(relation, sign="=")
    points = ({interval.variable: low + share * (high - low)} for share in (0.13, 0.47, 0.91))
    return all(equation.holds_by(equation.margin(kernel, point)) for point in points)


def _reach(kernel: PreciseKernel, relation: Relation) -> float:
    if not kernel.pieces:
        return 1e15
    return 1e60 if relation.program.count_calls(INVERSES) else 1e300


def _fails(kernel: PreciseKernel, relation: Relation, x: float) -> bool:
    (interval,) = relation.domain
    return x in interval and relation.fails_by(relation.margin(kernel, {interval.variable: x}))


def _is_unseen(kernel: PreciseKernel, relation: Relation, x: float) -> bool:
    """Whether the margin's sign cannot be computed at x."""
    if x in (0, math.inf):
        return True
    (interval,) = relation.domain
    margin = relation.margin(kernel, {interval.variable: x})
    return x in interval and not (relation.holds_by(margin) or relation.fails_by(margin))


def _decide_exactly(
    kernel: FormulaKernel, relation: Relation, prove: bool, shortcut: Shortcut | None
) -> Evidence:
    (interval,) = relation.domain
    point = counterexample(kernel, relation)
    if point is None:
        # A proof that can be followed by hand is worth more than a count of roots.
        proof = _proof(kernel, relation, shortcut) if prove else Proof(EXACT)
        is_plain = proof.is_whole and proof.method == EXACT
        argument = proof.steps if is_plain else (_counted_roots(relation),)
        return Evidence(verdict=PROVED, method=EXACT, proved_on=(interval.ends,), argument=argument)
    sampled, holding = _sample(kernel, relation)
    witness = sampled if sampled is not None else _nearest_double(point)
    if _fails(kernel, relation, witness):
        return _refutation(kernel, relation, witness, holding)
    # It fails at a point that no double hits.
    near = stated(sympy.Symbol(interval.variable), "=", sympy.Float(witness))
    step = say("Exact root counting finds a point at which it fails, next to {}.", near)
    point_found = {interval.variable: witness}
    return Evidence(verdict=REFUTED, method=EXACT, witness=point_found, argument=(step,))


def _counted_roots(relation: Relation) -> ProofStep:
    (span,) = relation.goal.domain
    return say(
        "For {}, either {} is a rational function of {} or of a root of it, or else its derivative "
        "is and it vanishes at {}. Counting the real roots of numerator and denominator in exact "
        "arithmetic gives {} throughout.",
        span.statement,
        relation.goal.expression,
        span.symbol,
        1,
        stated(relation.goal.expression, relation.sign),
    )


def _nearest_double(x: Fraction) -> float:
    return float(x) if x < 1e308 else math.inf


def _sample(kernel: PreciseKernel, relation: Relation) -> tuple[float | None, set[float]]:
    """The failing sample nearest to the anchor, if any, and the samples that hold."""
    (interval,) = relation.domain
    holding, failing = set(), []
    for side in outward_samples(interval, _reach(kernel, relation)):
        undecided, outcomes = 0, set()
        for x in side:
            margin = relation.margin(kernel, {interval.variable: x})
            if relation.fails_by(margin):
                failing.append(x)
                outcomes.add(False)
            elif relation.holds_by(margin):
                holding.add(x)
                outcomes.add(True)
                undecided = 0
            else:
                undecided += _distance(x, interval.anchor) > 1
            if len(outcomes) == 2 or undecided > _PATIENCE:
                break
    return min(failing, key=lambda x: _distance(x, interval.anchor), default=None), holding


def _distance(x: float, y: float) -> float:
    return abs(math.log(x or 1e-300) - math.log(y or 1e-300))


def _decide_on_a_grid(
    kernel: PreciseKernel, relation: Relation, prove: bool, shortcut: Shortcut | None
) -> Evidence:
    holding = 0
    for point in grid_samples(relation.domain, _reach(kernel, relation), dense=prove):
        if not all(given.holds_by(given.margin(kernel, point)) for given in relation.premises):
            continue
        margin = relation.margin(kernel, point)
        if relation.fails_by(margin):
            return _witnessed(kernel, relation, point)
        holding += relation.holds_by(margin)
    sampled = Evidence(verdict=SAMPLED, method=sampling_method(kernel), samples=holding)
    return _upheld(sampled, relation, _proof(kernel, relation, shortcut)) if prove else sampled


def _witnessed(kernel: PreciseKernel, relation: Relation, point: dict[str, float]) -> Evidence:
    margin = relation.margin(kernel, point)
    return Evidence(
        verdict=REFUTED,
        method=sampling_method(kernel),
        witness=point,
        margin=float(margin),
        argument=(witness_step(relation.goal.expression, point, margin),),
    )


def _refutation(
    kernel: PreciseKernel, relation: Relation, witness: float, holding: set[float]
) -> Evidence:
    (interval,) = relation.domain
    on_the_way = [x for x in holding if (x - interval.anchor) * (witness - x) >= 0]
    last_good = min(on_the_way or holding, key=lambda x: _distance(x, witness), default=None)
    threshold = None
    if last_good is not None and relation.sign != "=":
        threshold = _threshold(kernel, relation, last_good, witness)
    # A witness with few digits is easy to check with other means.
    outwards, side = (2.0, 1) if witness >= interval.anchor else (0.5, -1)
    nearby = (float(f"{interval.anchor * (1 + side * 10.0**-k):.15g}") for k in range(1, 15))
    plain = (float(f"{witness:.{digits}g}") for digits in range(1, 17))
    candidates = itertools.chain([float(f"{witness * outwards:.1g}")], nearby, plain)
    witness = next((x for x in candidates if _fails(kernel, relation, x)), witness)
    evidence = _witnessed(kernel, relation, {interval.variable: witness})
    return attrs.evolve(evidence, threshold=threshold)


def _threshold(kernel: PreciseKernel, relation: Relation, good: float, bad: float) -> float:
    for _ in range(64):
        middle = math.sqrt(good) * math.sqrt(bad) or (good + bad) / 2
        if abs(good - bad) <= 1e-14 * middle:
            break
        good, bad = (good, middle) if _fails(kernel, relation, middle) else (middle, bad)
    return float(f"{bad:.12g}")

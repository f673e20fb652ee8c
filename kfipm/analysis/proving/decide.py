"""Deciding a relation with the strongest means that apply to it."""

import itertools
import math
from contextlib import suppress
from fractions import Fraction

import attrs

from kfipm.analysis.enclosures.precise import FormulaKernel, PreciseKernel
from kfipm.analysis.proving.covering import REACH, cover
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
    Relation,
)
from kfipm.analysis.proving.sampling import grid_samples, outward_samples, suspects
from kfipm.formulas.arithmetic.program import Unsupported
from kfipm.kernels.definition import INVERSES

# A side is given up after so many samples in a row that no precision decides.
_PATIENCE = 20


def decide(kernel: PreciseKernel, relation: Relation, *, prove: bool = True) -> Evidence:
    """Exact algebra; else samples, then ball arithmetic, then a dense scan of what is left.

    Without `prove` it stops after the samples.
    """
    if len(relation.domain) > 1:
        return _sample_grid(kernel, relation)
    (interval,) = relation.domain
    if isinstance(kernel, FormulaKernel):
        with suppress(Unsupported):
            return _decide_exactly(kernel, relation)

    if relation.sign == ">=" and _seems_an_identity(kernel, relation):
        as_equation = decide(kernel, attrs.evolve(relation, sign="="))
        if as_equation.holds:
            return as_equation

    witness, holding = _sample(kernel, relation)
    ranges = []
    if witness is None and prove and relation.sign != "=":
        if isinstance(kernel, FormulaKernel):
            found = cover(kernel.rigorous, relation)
            witness, ranges = found.witness, found.ranges
        wanted = max(interval.ends[0], 1 / REACH), min(interval.ends[1], REACH)
        if witness is None and ranges != [wanted] and not relation.program.count_calls(INVERSES):
            candidates = suspects(kernel.kernel, relation, ranges)
            witness = next((x for x in candidates if _fails(kernel, relation, x)), None)
    if witness is not None:
        return _refutation(kernel, relation, witness, holding)
    return Evidence(
        verdict=PROVED if ranges else SAMPLED,
        method=BALL if ranges else sampling_method(kernel),
        proved_on=tuple(ranges),
        sampled_on=(min(holding), max(holding)) if holding else None,
        samples=len(holding),
    )


def sampling_method(kernel: PreciseKernel) -> str:
    return HIGH if isinstance(kernel, FormulaKernel) else DOUBLE


def _seems_an_identity(kernel: PreciseKernel, relation: Relation) -> bool:
    """No precision shows the sign of a margin that is 0, as for the closed form of ρ."""
    (interval,) = relation.domain
    low, high = interval.ends
    high = min(high, 2 * low + 3)
    equation = attrs.evolve(relation, sign="=")
    points = ({interval.variable: low + share * (high - low)} for share in (0.13, 0.47, 0.91))
    return all(equation.holds_by(equation.margin(kernel, point)) for point in points)


def _reach(kernel: PreciseKernel, relation: Relation) -> float:
    if not isinstance(kernel, FormulaKernel):
        return 1e15
    return 1e60 if relation.program.count_calls(INVERSES) else 1e300


def _fails(kernel: PreciseKernel, relation: Relation, x: float) -> bool:
    (interval,) = relation.domain
    return x in interval and relation.fails_by(relation.margin(kernel, {interval.variable: x}))


def _decide_exactly(kernel: FormulaKernel, relation: Relation) -> Evidence:
    (interval,) = relation.domain
    point = counterexample(kernel, relation)
    if point is None:
        return Evidence(verdict=PROVED, method=EXACT, proved_on=(interval.ends,))
    sampled, holding = _sample(kernel, relation)
    witness = sampled if sampled is not None else _nearest_double(point)
    if _fails(kernel, relation, witness):
        return _refutation(kernel, relation, witness, holding)
    # It fails at a point that no double hits.
    return Evidence(verdict=REFUTED, method=EXACT, witness={interval.variable: witness})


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


def _sample_grid(kernel: PreciseKernel, relation: Relation) -> Evidence:
    holding = 0
    for point in grid_samples(relation.domain, _reach(kernel, relation)):
        margin = relation.margin(kernel, point)
        if relation.fails_by(margin):
            return Evidence(
                verdict=REFUTED, method=sampling_method(kernel), witness=point, margin=float(margin)
            )
        holding += relation.holds_by(margin)
    return Evidence(verdict=SAMPLED, method=sampling_method(kernel), samples=holding)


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
    point = {interval.variable: witness}
    return Evidence(
        verdict=REFUTED,
        method=sampling_method(kernel),
        witness=point,
        margin=float(relation.margin(kernel, point)),
        threshold=threshold,
    )


def _threshold(kernel: PreciseKernel, relation: Relation, good: float, bad: float) -> float:
    for _ in range(64):
        middle = math.sqrt(good) * math.sqrt(bad) or (good + bad) / 2
        if abs(good - bad) <= 1e-14 * middle:
            break
        good, bad = (good, middle) if _fails(kernel, relation, middle) else (middle, bad)
    return float(f"{bad:.12g}")

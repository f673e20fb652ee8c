"""Checking claimed inequalities: in one or two variables, on vectors, and on sequences."""

import itertools
import math
import random
from collections.abc import Iterator, Sequence

import attrs
from flint import arb

from kfipm.analysis.audit.claim_text import (
    Constants,
    evaluate,
    read_domain,
    read_expression,
    read_relations,
    variables_in,
)
from kfipm.analysis.audit.findings import CONFIRMED, NOT_SUPPORTED, Finding, finding_from
from kfipm.analysis.eligibility import check_eligibility, is_beta_condition
from kfipm.analysis.enclosures.precise import PreciseKernel
from kfipm.analysis.proving.decide import decide, sampling_method
from kfipm.analysis.proving.evidence_text import number_text, point_text
from kfipm.analysis.proving.relations import (
    DOUBLE,
    EXACT,
    PROVED,
    REFUTED,
    SAMPLED,
    Evidence,
    Relation,
)
from kfipm.analysis.proving.sampling import outward_samples
from kfipm.errors import InputError
from kfipm.formulas.arithmetic.balls import BALLS, ball, precision
from kfipm.formulas.arithmetic.transcription import transcribe
from kfipm.kernels.claims import Inequality, SequenceBound, VectorInequality

VARIABLES = ("t", "z", "s", "sigma", "beta")
_OF_A_VECTOR = ("n", "Psi", "sigma", "beta", "Psi_scaled")
_VECTOR_SAMPLES = 300


def check_inequality(claim: Inequality, kernel: PreciseKernel, constants: Constants) -> Finding:
    return _weakest([check_relation(kernel, link) for link in links_of(claim, kernel, constants)])


def links_of(claim: Inequality, kernel: PreciseKernel, constants: Constants) -> list[Relation]:
    """Each relation of the claim, on the range of the variables that it uses."""
    variables = [name for name in VARIABLES if name not in constants]
    domain = read_domain(claim.where, variables, constants, kernel)
    links = []
    for relation in _links(claim.statement, variables, constants):
        used = variables_in(relation.expression, variables) or ["t"]
        if len(used) > 2:
            raise InputError(f"at most two variables may occur, not {', '.join(used)}")
        links.append(attrs.evolve(relation, domain=tuple(domain[name] for name in used)))
    return links


def check_relation(kernel: PreciseKernel, relation: Relation) -> Finding:
    if is_beta_condition(relation):
        condition = check_eligibility(kernel.kernel)["beta"]
        # Its proof covers the claim only if it reaches every βt.
        if condition.verdict == PROVED and condition.method == EXACT:
            return finding_from(condition, "t")
    evidence = decide(kernel, relation)
    if evidence.holds and evidence.method != EXACT and (point := _undefined_at(kernel, relation)):
        return Finding(verdict=NOT_SUPPORTED, detail=f"it is undefined at {point_text(point)}")
    return finding_from(evidence, relation.domain[0].variable)


def _undefined_at(kernel: PreciseKernel, relation: Relation) -> dict[str, float] | None:
    """A point at which the claim has no value, though ψ has one. A lone 0/0 is overlooked."""
    if len(relation.domain) > 1:
        return None
    (interval,) = relation.domain
    undefined = [
        {interval.variable: x}
        for x in sorted({x for side in outward_samples(interval, 1e4, few=True) for x in side})
        if abs(x - 1) > 1e-3
        and not relation.margin(kernel, {interval.variable: x}).is_finite()
        and (interval.variable != "t" or _has_values(kernel, x))
    ]
    return undefined[len(undefined) // 2] if len(undefined) > 1 else None


def _has_values(kernel: PreciseKernel, t: float) -> bool:
    """With room to spare, for a claim may call ψ at t/2 or square it."""
    with precision(kernel.precisions[0]):
        return all(abs(kernel.value(order, arb(t / 2))) < 1e100 for order in (0, 3))


def _links(statement: str, variables: Sequence[str], constants: Constants) -> list[Relation]:
    relations = read_relations(statement, variables, constants)
    if not relations:
        raise InputError("the statement is empty")
    return relations


def _weakest(findings: list[Finding]) -> Finding:
    """A chain is as good as its weakest link."""
    rank = {REFUTED: 0, NOT_SUPPORTED: 1, CONFIRMED: 2}
    position, weakest = min(
        enumerate(findings, 1), key=lambda pair: (rank[pair[1].verdict], pair[1].basis == PROVED)
    )
    if weakest.basis == PROVED:
        shared = weakest.proved_on
        for finding in findings:
            pairs = itertools.product(shared, finding.proved_on)
            shared = tuple((max(a[0], b[0]), min(a[1], b[1])) for a, b in pairs)
            shared = tuple(piece for piece in shared if piece[0] < piece[1])
        weakest = attrs.evolve(weakest, proved_on=shared)
    if len({finding.detail for finding in findings}) == 1:
        return weakest
    shown = enumerate(findings, 1) if weakest.verdict == CONFIRMED else [(position, weakest)]
    return attrs.evolve(weakest, detail="; ".join(f"relation {k}: {f.detail}" for k, f in shown))


@attrs.frozen
class _Vector:
    """v holds values[i] counts[i] times. The step's d_x is the part of −∇Ψ along `direction`."""

    values: tuple[float, ...]
    counts: tuple[int, ...]
    direction: tuple[float, ...]
    beta: float

    def total(self, terms: Sequence[arb]) -> arb:
        return arb(sum(count * term for count, term in zip(self.counts, terms, strict=True)))


def check_vector_inequality(
    claim: VectorInequality, kernel: PreciseKernel, constants: Constants
) -> Finding:
    step = transcribe(read_expression(claim.step, ("sigma", *constants))) if claim.step else None
    variables = (*_OF_A_VECTOR, *(("alpha", "f") if step else ()))
    premises = read_relations(claim.where, variables, constants)
    relations = _links(claim.statement, variables, constants)
    holding = 0
    for vector in _vectors():
        with precision(max(256, kernel.precisions[0])):
            point = _measure(kernel, vector)
            if step:
                known = {name: ball(value) for name, value in constants.items()}
                point["alpha"] = step.run(BALLS, {**known, **point}, kernel.functions)
                point["f"] = _after_step(kernel, vector, point["alpha"]) - point["Psi"]
            if not all(premise.holds_by(premise.enclose(kernel, point)) for premise in premises):
                continue
            margins = [(relation, relation.enclose(kernel, point)) for relation in relations]
        for relation, margin in margins:
            if relation.fails_by(margin):
                return _vector_refutation(kernel, vector, relation, margin)
        holding += all(relation.holds_by(margin) for relation, margin in margins)
    return finding_from(Evidence(verdict=SAMPLED, method=sampling_method(kernel), samples=holding))


def _vectors() -> Iterator[_Vector]:
    """Vectors of up to three distinct values, which lets n be large at no cost."""
    draw = random.Random(0)
    for index in range(_VECTOR_SAMPLES):
        groups = range(1 + index % 3)
        spread, digits = draw.choice((0.05, 0.3, 0.7, 1.5, 3)), draw.choice((0, 1, 3, 12))
        yield _Vector(
            values=tuple(float(f"{math.exp(draw.gauss(0, spread)):.4g}") for _ in groups),
            counts=tuple(10 ** draw.randint(0, digits) for _ in groups),
            direction=tuple(round(draw.uniform(-1, 1), 2) or 1.0 for _ in groups),
            beta=round(1 + 10 ** draw.uniform(-2, 1), 2),
        )


def _measure(kernel: PreciseKernel, vector: _Vector) -> dict[str, arb]:
    v = [arb(value) for value in vector.values]
    return {
        "n": arb(sum(vector.counts)),
        "beta": arb(vector.beta),
        "Psi": vector.total([kernel.derivative(0, t) for t in v]),
        "Psi_scaled": vector.total([kernel.derivative(0, vector.beta * t) for t in v]),
        "sigma": vector.total([kernel.derivative(1, t) ** 2 for t in v]).sqrt() / 2,
    }


def _after_step(kernel: PreciseKernel, vector: _Vector, alpha: arb) -> arb:
    """Ψ(v₊), with v₊² = (v + αd_x)(v + αd_s), d_x + d_s = −∇Ψ and d_x ⟂ d_s."""
    descent = [-kernel.derivative(1, arb(value)) for value in vector.values]
    along = [arb(w) for w in vector.direction]
    share = vector.total([d * w for d, w in zip(descent, along, strict=True)])
    share /= vector.total([w * w for w in along])
    moved = [
        (v + alpha * share * w).sqrt() * (v + alpha * (d - share * w)).sqrt()
        for v, d, w in zip(vector.values, descent, along, strict=True)
    ]
    return vector.total([kernel.derivative(0, t) for t in moved])


def _vector_refutation(
    kernel: PreciseKernel, vector: _Vector, relation: Relation, margin: arb
) -> Finding:
    witness: dict[str, float] = {"n": sum(vector.counts)}
    for k, (value, count) in enumerate(zip(vector.values, vector.counts, strict=True), 1):
        witness |= {f"v{k}": value, f"count{k}": count}
    if variables_in(relation.expression, ("beta", "Psi_scaled")):
        witness["beta"] = vector.beta
    if variables_in(relation.expression, ("f",)):
        witness |= {f"direction{k}": w for k, w in enumerate(vector.direction, 1)}
    method = sampling_method(kernel)
    return finding_from(
        Evidence(verdict=REFUTED, method=method, witness=witness, margin=float(margin))
    )


def check_sequence_bound(
    claim: SequenceBound, kernel: PreciseKernel, constants: Constants
) -> Finding:
    """Follows the sequence that falls by exactly the least amount."""
    formula = transcribe(read_expression(claim.formula, ("t0", "beta", "gamma", *constants)))
    grid = itertools.product((1, 3, 10, 100, 1000), (2, 1, 0.3, 0.05), (1, 0.75, 0.5, 0.25, 0.1))
    samples = 0
    for t0, beta, gamma in grid:
        point = {"t0": t0, "beta": beta, "gamma": gamma}
        claimed = float(evaluate(formula, {**constants, **point}, kernel))
        length, t = 0, float(t0)
        while (t := t - beta * t ** (1 - gamma)) > 1e-9:
            length += 1
        if length - 1 >= claimed:  # Beyond the claim rounded up.
            detail = f"K = {length} at {point_text(point)}, against {number_text(claimed)}"
            return Finding(verdict=REFUTED, witness=point, detail=detail)
        samples += not math.isnan(claimed)
    return finding_from(Evidence(verdict=SAMPLED, method=DOUBLE, samples=samples))

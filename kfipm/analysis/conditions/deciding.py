"""Deciding the conditions, in an order that lets the later ones follow from the earlier."""

from collections.abc import Mapping

import attrs
import sympy

from kfipm.analysis.conditions import limits
from kfipm.analysis.conditions.joins import with_joins
from kfipm.analysis.conditions.statements import (
    BETA_AS_STATED,
    BETA_SHORTCUT,
    D1,
    D2,
    D3,
    RELATIONS,
    STATEMENTS,
    Condition,
    condition,
)
from kfipm.analysis.conditions.subjects import Subject
from kfipm.analysis.proving.arguments import say, stated
from kfipm.analysis.proving.evidence_steps import witness_step
from kfipm.analysis.proving.relations import PROVED, SAMPLED, Evidence, Proof
from kfipm.formulas.symbolic import t

_N = sympy.Symbol("N")
_BETA_FROM_RATIO = say(
    "The condition says that {} decreases for {}. The derivative of that ratio is {}, with {}.",
    t * D2(t) / D1(t),
    stated(t, ">", 1),
    -_N / D1(t) ** 2,
    stated(_N, "=", RELATIONS["beta"].expression),
)
_BETA_FROM_SHORTCUT = say(
    "Now {} is the sum of {} and {}. The second term is positive, and so it is enough that {}.",
    _N,
    D2(t) * BETA_SHORTCUT.expression,
    -t * D1(t) * D3(t),
    stated(BETA_SHORTCUT.expression, ">"),
)
_JOIN_REMARK = "ψ″ jumps the wrong way at this join"


def decide_conditions(subject: Subject) -> tuple[Condition, ...]:
    between: dict[str, Evidence] = {}
    for name, relation in RELATIONS.items():
        between[name] = _beta(subject, between) if name == "beta" else subject.decide(relation)
    found = {}
    for name, evidence in between.items():
        whole = with_joins(subject, name, evidence)
        is_at_join = whole.witness is not None and evidence.witness is None
        found[name] = condition(name, whole, _JOIN_REMARK if is_at_join else "")
    if between["beta"].witness is not None:
        found["beta"] = _with_beta(subject, found["beta"])
    found["barrier"] = limits.barrier(subject, found)
    found["coercive"] = limits.coercive(subject, found)
    return tuple(found[name] for name in STATEMENTS)


def _beta(subject: Subject, found: Mapping[str, Evidence]) -> Evidence:
    is_convex = found["convex"].verdict == PROVED

    def shortcut() -> Proof | None:
        if not is_convex or found["psi3_negative"].verdict != PROVED:
            return None
        proof = subject.prove(BETA_SHORTCUT.goal)
        return attrs.evolve(proof, steps=(_BETA_FROM_SHORTCUT, *proof.steps))

    # One analytic formula cannot keep the ratio constant, since it is infinite at 1. A piece can.
    relation = attrs.evolve(RELATIONS["beta"], sign=">" if len(subject.pieces) > 1 else ">=")
    evidence = subject.decide(relation, shortcut)
    if not evidence.argument:
        return evidence
    evidence = attrs.evolve(evidence, argument=(_BETA_FROM_RATIO, *evidence.argument))
    if evidence.verdict == PROVED and not is_convex:
        left = say("The ratio needs {}, which rests on convexity.", stated(D1(t), ">"))
        samples = max(evidence.samples, 1)
        return attrs.evolve(evidence, verdict=SAMPLED, samples=samples, unproved=(left,))
    return evidence


def _with_beta(subject: Subject, refuted: Condition) -> Condition:
    """Turn a t at which tψ″/ψ′ rises into a pair (t, β) that breaks the condition as stated."""
    witness = dict(refuted.witness or {})
    kernel = subject.kernel_at(witness)
    for beta in (2.0, *(1 + 10.0**-digits for digits in range(1, 16))):
        point = {"t": witness["t"], "beta": beta}
        margin = BETA_AS_STATED.margin(kernel, point)
        if margin <= 0 and "beta" not in witness:  # Or else a parameter has that name.
            step = witness_step(BETA_AS_STATED.expression, point, margin)
            argument = (*refuted.argument, step)
            return attrs.evolve(
                refuted, witness=point | witness, margin=float(margin), argument=argument
            )
    return attrs.evolve(refuted, remark="tψ″/ψ′ rises there, so it fails for β near 1")

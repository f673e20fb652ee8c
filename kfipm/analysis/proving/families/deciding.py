"""Deciding a relation for every member of a family."""

import itertools
from collections.abc import Callable, Iterator

import attrs
import sympy

from kfipm.analysis.enclosures.memo import per_kernel
from kfipm.analysis.proving.arguments import ProofStep, joined, say, stated
from kfipm.analysis.proving.decide import Shortcut
from kfipm.analysis.proving.evidence_steps import point_statements, unproved_step
from kfipm.analysis.proving.families.members import Member, Members
from kfipm.analysis.proving.families.ranges import regions_of, whole_values
from kfipm.analysis.proving.proofs import DEFINED, Formula, derivative, prove, together
from kfipm.analysis.proving.regions import Span
from kfipm.analysis.proving.relations import (
    EXACT,
    HIGH,
    PROVED,
    REFUTED,
    SAMPLED,
    Evidence,
    Goal,
    Proof,
    Range,
    by_name,
)
from kfipm.formulas.symbolic import t
from kfipm.kernels.family import KernelFamily
from kfipm.kernels.piece import Piece

# Decides the relation for one member, thoroughly if told to.
OnMember = Callable[[Member, bool], Evidence | None]

_BEFORE_THE_PROOF = 4
_IN_FULL = 2
_MOST_MEMBERS = 60
_PSI, _DPSI = sympy.Function("psi"), sympy.Function("dpsi")


def decide_on_family(
    members: Members, goal: Goal | None, on_member: OnMember, shortcut: Shortcut | None = None
) -> Evidence:
    """A few members, then a proof for all; failing that many members, the suspect ones in full.

    Without a `goal` it can only be sampled.
    """
    family, tried = members.family, _Tried(on_member)
    if refutation := tried.refutation(itertools.islice(members, _BEFORE_THE_PROOF), in_full=0):
        return refutation
    proof = shortcut() if shortcut else None
    if goal is not None and not (proof and proof.is_whole):
        proof = prove_on_family(family, goal)
    proof, fault = proof or Proof(EXACT), kernel_fault(family)
    if proof.is_whole and fault is None:
        return attrs.evolve(proof, ranges=_ends(goal) if goal else proof.ranges).evidence()
    if refutation := tried.refutation(itertools.islice(members, _MOST_MEMBERS), _IN_FULL):
        return refutation
    sampled = Evidence(verdict=SAMPLED, method=HIGH, samples=sum(tried.samples.values()))
    ranges = proof.ranges if fault is None and goal and len(goal.domain) == 1 else ()
    left = unproved_step(goal.domain, ranges, sampled) if goal else say("No proof was found.")
    count = f" The members that were tried number {len(tried.samples)}."
    unproved = (joined(left, count), *([fault] if fault else []))
    return attrs.evolve(sampled, proved_on=ranges, argument=proof.steps, unproved=unproved)


def _ends(goal: Goal) -> tuple[Range, ...]:
    """Those of its one variable, if they are numbers."""
    span, *others = goal.domain
    is_plain = not others and span.low.is_number and span.high.is_number
    return ((float(span.low), float(span.high)),) if is_plain else ()


def prove_on_family(family: KernelFamily, goal: Goal) -> Proof:
    """For all real values in the range, or else for each whole value where these are few."""
    pieces = family.pieces
    goal = attrs.evolve(goal, expression=by_name(goal.expression, family.symbols))
    proof = _on_regions(family, pieces, goal, {})
    cases = [] if proof.is_whole else whole_values(family)
    proofs = []
    for values in cases:
        one = _on_regions(family, pieces, goal, values)
        if not one.is_whole:
            return proof
        opening = say("Let {}.", [stated(symbol, "=", value) for symbol, value in values.items()])
        proofs.append(attrs.evolve(one, steps=(opening, *one.steps)))
    return together(proofs) if proofs else proof


@per_kernel
def kernel_fault(family: KernelFamily) -> ProofStep | None:
    """What keeps the proofs from speaking of all members: None if each was shown to be a kernel."""
    one = sympy.S.One
    if not prove_on_family(family, Goal(_PSI(t), DEFINED, (Span(t, sympy.S.Zero),))).is_whole:
        return say("It was not shown that {} has a value for all the parameters.", _PSI(t))
    at_1 = (Span(t, one, one, includes_low=True),)
    for value in (_PSI(t), _DPSI(t)):
        if not prove_on_family(family, Goal(value, "=", at_1)).is_whole:
            return say(
                "It was not shown that {} for all the parameters.", stated(value.func(1), "=")
            )
    for below, above in itertools.pairwise(family.pieces):
        if not prove_on_family(family, Goal(below.upper - below.lower, ">")).is_whole:
            return say("It was not shown that the pieces keep their order.")
        is_integral = below.formula.has(sympy.Integral) or above.formula.has(sympy.Integral)
        for order in (1,) if is_integral else (0, 1):
            gap = derivative(above.formula, order) - derivative(below.formula, order)
            join = (Span(t, below.upper, below.upper, includes_low=True),)
            if not prove_on_family(family, Goal(gap, "=", join)).is_whole:
                return say("It was not shown that the pieces meet smoothly at {}.", below.upper)
    return None


def _on_regions(
    family: KernelFamily, pieces: tuple[Piece, ...], goal: Goal, values: dict[sympy.Symbol, int]
) -> Proof:
    def put_in(expression: sympy.Expr) -> sympy.Expr:
        fixed = expression.xreplace({symbol: sympy.Integer(x) for symbol, x in values.items()})
        return fixed.replace(lambda e: bool(values) and isinstance(e, sympy.Sum), _written_out)

    pieces = tuple(Piece(*map(put_in, piece)) for piece in pieces)
    spans = (attrs.evolve(s, low=put_in(s.low), high=put_in(s.high)) for s in goal.domain)
    goal = Goal(put_in(goal.expression), goal.sign, tuple(spans))
    proofs, cases = [], regions_of(family, values)
    for regions in cases:
        attempts = []
        for region in regions:  # Each of these holds the whole case, so one proof is enough.
            attempts.append(prove(Formula(pieces, region), goal))
            if attempts[-1].is_whole:
                break
        best = attempts[-1 if attempts[-1].is_whole else 0]
        opening = [say("Let {}.", [s.statement for s in region])] if len(cases) > 1 else []
        proofs.append(attrs.evolve(best, steps=(*opening, *best.steps), witness=None))
    proof = together(proofs)
    is_partial = len(proofs) > 1 and not proof.is_whole
    return Proof(EXACT) if is_partial or not proofs else proof


def _written_out(total: sympy.Sum) -> sympy.Expr:
    (index, first, last), *others = total.limits
    if others or not (first.is_Integer and last.is_Integer):
        return total
    return sympy.Add(
        *(total.function.xreplace({index: sympy.S(j)}) for j in range(first, last + 1))
    )


class _Tried:
    """The members that have been looked at, and the samples at which each held."""

    def __init__(self, on_member: OnMember) -> None:
        self.on_member = on_member
        self.samples: dict[Member, int] = {}

    def refutation(self, members: Iterator[Member], in_full: int) -> Evidence | None:
        listed = list(members)
        suspects = sorted(listed, key=lambda member: not member.is_suspect)
        count = in_full and in_full + min(in_full, sum(member.is_suspect for member in listed))
        quick = [(member, False) for member in listed if member not in self.samples]
        for member, is_full in [*quick, *((member, True) for member in suspects[:count])]:
            if (evidence := self.on_member(member, is_full)) is None:
                continue
            if evidence.verdict == REFUTED:
                return at_member(evidence, member)
            self.samples[member] = max(evidence.samples, evidence.verdict == PROVED)
        return None


def at_member(refutation: Evidence, member: Member) -> Evidence:
    """One member's refutation as the family's."""
    opening = say("Take {}.", point_statements(member.values))
    return attrs.evolve(
        refutation,
        witness={**(refutation.witness or {}), **member.values},
        argument=(opening, *refutation.argument),
    )

"""Checking a claim for every member of a family."""

import itertools
from collections.abc import Callable
from functools import partial

import attrs
import sympy

from kfipm.analysis.audit.bound_claims import (
    lower_bound_margin,
    lower_bound_relation,
    lower_bound_where,
)
from kfipm.analysis.audit.domains import links_between, read_spans
from kfipm.analysis.audit.findings import CONFIRMED, NOT_SUPPORTED, Finding, finding_from, weakest
from kfipm.analysis.audit.inequality_claims import (
    links_of,
    statement_links,
    undefined_at,
    variables_of,
    variables_tied_to,
)
from kfipm.analysis.audit.lemmas import by_lemma
from kfipm.analysis.audit.published import constants_of, variable_of
from kfipm.analysis.conditions.subjects import WholeFamily
from kfipm.analysis.eligibility import check_eligibility
from kfipm.analysis.enclosures.precise import precise_kernel
from kfipm.analysis.proving.decide import search
from kfipm.analysis.proving.evidence_text import point_text
from kfipm.analysis.proving.families.deciding import decide_on_family
from kfipm.analysis.proving.families.members import Member, Members
from kfipm.analysis.proving.regions import in_order
from kfipm.analysis.proving.relations import REFUTED, SAMPLED, Evidence, Goal, Relation, by_name
from kfipm.errors import InputError
from kfipm.formulas.syntax import exact
from kfipm.kernels.claims import Bound, Claim, Inequality
from kfipm.kernels.family import KernelFamily
from kfipm.kernels.kernel import Kernel

_MEMBERS = 6


def check_inequality(claim: Inequality, family: KernelFamily) -> Finding:
    values = _values_of(claim, family)
    variables = variables_of(values)
    spans = read_spans(claim.where, variables, values)
    between = links_between(claim.where, variables, values)
    gaps = [(by_name(a - b, values), sign) for a, sign, b in between]
    premises = [gap for gap, _ in gaps]

    def link(place: int, kernel: Kernel) -> Relation:
        return links_of(claim, precise_kernel(kernel), constants_of(claim, kernel))[place]

    findings = []
    for place, (larger, sign, smaller) in enumerate(
        statement_links(claim.statement, variables, values)
    ):
        domain = tuple(spans[x] for x in variables_tied_to(larger - smaller, premises, variables))
        goal = Goal(by_name(larger - smaller, values), sign, in_order(domain, gaps))
        findings.append(_check_goal(family, goal, partial(link, place)))
    return weakest(findings)


def check_lower_bound(claim: Bound, family: KernelFamily) -> Finding:
    if claim.quantity == "decrease" and not check_eligibility(family).eligible:
        return Finding(verdict=NOT_SUPPORTED, detail="the family is not eligible")
    name, values = variable_of(claim), _values_of(claim, family)
    span = read_spans(lower_bound_where(claim, values), (name,), values)[name]
    goal = Goal(by_name(lower_bound_margin(claim, values), values), ">=", (span,))
    return _check_goal(
        family,
        goal,
        lambda kernel: lower_bound_relation(claim, kernel, constants_of(claim, kernel)),
    )


def check_members(family: KernelFamily, check: Callable[[Kernel], Finding]) -> Finding:
    """For the claims that are only sampled for one kernel too."""
    members = [m for m in itertools.islice(Members(family), 10 * _MEMBERS) if m.kernel is not None]
    # The first are typical, and the later ones ever more extreme.
    chosen = dict.fromkeys([*members[: _MEMBERS - 2], *[m for m in members if m.is_suspect][:2]])
    chosen |= dict.fromkeys(max(members, key=partial(_size, name)) for name in family.symbols)
    for member in chosen:
        assert member.kernel is not None
        finding = check(member.kernel)
        if finding.verdict != CONFIRMED:
            witness = {**(finding.witness or {}), **member.values}
            detail = f"with {point_text(member.values)}: {finding.detail}"
            return attrs.evolve(finding, witness=witness, detail=detail)
    tried = "; ".join(point_text(member.values) for member in chosen)
    return Finding(verdict=CONFIRMED, basis=SAMPLED, detail=f"it held for these members: {tried}")


def _size(name: str, member: Member) -> float:
    """Large, but not so large that the bounds cannot be evaluated."""
    return member.values[name] if member.values[name] <= 100 else 0


def _values_of(claim: Claim, family: KernelFamily) -> dict[str, sympy.Expr]:
    values = {p.name: family.expression(p.name) for p in family.definition.parameters}
    return values | {name: sympy.Rational(exact(float(x))) for name, x in claim.constants.items()}


def _check_goal(
    family: KernelFamily, goal: Goal, relation_for: Callable[[Kernel], Relation]
) -> Finding:
    undefined: list[dict[str, float]] = []
    errors: list[InputError] = []

    def on_member(member: Member, proves: bool) -> Evidence | None:
        if member.kernel is None:
            return None
        try:
            kernel, relation = precise_kernel(member.kernel), relation_for(member.kernel)
        except InputError as error:  # A range such as q < t < 2 is empty for some members.
            errors.append(error)
            return None
        if not undefined and (point := undefined_at(kernel, relation)):
            undefined.append({**point, **member.values})
        return search(kernel, relation, proves)

    lemma = partial(by_lemma, WholeFamily(family), partial(check_eligibility, family), goal)
    evidence = decide_on_family(Members(family, [goal.expression]), goal, on_member, lemma)
    if errors and evidence.verdict != REFUTED and not evidence.holds:
        raise errors[0]
    if undefined and evidence.verdict == SAMPLED:
        return Finding(
            verdict=NOT_SUPPORTED, detail=f"it is undefined at {point_text(undefined[0])}"
        )
    return finding_from(evidence, goal.domain[0].name)

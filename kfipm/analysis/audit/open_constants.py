"""How large a claim's open constant would have to be, as n or the claim's variable grows."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import attrs

from kfipm.analysis.audit.bound_claims import derived_value, lower_bound_relation
from kfipm.analysis.audit.inequality_claims import links_of
from kfipm.analysis.audit.published import constants_of, is_in_range, printed_value
from kfipm.analysis.eligibility import check_eligibility
from kfipm.analysis.enclosures.precise import precise_kernel
from kfipm.analysis.proving.evidence_text import number_text, point_text
from kfipm.analysis.proving.relations import Relation
from kfipm.analysis.setting import DEFAULT_N, Setting, usual_setting
from kfipm.formulas.syntax import exact
from kfipm.kernels.claims import UPPER_BOUNDS, Bound, Claim, Inequality
from kfipm.kernels.kernel import Kernel

_FAR = (10**4, 10**8, 10**12)
_Test = Callable[[float], bool]


def needed_constant(claim: Claim, claims: Sequence[Claim], kernel: Kernel) -> str:
    """In words. Empty unless the claim has one constant, and needs ever more of it."""
    if len(claim.constants) != 1:
        return ""
    (name,) = claim.constants
    needs = [(point, _least(holds)) for point, holds in _tests(claim, claims, kernel, name)]
    if len(needs) < len(_FAR) or not 2 * needs[0][1] < needs[-1][1] < math.inf:
        return ""
    listed = ", ".join(f"{number_text(least, 3)} at {point_text(point)}" for point, least in needs)
    aim = "reaches the derived bound" if "n" in needs[0][0] else "would do"
    return f"the least constant that {aim} keeps growing: {listed}"


def _tests(
    claim: Claim, claims: Sequence[Claim], kernel: Kernel, name: str
) -> Iterator[tuple[dict[str, float], _Test]]:
    """Points far out, each with a test of whether a value of the constant will do there."""
    if isinstance(claim, Bound) and claim.quantity in UPPER_BOUNDS:
        for at in (usual_setting("large", n) for n in _FAR):
            member = kernel.at(at.n)
            if is_in_range(claim, member, at) and check_eligibility(member).eligible:
                yield {"n": float(at.n)}, partial(_reaches_derived, claim, claims, member, at, name)
        return
    fixed = kernel.at(DEFAULT_N)
    constants, links = constants_of(claim, fixed), []
    if isinstance(claim, Bound):
        links = [lower_bound_relation(claim, fixed, constants)]
    elif isinstance(claim, Inequality):
        links = links_of(claim, precise_kernel(fixed), constants)
    if len(links) == 1 and len(links[0].domain) == 1:
        (interval,) = links[0].domain
        for point in ({interval.variable: float(x)} for x in _FAR if x in interval):
            yield point, partial(_meets, links[0], fixed, point, name)


def _reaches_derived(
    claim: Bound, claims: Sequence[Claim], kernel: Kernel, at: Setting, name: str, value: float
) -> bool:
    printed = printed_value(attrs.evolve(claim, constants={name: value}), claims, kernel, at)
    return printed >= derived_value(claim.quantity, kernel, at)


def _meets(
    relation: Relation, kernel: Kernel, point: dict[str, float], name: str, value: float
) -> bool:
    trial = attrs.evolve(relation, constants={**relation.constants, name: exact(value)})
    return trial.holds_by(trial.margin(precise_kernel(kernel), point))


def _least(holds: _Test) -> float:
    """By bisection in the logarithm. NaN unless the test fails at 1e-30 and passes at 1e30."""
    low, high = 1e-30, 1e30
    if holds(low) or not holds(high):
        return math.nan
    while high > 1.0002 * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if holds(middle) else (middle, high)
    return float(f"{high:.3g}")

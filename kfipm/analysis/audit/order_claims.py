"""Checking a printed order against the derived one."""

import itertools
import math
from collections.abc import Iterator

import attrs
import sympy
from sympy import Expr

from kfipm.analysis.asymptotics.effort import Undecided
from kfipm.analysis.asymptotics.signs import Point, Signs
from kfipm.analysis.audit.findings import CONFIRMED, NOT_JUDGED, NOT_SUPPORTED, Finding
from kfipm.analysis.audit.published import constants_of
from kfipm.analysis.eligibility import check_eligibility
from kfipm.analysis.orders.cells import Cell, on_each_cell
from kfipm.analysis.orders.complexity import ineligibility, order_of
from kfipm.analysis.orders.families import parts_of
from kfipm.analysis.orders.record import ESTIMATED, EXACT, DerivedOrder, Exponents, order_text
from kfipm.analysis.proving.evidence_text import point_text
from kfipm.analysis.proving.relations import PROVED, SAMPLED
from kfipm.errors import InputError
from kfipm.formulas.expressions import names_in, value_of
from kfipm.formulas.parser import parse
from kfipm.formulas.symbolic import to_sympy
from kfipm.formulas.syntax import exact
from kfipm.formulas.tokens import spelled
from kfipm.kernels.claims import Order
from kfipm.kernels.family import KernelFamily
from kfipm.kernels.kernel import Kernel

# In powers of log n. By so much must the bound outgrow a claim, or fall behind it, for a fit to
# tell. A factor such as (1000 + log n)² looks constant up to 1e300, so the second is the larger.
_CLEARLY_ABOVE, _CLEARLY_BELOW = 0.75, 4.0
_MOST_MEMBERS = 12
_AT_SOME_N = "; it is exact, and eligibility was checked at two huge n"
_PARTLY_SAMPLED = "; it is exact, and eligibility is partly sampled"


def check_order(claim: Order, kernel: Kernel | KernelFamily, is_own: bool = False) -> Finding:
    """`kernel` has the claim's own choice of parameters already."""
    values = kernel.values if isinstance(kernel, KernelFamily) else kernel.parameters
    built_in = {p.name for p in kernel.definition.parameters if values.get(p.name) == p.default}
    moving = {name for name, value in values.items() if isinstance(value, str)}
    if is_own and kernel.depends_on_n and moving - {*claim.parameters, *built_in, "n", "tau"}:
        detail = "the claim is for parameters that do not depend on n"
        return Finding(statement=claim.printed, verdict=NOT_JUDGED, detail=detail)
    claimed = claimed_exponents(claim, kernel)
    statement = plain = order_text(claimed)
    if claim.printed:
        names = (*values, *map(spelled, claim.constants))
        has_values = isinstance(kernel, Kernel) and any(names_in(x, names) for x in _texts(claim))
        statement = f"{claim.printed}, here {plain}" if has_values else claim.printed
    return attrs.evolve(_finding(claim, claimed, kernel), statement=statement)


def _texts(claim: Order) -> tuple[float | str, ...]:
    return claim.power, claim.log_power, claim.loglog_power


def claimed_exponents(claim: Order, kernel: Kernel | KernelFamily) -> Exponents:
    known: dict[str, Expr]
    if isinstance(kernel, KernelFamily):
        given = {name: kernel.expression(name) for name in (*kernel.symbols, *kernel.values)}
        known = {k: x for k, x in given.items() if x.free_symbols <= {*kernel.symbols.values()}}
        known |= {spelled(k): sympy.Rational(exact(x)) for k, x in claim.constants.items()}
    else:
        known = {name: sympy.Rational(x) for name, x in constants_of(claim, kernel).items()}
        for text in _texts(claim):  # So that a division by zero is reported.
            value_of(text, {name: float(x) for name, x in known.items()})
    return tuple(
        to_sympy(parse(x, tuple(known)), known) if isinstance(x, str) else _number(x)
        for x in _texts(claim)
    )


def _number(value: float) -> Expr:
    """A Float stands for a number that was rounded to a double, such as 1/2 + 1/30011."""
    fraction = exact(float(value))
    return sympy.Rational(fraction) if fraction.denominator <= 10**14 else sympy.Float(value, 17)


def _finding(claim: Order, claimed: Exponents, kernel: Kernel | KernelFamily) -> Finding:
    if failure := ineligibility(kernel, claim.update):
        return Finding(verdict=NOT_SUPPORTED, detail=f"no order is derived: {failure}")
    derived = order_of(kernel, claim.update)
    if isinstance(kernel, KernelFamily):
        return _on_family(claim, claimed, derived, kernel)
    if not derived.cases:
        return Finding(verdict=NOT_JUDGED, detail=f"no order is derived: {derived.reason}")
    if derived.basis == ESTIMATED:
        return _against_estimate(claimed, derived)
    try:
        return _verdict({_excess(derived.cases[0].exponents, claimed, Point())}, derived, kernel)
    except Undecided:
        detail = f"the derived order is {derived}, which could not be compared with it"
        return Finding(verdict=NOT_JUDGED, detail=detail)


def _excess(derived: Exponents, claimed: Exponents, signs: Signs) -> int:
    """1 if the derived order is the larger, −1 if the claimed one is, and 0 if they are equal."""
    for ours, theirs in itertools.zip_longest(derived, claimed, fillvalue=sympy.S.Zero):
        if theirs.is_Float and ours.is_number and math.isclose(ours, theirs, rel_tol=1e-15):
            continue
        if (sign := signs.of(ours - theirs)) is None:
            raise Undecided("two exponents could not be compared", ours - theirs)
        if sign:
            return sign
    return 0


def _verdict(excesses: set[int], derived: DerivedOrder, kernel: Kernel | KernelFamily) -> Finding:
    detail = f"the derived order is {derived}"
    if 1 in excesses:
        return Finding(verdict=NOT_SUPPORTED, detail=detail)
    if -1 in excesses:
        detail += ", which is tighter" + (" on a part of the range" if 0 in excesses else "")
    # The order is exact, but rests on eligibility. For all large n, that is only tried at a few.
    if kernel.depends_on_n:
        return Finding(verdict=CONFIRMED, basis=SAMPLED, detail=f"{detail}{_AT_SOME_N}")
    if not check_eligibility(kernel).proved:
        return Finding(verdict=CONFIRMED, basis=SAMPLED, detail=f"{detail}{_PARTLY_SAMPLED}")
    return Finding(verdict=CONFIRMED, basis=PROVED, detail=detail)


def _against_estimate(claimed: Exponents, derived: DerivedOrder) -> Finding:
    """By how fast the bound over the claim grows at the fit's greatest n, in powers of log n."""
    assert derived.n_range and derived.power is not None and derived.log_power is not None
    log_n = math.log(derived.n_range[1])
    power, log_power, loglog_power = map(float, claimed)
    growth = (derived.power - power) * log_n + derived.log_power - log_power
    growth -= loglog_power / math.log(log_n)
    error = (derived.power_error or 0) * log_n + (derived.log_power_error or 0)
    power_gap = derived.power - power
    detail = f"the estimated order is {derived}"
    # The powers of n must point the same way, or else the logarithms only win for a while.
    if growth - error > _CLEARLY_ABOVE and power_gap >= -(derived.power_error or 0):
        return Finding(verdict=NOT_SUPPORTED, detail=detail)
    if growth + error < -_CLEARLY_BELOW and power_gap * log_n + error < -_CLEARLY_BELOW:
        return Finding(verdict=CONFIRMED, basis=ESTIMATED, detail=f"{detail}, which is tighter")
    return Finding(verdict=NOT_JUDGED, detail=f"{detail}, and a fit cannot tell the claim from it")


def _on_family(
    claim: Order, claimed: Exponents, derived: DerivedOrder, family: KernelFamily
) -> Finding:
    """On the whole range if the exponents can be compared there, and else member by member."""
    if derived.basis != EXACT:
        return _on_members(claim, family, 4)
    try:
        cells = list(_excesses(claim, claimed, derived, family))
    except Undecided:
        return _on_members(claim, family, _MOST_MEMBERS)
    # Cells cover more than a range that has holes, a curved edge or only whole numbers.
    for point in (cell.sample() for cell, excess in cells if excess > 0):
        if _is_member(point, family):
            detail = f"the derived order is {derived}, which is larger at {point_text(point)}"
            return Finding(verdict=NOT_SUPPORTED, witness=point, detail=detail)
    if any(excess > 0 for _, excess in cells):
        return _on_members(claim, family, _MOST_MEMBERS)
    return _verdict({excess for _, excess in cells}, derived, family)


def _excesses(
    claim: Order, claimed: Exponents, derived: DerivedOrder, family: KernelFamily
) -> Iterator[tuple[Cell, int]]:
    regions: list[tuple[Cell | None, Exponents]] = [(None, derived.cases[0].exponents)]
    if claim.update == "large":
        regions = [(part.cell, part.exponents) for part in parts_of(family)]
    for region, exponents in regions:

        def excess(cell: Cell, exponents: Exponents = exponents) -> int:
            ours, theirs = (
                tuple(x.xreplace(cell.fixed) for x in xs) for xs in (exponents, claimed)
            )
            return _excess(ours, theirs, cell.signs)

        yield from on_each_cell(family, excess, region)


def _at_member(claim: Order, family: KernelFamily, values: dict[str, float]) -> Finding | None:
    try:
        member = family.member(**values)
        claimed = claimed_exponents(claim, member)
    except InputError:
        return None
    finding = _finding(claim, claimed, member)
    return attrs.evolve(
        finding, witness=values, detail=f"at {point_text(values)}, {finding.detail}"
    )


def _is_member(point: dict[str, float], family: KernelFamily) -> bool:
    values = {symbol: sympy.Rational(exact(point[k])) for k, symbol in family.symbols.items()}
    is_whole = all(x.is_Integer for symbol, x in values.items() if symbol.is_integer)
    return is_whole and all(link.xreplace(values) is sympy.true for link in family.conditions())


def _on_members(claim: Order, family: KernelFamily, count: int) -> Finding:
    findings = []
    for values in itertools.islice(family.sample_values(), count):
        if (finding := _at_member(claim, family, values)) is None:
            continue
        if finding.verdict != CONFIRMED:
            return finding
        findings.append(finding)
    if not findings:
        return Finding(verdict=NOT_JUDGED, detail="it has no value at any member that was tried")
    detail = f"it holds for the {len(findings)} members that were tried"
    return Finding(verdict=CONFIRMED, basis=SAMPLED, detail=detail)

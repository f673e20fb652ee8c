"""Which kernels a claim speaks of: its `parameters`, and the conditions on them in its `where`."""

from collections.abc import Mapping
from contextlib import suppress

import attrs
import sympy

from kfipm.analysis.audit.claim_text import Link, evaluate, read_links
from kfipm.analysis.audit.notation import plain_clauses
from kfipm.analysis.audit.published import assumed_kernel, constants_of
from kfipm.analysis.enclosures.precise import precise_kernel
from kfipm.analysis.proving.relations import by_name
from kfipm.analysis.setting import DEFAULT_N
from kfipm.errors import InputError
from kfipm.formulas.arithmetic.transcription import transcribe
from kfipm.formulas.syntax import exact
from kfipm.formulas.tokens import spelled
from kfipm.kernels.claims import UPPER_BOUNDS, Claim, VectorInequality
from kfipm.kernels.family import KernelFamily
from kfipm.kernels.kernel import Kernel
from kfipm.kernels.parameters import whole_numbers
from kfipm.kernels.registry import FamilySource, get_family


def subject_of(
    claim: Claim, source: FamilySource, chosen: Kernel | KernelFamily
) -> Kernel | KernelFamily:
    """A name stands for its defaults, but for the parameters to which a claim gives a range."""
    is_named = isinstance(source, str) and isinstance(chosen, Kernel)
    if (
        not is_named
        or isinstance(claim, VectorInequality)
        or getattr(claim, "quantity", "") in UPPER_BOUNDS
    ):
        return chosen
    links, whole = parameter_conditions(claim, chosen)
    ranged = whole | {
        x.name for larger, _, smaller in links for x in (larger - smaller).free_symbols
    }
    if ranged:
        with suppress(InputError):  # Each parameter was given a value.
            family = get_family(source)
            if free := [name for name in family.symbols if name in ranged]:
                return KernelFamily(family.definition, free, family.values)
    return chosen


def assumed(claim: Claim, subject: Kernel | KernelFamily) -> Kernel | KernelFamily | None:
    """The part of the subject of which the claim is made. None if there is no such part."""
    links, whole = parameter_conditions(claim, subject)
    if isinstance(subject, Kernel):
        kernel = assumed_kernel(claim, subject)
        return kernel if _meets(claim, kernel, links, whole) else None
    values = subject.values | {spelled(name): x for name, x in claim.parameters.items()}
    ranges = []
    for larger, sign, smaller in links:
        name, value = (larger, smaller) if str(larger) in subject.symbols else (smaller, larger)
        if sign == "=" and str(name) in subject.symbols.keys() - values.keys():
            values[str(name)] = str(value)
        else:
            signs = ("<=", ">=") if sign == "=" else (sign,)
            ranges += [(_text(larger, one, smaller), larger - smaller) for one in signs]
    return _narrowed(subject, values, ranges, whole)


def _text(larger: sympy.Expr, sign: str, smaller: sympy.Expr) -> str:
    if larger.is_number:
        larger, sign, smaller = smaller, sign.translate(str.maketrans("<>", "><")), larger
    return f"{larger} {sign} {smaller}"


def parameter_conditions(
    claim: Claim, subject: Kernel | KernelFamily
) -> tuple[list[Link], set[str]]:
    """The links of `where` in which only parameters occur, and those said to be whole numbers."""
    names = [parameter.name for parameter in subject.definition.parameters]
    clauses, whole = whole_numbers(plain_clauses(getattr(claim, "where", "")))
    for name in sorted(whole - {*names, "n"}):
        raise InputError(f"{name} is no parameter of the kernel, so it cannot be a whole number")
    constants = {name: exact(float(x)) for name, x in claim.constants.items()}
    links = []
    for clause in clauses:
        for larger, sign, smaller in read_links(
            clause, (*names, *constants), allows_unequal=True, skips_others=True
        ):
            if (larger - smaller).free_symbols and not transcribe(larger - smaller).calls:
                links.append((by_name(larger, constants), sign, by_name(smaller, constants)))
    return links, whole & {*names}


def _meets(claim: Claim, kernel: Kernel, links: list[Link], whole: set[str]) -> bool:
    if not (links or whole):
        return True
    fixed = kernel.at(DEFAULT_N)
    values = constants_of(claim, fixed)
    for larger, sign, smaller in links:
        a, b = (
            float(evaluate(transcribe(x), values, precise_kernel(fixed))) for x in (larger, smaller)
        )
        if not {">": a > b, ">=": a >= b, "=": a == b, "!=": a != b}[sign]:
            return False
    return all(values[name].denominator == 1 for name in whole)


def _narrowed(
    family: KernelFamily,
    values: Mapping[str, float | str],
    ranges: list[tuple[str, sympy.Expr]],
    whole: set[str],
) -> Kernel | KernelFamily | None:
    declared = {
        p.name: attrs.evolve(p, integer=p.integer or p.name in whole)
        for p in family.definition.parameters
    }
    free = [name for name in family.symbols if name not in values]
    for name in values.keys() - declared.keys():
        raise InputError(f"{name} is no parameter of {family.definition.name}")
    for text, gap in ranges:
        named = {symbol.name for symbol in gap.free_symbols}
        owner = declared[[name for name in (*declared, *free) if name in named or not named][-1]]
        if text.replace(" ", "") not in owner.range.replace(" ", "").split(","):
            declared[owner.name] = attrs.evolve(
                owner, range=", ".join(filter(None, (owner.range, text)))
            )
    definition = attrs.evolve(family.definition, parameters=declared.values())
    try:
        narrowed = KernelFamily(definition, free, values, family.setting)
    except InputError:  # The ranges leave no member.
        return None
    return narrowed if free else narrowed.member()

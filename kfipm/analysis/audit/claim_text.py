"""From the text of a claim to expressions and relations."""

import re
from collections.abc import Collection, Mapping
from contextlib import nullcontext, suppress
from fractions import Fraction

import sympy
from flint import arb

from kfipm.analysis.audit.notation import plain_clauses, with_plain_names
from kfipm.analysis.enclosures.precise import PreciseKernel
from kfipm.analysis.proving.relations import Relation
from kfipm.errors import InputError
from kfipm.formulas.arithmetic.balls import BALLS, NAN, ball, sharpen
from kfipm.formulas.arithmetic.program import Program, Unsupported
from kfipm.formulas.arithmetic.transcription import transcribe
from kfipm.formulas.parser import parse
from kfipm.formulas.symbolic import to_sympy
from kfipm.kernels.definition import DERIVATIVES, INVERSES
from kfipm.kernels.parameters import whole_numbers

Constants = Mapping[str, Fraction]

# (larger side, sign, smaller side), with the sign ">", ">=", "=" or perhaps "!=".
Link = tuple[sympy.Expr, str, sympy.Expr]

_SIGN = re.compile(r"(<=|>=|!=|[<>=])")


def read_expression(text: float | str, names: Collection[str]) -> sympy.Expr:
    """A formula in `names`, which may call psi, its derivatives and its inverses."""
    tree = parse(with_plain_names(str(text), names), names, functions=(*DERIVATIVES, *INVERSES))
    expression = to_sympy(tree, {name: sympy.Symbol(name) for name in names})
    try:
        program = transcribe(expression)
        program.run(BALLS, dict.fromkeys(names, arb(1)), dict.fromkeys(program.calls, lambda x: x))
    except Unsupported as error:
        raise InputError(f"{str(text).strip()!r} cannot be used in a claim ({error})") from None
    return expression


def read_links(
    text: str, names: Collection[str], *, allows_unequal: bool = False, skips_others: bool = False
) -> list[Link]:
    """Every link of every chain such as "a <= b < c". One that says "m integer" has none.

    With `skips_others`, a link that cannot be read with these names is left out.
    """
    links: list[Link] = []
    for chain in whole_numbers(plain_clauses(text))[0]:
        parts = _SIGN.split(chain)
        if len(parts) == 1 or ("!=" in parts and not allows_unequal):
            raise InputError(f"{chain!r} needs a relation: <, <=, =, >= or >")
        if not all(side.strip() for side in parts[::2]):
            raise InputError(f"{chain!r} lacks a side")
        for first, sign, second in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
            with suppress(InputError) if skips_others else nullcontext():
                left, right = read_expression(first, names), read_expression(second, names)
                links.append(
                    (right, sign.replace("<", ">"), left) if "<" in sign else (left, sign, right)
                )
    return links


def as_relations(links: list[Link], constants: Constants) -> list[Relation]:
    """With no domain yet."""
    return [Relation(larger - smaller, sign, (), constants) for larger, sign, smaller in links]


def variables_in(expression: sympy.Expr, variables: Collection[str]) -> list[str]:
    used = {symbol.name for symbol in expression.free_symbols}
    return [name for name in variables if name in used]


def evaluate(
    program: Program, values: Mapping[str, Fraction | float], kernel: PreciseKernel
) -> arb:
    """NaN where no precision gives the value to nine digits, or shows it to be all but 0."""

    def run() -> arb:
        return program.run(BALLS, {name: ball(x) for name, x in values.items()}, kernel.functions)

    value = sharpen(run, kernel.precisions, digits=60)
    return value if value.rel_accuracy_bits() >= 32 or value.rad() < 1e-300 else NAN

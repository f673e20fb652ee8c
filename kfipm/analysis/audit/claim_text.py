"""From the text of a claim to expressions, relations and ranges."""

import re
from collections.abc import Collection, Mapping
from fractions import Fraction

import attrs
import sympy
from flint import arb

from kfipm.analysis.enclosures.precise import PreciseKernel
from kfipm.analysis.proving.relations import Interval, Relation
from kfipm.errors import InputError
from kfipm.formulas.arithmetic.balls import BALLS, NAN, ball, sharpen
from kfipm.formulas.arithmetic.program import Program, Unsupported
from kfipm.formulas.arithmetic.rational_functions import RATIOS, constant_ratio
from kfipm.formulas.arithmetic.transcription import transcribe
from kfipm.formulas.clauses import split_clauses
from kfipm.formulas.parser import parse
from kfipm.formulas.symbolic import to_sympy
from kfipm.kernels.definition import DERIVATIVES, INVERSES

Constants = Mapping[str, Fraction]

_SIGN = re.compile(r"(<=|>=|==|!=|[<>=≤≥⩽⩾≠])")
_PLAIN_SIGNS = {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "==": "=", "≠": "!="}
_MEMBERSHIP = re.compile(r"(\w+)\s*(?:∈|\bin\b)\s*([][(])([^,]+),([^][()]+)([][)])")
_PRIMED = re.compile(r"(?:ψ|psi)(['’′″‴\"]+)")
_PRIMES = {"″": 2, '"': 2, "‴": 3}
_SPELLINGS = {"Ψ₀": "psi0", "Ψ0": "psi0", "Psi0": "psi0", "Ψ": "Psi", "ϱ": "varrho"}
_SPELLINGS |= {"ε": "eps", "ϵ": "eps", "epsilon": "eps"}


def read_expression(text: float | str, names: Collection[str]) -> sympy.Expr:
    """A formula in `names`, which may call psi, its derivatives and its inverses."""
    tree = parse(_spelled_out(str(text), names), names, functions=(*DERIVATIVES, *INVERSES))
    expression = to_sympy(tree, {name: sympy.Symbol(name) for name in names})
    try:
        program = transcribe(expression)
        program.run(BALLS, dict.fromkeys(names, arb(1)), dict.fromkeys(program.calls, lambda x: x))
    except Unsupported as error:
        raise InputError(f"{str(text).strip()!r} cannot be used in a claim ({error})") from None
    return expression


def _spelled_out(text: str, names: Collection[str]) -> str:
    def derivative(match: re.Match[str]) -> str:
        order = sum(_PRIMES.get(mark, 1) for mark in match[1])
        if order >= len(DERIVATIVES):
            raise InputError("a claim may use the first three derivatives of ψ only")
        return f" {DERIVATIVES[order]}"

    for written, name in _SPELLINGS.items():
        if name in names or name in INVERSES:
            text = text.replace(written, f" {name} ")
    return _PRIMED.sub(derivative, text).strip()


def read_chain(text: str, names: Collection[str]) -> list[tuple[sympy.Expr, str, sympy.Expr]]:
    """The links of "a <= b < c", each as (larger side, ">" or ">=" or "=", smaller side)."""
    parts = _SIGN.split(text)
    signs = [_PLAIN_SIGNS.get(sign, sign) for sign in parts[1::2]]
    if not signs or "!=" in signs:
        raise InputError(f"{text!r} needs a relation: <, <=, =, >= or >")
    if not all(side.strip() for side in parts[::2]):
        raise InputError(f"{text!r} lacks a side")
    sides = [read_expression(side, names) for side in parts[::2]]
    return [
        (right, sign.replace("<", ">"), left) if "<" in sign else (left, sign, right)
        for left, sign, right in zip(sides, signs, sides[1:], strict=False)
    ]


def read_relations(text: str, variables: Collection[str], constants: Constants) -> list[Relation]:
    """Every link of every comma-separated chain, with no domain yet."""
    return [
        Relation(larger - smaller, sign, (), constants)
        for chain in filter(None, split_clauses(text))
        for larger, sign, smaller in read_chain(chain, (*variables, *constants))
    ]


def variables_in(expression: sympy.Expr, variables: Collection[str]) -> list[str]:
    used = {symbol.name for symbol in expression.free_symbols}
    return [name for name in variables if name in used]


def read_domain(
    text: str, variables: Collection[str], constants: Constants, kernel: PreciseKernel
) -> dict[str, Interval]:
    """Each variable's range, from limits such as "0 < t <= 1, beta > 1" or "t in (0, 1]"."""
    domain = {name: Interval(name) for name in variables}
    text_with_signs = _MEMBERSHIP.sub(_as_chain, text)
    bounded = re.sub(r"(?:<=?|≤)\s*\+?(?:∞|inf(?:inity|ty)?\b)", "", text_with_signs)
    for chain in filter(None, split_clauses(bounded)):
        for larger, sign, smaller in read_chain(chain, (*variables, *constants)):
            is_lower = str(larger) in variables
            name, limit = (str(larger), smaller) if is_lower else (str(smaller), larger)
            if sign == "=" or name not in variables or variables_in(limit, variables):
                raise InputError(f"{chain!r} must limit a variable by numbers, as in 0 < t <= 1")
            value, is_exact = _limit_value(limit, constants, kernel)
            domain[name] = _narrowed(domain[name], value, is_lower, is_exact and sign == ">=")
    for interval in domain.values():
        if interval.high is not None and interval.high <= interval.low:
            raise InputError(f"{text!r} leaves no positive range for {interval.variable}")
    return domain


def _as_chain(match: re.Match[str]) -> str:
    name, opening, low, high, closing = match.groups()
    return (
        f"{low} {'<=' if opening == '[' else '<'} {name} {'<=' if closing == ']' else '<'} {high}"
    )


def _limit_value(
    limit: sympy.Expr, constants: Constants, kernel: PreciseKernel
) -> tuple[Fraction, bool]:
    value = float(evaluate(transcribe(limit), constants, kernel))
    if not abs(value) < 1e300:
        raise InputError(f"the limit {limit} is not a finite number")
    try:
        exact = transcribe(limit).run(RATIOS, {k: constant_ratio(v) for k, v in constants.items()})
    except Unsupported:
        return Fraction(value), False
    return exact.constant(), True


def _narrowed(interval: Interval, value: Fraction, is_lower: bool, included: bool) -> Interval:
    if is_lower and value >= interval.low:
        included &= value > 0 or interval.variable != "t"
        return attrs.evolve(interval, low=value, includes_low=included)
    if not is_lower and (interval.high is None or value <= interval.high):
        return attrs.evolve(interval, high=value, includes_high=included)
    return interval


def evaluate(
    program: Program, values: Mapping[str, Fraction | float], kernel: PreciseKernel
) -> arb:
    """NaN where no precision gives the value to nine digits, or shows it to be all but 0."""

    def run() -> arb:
        return program.run(BALLS, {name: ball(x) for name, x in values.items()}, kernel.functions)

    value = sharpen(run, kernel.precisions, digits=60)
    return value if value.rel_accuracy_bits() >= 32 or value.rad() < 1e-300 else NAN

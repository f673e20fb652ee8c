"""Kernels from formulas that a user types."""

import re
from collections.abc import Mapping

import attrs

from kfipm.errors import InputError
from kfipm.formulas.cases import with_rows_apart
from kfipm.formulas.clauses import Value, comparisons, head_and_clauses, read_clauses
from kfipm.formulas.expressions import names_in
from kfipm.formulas.parser import HEADING, RESERVED, parse, without_heading
from kfipm.formulas.size_limits import check_length
from kfipm.formulas.syntax import free_names, walk
from kfipm.formulas.tokens import in_plain_type, spelled
from kfipm.kernels.definition import KernelDefinition
from kfipm.kernels.family import needs_values
from kfipm.kernels.kernel import Kernel
from kfipm.kernels.parameters import SETTING_NAMES, Parameter, whole_numbers, without_value

_HELPER = re.compile(r"(?P<name>\w+)\s*(?:\(\s*(?P<variable>\w|tau)\s*\))?\s*:?=(?P<body>[^=]+)")


def kernel_from_formula(text: str, /, **parameters: Value) -> Kernel:
    """The kernel with a given formula. It is differentiated and compiled, and never run as Python.

    Parameters
    ----------
    text : str
        ψ as a formula in t, typed as in print, LaTeX, Python or MATLAB. Values and ranges of
        parameters may follow it, as in "…; q=3, q > 1". docs/formulas.md lists the notation.
    **parameters : float or str
        Further values: numbers, or formulas in n, tau and the other parameters.

    Returns
    -------
    Kernel

    Raises
    ------
    InputError
        If the text cannot be read, or ψ(1) = ψ′(1) = 0 or ψ″ > 0 fails.

    Examples
    --------
    >>> import kfipm
    >>> kernel = kfipm.kernel_from_formula("(t^2 - 1)/2 + (t^(1 - q) - 1)/(q - 1)", q=3)
    >>> kernel.psi(2)
    1.125
    """
    definition, free = definition_from_formula(text, parameters)
    if free:
        raise needs_values(definition.name, free)
    kernel = Kernel(definition)
    if not kernel.depends_on_n:
        kernel.psi(1.0)  # Compiling checks convexity, and that error belongs here.
    return kernel


def definition_from_formula(
    text: str, parameters: Mapping[str, Value]
) -> tuple[KernelDefinition, list[str]]:
    """What a typed formula declares, and its parameters that have a range and no value."""
    check_length(text)
    text = with_rows_apart(_in_t(in_plain_type(text)))
    body = without_heading(text)
    formula, clauses = head_and_clauses(body)
    # Kept, so that an error gives the column that the user sees.
    heading = text[: text.index(formula, len(text) - len(body))]
    formula, clauses = _with_helpers_written_out(formula, clauses)
    clauses, whole = whole_numbers(clauses)
    values, ranges = read_clauses(clauses, parameters)
    free = without_value(ranges, values)
    free += sorted(whole - {*values, *free})
    values |= {name: name for name in free}  # Such a default cannot be taken for a value.
    names = tuple(dict.fromkeys(["t", *values, *SETTING_NAMES]))
    tree = parse(heading + formula, names)
    limits = [limit for node in walk(tree) if node.op == "sum" for limit in node.args[1:]]
    whole |= {limit.value for limit in limits if limit.op == "name" and limit.value in free}
    declared = [Parameter(name, value, integer=name in whole) for name, value in values.items()]
    used = free_names(tree)
    used |= {name for key in values.keys() - free for name in names_in(values[key], names)}
    for name in values.keys() - used:
        raise InputError(f"the formula does not use the parameter {name}")
    declared = with_ranges(declared, ranges)
    return KernelDefinition(" ".join(formula.split()), formula, parameters=declared), free


def _alone(name: str) -> str:
    """A pattern for a name that is not part of a longer word."""
    return rf"(?<![A-Za-z_\\]){re.escape(name)}(?![A-Za-z0-9_])"


def _in_t(text: str) -> str:
    """The text with t for the variable that its heading names, as in "ψ(x) = …"."""
    heading = HEADING.match(text)
    variable = heading and (heading["variable"] or heading["argument"])
    if not variable or re.search(_alone("t"), text):
        return text
    return re.sub(_alone(variable), "t", text)


def _with_helpers_written_out(formula: str, clauses: list[str]) -> tuple[str, list[str]]:
    """Put clauses such as "h(t) = π/(2t + 2)" into the formula, and return it with the others."""
    others = []
    for clause in clauses:
        helper = _HELPER.fullmatch(clause)
        if helper and _is_value(helper, formula):
            others.append(f"{helper['name']}={helper['body']}")
        elif helper and (helper["variable"] or re.search(_alone("t"), helper["body"])):
            formula = _with_helper(formula, helper["name"], helper["variable"], helper["body"])
        else:
            others.append(clause)
    return formula, others


def _is_value(helper: re.Match[str], formula: str) -> bool:
    """As q(n) = log(n)/2 is, and w(τ) = √τ unless the formula calls w with some variable."""
    is_called = re.search(_alone(helper["name"]) + r"\s*\(\s*\w\s*\)", formula)
    return helper["variable"] == "n" or (helper["variable"] in ("τ", "tau") and not is_called)


def _with_helper(formula: str, name: str, variable: str | None, body: str) -> str:
    if name == "t" or spelled(name) in RESERVED:
        raise InputError(f"{name!r} already has a meaning: choose another name")
    parse(body)  # So that it is one whole expression, with its own brackets.

    def value(use: re.Match[str]) -> str:
        renamed = re.sub(_alone(variable), use[1], body) if variable else body
        return f"({renamed.strip()})"

    argument = r"\s*\(\s*(\w)\s*\)" if variable else r"(?:\s*\(\s*t\s*\))?"
    written_out, uses = re.subn(_alone(name) + argument, value, formula)
    if not uses:
        raise InputError(f"the formula does not use {name}{f'({variable})' if variable else ''}")
    check_length(written_out)
    return written_out


def with_ranges(parameters: list[Parameter], ranges: list[str]) -> list[Parameter]:
    """Each range goes to the parameters that stand alone in it, or else to all that it names."""
    names = tuple(
        dict.fromkeys([*(parameter.name for parameter in parameters), *SETTING_NAMES, "t"])
    )
    chains: dict[str, list[str]] = {name: [] for name in names}
    for chain in ranges:
        links = list(comparisons(chain))
        sides = [side for left, _, right in links for side in (left, right)]
        mentioned = {name for side in sides for name in names_in(side, names)}
        alone = {tree.value for side in sides if (tree := parse(side, names)).op == "name"}
        if "t" not in mentioned:  # "t > 0" is often typed along, and says nothing new.
            for name in alone or mentioned:
                chains[name].append(chain)
        elif links not in ([("t", ">", "0")], [("0", "<", "t")]):
            raise InputError(f"a kernel is defined for all t > 0, so {chain!r} cannot be its range")
    return [
        attrs.evolve(p, range=", ".join(filter(None, (p.range, *chains[p.name]))))
        for p in parameters
    ]

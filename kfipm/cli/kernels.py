"""kfipm kernels: list the installed kernels, or describe some of them."""

import argparse
import warnings
from typing import Any

import attrs

from kfipm._support.text.escaping import strict_json
from kfipm.errors import InputError, InputWarning
from kfipm.kernels.claims import Order
from kfipm.kernels.definition import KernelDefinition
from kfipm.kernels.parameters import Parameter
from kfipm.kernels.registry import KERNELS, get_kernel


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help="kernels to describe in full (default: list all)"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.names:
        definitions = [get_kernel(name).definition for name in arguments.names]
    else:
        definitions = _working_definitions()
    if arguments.json:
        print(strict_json([_record(definition) for definition in definitions]))
    elif arguments.names:
        print("\n\n".join(map(_description, definitions)))
    else:
        print(_listing(definitions))
    return 0


def _working_definitions() -> list[KernelDefinition]:
    definitions = []
    for name in KERNELS.qualified_names():
        try:
            definitions.append(get_kernel(name).definition)
        except InputError as error:
            warnings.warn(str(error), InputWarning, stacklevel=1)
    for name in sorted({d.name.partition("/")[2] for d in definitions} - {""}):
        rivals = " and ".join(d.name for d in definitions if d.name.endswith(f"/{name}"))
        warnings.warn(
            f"the name {name!r} clashes: ask for one of {rivals}", InputWarning, stacklevel=1
        )
    return definitions


def _listing(definitions: list[KernelDefinition]) -> str:
    rows = [("NAME", "PARAMETERS", "ψ(t)")]
    for definition in definitions:
        defaults = ", ".join(f"{p.name}={p.default}" for p in definition.parameters)
        rows.append((definition.name, defaults, definition.formula or "(given as functions)"))
    first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
    lines = [f"{name:{first}}  {defaults:{second}}  {formula}" for name, defaults, formula in rows]
    advice = (
        "Not every attribution is confirmed. `kfipm kernels NAME` gives the source and says so."
    )
    return "\n".join([*lines, "", advice])


def _description(definition: KernelDefinition) -> str:
    rows = [("ψ(t)", definition.formula or "(given as functions)"), ("family", definition.family)]
    is_unconfirmed = definition.citation and definition.citation.caveat
    mark = " [range and recommendation unconfirmed]" if is_unconfirmed else ""
    rows += [("parameter", _parameter(parameter) + mark) for parameter in definition.parameters]
    is_unpublished = definition.citation and not definition.citation.year
    stated = "stated" if is_unpublished else "published"
    for order in _orders(definition):
        choice = ", ".join(f"{name} = {value}" for name, value in order.parameters.items())
        status = f"as {stated}" if order.seen else "recalled, unconfirmed"
        loglog = f" (log log n)^({order.loglog_power})" if order.loglog_power else ""
        growth = f"n^({order.power}) (log n)^({order.log_power}){loglog}"
        printed = order.printed or f"O({growth} log(n/ε))"
        rows.append((f"{order.update} update", f"{printed}{choice and ' for '}{choice} [{status}]"))
    if definition.claims:
        rows.append(("claims", f"`kfipm audit {definition.name}` checks what was {stated}"))
    if citation := definition.citation:
        rows += [("source", str(citation)), ("DOI", citation.doi), ("note", citation.note)]
    rows.append(("package", _package(definition)))
    return "\n".join([definition.name, *(f"  {key:13} {text}" for key, text in rows if text)])


def _parameter(parameter: Parameter) -> str:
    facts = [f"{parameter.name} = {parameter.default} by default", parameter.range]
    facts.append("a whole number" if parameter.integer else "")
    facts.append("" if parameter.recommended is None else f"recommended {parameter.recommended}")
    return "; ".join(filter(None, facts))


def _package(definition: KernelDefinition) -> str:
    try:
        return KERNELS.package_of(definition.name)
    except InputError:  # A typed formula belongs to no package.
        return ""


def _orders(definition: KernelDefinition) -> list[Order]:
    return [claim for claim in definition.claims if isinstance(claim, Order)]


def _record(definition: KernelDefinition) -> dict[str, Any]:
    order_fields = ("update", "power", "log_power", "loglog_power", "printed", "parameters", "seen")
    return {
        "name": definition.name,
        "formula": definition.formula,
        "family": definition.family,
        "parameters": [attrs.asdict(parameter) for parameter in definition.parameters],
        "citation": definition.citation and attrs.asdict(definition.citation),
        "orders": [{key: getattr(o, key) for key in order_fields} for o in _orders(definition)],
        "package": _package(definition) or None,
    }

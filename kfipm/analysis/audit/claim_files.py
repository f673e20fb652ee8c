"""Where claims come from: the kernel's own declaration, Python objects, or a TOML file."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from kfipm._support.text.toml import plain_key, read_toml
from kfipm.errors import InputError, unknown
from kfipm.formulas.tokens import spelled
from kfipm.kernels.claims import Bound, Claim, Inequality, Order, SequenceBound, VectorInequality
from kfipm.kernels.family import KernelFamily
from kfipm.kernels.kernel import Kernel

ClaimSource = Claim | Iterable[Claim] | str | os.PathLike[str] | None

_VERSION = 1
_KINDS: dict[str, type[Claim]] = {
    "inequality": Inequality,
    "vector_inequality": VectorInequality,
    "bound": Bound,
    "order": Order,
    "sequence_bound": SequenceBound,
}


def claims_for(
    kernel: Kernel | KernelFamily, source: ClaimSource, constants: Mapping[str, float] | None
) -> list[Claim]:
    """The claims of `source`, or else the kernel's own, with `constants` put in."""
    if source is None:
        claims = list(kernel.definition.claims)
    elif isinstance(source, str | os.PathLike):
        claims = read_claims(source)
    else:
        claims = list(source) if isinstance(source, Iterable) else [source]
    for claim in claims:
        if not isinstance(claim, tuple(_KINDS.values())):
            kinds = ", ".join(kind.__name__ for kind in _KINDS.values())
            raise InputError(f"a claim must be one of {kinds}, not {claim!r}")
    return _with_constants(claims, {} if constants is None else constants)


def _with_constants(claims: list[Claim], constants: Mapping[str, float]) -> list[Claim]:
    chosen = {spelled(name): x for name, x in Claim(constants=constants).constants.items()}
    known = dict.fromkeys(spelled(name) for claim in claims for name in claim.constants)
    for name in chosen:
        if not known:
            raise InputError(f"these claims leave no constant open, so {name} cannot be set")
        if name not in known:
            raise unknown("constant", name, known)
    return [
        attrs.evolve(
            claim,
            constants={spelled(k): chosen.get(spelled(k), x) for k, x in claim.constants.items()},
        )
        for claim in claims
    ]


def read_claims(path: str | os.PathLike[str]) -> list[Claim]:
    """The tables [[inequality]], [[bound]], [[order]] and so on, whose keys are the fields."""
    file, claims = read_toml(path), []
    if (version := file.table.pop("version", _VERSION)) != _VERSION:
        raise InputError(f"{path} has version {version!r}; this kfipm reads version {_VERSION}")
    for written, entries in file.table.items():
        if (kind := plain_key(written)) not in _KINDS:
            raise InputError(f"{file.place(kind)}: {unknown('kind of claim', written, _KINDS)}")
        for position, entry in enumerate(entries if isinstance(entries, list) else [entries], 1):
            try:
                claims.append(_claim(_KINDS[kind], entry))
            except InputError as error:
                place = file.place(kind, position)
                raise InputError(f"{place}: {kind} {position}: {error}") from None
    if not claims:
        raise InputError(f"{path} holds no claim; begin one with [[inequality]] or [[order]]")
    return claims


def _claim(kind: type[Claim], entry: Any) -> Claim:
    if not isinstance(entry, dict):
        raise InputError(f"expected a table, not {entry!r}")
    fields = attrs.fields_dict(kind)
    for key in entry:
        if key not in fields:
            raise unknown("key", key, fields)
    for name, declared in fields.items():
        if declared.default is attrs.NOTHING and name not in entry:
            raise InputError(f"the key {name!r} is missing")
    return kind(**entry)

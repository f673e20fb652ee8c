"""Routines with the types of their arguments as text, such as `module:name(float64[], Form)`."""

from importlib import import_module
from typing import Any

import numpy as np
from numba import from_dtype, types

from kfipm._support.compiler.bundles import BundleType
from kfipm._support.compiler.helpers import name_of

_READ_ONLY = "const "


class Signatures:
    """`records` describes each tuple, struct and bundle once, under a name that others use."""

    def __init__(self, records: dict[str, Any]) -> None:
        self.records = records

    def write(self, function: Any, arguments: tuple[Any, ...]) -> str:
        return f"{name_of(function)}({', '.join(map(self._text, arguments))})"

    def read(self, text: str) -> tuple[Any, tuple[Any, ...]]:
        name, _, arguments = text.removesuffix(")").partition("(")
        return _named(name), self._kinds(arguments)

    def _text(self, kind: Any) -> str:
        if isinstance(kind, types.Array):
            prefix, layout = "" if kind.mutable else _READ_ONLY, kind.layout.replace("C", "")
            return f"{prefix}{self._text(kind.dtype)}{'[]' * kind.ndim}{layout}"
        if isinstance(kind, types.Record):
            fields = ", ".join(self._text(member) for _, member in kind.members)
            packing = "aligned" if kind.aligned else "packed"
            return self._record("Struct", f"struct {packing} {','.join(kind.fields)} {fields}")
        if isinstance(kind, BundleType):
            fields = ", ".join(map(self._text, kind.fields.values()))
            return self._record(kind.label, f"bundle {kind.label} {','.join(kind.fields)} {fields}")
        if isinstance(kind, types.BaseTuple):
            record = getattr(kind, "instance_class", tuple)
            members = ", ".join(map(self._text, kind))
            return self._record(record.__name__, f"tuple {name_of(record)} - {members}")
        return str(kind)

    def _record(self, name: str, description: str) -> str:
        while self.records.setdefault(name, description) != description:
            name += "'"
        return name

    def _kinds(self, texts: str) -> tuple[Any, ...]:
        return tuple(self._kind(text) for text in texts.split(", ") if text)

    def _kind(self, text: str) -> Any:
        if text.endswith("*"):
            return types.CPointer(self._kind(text[:-1]))
        if "[" in text:
            element = self._kind(text.removeprefix(_READ_ONLY).partition("[")[0])
            layout, is_read_only = text.rpartition("]")[2] or "C", text.startswith(_READ_ONLY)
            return types.Array(element, text.count("["), layout, readonly=is_read_only)
        if text not in self.records:
            return getattr(types, text)
        sort, name, fields, members = self.records[text].split(" ", 3)
        if sort == "tuple":
            return types.BaseTuple.from_types(self._kinds(members), _named(name))
        named = dict(zip(fields.split(","), self._kinds(members), strict=True))
        if sort == "bundle":
            return BundleType(name, named)
        columns = [(field, str(kind)) for field, kind in named.items()]
        return from_dtype(np.dtype(columns, align=name == "aligned"))


def _named(name: str) -> Any:
    module, _, attribute = name.partition(":")
    return getattr(import_module(module), attribute)

"""Values, functions and JSON documents in the notation of the pins."""

import inspect
from collections import defaultdict
from collections.abc import Mapping

import attrs
import numpy as np

_TYPES = {
    "null": type(None),
    "bool": bool | np.bool_,
    "int": int | np.integer,
    "float": float | np.floating,
    "str": str,
    "array": np.ndarray,
    "list": list | tuple,
    "map": Mapping,
}


def type_of(value):
    other = "method" if inspect.isroutine(value) else "object"
    return next((name for name, kind in _TYPES.items() if isinstance(value, kind)), other)


def types_by_name(pairs):
    """The types that each name takes in pairs (name, value), as in {"theta": "float|null"}."""
    seen = defaultdict(set)
    for name, value in pairs:
        seen[name].add(type_of(value))
    return {name: "|".join(sorted(types)) for name, types in seen.items()}


def json_fields(*documents):
    """Each field's path and types, as in {"runs[].steps": "int"}."""
    return types_by_name(pair for document in documents for pair in _fields(document, ""))


def _fields(value, path):
    yield path or ".", value
    if isinstance(value, list):
        for item in value:
            yield from _fields(item, f"{path}[]")
    elif isinstance(value, dict) and not path.endswith("versions"):  # Those are what is installed.
        for name, item in value.items():
            yield from _fields(item, f"{path}.{name}".lstrip("."))


def arguments_of(function):
    """As in a `def`: ["problem", "kernel='classical'", "*", "tol=1e-08", "**"]."""
    plain = [
        parameter.replace(annotation=parameter.empty, default=_default(function, parameter))
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "misspelt"  # It only collects keywords in order to refuse them.
    ]
    words, kinds = [], [parameter.kind.name for parameter in plain]
    for at, (parameter, kind) in enumerate(zip(plain, kinds, strict=True)):
        if kind == "KEYWORD_ONLY" and "*" not in words and "*args" not in words:
            words.append("*")
        words.append({"VAR_POSITIONAL": "*args", "VAR_KEYWORD": "**"}.get(kind, str(parameter)))
        if kind == "POSITIONAL_ONLY" and kind not in kinds[at + 1 :]:
            words.append("/")
    return words


def _default(function, parameter):
    if parameter.default is attrs.NOTHING:
        return attrs.fields_dict(function)[parameter.name].default.factory()
    return parameter.default

"""Stamps that change whenever the source behind some of kfipm's modules does."""

import ast
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from kfipm._support.cache import digest

_ROOT = Path(__file__).parents[2]


@cache
def source_stamp(*modules: str) -> str:
    """A digest of these modules' source, and of all of kfipm that they import, however far."""
    texts: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        if (module := waiting.pop()) not in texts:
            texts[module], imported = _read(module)
            waiting += imported
    return digest(sorted(texts.items()))


def _file(module: str) -> Path:
    home = _ROOT.joinpath(*module.split("."))
    return home / "__init__.py" if home.is_dir() else home.with_suffix(".py")


@cache
def _read(module: str) -> tuple[str, list[str]]:
    file = _file(module)
    text = file.read_text(encoding="utf-8")
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    ours = (name for name in _imports(text, package) if name.partition(".")[0] == "kfipm")
    return digest(text), [name for name in ours if _file(name).is_file()]


def _imports(text: str, package: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package)
            yield home
            yield from (f"{home}.{alias.name}" for alias in node.names)

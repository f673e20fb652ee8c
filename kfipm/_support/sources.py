"""Stamps that change whenever the source behind some of kfipm's modules does."""

import ast
import hashlib
import os
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from kfipm._support import cache as _cache
from kfipm._support.imported import PACKAGE, path_of, text_of, texts_are_true

# After a module's name: that module and, if it is a package, all that is in it.
_WHOLE = ".*"


def source_stamp(*modules: str) -> str:
    """A digest of these modules' source, and of all of kfipm that they import, however far.

    It is the same on every machine, and the modules need not be imported. If their source is not
    known, the stamp is one that no other process has.
    """
    return known_stamp(*modules) or _stamp_of_this_process(modules)


def known_stamp(*modules: str) -> str | None:
    """As `source_stamp`, but None where the source is not known."""
    stamp, textless = _stamp(modules)
    # A module without a text that was never imported is only a failed attempt inside a `try`.
    is_known = not any(module in modules or module in sys.modules for module in textless)
    return stamp if is_known and texts_are_true() else None


@cache
def _stamp_of_this_process(_: tuple[str, ...]) -> str:
    return os.urandom(16).hex()


@cache
def _stamp(modules: tuple[str, ...]) -> tuple[str, list[str]]:
    """The stamp, and those modules under it that have no source file."""
    digests: dict[str, str | None] = {}
    waiting = list(modules)
    while waiting:
        if (module := waiting.pop()) not in digests:
            digests[module] = _text_digest(module)
            waiting += _dependencies(module)
    textless = [module for module, digest in digests.items() if digest is None]
    return _cache.digest(sorted(digests.items())), textless


@cache
def _text_digest(module: str) -> str | None:
    text = text_of(module)
    return None if text is None else hashlib.sha256(text).hexdigest()


@cache
def _dependencies(module: str) -> list[str]:
    """The modules of kfipm that an import in this one can give access to."""
    found: list[str] = []
    for name in _remembered_imports(module):
        found += _modules_in(name.removesuffix(_WHOLE)) if name.endswith(_WHOLE) else [name]
    return found


def _modules_in(name: str) -> list[str]:
    """The modules at or below a dotted name. There are none if it names a function, say."""
    package, _, last = name.rpartition(".")
    # By listing, since a file system that ignores case would take `Kernel` for kernel.py.
    siblings = _entries(package) if package else [name]
    if f"{last}.py" in siblings:
        return [name]
    if last not in siblings:
        return []
    folder = Path(path_of(name))
    files = (file.relative_to(folder).with_suffix("").parts for file in folder.rglob("*.py"))
    return [
        ".".join((name, *parts)).removesuffix(".__init__")
        for parts in files
        if all(part.isidentifier() for part in parts)  # Not an editor's backup.
    ]


@cache
def _entries(package: str) -> list[str]:
    try:
        return os.listdir(path_of(package))
    except OSError:
        return []


def _remembered_imports(module: str) -> list[str]:
    """What a module imports from kfipm. Parsing is slow, so the answer is kept on disk."""
    text = text_of(module)
    if not text:
        return []
    package = module if os.path.isdir(path_of(module)) else module.rpartition(".")[0]
    key = f"imports-{_cache.digest(_text_digest(module), package, _text_digest(__name__))}"
    if (stored := _cache.load(key)) is not None:
        return stored.decode().split()
    try:
        names = {*_imports(ast.parse(text), package)}
    except (SyntaxError, ValueError, ImportError):  # It cannot be imported, so it reaches nothing.
        return []
    ours = sorted(name for name in names if name.partition(".")[0] == PACKAGE)
    _cache.store(key, " ".join(ours).encode())
    return ours


def _imports(node: ast.AST, package: str) -> Iterator[str]:
    children = list(ast.iter_child_nodes(node))
    match node:
        case ast.If(test=ast.Name("TYPE_CHECKING") | ast.Attribute(attr="TYPE_CHECKING")):
            children = [*node.orelse]
        case ast.Import(aliases):
            for alias in aliases:  # `import a.b` binds a, and with it all that is in a.
                yield (alias.name if alias.asname else alias.name.partition(".")[0]) + _WHOLE
        case ast.ImportFrom(module, aliases, level):
            home = resolve_name("." * level + (module or ""), package)
            yield home
            for alias in aliases:
                yield (home if alias.name == "*" else f"{home}.{alias.name}") + _WHOLE
        case ast.Call(ast.Name(called) | ast.Attribute(attr=called), arguments):
            match called, arguments:
                case "import_module", [ast.Constant(str(name))] if not name.startswith("."):
                    yield name + _WHOLE
                case "import_module" | "__import__", _:  # Which module, only running can tell.
                    yield PACKAGE + _WHOLE
    for child in children:
        yield from _imports(child, package)

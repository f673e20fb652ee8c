"""The text of kfipm's modules as this process imported them.

A file may be edited while a process that imported it runs on, so reading it later does not tell
what code is running. Importing this module has each text noted just before Python reads it.
"""

import os
import sys

PACKAGE = __name__.partition(".")[0]

_ROOT = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
_texts: dict[str, bytes | None] = {}
_edited: set[str] = set()


def text_of(module: str) -> bytes | None:
    """A module's source as this process first saw it, or None if it has no source file."""
    if module not in _texts:
        _texts[module] = _read(module)
    return _texts[module]


def texts_are_true() -> bool:
    """False if kfipm has no source files, or imported another text than `text_of` gives."""
    return not _edited and text_of(__name__) is not None


def path_of(module: str) -> str:
    """The folder of a package, or the file of a module without its suffix."""
    return os.path.join(_ROOT, *module.split("."))


def _read(module: str) -> bytes | None:
    if module.partition(".")[0] != PACKAGE:
        return None
    path = path_of(module)
    for file in (os.path.join(path, "__init__.py"), f"{path}.py"):
        try:
            with open(file, "rb") as stream:
                return stream.read().replace(b"\r\n", b"\n")
        except OSError:
            continue
    return b"" if os.path.isdir(path) else None


class _Watcher:
    """Python asks it first at each import and reload. It leaves the finding to the others."""

    def find_spec(self, module: str, path: object = None, target: object = None) -> None:
        if module.partition(".")[0] == PACKAGE:
            text = _read(module)
            if _texts.setdefault(module, text) != text:
                _edited.add(module)


_texts.update({name: _read(name) for name in list(sys.modules) if name.startswith(PACKAGE)})
sys.meta_path.insert(0, _Watcher())

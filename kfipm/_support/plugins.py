"""Finding what installed packages offer under a group of entry points."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from kfipm.errors import InputError, unknown


class Plugins:
    """The entry points of `group`, each a `kind` such as "kernel". None is imported until asked.

    If two packages use one name, "package/name" picks between them.
    """

    def __init__(self, group: str, kind: str, built_in: Iterable[str] = ()) -> None:
        self._group, self._kind, self._built_in = group, kind, list(built_in)

    def names(self) -> list[str]:
        return self._built_in + sorted(self._entries.keys() - self._built_in)

    def qualified_names(self) -> list[str]:
        """The plug-ins' names, with "package/name" for each that clashes."""
        names = []
        for name, entries in sorted(self._entries.items()):
            clashes = len(entries) > 1 or name in self._built_in
            names += sorted(f"{_package(e)}/{name}" for e in entries) if clashes else [name]
        return names

    def package_of(self, name: str) -> str:
        return _package(self._entry(name))

    @contextmanager
    def loading(self, name: str) -> Iterator[Any]:
        """Yield what `name` points to. Whatever the block raises is blamed on its package."""
        entry = self._entry(name)
        try:
            with redirect_stdout(sys.stderr):  # What a plug-in prints must not spoil --json.
                yield entry.load()
        except (Exception, SystemExit) as error:  # Importing a plug-in may raise anything.
            raise InputError(
                f"{self._kind} {name!r} from the package {_package(entry)} is broken: "
                f"{type(error).__name__}: {error}"
            ) from error

    @cached_property
    def _entries(self) -> dict[str, list[EntryPoint]]:
        found = defaultdict(list)
        for entry in entry_points(group=self._group):
            found[entry.name].append(entry)
        return dict(found)

    def _entry(self, name: str) -> EntryPoint:
        package, _, plain = name.rpartition("/")
        entries = [e for e in self._entries.get(plain, []) if package in ("", _package(e))]
        if not entries:
            raise unknown(self._kind, name, self.names())
        if len(entries) > 1:
            packages = sorted(map(_package, entries))
            raise InputError(
                f"the packages {' and '.join(packages)} each define a {self._kind} {plain!r}: "
                f"ask for {' or '.join(f'{package}/{plain}' for package in packages)}"
            )
        return entries[0]


def _package(entry: EntryPoint) -> str:
    return entry.dist.name if entry.dist else entry.module

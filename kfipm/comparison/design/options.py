"""Checks shared by the options of a comparison."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from kfipm.errors import InputError

Checked = TypeVar("Checked")

_SAMPLE_SIZES = (100, 1000, 10_000, 10**5, 10**6, 10**8, 300, 50, 20, 10, 5, 2)


class OptionError(InputError):
    """Bad input in the named option, so that an experiment file can give the line."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


@contextmanager
def blaming(option: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise OptionError(str(error), getattr(error, "option", option)) from None


def check_for_some_n(evaluate: Callable[[int], object]) -> None:
    """A run's n is known only after presolve. What fails for every n can be refused before."""
    errors = []
    for n in _SAMPLE_SIZES:
        try:
            evaluate(n)
        except InputError as error:
            errors.append(error)
        else:
            return
    raise errors[0]


def listed(value: Any, option: str) -> list[Any]:
    """One value or several, as a list. A set is sorted, so that reports keep their order."""
    if isinstance(value, Mapping):
        raise OptionError(f"{option} takes a value or a list of values, not a table", option)
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    is_many = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return list(value) if is_many and getattr(value, "shape", None) != () else [value]


def checked(check: Callable[[Any, str], Checked], value: Any, option: str) -> Checked:
    with blaming(option):
        return check(value, option)


def text_option(value: Any, option: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise OptionError(f"{option} must be text, not {value!r}", option)
    return value.strip()


def folder_option(value: Any, option: str) -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value) or value == "":
        raise OptionError(f"{option} must be a path, not {value!r}", option)
    return Path(os.path.expanduser(value))

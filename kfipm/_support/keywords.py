"""A misspelt keyword is bad input like any other."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from kfipm.errors import unknown

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Class = TypeVar("Class", bound=type)


def checks_keywords(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """For an unknown keyword, raise InputError with the nearest known one, not TypeError."""
    known = [name for name in inspect.signature(function).parameters if name not in ("cls", "self")]

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        for name in keywords:
            if name not in known:
                raise unknown("option", name, known)
        return function(*arguments, **keywords)

    return checked


def checks_fields(cls: Class) -> Class:
    """As `checks_keywords`, for the constructor that attrs wrote."""
    cls.__init__ = checks_keywords(cls.__init__)  # type: ignore[misc]
    return cls

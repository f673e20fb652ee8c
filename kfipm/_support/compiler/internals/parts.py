"""The private parts, and giving one up."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum

import numba


class Part(Enum):
    """A private part of Numba: what it is, and what doing without it costs."""

    CACHE = "interface for storing compiled code", "every process compiles all that it runs"
    NO_COUNTING = "option _nrt", "passes over arrays count references, and are slower"
    NO_WRAPPERS = "options no_cpython_wrapper and no_cfunc_wrapper", "compiling takes longer"
    TYPE_HINT = "attribute _numba_type_", "each call of compiled code takes longer"
    ARRAYS = "interface to arrays in generated code", "compiling and solving take longer"
    ATTRIBUTES = "typing of attributes", "compiling and solving take longer"
    PIPELINE = "stages of compilation", "compiling takes twice as long"
    EVENTS = "event numba:compiler_lock", "times and time limits include compiling"


given_up: set[Part] = set()


def works(part: Part) -> bool:
    return part not in given_up


@contextmanager
def relying_on(part: Part) -> Iterator[None]:
    """If the block fails, the part is given up and the program goes on after the block."""
    try:
        yield
    except Exception as error:  # A changed interface may raise anything.
        give_up(part, error)


def give_up(part: Part, error: Exception) -> None:
    if works(part):
        given_up.add(part)
        name, cost = part.value
        reason = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        warnings.warn(
            f"kfipm cannot use Numba {numba.__version__}'s {name} ({reason}), so {cost}. "
            "Answers are still right.",
            RuntimeWarning,
            stacklevel=1,
        )

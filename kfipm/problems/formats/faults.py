"""How a reader says what is wrong or doubtful. `read_problem` adds the file's name."""

import re
from typing import NamedTuple

_LONGEST_QUOTE = 60


class Fault(Exception):
    """The file cannot be read."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.line = line


class Doubt(NamedTuple):
    """The file was read by a convention that not every solver shares."""

    cause: str
    line: int | None = None


def quoted(word: str) -> str:
    return repr(word if len(word) <= _LONGEST_QUOTE else f"{word[:_LONGEST_QUOTE]}...")


def not_a_number(word: str) -> str:
    has_comma = re.fullmatch(r"[-+]?[\d.]*,[\d.,]*\d([de][-+]?\d+)?", word[:100], re.IGNORECASE)
    hint = "; write a decimal point, and no comma" if has_comma else ""
    return f"{quoted(word)} is not a number{hint}"


def not_linear(feature: str, line: int | None) -> Fault:
    return Fault(f"the model has {feature}; kfipm solves only linear programs", line)


def relaxed(count: int) -> Doubt:
    columns = "1 integer column is" if count == 1 else f"{count} integer columns are"
    return Doubt(f"{columns} taken as continuous: this is the LP relaxation")

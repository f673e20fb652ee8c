"""Names that MPS cannot hold (blank, repeated, with spaces) are written with %XX escapes."""

import string
from collections.abc import Iterable
from urllib.parse import quote, unquote

# A comment to other programs. The number is the version of the scheme.
ESCAPES_NOTICE = "* kfipm names 1: %XX is a byte of UTF-8, and %%N only keeps names apart"

_PLAIN = "".join(set(string.punctuation) - set("%$*#'\""))


def is_writable(name: str) -> bool:
    return name.isprintable() and " " not in name and name[:1] not in "$*#'\""


def escaped(names: Iterable[str]) -> list[str]:
    written: dict[str, None] = {}
    for index, name in enumerate(names):
        text = quote(name, safe=_PLAIN, errors="replace")
        written[text if text and text not in written else f"{text}%%{index}"] = None
    return list(written)


def unescaped(name: str) -> str:
    return unquote(name.partition("%%")[0])

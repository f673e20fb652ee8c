"""Reading the TOML that users write by hand, with errors that give the line and a remedy."""

import os
import re
import tomllib
from typing import Any

import attrs

from kfipm._support.text.decoding import read_text
from kfipm.errors import InputError

_SWITCH = re.compile(r"^[ \t]*[\w-]+[ \t]*=[ \t]*(true|false)\b", re.IGNORECASE | re.MULTILINE)
# The first pattern that is found in a faulty line gives the remedy.
_REMEDIES = {
    "^```": "remove the Markdown fence",
    r"=\s*\d+,\d": "write numbers with a decimal point, and lists in [ ]",
    r'"[^"]*\\': "put text that has a backslash in single quotes",
    "[“”‘’]": "use straight quotes",
    r"=\s*\[?\s*[^\s\"'\[]*[A-Za-z]": "put names and expressions in quotes",
}


@attrs.frozen
class TomlFile:
    path: str | os.PathLike[str]
    text: str
    table: dict[str, Any]

    def place(self, key: str, occurrence: int = 1) -> str:
        """The file and line at which a key is set, or at which its nth table opens."""
        setting = re.compile(rf"""[\s\["']*{re.escape(plain_key(key))}["']?\s*[=\].]""")
        lines = enumerate(self.text.split("\n"), 1)
        found = [number for number, line in lines if setting.match(plain_key(line))]
        if len(found) < occurrence:
            return str(self.path)
        return f"{self.path}, line {found[occurrence - 1]}"


def read_toml(path: str | os.PathLike[str]) -> TomlFile:
    text = read_text(path)
    try:
        return TomlFile(path, text, _parse(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}, {_syntax_message(text, error)}") from None


def plain_key(key: str) -> str:
    """One spelling for Time-Limit and time_limit."""
    return key.lower().replace("-", "_")


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # Forgive Python's True, and the spaces of pasted text.
        text = re.sub(r"[^\S\n\t]|\u200b", " ", text)
        return tomllib.loads(_SWITCH.sub(lambda line: line[0].lower(), text))


def _syntax_message(text: str, error: Exception) -> str:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.DOTALL)
    cause = found[1] if found else str(error)
    number = int(found[2]) if found else text.rstrip().count("\n") + 1
    line = text.split("\n")[number - 1]
    remedies = (f"; {remedy}" for pattern, remedy in _REMEDIES.items() if re.search(pattern, line))
    return f"line {number}: not valid TOML ({cause}){next(remedies, '')}"

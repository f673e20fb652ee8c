"""Cutting a formula into tokens, and reducing the many ways of typing a symbol to one."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from kfipm._support.text.escaping import without_controls
from kfipm.errors import InputError, InputWarning

_SYMBOLS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys(["·", "⋅", "×", "∗", "∙", ".*", "\\cdot", "\\times"], "*"),
    **dict.fromkeys(["÷", "⁄", "∕", "./"], "/"),
    **dict.fromkeys(["**", ".^", "ˆ"], "^"),
    "..": ",",
}
_WORD_SYMBOLS = {"√": "sqrt", "∛": "cbrt", "∫": "integral", "∑": "sum", "Σ": "sum"}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺⁽⁾ⁿᵖᵗʲᵏᵐⁱˣᵃ𐞥ᵠ", "₀₁₂₃₄₅₆₇₈₉"
# Few fonts have a raised q, so the raised φ that looks like one is commonly typed for it.
_PLAIN = str.maketrans(_RAISED + _LOWERED, "0123456789-+()nptjkmixaqq" + "0123456789")
_INDEX = rf"(?:_[A-Za-z0-9]+|_\{{[A-Za-z0-9]+\}}|[{_LOWERED}]+)"
_TOKEN = re.compile(
    rf"""(?P<space>\s+|[\u200b\ufeff\u2061\u2062$&~]|\\[,;:! ]|\.\s*$|(?:np|numpy|math|sympy|sp)\.
        |\\(?:left|right|[bB]igg?[lr]?|q?quad|limits|displaystyle)(?![a-z]))
    |\\(?:mathrm|operatorname|text)\s*\{{(?P<upright>[A-Za-z]+)\}}
    |\\[dt]?frac\s*(?P<digits>[0-9]{{2}})
    |\\?(?P<operator>(?:[Ii]nt(?:egral)?|[Ss]um|log)(?=[_{_LOWERED}])|[√∛∫∑Σ])
    |(?P<symbol>\*\*|\.[*/^.]|\\cdot|\\times|[-+*/^()\[\]{{}},=_−–—‐‑·⋅×∗∙÷⁄∕ˆ])
    |(?P<number>(?:[0-9]+(?:\.(?![*/^.])[0-9]*)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
    |(?P<word>(?:\\?[A-Za-z][A-Za-z0-9]*|[α-ω]){_INDEX}*)
    |(?P<raised>[{_RAISED}]+)
    |(?P<lowered>[{_LOWERED}]+)
    |(?P<fraction>[½⅓⅔¼¾⅛])""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # "number", "word", "end", or the symbol itself
    text: str
    start: int
    end: int


def error_at(text: str, position: int, cause: str) -> InputError:
    """An error that shows the formula, with a caret under the place."""
    first = max(0, position - 50)
    shown, caret = without_controls(text[first : position + 25]), " " * (position - first) + "^"
    fault, _, remedy = cause.partition("; ")
    located = f"{fault}, at column {position + 1}" + (remedy and f"; {remedy}")
    return InputError(f"{located}\n  {shown}\n  {caret}")


def in_plain_type(text: str) -> str:
    """Ordinary characters for the italic, bold and wide ones of a PDF. Columns stay as they are."""
    return text if text.isascii() else "".join(map(_plain_character, text))


def _plain_character(character: str) -> str:
    plain = unicodedata.normalize("NFKC", character)
    is_script = unicodedata.decomposition(character).startswith(("<super>", "<sub>"))
    return plain if len(plain) == 1 and not is_script else character


def spelled(name: str) -> str:
    r"""One spelling of a name: sigma for σ and \sigma, and q_1 for q₁ and q_{1}."""
    name = re.sub(f"[{_LOWERED}]+", r"_\g<0>", in_plain_type(name).removeprefix("\\"))
    stem, underscore, index = name.partition("_")
    if len(stem) == 1 and "α" <= stem <= "ω":
        stem = unicodedata.name(stem).split()[-1].lower().replace("lamda", "lambda")
    return stem + underscore + index.translate(_PLAIN).removeprefix("{").removesuffix("}")


def tokenize(text: str, words: Collection[str], unreserved: Collection[str] = ()) -> list[Token]:
    """The tokens of `text`. An unknown word made of known `words`, such as qt, is cut into them.

    The `unreserved` functions count as known only where `words` alone will not do.
    """
    text = in_plain_type(text)
    tokens: list[Token] = []
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise error_at(text, position, f"unexpected character {text[position]!r}")
        tokens += _tokens_of(match, words, unreserved)
        position = match.end()
    return [*tokens, Token("end", "", len(text), len(text))]


def _tokens_of(
    match: re.Match[str], words: Collection[str], unreserved: Collection[str]
) -> Iterator[Token]:
    kind = match.lastgroup or ""
    found, span = match.group(kind), match.span()
    if kind == "symbol":
        yield Token(_SYMBOLS.get(found, found), found, *span)
    elif kind == "number":
        yield Token("number", found.replace("−", "-"), *span)
    elif kind in ("word", "upright", "operator"):
        word = _WORD_SYMBOLS.get(found) or spelled(found)
        yield from (Token("word", part, *span) for part in _parts(word, words, unreserved))
    elif kind != "space":
        for token in tokenize(_written_out(kind, found), words)[:-1]:
            yield Token(token.kind, token.text, *span)


def _written_out(kind: str, found: str) -> str:
    if kind == "digits":
        return f"({found[0]}/{found[1]})"
    if kind == "fraction":
        return f"({unicodedata.normalize('NFKC', found)})"
    return f"{'^' if kind == 'raised' else '_'}({found.translate(_PLAIN)})"


def _parts(word: str, words: Collection[str], unreserved: Collection[str]) -> list[str]:
    parts, with_functions = _cut(word, words), _cut(word, (*words, *unreserved))
    if parts and with_functions and parts != with_functions:
        function = next(part for part in with_functions if part in unreserved)
        message = f"{word} is read as {'·'.join(parts)}: for the function {function}, rename one"
        warnings.warn(f"{message} of those parameters", InputWarning, stacklevel=2)
    return parts or with_functions or [word]


def _cut(word: str, words: Collection[str]) -> list[str] | None:
    parts = []
    while word:
        part = max(
            (known for known in words if known and word.startswith(known)), key=len, default=""
        )
        if not part:
            return None
        parts.append(part)
        word = word[len(part) :]
    # A doubled letter, as in "logg" or "tt", is a slip of the finger and not a square.
    return parts if all(a != b for a, b in pairwise(parts)) else None

"""What follows a kernel's name or formula: values such as q=2, and ranges such as q > 1."""

import re
from collections.abc import Iterator, Mapping, Sequence

from kfipm.errors import InputError
from kfipm.formulas.cases import masked
from kfipm.formulas.tokens import spelled

Value = float | str

_SIGNS = {
    **dict.fromkeys(["<=", "≤", "⩽", r"\leqslant", r"\leq", r"\le"], "<="),
    **dict.fromkeys([">=", "≥", "⩾", r"\geqslant", r"\geq", r"\ge"], ">="),
    **dict.fromkeys(["!=", "≠", r"\neq"], "!="),
    **dict.fromkeys(["<", r"\lt"], "<"),
    **dict.fromkeys([">", r"\gt"], ">"),
}
_COMPARISON = re.compile(r"(<=|>=|!=|[<>≤≥≠⩽⩾]|\\(?:[lg]eqslant|[lg]eq?|[lg]t|neq)(?![a-z]))")
_INFINITY = re.compile(r"[-+−]?\s*(?:∞|\\infty|[Ii]nf(?:inity)?|oo)")
_INTERVAL = re.compile(r"(.+?)(?:∈|\\in\b|\sin\b)\s*([(\[])(.+)([)\]])")
_SEPARATOR = re.compile(r"[(\[{]|[)\]}]|(?<!\\)(?:[,;]|:(?!=))|\s(?:where|with|for|and)\s")
_IN_BRACKETS = re.compile(r"(?<!_)\((\s*[\w.]+\s*[=<>≤≥∈].*)\)\s*$")
_SPACING = re.compile(r"\\(?:q?quad|[,;:! ])|\$")


def split_clauses(text: str) -> list[str]:
    """Cut at each colon, semicolon, comma or "where" that stands outside brackets and cases."""
    clauses, start, depth = [], 0, 0
    for match in _SEPARATOR.finditer(masked(text)):
        if match.group() in "([{":
            depth += 1
        elif match.group() in ")]}":
            depth -= 1
        elif depth == 0:
            clauses.append(text[start : match.start()].strip())
            start = match.end()
    return [*clauses, text[start:].strip()]


def head_and_clauses(text: str) -> tuple[str, list[str]]:
    """A name or formula, and the clauses after it, which may stand in brackets: "wang(q=2)"."""
    head, *clauses = split_clauses(text)
    bracketed = _IN_BRACKETS.search(masked(head))
    if bracketed and head.count("(", 0, bracketed.start()) == head.count(")", 0, bracketed.start()):
        head, clauses = head[: bracketed.start()].strip(), split_clauses(bracketed[1]) + clauses
    return head, [plain for clause in clauses if (plain := _SPACING.sub(" ", clause).strip())]


def read_clauses(
    clauses: Sequence[str], keywords: Mapping[str, Value]
) -> tuple[dict[str, Value], list[str]]:
    """The values ("q=2", "p=q=2", and `keywords`) and the ranges ("q > 1", "q ∈ (1, 2]")."""
    ranges: list[str] = []
    pairs: list[tuple[str, Value]] = []
    for clause in map(_interval_as_chain, clauses):
        if _COMPARISON.search(clause):
            ranges.append(clause)
            continue
        *names, value = (side.strip() for side in re.split(":?=", clause))
        if not names:
            hint = "; decimals are written with a point" if clause[0].isdigit() else ""
            raise InputError(f"expected a parameter's value, as in q=2, not {clause!r}{hint}")
        if any(len(name.split()) > 1 for name in names):
            raise InputError(f"put a comma between the values in {clause!r}")
        pairs += [(name, value) for name in names]
    values: dict[str, Value] = {}
    for name, given in (*pairs, *keywords.items()):
        if spelled(name) in values:
            raise InputError(f"the parameter {name} is given twice")
        values[spelled(name)] = given
    return values, ranges


def comparisons(text: str) -> Iterator[tuple[str, str, str]]:
    """Each link with finite sides of each chain of comparisons, as (left, sign, right)."""
    for chain in filter(None, split_clauses(text)):
        parts = [part.strip() for part in _COMPARISON.split(_interval_as_chain(chain))]
        if len(parts) < 3 or any("=" in side for side in parts[::2]):
            raise InputError(f"{chain!r} is neither a value such as q=2 nor a range such as q > 1")
        for left, sign, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
            if not (_INFINITY.fullmatch(left) or _INFINITY.fullmatch(right)):
                yield left, _SIGNS[sign], right


def _interval_as_chain(clause: str) -> str:
    match = _INTERVAL.fullmatch(clause)
    if match is None or len(ends := split_clauses(match[3])) != 2:
        return clause
    lower, upper = ("<" if bracket in "()" else "<=" for bracket in match.group(2, 4))
    return f"{ends[0]} {lower} {match[1].strip()} {upper} {ends[1]}"

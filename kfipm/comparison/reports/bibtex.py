"""BibTeX for the kernels used: an entry per paper, with a note of whatever is unconfirmed."""

import re
import unicodedata

from kfipm._support.text.latex import latex_text
from kfipm.comparison.storage.records import KernelFacts


def bibliography(kernels: list[KernelFacts]) -> str:
    by_paper: dict[tuple[tuple[str, str], ...], list[KernelFacts]] = {}
    for kernel in kernels:
        if kernel.citation:
            by_paper.setdefault(tuple(kernel.citation.items()), []).append(kernel)
    entries: dict[str, str] = {}
    for paper, users in by_paper.items():
        key = _key(dict(paper))
        while key in entries:
            key += "x"
        entries[key] = _entry(key, dict(paper), users)
    return "\n".join(entries.values())


def _entry(key: str, fields: dict[str, str], kernels: list[KernelFacts]) -> str:
    names = [kernel.name.partition(":")[0] for kernel in kernels]
    fields["keywords"] = ", ".join(dict.fromkeys(names))
    doubts = [
        f"Kernel {name}: {kernel.unconfirmed}"
        for name, kernel in zip(names, kernels, strict=True)
        if kernel.unconfirmed
    ]
    if doubts:
        fields["note"] = " ".join(dict.fromkeys(doubts))
    values = {name: latex_text(value) for name, value in fields.items()}
    if "title" in values:
        values["title"] = f"{{{values['title']}}}"  # Or BibTeX lowers the case of commands too.
    if "pages" in fields:
        values["pages"] = "--".join(map(latex_text, re.split("[-–]+", fields["pages"])))
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in values.items())
    return f"@{'article' if 'journal' in fields else 'misc'}{{{key},\n{lines}}}\n"


def _key(fields: dict[str, str]) -> str:
    """Such as bai2004comparative, so that a paper has the same key in every comparison."""
    first_author = fields.get("author", "").partition(" and ")[0].partition(",")[0]
    surname = [word for word in first_author.split() if not word.endswith(".")]
    words = [word for word in fields.get("title", "").split() if len(word) > 3]
    key = unicodedata.normalize("NFD", "".join([*surname, fields.get("year", ""), *words[:1]]))
    return re.sub("[^a-z0-9]", "", key.lower()) or "kernel"

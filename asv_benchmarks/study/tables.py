"""The study's tables."""

from collections.abc import Sequence


def print_table(rows: Sequence[Sequence[object]]) -> None:
    """As Markdown, for the docs."""
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)

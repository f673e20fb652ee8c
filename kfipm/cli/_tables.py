"""Tables of plain text, for the terminal or as a LaTeX document."""

import sys
from collections.abc import Sequence

from attrs import frozen
from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from kfipm._support.text.escaping import without_controls
from kfipm._support.text.latex_tables import TABLE_PACKAGES, latex_table, to_latex, wrapping_column

_STYLES = {"refuted": "red", "not supported": "yellow", "proved": "green", "confirmed": "green"}
# In characters: what fits across the LaTeX page, and the width of output that is not a terminal.
_PAGE_WIDTH, _PIPE_WIDTH = 105, 120


@frozen
class Table:
    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()


def show(tables: Sequence[Table], latex: bool) -> None:
    if latex:
        print(latex_document(tables))
        return
    console = Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH, highlight=False)
    with console.capture() as captured:
        for table in tables:
            console.print(_text(table.title, "bold"))
            if table.rows:
                console.print(_rich_table(table))
            for note in table.notes:
                console.print(_text(note))
            console.print()
    print("\n".join(line.rstrip() for line in captured.get().rstrip().splitlines()))


def _text(content: str, style: str = "") -> Text:
    """Never read as markup, and with no control characters for the terminal to obey."""
    return Text(without_controls(content), style=style)


def _rich_table(table: Table) -> RichTable:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in table.header:
        grid.add_column(_text(heading), overflow="fold")
    for row in table.rows:
        grid.add_row(*(_text(cell, _STYLES.get(cell, "")) for cell in row))
    return grid


def latex_document(tables: Sequence[Table], section: str = "", packages: str = "amsmath") -> str:
    """The tables, after a `section` that needs only `packages`."""
    lines = [
        r"\documentclass{article}",
        rf"\usepackage{{{packages},{TABLE_PACKAGES}}}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\begin{document}",
    ]
    if section:
        lines += ["", f"% The section to paste begins here. It needs the packages {packages}."]
        lines += [section, "% The section to paste ends here.", ""]
    lines.append(r"\setlength{\parindent}{0pt}\small\raggedright")
    for table in tables:
        lines += ["", rf"\subsection*{{{to_latex(table.title)}}}"]
        if table.rows:
            lines.append(latex_table(_fitted_columns(table), table.header, table.rows))
        lines += [rf"{to_latex(note)}\par" for note in table.notes]
    return "\n".join([*lines, "", r"\end{document}"])


def _fitted_columns(table: Table) -> str:
    widths = [max(map(len, column)) + 4.0 for column in zip(table.header, *table.rows, strict=True)]
    # Narrow the widest columns until all fit.
    widest = max(widths)
    while sum(min(width, widest) for width in widths) > _PAGE_WIDTH:
        widest -= 1
    shares = (min(width, widest) / (_PAGE_WIDTH + 1) for width in widths)
    return "".join(wrapping_column(rf"\dimexpr{x:.3f}\linewidth-2\tabcolsep") for x in shares)

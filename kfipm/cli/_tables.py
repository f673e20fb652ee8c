"""Tables of plain text, for the terminal or as a LaTeX document."""

import argparse
import sys
from collections.abc import Sequence

from attrs import frozen
from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from kfipm._support.text.escaping import without_controls
from kfipm._support.text.latex import latex_text
from kfipm.errors import InputError

_STYLES = {"refuted": "red", "not supported": "yellow", "proved": "green", "confirmed": "green"}
# In characters: what fits across the LaTeX page, and the width of output that is not a terminal.
_PAGE_WIDTH, _PIPE_WIDTH = 105, 120


class Mathematics(str):
    """Plain text that LaTeX sets as a formula. `latex` is never a user's own text."""

    latex: str

    def __new__(cls, text: str, latex: str) -> "Mathematics":
        formula = super().__new__(cls, text)
        formula.latex = latex
        return formula


@frozen
class Table:
    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()


def add_output_arguments(parser: argparse.ArgumentParser, plot_shows: str) -> None:
    parser.add_argument("--latex", action="store_true", help="print a LaTeX document instead")
    parser.add_argument("--plot", metavar="FILE", help=f"plot {plot_shows} (.png, .pdf or .svg)")


def check_output_arguments(arguments: argparse.Namespace) -> None:
    if arguments.json and arguments.latex:
        raise InputError("--json and --latex both print on standard output: choose one")
    if arguments.plot is not None:
        from kfipm.analysis.figures.files import check_figure_path

        check_figure_path(arguments.plot)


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


def latex_document(tables: Sequence[Table]) -> str:
    lines = [
        r"\documentclass{article}",
        r"\usepackage{amsmath,array,longtable}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\setlength{\parindent}{0pt}",
        r"\begin{document}",
        r"\small\raggedright",
    ]
    for table in tables:
        lines += ["", rf"\subsection*{{{_breakable(table.title)}}}"]
        lines += _latex_table(table) if table.rows else []
        lines += [rf"{_breakable(note)}\par" for note in table.notes]
    return "\n".join([*lines, "", r"\end{document}"])


def _breakable(text: str) -> str:
    """A long formula has no spaces to break a line at."""
    if isinstance(text, Mathematics):
        return f"${text.latex}$"
    escaped = latex_text(text)
    return escaped.replace("+", r"+\allowbreak{}") if len(text) > 24 else escaped


def _latex_table(table: Table) -> list[str]:
    widths = [max(map(len, column)) + 4.0 for column in zip(table.header, *table.rows, strict=True)]
    # Narrow the widest columns until all fit.
    widest = max(widths)
    while sum(min(width, widest) for width in widths) > _PAGE_WIDTH:
        widest -= 1
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{\dimexpr{share:.3f}\linewidth-2\tabcolsep}}"
        for share in (min(width, widest) / (_PAGE_WIDTH + 1) for width in widths)
    )
    head, *body = (" & ".join(map(_breakable, row)) + r" \\" for row in (table.header, *table.rows))
    opening = rf"\begin{{longtable}}[l]{{{columns}}}"
    return [opening, r"\hline", head, r"\hline\endhead", *body, r"\hline", r"\end{longtable}"]

"""Writing every format into one folder."""

from contextlib import suppress
from pathlib import Path

from kfipm._support.files import write_whole
from kfipm._support.text.escaping import strict_json
from kfipm.comparison.reports import tables
from kfipm.comparison.reports.figures import FIGURE_NAMES, draw_figures
from kfipm.comparison.reports.html import html_page
from kfipm.comparison.reports.latex import latex_files
from kfipm.comparison.scoring.scores import Scores
from kfipm.errors import InputError


def write_reports(scores: Scores, folder: Path) -> Path:
    """Returns the path of the HTML page."""
    drawings, runs = draw_figures(scores), tables.run_rows(scores)
    contents: dict[str, str | bytes] = {
        "ranking.csv": tables.csv_table(tables.ranking_rows(scores)),
        "runs.csv": tables.csv_table(runs),
        "results.json": strict_json(tables.document(scores, runs)) + "\n",
        **{f"latex/{name}": text for name, text in latex_files(scores, drawings).items()},
        **{f"figures/{name}.svg": drawing.svg for name, drawing in drawings.items()},
        **{f"figures/{name}.pdf": drawing.pdf for name, drawing in drawings.items()},
        "report.html": html_page(scores, drawings),
    }
    for name, content in contents.items():
        _make_folder((folder / name).parent)
        write_whole(folder / name, content)
    # A figure of an earlier comparison must not pass for one of this.
    for name in set(FIGURE_NAMES) - drawings.keys():
        for kind in ("svg", "pdf"):
            with suppress(OSError):
                (folder / "figures" / f"{name}.{kind}").unlink()
    return folder / "report.html"


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {folder}: {error.strerror or error}") from None

"""What `kfipm.compare` returns."""

import io
import os
from pathlib import Path
from typing import Any

import attrs
from rich.console import Console

from kfipm._support.keywords import checks_keywords
from kfipm._support.numbers import whole_number
from kfipm.comparison.design.options import (
    checked,
    folder_option,
    text_option,
)
from kfipm.comparison.reports import tables
from kfipm.comparison.reports.terminal import ranking_parts
from kfipm.comparison.scoring.scores import Scores, Standing, score
from kfipm.comparison.storage.store import STORE_NAME, open_store


class Comparison:
    """A judged comparison. Printing it shows the ranking.

    `compare` and `load_comparison` return one.

    Attributes
    ----------
    new_runs : int
        How many runs were not in the store yet.
    report : Path or None
        The HTML page that was written last.

    Examples
    --------
    >>> import kfipm
    >>> comparison = kfipm.compare("classical", "planning:size=4", progress=False)
    >>> comparison.ranking[0].contender, comparison.runs[0]["status"]
    ('classical', 'optimal')
    """

    def __init__(self, scores: Scores, new_runs: int = 0) -> None:
        self._scores = scores
        self.new_runs = new_runs
        self.report: Path | None = None

    @property
    def ranking(self) -> list[Standing]:
        """A line for each contender, best first."""
        return list(self._scores.ranking)

    @property
    def runs(self) -> list[dict[str, Any]]:
        """A dict per run, with the columns of runs.csv; `pandas.DataFrame` takes it as it is."""
        return tables.run_rows(self._scores)

    def to_dict(self) -> dict[str, Any]:
        """The content of results.json."""
        return tables.document(self._scores, self.runs)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the reports in every format.

        Parameters
        ----------
        folder : path
            Where to write. It is made if need be.

        Returns
        -------
        Path
            The HTML page.
        """
        from kfipm.comparison.reports.folder import write_reports  # Matplotlib loads slowly.

        self.report = write_reports(self._scores, folder_option(folder, "folder"))
        return self.report

    def __rich_console__(self, console: Console, _: Any) -> Any:
        return ranking_parts(self._scores, console.width)

    def __repr__(self) -> str:
        text = io.StringIO()
        Console(file=text, width=120, force_terminal=False, force_jupyter=False).print(self)
        return text.getvalue().rstrip()


@checks_keywords
def load_comparison(
    store: str | os.PathLike[str], *, number: int | None = None, versus: str | None = None
) -> Comparison:
    """Read a comparison from its store. No problem file and no plug-in is needed.

    Parameters
    ----------
    store : path
        The file runs.sqlite, or the folder that holds it.
    number : int, optional
        Which of the store's comparisons, counted from 1. By default, the one started last.
    versus : str, optional
        The contender against which the others are tested, in place of the stored choice.

    Returns
    -------
    Comparison
        Of the problems that every contender has run.

    Examples
    --------
    >>> import kfipm
    >>> _ = kfipm.compare("classical", "planning:size=4", out="results", progress=False)
    >>> kfipm.load_comparison("results").ranking[0].solved
    1
    """
    path = folder_option(store, "store")
    number = None if number is None else checked(whole_number, number, "number")
    with open_store(path / STORE_NAME if path.is_dir() else path, create=False) as opened:
        design = opened.design(number)
        if versus is not None:
            design = attrs.evolve(design, versus=text_option(versus, "versus"))
        return Comparison(score(opened.load(design)))

"""Writing a figure to a file."""

import os
from pathlib import Path

from matplotlib.figure import Figure

from kfipm._support.files import replacing
from kfipm._support.plotting import house_style
from kfipm.analysis.figures.style import STYLE
from kfipm.errors import InputError

_FORMATS = (".png", ".pdf", ".svg")


def check_figure_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"a plot's file name must end in {', '.join(_FORMATS)}, unlike {path}")
    if not Path(path).parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")


@house_style(STYLE)
def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=130)

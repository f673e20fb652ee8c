"""The Matplotlib settings under which every figure is drawn and saved."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib.style

# Journals refuse the default Type 3 fonts, and a fixed salt keeps an SVG's ids the same.
_FOR_PRINT = {"pdf.fonttype": 42, "svg.hashsalt": "kfipm"}


@contextmanager
def house_style(changes: Mapping[str, Any]) -> Iterator[None]:
    """The user's own Matplotlib settings neither apply here nor change."""
    with matplotlib.style.context(["default", _FOR_PRINT, {**changes}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield

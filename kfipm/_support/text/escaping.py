"""Keeping users' text as text, and numbers as strict JSON, in what kfipm writes."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def strict_json(data: Any) -> str:
    """JSON that every parser reads: arrays become lists, and infinities and NaN become null."""
    return json.dumps(_plain(data), indent=2, allow_nan=False)


def csv_text(text: str) -> str:
    """A cell that a spreadsheet shows as text, even if it begins like a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


def without_controls(text: str) -> str:
    """A blank for each character that a terminal would obey or a font cannot draw."""
    return "".join(character if character.isprintable() else " " for character in text)


def _plain(data: Any) -> Any:
    if isinstance(data, np.ndarray | np.generic):
        return _plain(data.tolist())
    if isinstance(data, Mapping):
        return {key: _plain(item) for key, item in data.items()}
    if isinstance(data, list | tuple):
        return [_plain(item) for item in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None
    return data

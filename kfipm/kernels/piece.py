"""One smooth piece of a kernel, for SymPy."""

from typing import Any, NamedTuple


class Piece(NamedTuple):
    """ψ = `formula` for `lower` ≤ t ≤ `upper`. All three are exact SymPy expressions."""

    lower: Any
    upper: Any
    formula: Any

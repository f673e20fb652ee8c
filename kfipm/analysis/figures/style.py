"""What all these figures look like."""

import textwrap

from kfipm._support.text.escaping import without_controls

STYLE = {"axes.grid": True, "grid.alpha": 0.3}
LINE_STYLES = ("-", "--", "-.", ":")


def plain_text(text: str, width: int = 48) -> str:
    """Users' text, which Matplotlib must not read as mathematics."""
    wrapped = textwrap.fill(without_controls(text), width, max_lines=3, placeholder=" …")
    return wrapped.replace("$", r"\$")

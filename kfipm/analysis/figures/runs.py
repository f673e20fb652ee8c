"""The figure of observed counts."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from kfipm._support.plotting import house_style
from kfipm.analysis.figures.style import STYLE, plain_text
from kfipm.analysis.proving.evidence_text import point_text

if TYPE_CHECKING:  # The engine is slow to import.
    from kfipm.analysis.runs.observed import Observation


@house_style(STYLE)
def observed_figure(name: str, observations: Sequence["Observation"]) -> Figure:
    """The counts of default-step runs against n, beside the derived and the published bounds."""
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    runs = sorted(observations, key=lambda run: run.derived.n)
    n = [run.derived.n for run in runs]
    counts = {
        "inner_bound": [run.result.trace.max_inner_iterations for run in runs],
        "total_bound": [run.result.inner_iterations for run in runs],
    }
    titles = ("Most Newton steps after one update", "Newton steps in all")
    for axes, quantity, title in zip(figure.subplots(1, 2), counts, titles, strict=True):
        derived, printed = (
            np.array([getattr(source, quantity) for source in sources], dtype=float)
            for sources in ([run.derived for run in runs], [run.published for run in runs])
        )
        axes.plot(n, derived, marker=".", color="C0", label="derived bound")
        if paper := next((run.published for run in runs if quantity in run.published.labels), None):
            constants = f", {point_text(paper.constants)}" if paper.constants else ""
            label = plain_text(f"{paper.labels[quantity] or 'published bound'}{constants}")
            axes.plot(n, printed, marker=".", color="C1", linestyle="--", label=label)
        axes.plot(n, counts[quantity], "ko", label="observed")
        axes.set(xlabel="n", title=title, xscale="log")
        axes.set_yscale("log" if min(counts[quantity]) > 0 else "symlog")
        axes.legend()
    figure.suptitle(f"{plain_text(name)}: the default step on A = [I I]")
    return figure

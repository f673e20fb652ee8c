"""The figure of kernels: their shapes, and their bounds against n."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from matplotlib.figure import Figure

from kfipm._support.plotting import house_style
from kfipm.analysis.audit.bound_claims import derived_value
from kfipm.analysis.eligibility import check_eligibility, conditions_of
from kfipm.analysis.figures.style import LINE_STYLES, STYLE, plain_text
from kfipm.analysis.setting import Setting, usual_setting
from kfipm.errors import InputError
from kfipm.kernels.definition import DERIVATIVES
from kfipm.kernels.kernel import Kernel

_SIZES = [10**digits for digits in range(1, 10)]


@house_style(STYLE)
def kernel_figure(
    kernels: Sequence[Kernel], n: int, eps: float, tau: float | None = None
) -> Figure:
    """ψ and its derivatives (at this n and τ), and the total bounds against n."""
    figure = Figure(figsize=(12, 7), layout="constrained")
    panels = figure.subplots(2, 3).T
    shapes = [panels[0][0], panels[1][0], panels[0][1], panels[1][1]]
    t = np.linspace(0.02, 3, 600)
    labels = []
    for index, kernel in enumerate(kernels):
        style = {"color": f"C{index % 10}", "linestyle": LINE_STYLES[index % len(LINE_STYLES)]}
        for axes, name in zip(shapes, DERIVATIVES, strict=True):
            axes.plot(t, np.clip(getattr(kernel.at(n, tau), name)(t), -1e9, 1e9), **style)
        eligible = check_eligibility(kernel.at(n, tau), n=n).eligible
        labels.append(plain_text(kernel.name) + ("" if eligible else " (not eligible: no bound)"))
        for axes, update in zip(panels[2], ("large", "small"), strict=True):
            settings = along_n(kernel, update, eps) if eligible else ()
            if points := [(at.n, derived_value("total_bound", k, at)) for k, at in settings]:
                axes.loglog(*np.array(points, dtype=float).T, marker=".", **style)
    for axes, name, title in zip(shapes, DERIVATIVES, ("ψ", "ψ′", "ψ″", "ψ‴"), strict=True):
        # A barrier would dwarf the rest, so the view is that of the gentler values.
        shown = np.array([getattr(k.at(n, tau), name)(np.array([0.3, 1, 3])) for k in kernels])
        calmest = shown[np.argmin(np.nan_to_num(np.abs(shown[:, 0]), nan=np.inf)), 0]
        values = np.array([0, 1.5 * calmest, *shown[:, 1:].flat])
        low, high = values[np.isfinite(values)].min(), values[np.isfinite(values)].max()
        margin = 0.05 * (high - low) or 1
        axes.set(xlabel="t", title=f"{title}(t)", xlim=(0, 3), ylim=(low - margin, high + margin))
    titles = ("Large update: θ = 1/2, τ = n", "Small update: θ = 1/√n, τ = 1")
    for axes, title in zip(panels[2], titles, strict=True):
        axes.set(xlabel="n", ylabel=f"total bound, ε = {eps:g}", title=title)
    figure.legend(shapes[0].lines, labels, loc="outside lower center", ncols=3, frameon=False)
    return figure


def along_n(kernel: Kernel, update: str, eps: float = 1e-8) -> Iterator[tuple[Kernel, Setting]]:
    """The usual settings, at each n for which the kernel exists and is eligible."""
    for n in _SIZES:
        with suppress(InputError):
            at = usual_setting(update, n, eps)
            member = kernel.at(n, at.tau)
            if all(item.holds for item in conditions_of(member, not kernel.depends_on_n)):
                yield member, at

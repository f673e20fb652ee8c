"""Figures of kernels, their bounds, and claims about them."""

import os
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kfipm._support.files import replacing
from kfipm._support.plotting import house_style
from kfipm._support.text.escaping import without_controls
from kfipm.analysis.arithmetic.precise import precise_kernel
from kfipm.analysis.arithmetic.program import Program
from kfipm.analysis.audit.audit import Audit
from kfipm.analysis.audit.bound_claims import claimed_exponents, derived_value
from kfipm.analysis.audit.claim_text import evaluate, read_chain
from kfipm.analysis.audit.inequality_claims import VARIABLES
from kfipm.analysis.audit.published import assumed_kernel, constants_of, is_in_range, printed_value
from kfipm.analysis.bounds import inner_steps
from kfipm.analysis.eligibility import check_eligibility, conditions_of
from kfipm.analysis.setting import DEFAULT_N, Setting, usual_setting
from kfipm.analysis.wording import point_text
from kfipm.errors import InputError
from kfipm.formulas.clauses import split_clauses
from kfipm.kernels.claims import UPPER_BOUNDS, Bound, Claim, Inequality, Order
from kfipm.kernels.definition import DERIVATIVES
from kfipm.kernels.kernel import Kernel

if TYPE_CHECKING:
    from kfipm.analysis.observed import Observation

_FORMATS = (".png", ".pdf", ".svg")
_SIZES = [10**digits for digits in range(1, 10)]
_LINES = ("-", "--", "-.", ":")
_MOST_PANELS = 12
_STYLE = {"axes.grid": True, "grid.alpha": 0.3}


def check_figure_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"a plot's file name must end in {', '.join(_FORMATS)}, unlike {path}")
    if not Path(path).parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")


@house_style(_STYLE)
def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=130)


def _plain(text: str, width: int = 48) -> str:
    """Users' text, which Matplotlib must not read as mathematics."""
    wrapped = textwrap.fill(without_controls(text), width, max_lines=3, placeholder=" …")
    return wrapped.replace("$", r"\$")


@house_style(_STYLE)
def kernel_figure(kernels: Sequence[Kernel], n: int, eps: float) -> Figure:
    """ψ and its derivatives (at this n), and the total bounds against n."""
    figure = Figure(figsize=(12, 7), layout="constrained")
    panels = figure.subplots(2, 3).T
    shapes = [panels[0][0], panels[1][0], panels[0][1], panels[1][1]]
    t = np.linspace(0.02, 3, 600)
    labels = []
    for index, kernel in enumerate(kernels):
        style = {"color": f"C{index % 10}", "linestyle": _LINES[index % len(_LINES)]}
        for axes, name in zip(shapes, DERIVATIVES, strict=True):
            axes.plot(t, np.clip(getattr(kernel.at(n), name)(t), -1e9, 1e9), **style)
        eligible = check_eligibility(kernel, n=n).eligible
        labels.append(_plain(kernel.name) + ("" if eligible else " (not eligible: no bound)"))
        for axes, update in zip(panels[2], ("large", "small"), strict=True):
            settings = _along_n(kernel, update, eps) if eligible else ()
            if points := [(at.n, derived_value("total_bound", k, at)) for k, at in settings]:
                axes.loglog(*np.array(points, dtype=float).T, marker=".", **style)
    for axes, name, title in zip(shapes, DERIVATIVES, ("ψ", "ψ′", "ψ″", "ψ‴"), strict=True):
        # A barrier would dwarf the rest, so the view is that of the gentler values.
        shown = np.array([getattr(k.at(n), name)(np.array([0.3, 1, 3])) for k in kernels])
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


def _along_n(kernel: Kernel, update: str, eps: float = 1e-8) -> Iterator[tuple[Kernel, Setting]]:
    """The usual settings, at each n for which the kernel exists and is eligible."""
    for n in _SIZES:
        with suppress(InputError):
            member = kernel.at(n)
            if all(item.holds for item in conditions_of(member, not kernel.depends_on_n)):
                yield member, usual_setting(update, n, eps)


@house_style(_STYLE)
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
            label = _plain(f"{paper.labels[quantity] or 'published bound'}{constants}")
            axes.plot(n, printed, marker=".", color="C1", linestyle="--", label=label)
        axes.plot(n, counts[quantity], "ko", label="observed")
        axes.set(xlabel="n", title=title, xscale="log")
        axes.set_yscale("log" if min(counts[quantity]) > 0 else "symlog")
        axes.legend()
    figure.suptitle(f"{_plain(name)}: the default step on A = [I I]")
    return figure


@house_style(_STYLE)
def audit_figure(kernel: Kernel, claims: Sequence[Claim], report: Audit) -> Figure:
    """Each refuted inequality in one variable, and each bound and order against n."""
    panels: list[tuple[str, Callable[[Axes], None]]] = []
    for claim, finding in zip(claims, report.findings, strict=True):
        member = assumed_kernel(claim, kernel)
        title = f"{_plain(finding.label, 40)}: {finding.verdict}"
        if isinstance(claim, Inequality) and len(finding.witness or ()) == 1:
            panels.append((title, partial(_draw_sides, claim, member, finding.witness or {})))
        elif isinstance(claim, Bound) and claim.quantity in UPPER_BOUNDS:
            panels.append((title, partial(_draw_bound, claim, claims, member)))
        elif isinstance(claim, Order):
            panels.append((title, partial(_draw_order, claim, member)))
    if not panels:
        raise InputError("nothing to plot: there is no bound, order or refuted inequality")
    panels = panels[:_MOST_PANELS]
    columns = min(3, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(4.3 * columns, 3.3 * rows + 0.3), layout="constrained")
    for position, (title, draw) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, position)
        draw(axes)
        axes.set_title(title, fontsize="medium")
        if axes.lines:
            axes.legend(fontsize="small")
    figure.suptitle(_plain(kernel.name))
    return figure


def _draw_sides(
    claim: Inequality, kernel: Kernel, witness: Mapping[str, float], axes: Axes
) -> None:
    ((name, at),) = witness.items()
    fixed = kernel.at(DEFAULT_N)
    constants = constants_of(claim, fixed)
    centre = min(max(at, 1e-300), 1e300) if at else 1.0
    x = np.geomspace(centre / 10, centre * 2, 120)
    sides: dict[Any, Program] = {}
    for chain in filter(None, split_clauses(claim.statement)):
        for larger, _, smaller in read_chain(chain, (*VARIABLES, *constants)):
            sides |= {side: Program(side) for side in (larger, smaller)}
    for index, (side, program) in enumerate(sides.items()):
        if {symbol.name for symbol in side.free_symbols} <= {name, *constants}:
            y = [float(evaluate(program, {**constants, name: v}, precise_kernel(fixed))) for v in x]
            label = _plain(str(side).replace("**", "^"), 36)
            axes.plot(x, y, linestyle=_LINES[index % len(_LINES)], label=label)
    axes.axvline(centre, color="grey", linewidth=0.8, label=f"witness {point_text(witness)}")
    axes.set(xlabel=name)


def _draw_bound(claim: Bound, claims: Sequence[Claim], kernel: Kernel, axes: Axes) -> None:
    points = [
        (at.n, derived_value(claim.quantity, member, at), printed_value(claim, claims, member, at))
        for member, at in _along_n(kernel, "large")
        if is_in_range(claim, member, at)
    ]
    if points:
        n, derived, claimed = np.array(points, dtype=float).T
        constants = f", {point_text(claim.constants)}" if claim.constants else ""
        axes.loglog(n, derived, marker=".", label="derived")
        axes.loglog(n, claimed, linestyle="--", label=_plain(f"as claimed{constants}"))
    axes.set(xlabel="n, with θ = 1/2 and τ = n", ylabel=claim.quantity)


def _draw_order(claim: Order, kernel: Kernel, axes: Axes) -> None:
    points = [
        (at.n, float(inner_steps(member, at.n, at.theta, at.tau)[1]) / at.theta)
        for member, at in _along_n(kernel, claim.update)
    ]
    if points:
        n, derived = np.array(points, dtype=float).T
        axes.loglog(n, derived, marker=".", label="derived")
        with suppress(InputError):  # The exponents may be those of a fixed parameter.
            power, log_power = claimed_exponents(claim, kernel)
            shape = (n / n[0]) ** power * (np.log(n) / np.log(n[0])) ** log_power
            axes.loglog(n, derived[0] * shape, "--", label="claimed order, from the same start")
    axes.set(xlabel="n", ylabel="inner bound / θ")

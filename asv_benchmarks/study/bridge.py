"""Count default steps on A = [I I] with θ = 1/2 and τ = n, for docs/bridge.md.

It prints that page's table, and draws its figure.
"""

import argparse
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

import kfipm
from asv_benchmarks.study.tables import print_table
from kfipm._support.plotting import house_style
from kfipm.analysis.figures.files import check_figure_path, save_figure
from kfipm.analysis.figures.style import STYLE
from kfipm.analysis.runs.observed import Observation, observe

SIZES = (10, 30, 100, 300, 1000, 3000, 10_000)
LABELS = {"touil_fathi": "touil_fathi", "bai_psi3": "bai_psi3 at its best q", "bridge": "bridge"}
Runs = dict[str, list[Observation]]


def run(name: str, n: int) -> Observation:
    """With ε = n/20 there are five updates."""
    derive = kfipm.best_parameters if name == "bai_psi3" else kfipm.analyze
    derived = derive(name, n=n, theta=0.5, tau="n", eps="n/20")
    observation = observe(derived, kfipm.published_bounds(derived.kernel, n=n, claims=[]))
    if observation.result.status != "optimal" or not observation.check.holds:
        raise SystemExit(f"{name} at n = {n}: {observation.result.message}\n{observation.check}")
    return observation


def most_steps(runs: Sequence[Observation]) -> list[int]:
    return [one.result.trace.max_inner_iterations for one in runs]


@house_style(STYLE)
def figure_of(sizes: Sequence[int], runs: Runs) -> Figure:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    counts, ratios = figure.subplots(1, 2)
    for index, (name, own) in enumerate(runs.items()):
        style = {"color": f"C{index}", "marker": "so^"[index]}
        bounds = [one.derived.inner_bound or math.nan for one in own]
        counts.plot(sizes, most_steps(own), label=LABELS[name], **style)
        counts.plot(sizes, bounds, ":", color=f"C{index}")
        ratios.plot(sizes, most_steps(own) / np.sqrt(sizes), **style)
        ratios.plot(sizes, bounds / np.sqrt(sizes), ":", color=f"C{index}")
    counts.plot([], [], ":", color="grey", label="derived bound")
    counts.legend()
    for axes, title in ((counts, "Most steps after one update"), (ratios, "The same, over √n")):
        axes.set(xlabel="n", title=title, xscale="log", yscale="log")
    figure.suptitle("The default step on A = [I I], with θ = 1/2 and τ = n")
    return figure


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, help="even values of n")
    parser.add_argument("--plot", default="bridge-counts.png", help="where the figure goes")
    options = parser.parse_args(arguments)
    try:
        check_figure_path(options.plot)
        runs = {name: [run(name, n) for n in options.sizes] for name in LABELS}
    except kfipm.InputError as error:
        parser.error(str(error))
    rows = [["Most steps after one update, at n =", *(f"{n:,}" for n in options.sizes)]]
    rows += [[f"`{name}`", *(f"{k:,}" for k in most_steps(own))] for name, own in runs.items()]
    best = (one.derived.kernel.parameters["q"] for one in runs["bai_psi3"])
    rows.append(["The q of `bai_psi3`", *(f"{q:.1f}" for q in best)])
    print_table(rows)
    save_figure(figure_of(options.sizes, runs), options.plot)


if __name__ == "__main__":
    main()

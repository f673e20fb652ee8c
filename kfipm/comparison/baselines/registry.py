"""The baselines by name, and whether each is installed."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import NamedTuple

from kfipm.comparison.baselines.answer import Solve
from kfipm.comparison.baselines.clarabel import prepare_clarabel
from kfipm.comparison.baselines.highs import prepare_highs
from kfipm.comparison.baselines.piqp import prepare_piqp
from kfipm.errors import InputError, unknown
from kfipm.problems.linear_program import LinearProgram


class Baseline(NamedTuple):
    packages: tuple[str, ...]
    prepare: Callable[[LinearProgram, float | None], Solve]


BASELINES = {
    "highs-ipx": Baseline(("highspy",), partial(prepare_highs, "ipx")),
    "highs-hipo": Baseline(("highspy", "highspy_extras"), partial(prepare_highs, "hipo")),
    "clarabel": Baseline(("clarabel",), prepare_clarabel),
    "piqp": Baseline(("piqp",), prepare_piqp),
}


def prepare_baseline(name: str, problem: LinearProgram, time_limit: float | None = None) -> Solve:
    """Convert `problem`, and return a function that solves it from scratch at every call."""
    require_baseline(name)
    return BASELINES[name].prepare(problem, time_limit)


def installed_baselines() -> list[str]:
    return [name for name, peer in BASELINES.items() if all(map(find_spec, peer.packages))]


def require_baseline(name: str) -> None:
    if name not in BASELINES:
        raise unknown("baseline", name, BASELINES)
    if missing := [package for package in BASELINES[name].packages if not find_spec(package)]:
        packages = " ".join(missing).replace("_", "-")
        raise InputError(f"the baseline {name} is not installed: pip install {packages}")

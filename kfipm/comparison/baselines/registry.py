"""The baselines by name: what each takes, and whether it is installed."""

import shutil
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from typing import NamedTuple

from kfipm.comparison.baselines.answer import Solve, Unsupported
from kfipm.comparison.baselines.clarabel import prepare_clarabel
from kfipm.comparison.baselines.csdp import csdp_version, prepare_csdp
from kfipm.comparison.baselines.ecos import prepare_ecos
from kfipm.comparison.baselines.highs import prepare_highs
from kfipm.comparison.baselines.piqp import prepare_piqp
from kfipm.comparison.baselines.sdpa import prepare_sdpa, sdpa_version
from kfipm.comparison.storage.problem_facts import PROGRAM_KINDS, kind_of
from kfipm.errors import InputError, unknown
from kfipm.problems.complementarity import ComplementarityProblem
from kfipm.problems.models import Problem, Program


class Executable(NamedTuple):
    """A program that has its baseline's name."""

    version: Callable[[], str]
    where_from: str


class Baseline(NamedTuple):
    packages: tuple[str, ...]
    prepare: Callable[[Program, float | None], Solve]
    kinds: tuple[str, ...]
    program: Executable | None = None
    is_interior_point: bool = True  # If not, its iterations are no Newton steps.


BASELINES = {
    "highs-ipx": Baseline(("highspy",), partial(prepare_highs, "ipx"), ("LP",)),
    "highs-hipo": Baseline(("highspy", "highspy_extras"), partial(prepare_highs, "hipo"), ("LP",)),
    "highs-simplex": Baseline(
        ("highspy",), partial(prepare_highs, "simplex"), ("LP",), is_interior_point=False
    ),
    "clarabel": Baseline(("clarabel",), prepare_clarabel, PROGRAM_KINDS),
    "piqp": Baseline(("piqp",), prepare_piqp, ("LP", "QP")),
    "ecos": Baseline(("ecos",), prepare_ecos, ("SOCP",)),
    "csdp": Baseline((), prepare_csdp, ("SDP",), Executable(csdp_version, "Debian's coinor-csdp")),
    "sdpa": Baseline((), prepare_sdpa, ("SDP",), Executable(sdpa_version, "Debian's sdpa")),
}


def prepare_baseline(name: str, problem: Problem, time_limit: float | None = None) -> Solve:
    """Convert `problem`, and return a function that solves it from scratch at every call.

    Raises `Unsupported` if the baseline cannot take the problem.
    """
    require_baseline(name)
    baseline = BASELINES[name]
    if isinstance(problem, ComplementarityProblem):
        raise Unsupported("is not for complementarity problems")
    if kind_of(problem) not in baseline.kinds:
        linear = " without Q" if kind_of(problem).split()[-1] in baseline.kinds else ""
        raise Unsupported(f"is for {' and '.join(baseline.kinds)}{linear} only")
    return baseline.prepare(problem, time_limit)


def installed_baselines() -> list[str]:
    return [name for name in BASELINES if not _how_to_install(name)]


def interior_point_baselines() -> list[str]:
    """The installed ones whose iterations can be ranked with a kernel's. "all" means these."""
    return [name for name in installed_baselines() if BASELINES[name].is_interior_point]


def require_baseline(name: str) -> None:
    if name not in BASELINES:
        raise unknown("baseline", name, BASELINES)
    if advice := _how_to_install(name):
        raise InputError(f"the baseline {name} is not installed: {advice}")


def releases_of(name: str) -> list[str]:
    baseline = BASELINES[name]
    return [baseline.program.version()] if baseline.program else [*map(version, baseline.packages)]


def _how_to_install(name: str) -> str:
    """Empty if it is installed."""
    baseline = BASELINES[name]
    if baseline.program and not shutil.which(name):
        return f"put the program {name} on PATH, as {baseline.program.where_from} does"
    missing = [package for package in baseline.packages if not find_spec(package)]
    return f"pip install {' '.join(missing).replace('_', '-')}" if missing else ""

"""What a first solve compiles, so that spare cores can do part of it."""

from pathlib import Path

from kfipm._support.compiler.helpers import CompilingAhead
from kfipm.engine.methods.registry import KnownMethod
from kfipm.kernels.registry import as_kernel

# `python -m tests.engine.record_plans` writes it.
PLANS = Path(__file__).with_suffix(".json")


def plan_name(problem_class: str, method: KnownMethod) -> str:
    """A QP compiles much what an LP does, and so do methods with the same kind of start."""
    start = "centred" if method.centred_start else "uncentred"
    return f"{'LP' if problem_class == 'QP' else problem_class} {start}"


def compiling_ahead(problem_class: str, method: KnownMethod, cores: int) -> CompilingAhead:
    return CompilingAhead(PLANS, plan_name(problem_class, method), cores)


def default_kernel() -> object:
    """A step of every plan. A kernel's routine has no lasting name, so using it compiles it."""
    return as_kernel("touil_fathi").at(10).native

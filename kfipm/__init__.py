"""A workbench for kernel-function interior-point methods.

The names in `__all__` and `kfipm.testing` are the public interface. They load on first use, so
that solving a small problem does not wait for SymPy or Matplotlib.
"""

from importlib import import_module
from typing import Any

from kfipm._version import __version__
from kfipm.errors import InputError, InputWarning

_HOMES = {
    "KernelFunction": "kernels.protocol",
    "Kernel": "kernels.kernel",
    "KernelDefinition": "kernels.definition",
    "Citation": "kernels.definition",
    "Parameter": "kernels.parameters",
    "kernel_from_formula": "kernels.formula",
    "get_kernel": "kernels.registry",
    "list_kernels": "kernels.registry",
    "LinearProgram": "problems.linear_program",
    "read_problem": "problems.reading",
    "generate_problem": "problems.families",
    "write_problem": "problems.writing",
    "write_solution": "problems.solutions",
    "check_eligibility": "analysis.eligibility",
    "analyze": "analysis.bounds",
    "complexity": "analysis.orders",
    "audit": "analysis.audit.checking",
    "check_run": "analysis.practice",
    "published_bounds": "analysis.audit.published",
    "best_update": "analysis.tuning",
    "best_parameters": "analysis.tuning",
    "Inequality": "kernels.claims",
    "VectorInequality": "kernels.claims",
    "Bound": "kernels.claims",
    "SequenceBound": "kernels.claims",
    "Order": "kernels.claims",
    "compare": "comparison.compare",
    "read_experiment": "comparison.design.experiment_file",
    "load_comparison": "comparison.result",
    "solve": "engine.solve",
    "linprog": "engine.linprog",
}

__all__ = ["InputError", "InputWarning", "__version__"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name == "testing":
        return import_module("kfipm.testing")
    if name not in _HOMES:
        raise AttributeError(f"module 'kfipm' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"kfipm.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)

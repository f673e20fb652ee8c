"""A workbench for kernel-function interior-point methods.

The names in `__all__` and `kfipm.testing` are the public interface. They load on first use, so
that solving a small problem does not wait for SymPy or Matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from kfipm._version import __version__
from kfipm.errors import InputError, InputWarning

__all__ = [
    "Analysis",
    "Bound",
    "Breakdown",
    "Citation",
    "Comparison",
    "Guarantee",
    "Inequality",
    "InputError",
    "InputWarning",
    "Iterate",
    "Kernel",
    "KernelDefinition",
    "KernelFunction",
    "Line",
    "LinearProgram",
    "Method",
    "Order",
    "Parameter",
    "Progress",
    "Proximity",
    "Result",
    "SequenceBound",
    "Settings",
    "Step",
    "StepRule",
    "Update",
    "VectorInequality",
    "__version__",
    "analyze",
    "audit",
    "best_parameters",
    "best_update",
    "check_eligibility",
    "check_run",
    "compare",
    "complexity",
    "generate_problem",
    "get_kernel",
    "kernel_from_formula",
    "linprog",
    "list_kernels",
    "load_comparison",
    "published_bounds",
    "read_experiment",
    "read_problem",
    "solve",
    "write_problem",
    "write_solution",
]

# What editors and type checkers read. A test holds it to `_HOMES`, which is what runs.
if TYPE_CHECKING:
    from kfipm import testing as testing
    from kfipm.analysis.audit.checking import audit
    from kfipm.analysis.audit.published import published_bounds
    from kfipm.analysis.bounds import Analysis, analyze
    from kfipm.analysis.eligibility import check_eligibility
    from kfipm.analysis.orders import complexity
    from kfipm.analysis.practice import check_run
    from kfipm.analysis.tuning import best_parameters, best_update
    from kfipm.comparison.compare import compare
    from kfipm.comparison.design.experiment_file import read_experiment
    from kfipm.comparison.result import Comparison, load_comparison
    from kfipm.engine.driver.result import Progress, Result
    from kfipm.engine.iterates.protocols import Breakdown, Iterate, Line
    from kfipm.engine.iterates.proximity import Proximity
    from kfipm.engine.linprog import linprog
    from kfipm.engine.methods.events import Step, Update
    from kfipm.engine.methods.protocols import Guarantee, Method, Settings, StepRule
    from kfipm.engine.solve import solve
    from kfipm.kernels.claims import Bound, Inequality, Order, SequenceBound, VectorInequality
    from kfipm.kernels.definition import Citation, KernelDefinition
    from kfipm.kernels.formula import kernel_from_formula
    from kfipm.kernels.kernel import Kernel
    from kfipm.kernels.parameters import Parameter
    from kfipm.kernels.protocol import KernelFunction
    from kfipm.kernels.registry import get_kernel, list_kernels
    from kfipm.problems.families.registry import generate_problem
    from kfipm.problems.io.reading import read_problem
    from kfipm.problems.io.solutions import write_solution
    from kfipm.problems.io.writing import write_problem
    from kfipm.problems.linear_program import LinearProgram
else:

    def __getattr__(name: str) -> object:
        if name == "testing":
            return import_module("kfipm.testing")
        if name not in _HOMES:
            raise AttributeError(f"module 'kfipm' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"kfipm.{_HOMES[name]}"), name)
        return globals()[name]


_HOMES = {
    "audit": "analysis.audit.checking",
    "published_bounds": "analysis.audit.published",
    "Analysis": "analysis.bounds",
    "analyze": "analysis.bounds",
    "check_eligibility": "analysis.eligibility",
    "complexity": "analysis.orders",
    "check_run": "analysis.practice",
    "best_parameters": "analysis.tuning",
    "best_update": "analysis.tuning",
    "compare": "comparison.compare",
    "read_experiment": "comparison.design.experiment_file",
    "Comparison": "comparison.result",
    "load_comparison": "comparison.result",
    "Progress": "engine.driver.result",
    "Result": "engine.driver.result",
    "Breakdown": "engine.iterates.protocols",
    "Iterate": "engine.iterates.protocols",
    "Line": "engine.iterates.protocols",
    "Proximity": "engine.iterates.proximity",
    "linprog": "engine.linprog",
    "Step": "engine.methods.events",
    "Update": "engine.methods.events",
    "Guarantee": "engine.methods.protocols",
    "Method": "engine.methods.protocols",
    "Settings": "engine.methods.protocols",
    "StepRule": "engine.methods.protocols",
    "solve": "engine.solve",
    "Bound": "kernels.claims",
    "Inequality": "kernels.claims",
    "Order": "kernels.claims",
    "SequenceBound": "kernels.claims",
    "VectorInequality": "kernels.claims",
    "Citation": "kernels.definition",
    "KernelDefinition": "kernels.definition",
    "kernel_from_formula": "kernels.formula",
    "Kernel": "kernels.kernel",
    "Parameter": "kernels.parameters",
    "KernelFunction": "kernels.protocol",
    "get_kernel": "kernels.registry",
    "list_kernels": "kernels.registry",
    "generate_problem": "problems.families.registry",
    "LinearProgram": "problems.linear_program",
    "read_problem": "problems.io.reading",
    "write_solution": "problems.io.solutions",
    "write_problem": "problems.io.writing",
}


def __dir__() -> list[str]:
    return sorted(__all__)

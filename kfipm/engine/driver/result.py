"""What a solve returns, and what its callback sees."""

from typing import Literal, TypeAlias

import attrs

from kfipm._support.arrays import Floats
from kfipm.engine.driver.trace import Trace
from kfipm.engine.iterates.linear.rescue import Rescues
from kfipm.engine.termination.accuracy import Accuracy
from kfipm.kernels.kernel import Kernel

Status: TypeAlias = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "iteration_limit",
    "time_limit",
    "numerical_error",
    "stopped",
]
VERDICTS = ("optimal", "infeasible", "unbounded")


@attrs.frozen(eq=False, kw_only=True)
class Result:
    """The end of a run, in the user's own problem. docs/solving.md describes the fields."""

    status: Status
    message: str
    objective: float | None
    x: Floats | None = attrs.field(repr=False)
    y: Floats | None = attrs.field(repr=False)
    s: Floats | None = attrs.field(repr=False)
    certificate: Floats | None = attrs.field(repr=False)
    accuracy: Accuracy | None = attrs.field(repr=False)
    outer_iterations: int
    inner_iterations: int
    centering_iterations: int = attrs.field(repr=False)
    kernel: Kernel
    method: str
    step: str | None
    n: int
    theta: float | None
    tau: float | None
    eps: float | None = attrs.field(repr=False)
    rescues: Rescues = attrs.field(repr=False)
    seconds: float
    trace: Trace = attrs.field(repr=False)


@attrs.frozen(eq=False, kw_only=True)
class Progress:
    """The state after a Newton step: a row of the trace, and a copy of the iterate."""

    iteration: int
    outer: int
    mu: float
    psi_before: float
    psi_after: float
    sigma: float
    alpha: float
    gap: float
    primal_residual: float
    dual_residual: float
    objective: float
    x: Floats = attrs.field(repr=False)
    y: Floats = attrs.field(repr=False)
    s: Floats = attrs.field(repr=False)

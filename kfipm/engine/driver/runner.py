"""Running the chosen method on an iterate, and gathering a solve's runs into its result."""

import math
from typing import Any

from kfipm._support.compiler.jit import running_seconds
from kfipm.engine.driver.monitor import Monitor
from kfipm.engine.driver.options import Options
from kfipm.engine.driver.result import Result
from kfipm.engine.iterates.linear.embedding import Embedding
from kfipm.engine.iterates.linear.given_start import iterate_from
from kfipm.engine.iterates.linear.iterate import LinearIterate
from kfipm.engine.iterates.protocols import Iterate
from kfipm.engine.iterates.rescues import Rescues
from kfipm.engine.methods.algorithm1 import Algorithm1
from kfipm.engine.methods.protocols import Guarantee, Settings
from kfipm.engine.methods.step_rules import LineSearch, as_step_rule
from kfipm.engine.termination.accuracy import reduced_costs
from kfipm.engine.termination.embedding_stopping import EmbeddingStopping
from kfipm.engine.termination.given_start_stopping import GivenStartStopping
from kfipm.engine.termination.outcome import Outcome
from kfipm.engine.termination.stopping import Stopping
from kfipm.engine.transforms.model import Model, sense_sign
from kfipm.engine.transforms.presolve.reduce import Presolved
from kfipm.kernels.formula import kernel_from_formula
from kfipm.kernels.kernel import Kernel
from kfipm.problems.linear_program import LinearProgram

# With ε = ∞, Algorithm 1 only centres its start.
_CENTRING = Settings(LineSearch(), theta=0.5, tau=0.1, eps=math.inf)


class Runner:
    def __init__(self, problem: LinearProgram, kernel: Kernel, options: Options) -> None:
        self.problem, self.options, self._family = problem, options, kernel
        self.monitor, self.rescues = Monitor(problem, options), Rescues()
        self._method = options.method
        self._rule, self._rule_name = as_step_rule(options.step)
        self._guarantee = self._method.guarantee_with(self._rule)
        # What the latest run used.
        self._kernel, self._n = kernel, 0
        self._theta: float | None = None
        self._tau: float | None = None
        self._eps: float | None = None

    def from_start(self, start: Any) -> Outcome:
        iterate = iterate_from(self.problem, start, self._family, self.rescues)
        self._eps = self.options.eps or self.options.tol
        if not math.isfinite(iterate.proximity(1.0).sigma):
            outcome = self._centre_by_logarithm(iterate)
            if outcome.status != "optimal":
                return outcome
        tau = self.options.tau_at(iterate.n) if "tau" in self._method.uses else iterate.n
        stopping = GivenStartStopping(self.problem, iterate, self.options.tol, self._eps, tau)
        return self._run(iterate, iterate.kernel, stopping, self._eps)

    def on_embedding(
        self,
        problem: LinearProgram,
        model: Model,
        presolved: Presolved | None,
        embedding: Embedding,
    ) -> Outcome:
        iterate = embedding.start(self._family, self.rescues, centred=self._method.centred_start)
        tol = self.options.tol
        stopping = EmbeddingStopping(problem, model, presolved, embedding, iterate, tol)
        outcome = self._run(iterate, iterate.kernel, stopping, eps=0.0)
        if self._theta is not None:  # An ε at which the paper's loop makes as many updates.
            self._eps = self._n * (1 - self._theta) ** (self.monitor.outer - 0.5)
        return outcome

    def _centre_by_logarithm(self, iterate: LinearIterate) -> Outcome:
        """Bring into range a start so far from the path that a steep kernel's ∇Ψ overflows."""
        iterate.measure_by(kernel_from_formula("(t^2 - 1)/2 - log(t)"))
        tol, tau = self.options.tol, _CENTRING.tau
        stopping = GivenStartStopping(self.problem, iterate, tol, _CENTRING.eps, tau)
        run = Algorithm1().steps(iterate, iterate.kernel, _CENTRING)
        outcome = self.monitor.follow(run, stopping, tau)
        iterate.measure_by(self._family)
        return outcome

    def _run(self, iterate: Iterate, kernel: Kernel, stopping: Stopping, eps: float) -> Outcome:
        self._kernel, self._n, uses = kernel, iterate.n, self._method.uses
        self._theta = self.options.theta_at(self._n) if "theta" in uses else None
        self._tau = self.options.tau_at(self._n) if "tau" in uses else None
        settings = Settings(self._rule, self._theta or math.nan, self._tau or math.nan, eps)
        threshold = settings.tau if self._guarantee >= Guarantee.UPDATES else -math.inf
        run = self._method.steps(iterate, kernel, settings)
        return self.monitor.follow(run, stopping, threshold)

    def result(self, outcome: Outcome) -> Result:
        problem, monitor, x, y = self.problem, self.monitor, outcome.x, outcome.y
        objective = None if x is None else float(problem.c @ x + problem.constant)
        if outcome.status == "unbounded":
            objective = -sense_sign(problem) * math.inf
        return Result(
            status=outcome.status,
            message=outcome.message,
            objective=objective,
            x=x,
            y=y,
            s=None if y is None else reduced_costs(problem, y),
            certificate=outcome.certificate,
            accuracy=outcome.accuracy,
            outer_iterations=monitor.outer,
            inner_iterations=monitor.inner,
            centering_iterations=monitor.centring,
            kernel=self._kernel,
            method=self._method.name,
            step=self._rule_name if "step" in self._method.uses else None,
            n=self._n,
            theta=self._theta,
            tau=self._tau,
            eps=self._eps,
            guarantee=self._guarantee,
            rescues=self.rescues,
            trace=monitor.recorder.finish(has_updates="theta" in self._method.uses),
            seconds=running_seconds() - monitor.began,
        )

"""Running the chosen method on an iterate, and gathering a solve's runs into its result."""

import math
from typing import Any

from kfipm._support.compiler.jit import running_seconds
from kfipm.engine.driver.monitor import Monitor
from kfipm.engine.driver.options import Settings
from kfipm.engine.driver.result import Result
from kfipm.engine.iterates.linear.embedding import Embedding
from kfipm.engine.iterates.linear.given_start import iterate_from
from kfipm.engine.iterates.linear.iterate import Iterate
from kfipm.engine.iterates.linear.rescue import Rescues
from kfipm.engine.iterates.proximity import proximity
from kfipm.engine.methods.algorithm1 import algorithm1
from kfipm.engine.methods.predictor_corrector import predictor_corrector
from kfipm.engine.methods.step_rules import LineSearch, as_step_rule
from kfipm.engine.termination.accuracy import reduced_costs
from kfipm.engine.termination.embedding_stopping import EmbeddingJudge
from kfipm.engine.termination.stopping import GivenStartJudge, Judge, Outcome
from kfipm.engine.transforms.model import Model, sense_sign
from kfipm.engine.transforms.presolve.reduce import Reduction
from kfipm.kernels.formula import kernel_from_formula
from kfipm.kernels.kernel import Kernel
from kfipm.problems.linear_program import LinearProgram

_CENTRED = 0.1


class Runner:
    def __init__(self, problem: LinearProgram, kernel: Kernel, settings: Settings) -> None:
        self.problem, self.settings, self._family = problem, settings, kernel
        self.monitor, self.rescues = Monitor(problem, settings), Rescues()
        self.is_algorithm1 = settings.method == "algorithm1"
        self._rule, self._rule_name = as_step_rule(settings.step)
        # What the latest run used.
        self.kernel, self.n = kernel, 0
        self.theta: float | None = None
        self.tau: float | None = None
        self.eps: float | None = None

    def from_start(self, start: Any) -> Outcome:
        iterate = iterate_from(self.problem, start, self.rescues)
        self.eps = self.settings.eps or self.settings.tol
        judge = GivenStartJudge(self.problem, iterate, self.settings.tol)
        at_start = proximity(self._family.at(iterate.n).native, iterate.scaled(1.0))
        if not math.isfinite(at_start.sigma):
            # So far from the path that a steep ∇Ψ overflows. The logarithm brings it into range.
            logarithm = kernel_from_formula("(t^2 - 1)/2 - log(t)")
            centring = algorithm1(iterate, logarithm, LineSearch(), 0.5, _CENTRED, eps=math.inf)
            if (outcome := self.monitor.follow(centring, judge, _CENTRED)).status != "optimal":
                return outcome
        return self._run(iterate, judge, self.eps)

    def on_embedding(
        self,
        problem: LinearProgram,
        model: Model,
        reduction: Reduction | None,
        embedding: Embedding,
    ) -> Outcome:
        iterate = embedding.start(self.rescues, centred=self.is_algorithm1)
        judge = EmbeddingJudge(problem, model, reduction, embedding, iterate, self.settings.tol)
        outcome = self._run(iterate, judge, eps=0.0)
        if self.theta is not None:  # An ε at which the paper's loop makes as many updates.
            self.eps = self.n * (1 - self.theta) ** (self.monitor.outer - 0.5)
        return outcome

    def _run(self, iterate: Iterate, judge: Judge, eps: float) -> Outcome:
        self.kernel, self.n = self._family.at(iterate.n), iterate.n
        if not self.is_algorithm1:
            return self.monitor.follow(predictor_corrector(iterate, self.kernel), judge, -math.inf)
        self.theta, self.tau = self.settings.theta_at(self.n), self.settings.tau_at(self.n)
        steps = algorithm1(iterate, self.kernel, self._rule, self.theta, self.tau, eps)
        return self.monitor.follow(steps, judge, self.tau)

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
            kernel=self.kernel,
            method=self.settings.method,
            step=self._rule_name if self.is_algorithm1 else None,
            n=self.n,
            theta=self.theta,
            tau=self.tau,
            eps=self.eps,
            rescues=self.rescues,
            trace=monitor.recorder.finish(follows_theory=self.is_algorithm1),
            seconds=running_seconds() - monitor.began,
        )

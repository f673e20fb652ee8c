"""Following a method's steps: counts, the trace, the callback and the limits."""

import math
from collections.abc import Iterator

from kfipm._support.compiler.jit import running_seconds
from kfipm.engine.driver.options import Options
from kfipm.engine.driver.result import Progress
from kfipm.engine.driver.trace import Recorder
from kfipm.engine.iterates.protocols import Breakdown
from kfipm.engine.methods.events import Step, Update
from kfipm.engine.termination.checks import Checker
from kfipm.engine.termination.outcome import Outcome
from kfipm.engine.termination.stopping import Stopping

# Unless the user sets a limit, one applies to the events since μ was last updated downwards. A step
# does not count if, at a fixed μ, it lowers Ψ by this share of what the default step guarantees.
_MOST_UNPRODUCTIVE_STEPS = 500
_PRODUCTIVE_SHARE = 1e-4


class Monitor:
    """One solve may follow several runs. Its counts, trace and limits cover them all."""

    def __init__(self, checker: Checker, options: Options, began: float) -> None:
        self.began = began
        self.outer = self.inner = self.centring = 0
        self.mu_fall = 1.0  # The product of the runs' last μ.
        self.recorder = Recorder()
        self._checker, self._options = checker, options
        self._unproductive = 0

    def follow(self, run: Iterator[Update | Step], stopping: Stopping, threshold: float) -> Outcome:
        """Consume `run` to its end. Its next event may be a step only if Ψ is above `threshold`."""
        earlier_outer, mu, least_mu = self.outer, 1.0, math.inf
        try:
            for event in run:
                self.outer, mu, stop = earlier_outer + int(event.outer), event.after.mu, False
                if isinstance(event, Step):
                    stop = self._record(event, stopping)
                else:
                    self.recorder.update(event)
                    self._unproductive = 0 if mu < least_mu else self._unproductive + 1
                    least_mu = min(least_mu, mu)
                outcome = stopping.verdict()
                if outcome is not None:
                    return outcome
                if stop:
                    return stopping.conclude("stopped", "the callback stopped the run")
                if outcome := self._limit(stopping, may_step=not event.after.psi <= threshold):
                    return outcome
            return stopping.after_last_step(mu)
        except Breakdown as error:
            return stopping.conclude("numerical_error", str(error))
        finally:
            self.mu_fall *= mu

    def _record(self, step: Step, stopping: Stopping) -> bool:
        """True if the callback asks to stop."""
        if self.outer > 0:
            self.inner += 1
        else:
            self.centring += 1
        before, after, errors = step.before, step.after, stopping.errors()
        self.recorder.step(self.inner + self.centring, self.outer, step, errors)
        guaranteed = before.default_step * before.sigma * before.sigma
        if before.mu != after.mu or not before.psi - after.psi > _PRODUCTIVE_SHARE * guaranteed:
            self._unproductive += 1
        if self._options.callback is None:
            return False
        try:
            return bool(self._options.callback(self._progress(step, errors, stopping)))
        except StopIteration:
            return True

    def _progress(
        self, step: Step, errors: tuple[float, float, float], stopping: Stopping
    ) -> Progress:
        x, y = stopping.solution()
        return Progress(
            iteration=self.inner + self.centring,
            outer=self.outer,
            mu=step.after.mu,
            psi_before=step.before.psi,
            psi_after=step.after.psi,
            sigma=step.before.sigma,
            alpha=step.alpha,
            gap=errors[0],
            primal_residual=errors[1],
            dual_residual=errors[2],
            objective=self._checker.objective(x),
            x=x,
            y=y,
            s=self._checker.reduced_costs(x, y),
        )

    def _limit(self, stopping: Stopping, *, may_step: bool) -> Outcome | None:
        seconds, steps = self._options.time_limit, self._options.max_iterations
        if seconds is not None and running_seconds() - self.began >= seconds:
            return stopping.conclude("time_limit", f"the time limit of {seconds:g} s was reached")
        if not may_step:
            return None
        if steps is not None and self.inner + self.centring >= steps:
            return stopping.conclude("iteration_limit", f"the limit of {steps} steps was reached")
        if steps is None and self._unproductive >= _MOST_UNPRODUCTIVE_STEPS:
            message = f"{self._unproductive} steps made too little progress"
            return stopping.conclude("iteration_limit", message)
        return None

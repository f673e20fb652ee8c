"""Following a method's steps: counts, the trace, the callback and the limits."""

from collections.abc import Iterator

from kfipm._support.compiler.jit import running_seconds
from kfipm.engine.driver.options import Settings
from kfipm.engine.driver.result import Progress
from kfipm.engine.driver.trace import Recorder
from kfipm.engine.methods.events import Breakdown, Step, Update
from kfipm.engine.termination.accuracy import reduced_costs
from kfipm.engine.termination.stopping import Judge, Outcome
from kfipm.problems.linear_program import LinearProgram

# Unless the user sets a limit, only steps that fall far short of the default step's guaranteed
# decrease count towards one. The predictor-corrector has no guarantee, so all its steps count.
_MOST_UNPRODUCTIVE_STEPS = 500
_PRODUCTIVE_SHARE = 1e-4


class Monitor:
    """One solve may follow several runs. Its counts, trace and limits cover them all."""

    def __init__(self, problem: LinearProgram, settings: Settings) -> None:
        self.began = running_seconds()
        self.outer = self.inner = self.centring = 0
        self.recorder = Recorder()
        self._problem, self._settings = problem, settings
        self._unproductive = 0

    def follow(self, run: Iterator[Update | Step], judge: Judge, threshold: float) -> Outcome:
        """Consume `run` to its end. Its next event is a step whenever Ψ is above `threshold`."""
        earlier_outer = self.outer
        try:
            for event in run:
                self.outer = earlier_outer + event.outer
                if isinstance(event, Step):
                    event.outer = self.outer
                    stop = self._record(event, judge)
                else:
                    self.recorder.update(event)
                    self._unproductive, stop = 0, False
                outcome = judge.verdict()
                if outcome is not None:
                    return outcome
                if stop:
                    return judge.conclude("stopped", "the callback stopped the run")
                if outcome := self._limit(judge, needs_step=not event.psi_after <= threshold):
                    return outcome
        except Breakdown as error:
            return judge.conclude("numerical_error", str(error))
        return judge.conclude("optimal", "nμ is below ε")

    def _record(self, step: Step, judge: Judge) -> bool:
        """True if the callback asks to stop."""
        if step.outer > 0:
            self.inner += 1
        else:
            self.centring += 1
        errors = judge.errors()
        self.recorder.step(self.inner + self.centring, step, errors)
        guaranteed = step.default_step * step.sigma * step.sigma
        if not step.psi_before - step.psi_after > _PRODUCTIVE_SHARE * guaranteed:
            self._unproductive += 1
        if self._settings.callback is None:
            return False
        try:
            return bool(self._settings.callback(self._progress(step, errors, judge)))
        except StopIteration:
            return True

    def _progress(self, step: Step, errors: tuple[float, float, float], judge: Judge) -> Progress:
        problem, (x, y) = self._problem, judge.solution()
        return Progress(
            iteration=self.inner + self.centring,
            outer=step.outer,
            mu=step.mu,
            psi_before=step.psi_before,
            psi_after=step.psi_after,
            sigma=step.sigma,
            alpha=step.alpha,
            gap=errors[0],
            primal_residual=errors[1],
            dual_residual=errors[2],
            objective=float(problem.c @ x + problem.constant),
            x=x,
            y=y,
            s=reduced_costs(problem, y),
        )

    def _limit(self, judge: Judge, *, needs_step: bool) -> Outcome | None:
        seconds, steps = self._settings.time_limit, self._settings.max_iterations
        if seconds is not None and running_seconds() - self.began >= seconds:
            return judge.conclude("time_limit", f"the time limit of {seconds:g} s was reached")
        if not needs_step:
            return None
        if steps is not None and self.inner + self.centring >= steps:
            return judge.conclude("iteration_limit", f"the limit of {steps} steps was reached")
        if steps is None and self._unproductive >= _MOST_UNPRODUCTIVE_STEPS:
            message = f"{self._unproductive} steps made too little progress"
            return judge.conclude("iteration_limit", message)
        return None

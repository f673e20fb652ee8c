"""Reaching a verdict on the embedding: a first run, and others if it fails or finds a ray."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from kfipm.engine.driver.result import VERDICTS
from kfipm.engine.driver.runner import Runner
from kfipm.engine.iterates.linear.embedding import Embedding, embed
from kfipm.engine.termination.accuracy import crossed_bounds, measure
from kfipm.engine.termination.stopping import Outcome, checked_solution
from kfipm.engine.transforms.far_bounds import without_far_bounds
from kfipm.engine.transforms.model import Model, as_model, sense_sign
from kfipm.engine.transforms.presolve.reduce import Reduction, presolve


class _Way(NamedTuple):
    """A model to solve, the presolve that gave it, and whether to scale it geometrically."""

    model: Model
    reduction: Reduction | None = None
    geometric: bool = True


class Attempts:
    def __init__(self, runner: Runner) -> None:
        self._runner, self._problem, self._tol = runner, runner.problem, runner.settings.tol
        self._model = as_model(runner.problem)

    def outcome(self) -> Outcome:
        if conflict := crossed_bounds(self._problem):
            return Outcome("infeasible", conflict, certificate=np.zeros(self._problem.A.shape[0]))
        ways = self._ways()
        outcome = self._attempt(next(ways))
        while outcome.status == "numerical_error" and self._got_near_the_end():
            if (way := next(ways, None)) is None:
                return self._unless_infeasible(outcome)
            self._runner.rescues.restarts += 1
            outcome = _better(outcome, self._attempt(way))
        return outcome

    def _ways(self) -> Iterator[_Way]:
        """What to solve in the model's place, in the order of trying."""
        model = self._model
        if self._runner.settings.presolve:
            reduction = presolve(model)
            # Algorithm 1 is run to be watched: where presolve leaves nothing, leave it its work.
            if self._runner.is_algorithm1 and len(reduction.model.values) == 0:
                yield _Way(model)
            yield _Way(reduction.model, reduction)
        else:
            yield _Way(model)
        if (relaxed := without_far_bounds(model)) is not None:
            yield _Way(relaxed)
        yield _Way(model, geometric=False)

    def _got_near_the_end(self) -> bool:
        """An early failure of Algorithm 1 is the kernel's or the step rule's, and would recur."""
        theta = self._runner.theta
        return theta is None or (1 - theta) ** self._runner.monitor.outer <= 1e-6

    def _attempt(self, way: _Way) -> Outcome:
        if way.reduction and len(way.model.c) == len(way.model.row_lower) == 0:
            return self._solved_by(way.reduction)
        embedding = embed(way.model, geometric=way.geometric)
        outcome = self._runner.on_embedding(self._problem, self._model, way.reduction, embedding)
        if outcome.status != "unbounded":
            return outcome

        # A ray shows only that the dual is infeasible. "Unbounded" needs a feasible point too.
        search = self._seek_feasible_point(way.reduction, embedding)
        if search.status == "optimal":
            return attrs.evolve(outcome, x=search.x)
        if search.x is None or search.y is None:
            return search
        message = f"there is no optimum, but no feasible point was found either: {search.message}"
        accuracy = measure(self._problem, search.x, search.y)
        return attrs.evolve(search, message=message, accuracy=accuracy)

    def _solved_by(self, reduction: Reduction) -> Outcome:
        x, y = reduction.restore_solution(np.zeros(0), np.zeros(0))
        outcome = checked_solution(self._problem, self._model, x, sense_sign(self._problem) * y)
        if outcome.error <= self._tol:
            return attrs.evolve(outcome, message=f"solved by presolve; {outcome.message}")
        return attrs.evolve(outcome, status="numerical_error", message="presolve lost accuracy")

    def _unless_infeasible(self, failure: Outcome) -> Outcome:
        """A last try: an objective that is nearly unbounded can hide a Farkas certificate."""
        if failure.accuracy and failure.accuracy.primal_residual <= self._tol:
            return failure
        self._runner.rescues.restarts += 1
        embedding = embed(without_far_bounds(self._model) or self._model)
        search = self._seek_feasible_point(None, embedding)
        return search if search.status == "infeasible" else failure

    def _seek_feasible_point(self, reduction: Reduction | None, embedding: Embedding) -> Outcome:
        problem = attrs.evolve(self._problem, c=np.zeros(len(self._problem.c)), constant=0.0)
        embedding = embedding.without_objective()
        return self._runner.on_embedding(problem, as_model(problem), reduction, embedding)


def _better(first: Outcome, second: Outcome) -> Outcome:
    """The second attempt's end, with the first's iterate if that was the more accurate."""
    if second.status not in VERDICTS and first.error < second.error:
        return attrs.evolve(second, x=first.x, y=first.y, accuracy=first.accuracy)
    return second

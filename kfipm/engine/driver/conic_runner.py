"""Reaching a verdict on a conic program: from a start, or on the embedding, with a restart."""

from typing import Any

import attrs
import numpy as np

from kfipm.engine.driver.runner import Runner
from kfipm.engine.driver.starts import zeta_for
from kfipm.engine.iterates.conic import given_start
from kfipm.engine.iterates.conic.embedding import embed
from kfipm.engine.termination.accuracy import crossed_bounds
from kfipm.engine.termination.conic.checker import ConicChecker
from kfipm.engine.termination.conic.stopping import ConicStopping
from kfipm.engine.termination.outcome import Outcome, better, candidate
from kfipm.engine.transforms.conic.form import SECOND_ORDER, SEMIDEFINITE, without_rotation
from kfipm.engine.transforms.conic.formulation import formulate
from kfipm.engine.transforms.conic.matrix_blocks import with_copies, without_aliases, without_copies
from kfipm.engine.transforms.conic.substitution import presolved
from kfipm.problems.conic_program import ConicProgram


def conic_outcome(runner: Runner, problem: ConicProgram, start: Any) -> Outcome:
    if start is not None:
        start = runner.usable_start(start)
        formulation, iterate = given_start.iterate_from(
            problem, start, runner.family, runner.rescues
        )
        return runner.from_start(
            iterate, lambda: formulation.standard_point(*iterate.newton.point[:2])
        )
    if conflict := crossed_bounds(problem):
        return Outcome("infeasible", conflict, certificate=np.zeros(problem.A.shape[0]))
    checker = runner.checker
    assert isinstance(checker, ConicChecker)
    if runner.options.method.infeasible_start:
        return _from_identity(runner, checker)
    outcome = _as_standard_sdp(runner, checker)
    restarts = (True,) if outcome is None else (False, True)
    outcome = outcome or _verdict(runner, checker, plain=False)
    for plain in restarts:
        if runner.may_restart(outcome):
            runner.rescues.restarts += 1
            outcome = better(outcome, _verdict(runner, checker, plain=plain))
    return outcome


def _as_standard_sdp(runner: Runner, checker: ConicChecker) -> Outcome | None:
    """None unless the problem suits the iterate that is made for linear SDPs."""
    problem = checker.problem
    kinds = {kind for kind, _ in problem.cones + problem.row_cones}
    if "psd" not in kinds or problem.Q.nnz:
        return None
    from kfipm.engine.driver.standard_runner import standard_outcome  # No other problem needs it.

    outcome = standard_outcome(runner, checker)
    if outcome is None or outcome.status != "unbounded":
        return outcome
    checker = _without_objective(checker)
    search = standard_outcome(runner, checker) or _on_embedding(runner, checker, plain=False)
    return runner.with_feasible_point(outcome, search)


def _from_identity(runner: Runner, checker: ConicChecker) -> Outcome:
    first = formulate(checker.problem, checker.columns.table, checker.rows.table)
    zeta = zeta_for(runner.options, first.changed(without_rotation(first.form)).form.q)
    arranged, iterate = given_start.iterate_at_identity(first, zeta, runner.family, runner.rescues)
    return runner.from_infeasible_start(
        iterate, lambda: arranged.solution(*iterate.newton.point[:2])
    )


def _verdict(runner: Runner, checker: ConicChecker, *, plain: bool) -> Outcome:
    outcome = _on_embedding(runner, checker, plain=plain)
    if outcome.status != "unbounded":
        return outcome
    search = _on_embedding(runner, _without_objective(checker), plain=plain)
    return runner.with_feasible_point(outcome, search)


def _without_objective(checker: ConicChecker) -> ConicChecker:
    problem = checker.problem
    return ConicChecker(attrs.evolve(problem, c=0 * problem.c, Q=None, constant=0.0))


def _on_embedding(runner: Runner, checker: ConicChecker, *, plain: bool) -> Outcome:
    options = runner.options
    formulation = formulate(checker.problem, checker.columns.table, checker.rows.table)
    has_matrices = (formulation.form.kind == SEMIDEFINITE).any()
    if options.presolve and not (plain or has_matrices):
        formulation = presolved(formulation)
    if formulation.form.size == 0:  # Every variable is fixed, and every row is met.
        outcome = candidate(*checker.checked(*formulation.solution(np.zeros(0), np.zeros(0))))
        if outcome.error <= options.tol:
            return outcome
        return attrs.evolve(outcome, status="numerical_error", message="rounding breaks a row")
    formulation = formulation.changed(without_rotation(formulation.form))
    if has_matrices:
        for change in (without_aliases, without_copies) if options.presolve else ():
            formulation = formulation.changed(change(formulation.form))
        formulation = formulation.changed(with_copies(formulation.form))
    centred = options.method.centred_start
    formulation, iterate, unit = embed(
        formulation, runner.family, runner.rescues, centred=centred, plain=plain
    )
    stopping = ConicStopping(checker, formulation, iterate, unit, options.tol)
    outcome = runner.on_embedding(iterate, stopping)
    # A wide threshold τ lets such a method end far from the central path.
    is_rough = centred and (formulation.form.kind == SECOND_ORDER).any()
    return stopping.polished(outcome) if is_rough and outcome.status == "optimal" else outcome

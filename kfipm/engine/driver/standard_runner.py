"""A run on the embedding of a linear SDP, brought to standard form."""

from contextlib import nullcontext

from kfipm._support.threads import threaded_blas
from kfipm.engine.driver.runner import Runner
from kfipm.engine.iterates.semidefinite.embedding import embed
from kfipm.engine.termination.conic.checker import ConicChecker
from kfipm.engine.termination.conic.standard_stopping import StandardStopping
from kfipm.engine.termination.outcome import Outcome
from kfipm.engine.transforms.conic.formulation import formulate
from kfipm.engine.transforms.conic.matrix_blocks import without_copies

# On smaller matrices, BLAS's threads cost more than they save.
_LARGE_BLOCK, _MANY_ROWS = 300, 800


def standard_outcome(runner: Runner, checker: ConicChecker) -> Outcome | None:
    """None, before any step is taken, if the problem does not have that form."""
    formulation = formulate(checker.problem, checker.columns.table, checker.rows.table)
    if runner.options.presolve:
        formulation = formulation.changed(without_copies(formulation.form))
    centred = runner.options.method.centred_start
    if (embedded := embed(formulation, runner.family, runner.rescues, centred=centred)) is None:
        return None
    formulation, iterate, unit = embedded
    stopping = StandardStopping(checker, formulation, iterate, unit, runner.options.tol)
    form = iterate.point.form
    is_large = form.blocks.orders.max() >= _LARGE_BLOCK or len(form.b) >= _MANY_ROWS
    # They wait for each other by spinning, which is ruinous beside other work. So only if asked.
    with threaded_blas() if is_large and runner.options.threads else nullcontext():
        return runner.on_embedding(iterate, stopping)

"""One run in a worker, and the stamps of the code that produces it."""

from kfipm._support.sources import source_stamp
from kfipm.comparison.design.entries import Code, Entry
from kfipm.comparison.execution import baseline_runs, kernel_runs
from kfipm.comparison.execution.clock import Clock
from kfipm.comparison.execution.measuring import within_limit
from kfipm.comparison.storage.records import Record
from kfipm.problems.linear_program import LinearProgram

CODE = Code(source_stamp(kernel_runs.__name__), source_stamp(baseline_runs.__name__))


def run(problem: LinearProgram, entry: Entry, clock: Clock) -> Record | None:
    """None if this worker's code is not the one that the run's key names."""
    if entry.code not in CODE:
        return None
    runner = kernel_runs.run_kernel if entry.kernel else baseline_runs.run_baseline
    return within_limit(runner(problem, entry, clock), entry)

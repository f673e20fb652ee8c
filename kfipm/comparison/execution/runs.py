"""One run in a worker, and the stamps of the code that produces it."""

from kfipm._support.sources import known_stamp
from kfipm._version import __version__
from kfipm.comparison.design.entries import Code, Entry
from kfipm.comparison.execution import baseline_runs, kernel_runs
from kfipm.comparison.execution.clock import Clock
from kfipm.comparison.execution.measuring import within_limit
from kfipm.comparison.storage.records import Record
from kfipm.problems.models import Problem

# An install without source files has only its version to go by.
CODE = Code(*(known_stamp(runs.__name__) or __version__ for runs in (kernel_runs, baseline_runs)))


def run(problem: Problem, entry: Entry, clock: Clock) -> Record | None:
    """None if this worker's code is not the one that the run's key names."""
    if entry.code not in CODE:
        return None
    runner = kernel_runs.run_kernel if entry.kernel else baseline_runs.run_baseline
    return within_limit(runner(problem, entry, clock), entry)

"""A progress bar on a terminal, and a few plain lines in a log or a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

_SECONDS_BETWEEN_LINES = 15

Advance = Callable[[int], None]


@contextmanager
def showing_progress(stage: str, total: int, done: int = 0, *, shown: bool) -> Iterator[Advance]:
    """Yields a function to call with the number of items just finished."""
    console = Console(stderr=True, force_jupyter=False)
    if not shown or done == total:
        yield lambda _: None
    elif console.is_interactive:
        columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        with Progress(
            *columns, console=console, transient=True, refresh_per_second=2, redirect_stdout=False
        ) as bar:
            task = bar.add_task(stage, total=total, completed=done)
            yield lambda count: bar.advance(task, count)
    else:
        yield _line_printer(stage, total, done)


def _line_printer(stage: str, total: int, done: int) -> Advance:
    last = -float("inf")

    def advance(count: int) -> None:
        nonlocal done, last
        done += count
        if done == total or monotonic() - last >= _SECONDS_BETWEEN_LINES:
            print(f"kfipm: {stage} {done}/{total}", file=sys.stderr, flush=True)
            last = monotonic()

    advance(0)
    return advance

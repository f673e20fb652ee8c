"""Each target is a module with `add_arguments(parser)` and `measure(arguments, folder)`."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from asv_benchmarks import targets
from asv_benchmarks.targets import (
    analysis,
    beside,
    reading,
    readme,
    scale,
    start,
    step,
    store,
    theorems,
    threads,
    workers,
)
from asv_benchmarks.targets.measuring import Failure
from asv_benchmarks.threads import use_one_thread
from kfipm.errors import InputError

MODULES = step, start, threads, scale, reading, analysis, theorems, readme, workers, store, beside


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status is 0 if every target is met, 1 if one is missed, and 2 on a failure."""
    parser = argparse.ArgumentParser(
        prog="python -m asv_benchmarks.targets", description=targets.__doc__
    )
    commands = parser.add_subparsers(required=True, metavar="TARGET")
    for module in MODULES:
        name, description = module.__name__.rpartition(".")[2], module.__doc__ or ""
        command = commands.add_parser(
            name, help=description.partition("\n")[0], description=description
        )
        module.add_arguments(command)
        command.set_defaults(measure=module.measure)
    arguments = parser.parse_args(argv)
    use_one_thread()
    missed = False
    try:
        with TemporaryDirectory() as folder:
            for figure in arguments.measure(arguments, Path(folder)):
                print(figure, flush=True)
                missed |= figure.missed
    except (Failure, InputError) as error:
        parser.exit(2, f"error: {error}\n")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

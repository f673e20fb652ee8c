"""The whole analysis and its write-up, for kernels and families never seen before.

Each starts with an empty cache, and the clock includes starting Python.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

from asv_benchmarks.targets.measuring import KFIPM, Figure, command_seconds

KERNELS = (
    "(t^2-1)/2 + (t^(-5/2) - 1)/5 - log(t)/2",
    "(t^2-1)/2 - log(t)/2 + 3/pi*tan(pi*(1-t)/(4*t+2))",
    "(t^2-1)/2 - integral(exp(coth(x) - coth(1)), x, 1, t)",
)
FAMILIES = (
    "(t^2-1)/2 - log(t)/2 + (t^(1-q)-1)/(2(q-1)); q > 1",
    "(t^2-1)/2 + (exp(p(t^(-q)-1))-1)/(p q); p >= 1, q >= 1",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--kernels", nargs="*", default=KERNELS, metavar="FORMULA")
    parser.add_argument("--families", nargs="*", default=FAMILIES, metavar="FORMULA")


def measure(arguments: argparse.Namespace, folder: Path) -> Iterator[Figure]:
    targets = [(text, 20) for text in arguments.kernels]
    targets += [(text, 60) for text in arguments.families]
    for count, (text, limit) in enumerate(targets):
        (empty := folder / str(count)).mkdir()
        seconds = command_seconds([*KFIPM, "analyze", text, "--latex"], empty)
        yield Figure(text, seconds, "s", at_most=limit)

"""`kfipm compare --redraw` on a large store.

A few real runs are copied under new names, with their steps and times varied, to fill it.
"""

import argparse
import math
from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from asv_benchmarks.targets.measuring import KFIPM, Failure, Figure, command_seconds
from kfipm.comparison.compare import compare
from kfipm.comparison.storage.records import Record
from kfipm.comparison.storage.store import STORE_NAME, Stored, open_store

KERNELS = ["classical", "touil_fathi"]
PROBLEMS = ["planning:size=2,4,8", "transportation:size=5,10,20"]
CONTENDERS = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--runs", type=int, default=100_000)


def measure(arguments: argparse.Namespace, folder: Path) -> Iterator[Figure]:
    small, large = folder / "small", folder / "large"
    compare(KERNELS, PROBLEMS, out=small, jobs=1, progress=False)
    with open_store(small / STORE_NAME, create=False) as store:
        sample = store.load(store.design())
    problems = math.ceil(arguments.runs / CONTENDERS)
    fill(large / STORE_NAME, sample, problems)
    seconds = command_seconds([*KFIPM, "compare", "--redraw", large], folder)
    runs = problems * CONTENDERS
    if len((large / "runs.csv").read_bytes().splitlines()) != runs + 1:
        raise Failure(f"the report does not list {runs} runs")
    yield Figure(f"all reports on {runs:,} runs", seconds, "s", at_most=60)


def fill(path: Path, sample: Stored, problems: int) -> None:
    rng = np.random.default_rng(0)
    instances = copies(sample.design.instances, problems)
    contenders = tuple(  # A table tells its columns apart by the kernels' names.
        attrs.evolve(copy, kernel=attrs.evolve(copy.kernel, name=copy.label))
        for copy in copies(sample.design.contenders, CONTENDERS)
    )
    design = attrs.evolve(sample.design, instances=instances, contenders=contenders)
    originals = {
        (instance.key, contender.key): (original_key(instance.key), original_key(contender.key))
        for instance in instances
        for contender in contenders
    }
    with open_store(path) as store:
        store.add_design(design)
        store.add_runs(
            (key, varied(sample.records[original], rng), sample.machines[0])
            for key, original in originals.items()
        )
        bounds = sample.bounds
        store.add_bounds({key: bounds[of] for key, of in originals.items() if of in bounds})


def copies(items: Sequence[Any], count: int) -> tuple[Any, ...]:
    return tuple(
        attrs.evolve(item, key=f"{item.key}#{k}", label=f"{item.label} #{k}")
        for k, item in enumerate(islice(cycle(items), count))
    )


def original_key(key: str) -> str:
    return key.rpartition("#")[0]


def varied(record: Record, rng: np.random.Generator) -> Record:
    if record.steps is None or record.seconds is None:
        raise Failure(f"a sample run ended with {record.status}: {record.message}")
    factor = rng.uniform(1, 2)
    return attrs.evolve(record, steps=round(factor * record.steps), seconds=factor * record.seconds)

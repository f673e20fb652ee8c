"""Points at which to try a relation: sparse and far-reaching, or dense and in doubles."""

import itertools
from collections.abc import Iterator

import numpy as np

from kfipm.analysis.proving.relations import Interval, Range, Relation
from kfipm.errors import InputError
from kfipm.formulas.arithmetic.arrays import ARRAYS
from kfipm.formulas.arithmetic.program import Unsupported
from kfipm.kernels.kernel import Kernel

# Decades from 1: close to it, then ever further apart, up to the end of the doubles.
_DECADES = np.concatenate(
    [np.arange(1, 24) / 12, np.arange(8, 48) / 4, np.arange(12, 30), np.arange(30, 301, 10)]
)
_FEW_DECADES = np.array([0.01, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 9, 12, 20, 40])
_SUSPECTS = 40


def outward_samples(interval: Interval, reach: float, few: bool = False) -> list[list[float]]:
    """For each side of the anchor, points in order of their distance from it."""
    anchor, sides = interval.anchor, []
    decades = _FEW_DECADES if few else _DECADES
    closeness = 10.0 ** -np.arange(15, 0, -4 if few else -1)
    for direction, end in ((1, interval.ends[1]), (-1, interval.ends[0])):
        with np.errstate(over="ignore"):
            points = [anchor, *(anchor * (1 + direction * closeness))]
            points += [float(f"{x:.3g}") for x in anchor * 10.0 ** (direction * decades)]
        if 0 < end < np.inf:
            points += [*np.linspace(anchor, end, 9), *(end * (1 - direction * closeness))]
        kept = {float(x) for x in points if 1 / reach <= x <= reach and float(x) in interval}
        kept |= {0.0} if end == 0 and 0 in interval else set()
        if end != anchor:
            sides.append(sorted(kept, reverse=direction < 0))
    return sides or [[anchor]]


def grid_samples(
    domain: tuple[Interval, ...], reach: float, dense: bool
) -> Iterator[dict[str, float]]:
    axes = [
        sorted(set(itertools.chain(*outward_samples(interval, reach, few=True))))[
            :: 1 if dense else 3
        ]
        for interval in domain
    ]
    points = sorted(
        itertools.product(*axes), key=lambda xs: sum(abs(np.log((x or 1) / 2)) for x in xs)
    )
    names = [interval.variable for interval in domain]
    return (dict(zip(names, point, strict=True)) for point in points)


def suspects(kernel: Kernel, relation: Relation, proved: list[Range]) -> list[float]:
    """Where the relation seems to fail, in a dense scan beyond `proved`. It may be rounding."""
    (interval,) = relation.domain
    x = 10.0 ** np.concatenate(
        [np.arange(-15, -3, 2e-4), np.arange(-3, 3, 4e-5), np.arange(3, 15, 2e-4)]
    )
    x = x[(interval.ends[0] < x) & (x < interval.ends[1])]
    for low, high in proved:
        x = x[(x < low) | (x > high)]
    variables = {name: float(value) for name, value in relation.constants.items()}
    try:
        with np.errstate(all="ignore"):
            margin = relation.program.run(
                ARRAYS,
                {**variables, interval.variable: x},
                {name: getattr(kernel, name) for name in relation.program.calls},
            )
    except (Unsupported, InputError):  # The second: ψ is called on a negative number.
        return []
    margin = np.broadcast_to(margin, x.shape)
    edges = np.flatnonzero(np.diff(margin < 0, prepend=False, append=False))
    worst = [start + np.argmin(margin[start:stop]) for start, stop in edges.reshape(-1, 2)]
    # Noise comes far out, so the nearest are tried first; and then the deepest.
    nearest = sorted(worst, key=lambda index: abs(np.log(x[index])))[:_SUSPECTS]
    deepest = sorted(worst, key=lambda index: margin[index])[:_SUSPECTS]
    return [float(x[index]) for index in dict.fromkeys(nearest + deepest)]

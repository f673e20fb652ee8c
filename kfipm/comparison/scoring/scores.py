"""From stored runs to a ranking."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm.comparison.scoring import statistics
from kfipm.comparison.scoring.referee import SOLVED, judge
from kfipm.comparison.storage.records import (
    Contender,
    DerivedBound,
    Design,
    Instance,
    Record,
    RunKey,
)
from kfipm.comparison.storage.store import Machine, Stored
from kfipm.errors import InputError, unknown


@attrs.frozen(kw_only=True)
class Standing:
    """A line of the ranking. docs/reports.md defines the statistics.

    Attributes
    ----------
    rank : int
        By `steps`, from 1. Ties share a rank.
    contender : str
        Its label.
    solved, wins : int
        The problems that it solved, and those that none solved in fewer steps.
    steps, seconds : float
        Shifted geometric means, with a charge for each failure.
    ratio : float
        Its Newton steps over those of `versus`.
    interval : (float, float) or None
        A confidence interval for `ratio`, if there are enough problems.
    p_value : float or None
        Of the paired test that the two take equally many steps.
    significant : bool
        Whether that test rejects.
    """

    rank: int
    contender: str
    solved: int
    steps: float
    seconds: float
    wins: int
    ratio: float
    interval: tuple[float, float] | None
    p_value: float | None
    significant: bool


@attrs.frozen(eq=False, kw_only=True)
class Scores:
    """Tables have a row per contender, best first, and a column per problem that all have run."""

    design: Design
    contenders: list[Contender]
    instances: list[Instance]
    records: list[list[Record]]
    outcomes: list[list[str]]
    solved: Flags
    steps: Floats  # As counted, before any charge for failure.
    seconds: Floats
    ranking: list[Standing]
    versus: int
    bounds: dict[RunKey, DerivedBound]
    machines: list[Machine]

    @property
    def unfinished(self) -> int:
        """How many problems are left out, because some contender has yet to run them."""
        return len(self.design.instances) - len(self.instances)

    def sizes(self) -> Floats:
        """Each problem's n: its complementary pairs, or its columns if no kernel got that far."""
        by_problem = zip(self.instances, zip(*self.records, strict=True), strict=True)
        return np.array(
            [max(run.n or 0 for run in runs) or item.columns for item, runs in by_problem], float
        )


def score(stored: Stored) -> Scores:
    design = stored.design
    instances = [
        instance
        for instance in design.instances
        if all((instance.key, contender.key) in stored.records for contender in design.contenders)
    ]
    if not instances:
        raise InputError("no problem has been run by every contender yet; resume the comparison")
    records = [
        [stored.records[instance.key, contender.key] for instance in instances]
        for contender in design.contenders
    ]
    judged = [
        judge(runs, instance.reference, design.accuracy)
        for instance, runs in zip(instances, zip(*records, strict=True), strict=True)
    ]
    outcomes = np.array(judged, dtype=object).T
    solved = outcomes == SOLVED
    steps = np.array([[run.steps or 0 for run in row] for row in records], float)
    seconds = np.array([[run.seconds or 0 for run in row] for row in records], float)

    order = _order(steps, solved)
    contenders = [design.contenders[row] for row in order]
    solved, steps, seconds = solved[order], steps[order], seconds[order]
    versus = 0 if design.versus is None else find_contender(contenders, design.versus)
    time_limit = design.conditions.time_limit
    return Scores(
        design=design,
        contenders=contenders,
        instances=instances,
        records=[records[row] for row in order],
        outcomes=outcomes[order].tolist(),
        solved=solved,
        steps=steps,
        seconds=seconds,
        ranking=_standings(contenders, steps, seconds, solved, time_limit, versus),
        versus=versus,
        bounds=stored.bounds,
        machines=stored.machines,
    )


def find_contender(contenders: Sequence[Contender], name: str) -> int:
    """The position of the contender with this label, or else of the first with this kernel."""
    labels = [contender.label for contender in contenders]
    kernels = [contender.kernel.name if contender.kernel else "" for contender in contenders]
    bare = [kernel.partition(":")[0].lower() for kernel in kernels]
    for wanted, names in ((name, labels), (name, kernels), (name.lower(), bare)):
        if wanted and wanted in names:
            return names.index(wanted)
    raise unknown("contender", name, labels)


def _mean_steps(steps: Floats, solved: Flags) -> Floats:
    charged = statistics.charged_steps(steps, solved)
    # Rounded, so that equal counts in another order are a tie.
    return statistics.shifted_geometric_mean(charged, statistics.STEP_SHIFT).round(9)


def _order(steps: Floats, solved: Flags) -> Indices:
    """Time breaks no tie, so that a rerun gives the same order."""
    return np.lexsort((-solved.sum(axis=1), _mean_steps(steps, solved)))


def _standings(
    contenders: list[Contender],
    steps: Floats,
    seconds: Floats,
    solved: Flags,
    time_limit: float,
    versus: int,
) -> list[Standing]:
    mean_steps = _mean_steps(steps, solved)
    mean_seconds = statistics.shifted_geometric_mean(
        statistics.charged_seconds(seconds, solved, time_limit), statistics.TIME_SHIFT
    )
    wins = statistics.winners(steps, solved).sum(axis=1)
    charged = statistics.charged_steps(steps, solved)
    ratios = statistics.paired_ratios(charged, statistics.STEP_SHIFT, versus).tolist()
    return [
        Standing(
            rank=int(np.searchsorted(mean_steps, mean_steps[row])) + 1,
            contender=contenders[row].label,
            solved=int(solved[row].sum()),
            steps=float(mean_steps[row]),
            seconds=float(mean_seconds[row]),
            wins=int(wins[row]),
            ratio=ratio,
            interval=None if math.isnan(p_value) else (low, high),
            p_value=None if math.isnan(p_value) else p_value,
            significant=p_value < 1 - statistics.CONFIDENCE,
        )
        for row, (ratio, low, high, p_value) in enumerate(ratios)
    ]

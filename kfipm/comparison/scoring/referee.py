"""One referee for kernels and baselines alike. It believes no solver's own figures.

A run is *proved* if it passes the check on the original data unaided: residuals and gap within
`accuracy`, or a valid certificate. A run is *solved* if it agrees with the problem's reference.
Where none is given, a proved run is solved, and the best of them is the reference for the others.
So a solver with a looser stopping rule is not failed as long as its answer is right.
"""

import math
from collections.abc import Sequence

from kfipm.comparison.storage.records import Record, Reference

SOLVED = "solved"
VERDICTS = ("optimal", "infeasible", "unbounded")

_EITHER = "infeasible_or_unbounded"


def judge(records: Sequence[Record], given: Reference | None, accuracy: float) -> list[str]:
    """The outcome of each run on one problem: "solved", or why it failed."""
    proved = [_is_proved(record, accuracy) for record in records]
    reference = given
    if reference is None and any(proved):
        best = min((record for record, ok in zip(records, proved, strict=True) if ok), key=_error)
        reference = Reference(best.status, best.objective)
    outcomes = [_outcome(record, reference, accuracy) for record in records]
    if given is None:
        return [SOLVED if ok else outcome for ok, outcome in zip(proved, outcomes, strict=True)]
    return outcomes


def feasibility_allowance(accuracy: float) -> float:
    """The primal residual allowed with a right objective.

    It is loose because we judge each row on its own scale, and most solvers stop on one norm.
    """
    return math.sqrt(accuracy)


def accuracy_for(reference: Reference, accuracy: float) -> float:
    """No answer is held to more digits than its reference has."""
    return max(accuracy, reference.tolerance or 0.0)


def _outcome(record: Record, reference: Reference | None, accuracy: float) -> str:
    if record.status not in (*VERDICTS, _EITHER):
        return record.status
    if reference is None:
        return "inaccurate" if record.status == "optimal" else "unconfirmed"
    claimed = ("infeasible", "unbounded") if record.status == _EITHER else (record.status,)
    if reference.status not in claimed:
        return "wrong"
    if record.status != "optimal":
        return SOLVED
    if reference.objective is None:
        return SOLVED if _is_proved(record, accuracy) else "inaccurate"
    accuracy = accuracy_for(reference, accuracy)
    distance = abs(_known(record.objective) - reference.objective)
    is_right = distance <= accuracy * (1 + abs(reference.objective))
    is_feasible = _known(record.primal_residual) <= feasibility_allowance(accuracy)
    return SOLVED if is_right and is_feasible else "inaccurate"


def _is_proved(record: Record, accuracy: float) -> bool:
    return _error(record) <= accuracy if record.status == "optimal" else record.certified


def _error(record: Record) -> float:
    return max(map(_known, (record.primal_residual, record.dual_residual, record.gap)))


def _known(value: float | None) -> float:
    return math.inf if value is None or math.isnan(value) else value

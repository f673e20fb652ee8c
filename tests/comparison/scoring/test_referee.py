import math

import pytest

from kfipm.comparison.scoring.referee import judge
from kfipm.comparison.storage.records import Record, Reference


def optimal(objective, primal=0.0, gap=0.0):
    return Record(
        status="optimal", objective=objective, primal_residual=primal, dual_residual=0.0, gap=gap
    )


TEN = Reference("optimal", 10.0)


@pytest.mark.parametrize(
    ("record", "reference", "outcome"),
    [
        (optimal(10.000001), TEN, "solved"),
        (optimal(10.0001), TEN, "inaccurate"),
        (optimal(10.0001), Reference("optimal", 10.0, 1e-4), "solved"),
        (optimal(10.01), Reference("optimal", 10.0, 1e-4), "inaccurate"),
        (optimal(10.000001), Reference("optimal", 10.0, 1e-9), "solved"),
        (Record(status="unsupported"), TEN, "unsupported"),
        (optimal(10, primal=1e-5, gap=1e-3), TEN, "solved"),
        (optimal(10, primal=0.1), TEN, "inaccurate"),
        (optimal(math.nan), TEN, "inaccurate"),
        (Record(status="optimal"), TEN, "inaccurate"),
        (optimal(10), None, "solved"),
        (optimal(10, gap=1e-3), None, "inaccurate"),
        (optimal(10, gap=math.nan), None, "inaccurate"),
        (optimal(10, gap=1e-3), Reference("optimal"), "inaccurate"),
        (optimal(10), Reference("infeasible"), "wrong"),
        (Record(status="infeasible", certified=True), TEN, "wrong"),
        (Record(status="infeasible", certified=True), None, "solved"),
        (Record(status="infeasible"), None, "unconfirmed"),
        (Record(status="infeasible"), Reference("infeasible"), "solved"),
        (Record(status="unbounded"), Reference("infeasible"), "wrong"),
        (Record(status="infeasible_or_unbounded"), Reference("unbounded"), "solved"),
        (Record(status="infeasible_or_unbounded"), TEN, "wrong"),
        (Record(status="time_limit", objective=10.0, primal_residual=0.0), TEN, "time_limit"),
    ],
)
def test_one_run(record, reference, outcome):
    assert judge([record], reference, 1e-6) == [outcome]


def test_a_proved_run_is_the_reference_for_looser_ones():
    runs = [optimal(10, gap=1e-4), optimal(10), optimal(11, gap=1e-4), Record(status="infeasible")]
    assert judge(runs, None, 1e-6) == ["solved", "solved", "inaccurate", "wrong"]


def test_a_certificate_confirms_a_bare_claim():
    runs = [Record(status="infeasible"), Record(status="infeasible", certified=True)]
    assert judge(runs, None, 1e-6) == ["solved", "solved"]

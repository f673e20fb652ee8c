"""Every catalogue kernel: its eligibility, its published orders, and its bounds in real runs."""

import tomllib
from collections import defaultdict

import pytest

import kfipm
from tests.engine.conic.random_problems import problem_with_start
from tests.shared_data import shared_path

# The kernels whose recorded orders the analysis does not bear out. docs/audit.md explains each.
DISAGREEMENTS = {
    "finite_barrier": ["large update with sigma = log(n)"],
    "li_zhang_tan2": ["large update", "small update"],
    "self_regular_gamma": ["small update"],
    "self_regular_upsilon": ["small update"],
}


def reference_checks(name):
    if kfipm.get_kernel(name).definition.family == "constructed":
        return defaultdict(lambda: True)  # docs/bridge.md shows that they are eligible.
    entries = tomllib.loads(shared_path("literature/kernels.toml").read_text(encoding="utf-8"))
    return next(entry["checks"] for entry in entries["kernel"] if entry["name"] == name)


@pytest.mark.parametrize("name", kfipm.list_kernels())
def test_theory_of_a_catalogue_kernel(name):
    """One test for all three, which share the costly proof of eligibility."""
    expected, eligibility = reference_checks(name), kfipm.check_eligibility(name)
    if name != "touil_fathi":  # It has tests of its own.
        check_published_orders(name)
    if eligibility.eligible:
        check_runs(name)
    assert eligibility.eligible == eligibility.proved == expected["eligible"]
    for condition in eligibility.conditions:
        assert condition.holds == expected[condition.name], condition


def check_published_orders(name):
    claims = kfipm.get_kernel(name).definition.claims
    orders = [claim for claim in claims if isinstance(claim, kfipm.Order)]
    # The bounds of `bridge` are slow to audit, and test_bridge.py checks them.
    findings = kfipm.audit(name, orders if name == "bridge" else None).findings
    unconfirmed = [finding for finding in findings if finding.verdict != "confirmed"]
    assert [finding.label for finding in unconfirmed] == DISAGREEMENTS.get(name, [])
    assert all(finding.verdict == "not judged" and not finding.seen for finding in unconfirmed)
    assert not [finding for finding in findings if "tighter" in finding.detail]


def check_runs(name):
    problem = kfipm.generate_problem("random:size=3,seed=1")
    settings = {"step": "default", "theta": 0.5, "tau": 3, "tol": 1e-3}
    given = kfipm.solve(problem, name, start=problem.start, eps=1e-2, **settings)
    embedded = kfipm.solve(problem, name, presolve=False, **settings)
    mixed = problem_with_start(0, [("nonneg", 1), ("soc", 3), ("psd", 2)], quadratic=True)
    on_cones = kfipm.solve(mixed, name, start=mixed.start, eps=0.5, **settings)
    cones_embedded = kfipm.solve(mixed, name, **settings | {"tol": 0.1})
    for result in (given, embedded, on_cones, cones_embedded):
        check = kfipm.check_run(result)
        assert result.status == "optimal"
        assert result.inner_iterations > 50
        assert [(item.guaranteed, item.holds) for item in check.comparisons] == [(True, True)] * 6

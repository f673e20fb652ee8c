import attrs
import numpy as np
import pytest

import kfipm


def run(size=5, kernel="touil_fathi", **options):
    problem = kfipm.generate_problem(f"identity:{size}")
    settings = {"step": "default", "theta": 0.5, "eps": 1e-2, **options}
    return kfipm.solve(problem, kernel, start=problem.start, **settings)


def test_the_check_reports_what_the_trace_shows():
    result = run()
    check, trace = kfipm.check_run(result), result.trace
    bounds = kfipm.analyze("touil_fathi", n=10, eps=1e-2)
    most = np.bincount(trace.outer).max()
    assert check.holds
    assert (check["inner_bound"].observed, check["inner_bound"].bound) == (most, bounds.inner_bound)
    assert check["psi0"].slack == pytest.approx(bounds.psi0 / trace.psi_before.max())
    ratios = (trace.psi_before - trace.psi_after) / (trace.alpha * trace.sigma**2)
    assert check["decrease"].slack == pytest.approx(ratios.min())


@pytest.mark.parametrize("name", ["psi0", "inner_bound", "outer_bound", "total_bound"])
def test_a_deliberately_wrong_bound_is_caught(name):
    result = run()
    right = kfipm.analyze("touil_fathi", n=10, eps=1e-2)
    wrong = attrs.evolve(right, **{name: 0.99 * kfipm.check_run(result)[name].observed})
    check = kfipm.check_run(result, bounds=wrong)
    assert not check.holds
    assert [item.name for item in check.violations] == [name]
    assert "BROKEN" in str(check)


def test_a_step_that_falls_short_is_caught():
    def half_the_quarter(line):
        return line.default_step / 8

    result = run(step=half_the_quarter, eps=2)
    check = kfipm.check_run(result)
    assert check.holds and not check["default_decrease"].holds  # Nothing was promised.
    half_the_quarter.guarantee = kfipm.Guarantee.ITERATIONS
    passed_off = kfipm.check_run(run(step=half_the_quarter, eps=2))
    assert "default_decrease" in [item.name for item in passed_off.violations]


@pytest.mark.parametrize("step", ["max-theory", "line-search"])
def test_the_other_steps_with_a_guarantee_keep_it(step):
    check = kfipm.check_run(run(step=step))
    assert check.holds and check["inner_bound"].guaranteed


def test_centring_steps_are_not_charged_to_the_bounds():
    result = run(tau=0.1, eps=2)
    assert result.centering_iterations > 0
    assert kfipm.check_run(result)["total_bound"].observed == np.sum(result.trace.outer > 0)


def test_a_run_exceeds_the_printed_lemma_but_not_the_derived_bound():
    result = run(size=300, eps=100)
    printed = kfipm.published_bounds("touil_fathi", n=600, eps=100)
    assert kfipm.check_run(result).holds
    assert [item.name for item in kfipm.check_run(result, bounds=printed).violations] == [
        "inner_bound"
    ]


def test_runs_outside_the_theory_are_refused():
    with pytest.raises(kfipm.InputError, match="not eligible"):
        kfipm.check_run(run(kernel="self_regular_gamma", step="line-search"))
    with pytest.raises(kfipm.InputError, match="algorithm1"):
        kfipm.check_run(kfipm.solve("identity:5", method="predictor-corrector"))


@pytest.mark.parametrize("has_start", [True, False])
@pytest.mark.parametrize(
    ("family", "rank"),
    [("random_qp:3", 6), ("random_socp:3", 6), ("random_sdp:4", 4), ("nearest_correlation:4", 4)],
)
def test_a_conic_run_meets_the_bounds_of_its_rank(family, rank, has_start):
    problem = kfipm.generate_problem(family)
    start = problem.start if has_start else None
    result = kfipm.solve(problem, start=start, step="default", theta=0.5, tol=1e-4)
    check, n = kfipm.check_run(result), rank + (not has_start)
    assert check.holds and all(item.guaranteed for item in check.comparisons)
    assert check["psi0"].bound == kfipm.analyze("touil_fathi", n=n, theta=0.5, tau=n).psi0

"""A user's method gets all that a built-in one gets, and is believed in nothing."""

import itertools
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import kfipm
from docs.example_method.example_method import FewSteps
from kfipm import Guarantee
from tests.engine.oracle import assert_optimal, assert_verdict
from tests.engine.random_problems import highs_answer, random_problem
from tests.shared_data import ROOT, slow

PROBLEM = kfipm.generate_problem("random:size=12")
each_start = pytest.mark.parametrize("start", [None, PROBLEM.start], ids=["embedding", "given"])


def paper(iterate, kernel, settings):
    """Algorithm 1 on `scaled`, `line` and `move`, with the kernel's own functions."""
    for outer in itertools.count():
        mu = (1 - settings.theta) ** outer
        yield kfipm.Update(outer, iterate.proximity(mu))
        while kernel.psi(iterate.scaled(mu)).sum() > settings.tau:
            before = iterate.proximity(mu)
            alpha = settings.step_rule.length(iterate.line(mu, kernel.dpsi(iterate.scaled(mu))))
            iterate.move(alpha, alpha)
            yield kfipm.Step(outer, alpha, before, iterate.proximity(mu))
        if iterate.n * mu < settings.eps:
            return


def method_with(steps=paper, **attributes):
    return type("Mine", (), {"steps": staticmethod(steps), **attributes})()


@each_start
def test_a_copy_of_algorithm_1_takes_the_same_steps(start):
    options = {"start": start, "theta": 0.5, "tol": 1e-6}
    mine, theirs = kfipm.solve(PROBLEM, method=paper, **options), kfipm.solve(PROBLEM, **options)
    assert (mine.status, mine.method, mine.step) == ("optimal", "paper", "line-search")
    np.testing.assert_array_equal(mine.trace.outer, theirs.trace.outer)
    np.testing.assert_allclose(mine.trace.alpha, theirs.trace.alpha, rtol=1e-9)


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    trait=st.sampled_from(["feasible", "degenerate", "infeasible", "unbounded"]),
)
def test_its_verdicts_are_checked_and_agree_with_highs(seed, trait):
    problem = random_problem(seed, trait)
    assert_verdict(problem, kfipm.solve(problem, method=FewSteps()), *highs_answer(problem))


@each_start
@pytest.mark.parametrize(
    ("options", "status", "steps"),
    [
        ({"callback": lambda progress: progress.iteration == 3}, "stopped", 3),
        ({"max_iterations": 2}, "iteration_limit", 2),
        ({"time_limit": 0}, "time_limit", 0),
    ],
)
def test_it_gets_the_limits_and_the_trace(start, options, status, steps):
    result = kfipm.solve(PROBLEM, method=FewSteps(), start=start, **options)
    assert (result.status, result.inner_iterations, len(result.trace)) == (status, steps, steps)


@each_start
def test_the_predictor_correctors_operations_serve_it_too(start):
    def mehrotra(iterate, kernel, settings):
        for outer in itertools.count(1):
            before = iterate.proximity(iterate.gap / iterate.n)
            gamma = (iterate.predict() / iterate.gap) ** 2
            iterate.correct(gamma * before.mu - iterate.products(), 1 - gamma)
            primal, dual = iterate.damped_steps()
            iterate.move(primal, dual)
            yield kfipm.Step(outer, primal, before, iterate.proximity(iterate.gap / iterate.n))
            if iterate.gap < settings.eps:
                return

    result = kfipm.solve(PROBLEM, method=method_with(mehrotra, uses=()), start=start, theta=0.3)
    assert_optimal(PROBLEM, result)
    assert result.inner_iterations < 20
    assert (result.step, result.theta, result.tau) == (None, None, None)


def quits(iterate, kernel, settings):
    yield from ()


def only_lowers_mu(iterate, kernel, settings):
    yield kfipm.Update(1, iterate.proximity(1e-30))


def forges_its_proximity(iterate, kernel, settings):
    now = iterate.proximity(1e-30)
    now.psi = 0.0
    yield kfipm.Update(1, now)


def leaves_the_cone(iterate, kernel, settings):
    """A full affine step has xᵀs = 0 and meets the equations, with some entries negative."""
    now = iterate.proximity(1.0)
    iterate.line(1.0, now.v)
    iterate.move(1, 1)
    yield kfipm.Step(1, 1, now, iterate.proximity(1.0))


def idles(iterate, kernel, settings):
    while True:
        yield kfipm.Update(1, iterate.proximity(0.5))


def never_steps(iterate, kernel, settings):
    for outer in itertools.count():
        yield kfipm.Update(outer, iterate.proximity(0.1**outer))


@each_start
@pytest.mark.parametrize(
    ("method", "statuses"),
    [
        (quits, {"stopped"}),
        (only_lowers_mu, {"stopped"}),
        (forges_its_proximity, {"stopped"}),
        (leaves_the_cone, {"stopped", "numerical_error"}),
        (idles, {"iteration_limit"}),
        (never_steps, {"iteration_limit"}),
    ],
)
def test_a_method_that_has_not_solved_the_problem_is_never_optimal(start, method, statuses):
    result = kfipm.solve(PROBLEM, method=method, start=start)
    assert result.status in statuses


def test_a_name_grants_nothing():
    def default(line):
        return line.default_step / 8

    given_start = {"start": PROBLEM.start, "theta": 0.5, "eps": 5}
    result = kfipm.solve(PROBLEM, step=default, **given_start)
    assert (result.step, result.guarantee) == ("default", Guarantee.UPDATES)
    check = kfipm.check_run(result)
    assert check.holds and check["psi0"].guaranteed and not check["inner_bound"].guaranteed

    result = kfipm.solve(PROBLEM, method=method_with(name="algorithm1"), **given_start)
    assert (result.method, result.guarantee) == ("algorithm1", Guarantee.NONE)
    assert not any(item.guaranteed for item in kfipm.check_run(result).comparisons)


@pytest.mark.parametrize(
    ("promise", "step", "expected"),
    [
        (Guarantee.DECREASE, "default", Guarantee.DECREASE),
        (Guarantee.DECREASE, "line-search", Guarantee.ITERATIONS),
        (Guarantee.DECREASE, "boundary", Guarantee.UPDATES),
        (Guarantee.UPDATES, "default", Guarantee.UPDATES),
    ],
)
def test_a_run_has_the_weaker_of_two_promises(promise, step, expected):
    method = method_with(guarantee=promise)
    result = kfipm.solve(PROBLEM, method=method, step=step, start=PROBLEM.start, eps=1)
    assert result.guarantee == expected and kfipm.check_run(result).holds


def yielding(event):
    def faulty(iterate, kernel, settings):
        yield event(iterate, iterate.proximity(1.0))

    return faulty


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        (FewSteps, r"write FewSteps\(\)"),
        (3, "method must be"),
        ("algorithm1:k=2", "has no parameters"),
        ("", "unknown method"),
        (method_with(uses="theta"), "uses must list"),
        (method_with(uses=["mu"]), "uses must list"),
        (method_with(centred_start="no"), "True or False"),
        (method_with(guarantee=3), "not a kfipm.Guarantee"),
        (method_with(guarantee=Guarantee.UPDATES, uses=()), "a guarantee needs"),
        (lambda iterate, kernel, settings: None, "must yield its steps"),
        (lambda iterate: None, r"must take \(iterate, kernel, settings\)"),
        (yielding(lambda _, now: now), "faulty yielded .* neither"),
        (yielding(lambda _, now: kfipm.Update(1, now.mu)), "in place of what iterate.proximity"),
        (yielding(lambda _, now: kfipm.Update(-1, now)), "not a count"),
        (yielding(lambda _, now: kfipm.Step(1, 0.0, now, now)), "not a positive number"),
        (yielding(lambda iterate, now: iterate.line(1.0, now.v[1:])), "gradient must have n = "),
    ],
)
def test_a_faulty_method_is_bad_input(method, cause):
    with pytest.raises(kfipm.InputError, match=cause):
        kfipm.solve(PROBLEM, method=method)


def test_only_a_method_with_a_centred_start_takes_the_users():
    for method in ("predictor-corrector", method_with(centred_start=False)):
        with pytest.raises(kfipm.InputError, match="has its own"):
            kfipm.solve(PROBLEM, method=method, start=PROBLEM.start)


def test_linprog_takes_it():
    answer = kfipm.linprog([-1, -1], [[1, 2], [3, 1]], [4, 6], method=FewSteps())
    assert answer.x == pytest.approx([1.6, 1.2])


def test_the_manual_shows_the_example_plug_in():
    source = (ROOT / "docs/example_method/example_method.py").read_text(encoding="utf-8")
    assert source.split("\n", 2)[2] in (ROOT / "docs/methods.md").read_text(encoding="utf-8")


@slow
def test_the_example_plug_in_installs_solves_and_compares(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "docs" / "example_method", source)
    options = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, source], check=True)

    def command(*words):
        environment = {**os.environ, "PYTHONPATH": str(site)}
        words = [sys.executable, "-m", "kfipm", *words, "--json"]
        return subprocess.run(words, env=environment, cwd=tmp_path, capture_output=True, text=True)

    steps = {k: kfipm.solve("planning:8", method=FewSteps(k)).inner_iterations for k in (1, 2)}
    assert steps[1] != steps[2]
    result = json.loads(command("solve", "planning:8", "--method", "few-steps").stdout)
    assert (result["status"], result["method"]) == ("optimal", "few-steps")
    assert (result["inner_iterations"], result["guarantee"]) == (steps[2], "none")

    race = ["planning:8", "--kernel", "touil_fathi", "--method", "few-steps:k=1,2", "--jobs", "1"]
    runs = json.loads(command("compare", *race).stdout)["runs"]
    assert {run["method"]: (run["outcome"], run["steps"]) for run in runs} == {
        f"few-steps:k={k}": ("solved", count) for k, count in steps.items()
    }
    for method, cause in [("few-step", "did you mean 'few-steps'"), ("few-steps:j=1", "'j'")]:
        refused = command("solve", "planning:8", "--method", method)
        assert refused.returncode == 2 and cause in refused.stderr

"""Algorithm 1 from a given start, against the reference counts and a plain NumPy twin."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import kfipm
from tests.shared_data import shared_path

PAPER = {"theta": 0.5, "tau": 3, "eps": 1e-4}


def identity_family(m):
    e = np.ones(m)
    problem = kfipm.LinearProgram.standard(np.hstack((np.eye(m),) * 2), 2 * e, np.r_[-e, 0 * e])
    return problem, (np.r_[e, e], -2 * e, np.r_[e, 2 * e])


def test_counts_agree_with_the_reference():
    problem, start = identity_family(5)
    for kernel, values in json.loads(shared_path("reference/values.json").read_text()).items():
        outer, inner = values["algorithm1 outer, inner"]
        result = kfipm.solve(problem, kernel, start=start, step="default", **PAPER)
        assert (result.status, result.outer_iterations) == ("optimal", outer), kernel
        assert abs(result.inner_iterations - inner) <= 1, kernel


def psi(v):
    return np.sum((v * v - 1) / 2 + 2 * np.log((1 + v) / (2 * v)))


def dpsi(v):
    return v - 2 / (v * (1 + v))


def rho(z):
    return brentq(lambda t: -dpsi(t) / 2 - z, 1e-9, 1, xtol=1e-15)


def plain_step(rule, sigma, alpha_max, psi_at):
    default = 1 / (1 + 2 / rho(2 * sigma) ** 2 - 2 / (1 + rho(2 * sigma)) ** 2)
    if rule == "default":
        return default
    if rule == "max-theory":
        return (rho(sigma) - rho(2 * sigma)) / (2 * sigma)
    if rule == "line-search":
        return minimize_scalar(psi_at, bounds=(0, alpha_max), options={"xatol": 1e-12}).x
    alpha = min(1, 0.95 * alpha_max) if rule == "boundary" else min(20 * default, 0.95 * alpha_max)
    while psi_at(alpha) >= psi_at(0):
        alpha /= 2
    return alpha


@pytest.mark.parametrize(
    "rule", ["default", "max-theory", "boundary", "line-search", "scaled:M=20"]
)
def test_each_step_is_the_one_on_paper(rule):
    problem = kfipm.generate_problem("random:size=8,seed=3")
    A, (x, _, s), seen = problem.A.toarray(), problem.start, []
    kfipm.solve(problem, start=problem.start, step=rule, callback=seen.append, **PAPER)
    assert len(seen) > 5
    for step in seen[:12]:
        v = np.sqrt(x * s / step.mu)
        r = -step.mu * v * dpsi(v)
        ds = A.T @ np.linalg.solve(A * (x / s) @ A.T, A @ (r / s))
        dx = (r - x * ds) / s
        sigma, alpha_max = np.linalg.norm(dpsi(v)) / 2, 1 / np.max(np.r_[-dx / x, -ds / s])

        def psi_at(alpha, x=x, s=s, dx=dx, ds=ds, mu=step.mu):
            return psi(np.sqrt((x + alpha * dx) * (s + alpha * ds) / mu))

        assert (step.psi_before, step.sigma) == pytest.approx((psi(v), sigma), rel=1e-8)
        assert step.alpha == pytest.approx(plain_step(rule, sigma, alpha_max, psi_at), rel=1e-5)
        np.testing.assert_allclose(step.x, x + step.alpha * dx, rtol=1e-7)
        np.testing.assert_allclose(step.s, s + step.alpha * ds, rtol=1e-7)
        x, s = step.x, step.s


def test_a_start_off_the_path_is_centred_first():
    problem, (x, y, s) = identity_family(5)
    result = kfipm.solve(problem, start=(x, y - 50, s + 50), **PAPER)
    trace = result.trace
    assert result.status == "optimal"
    assert result.centering_iterations == np.sum(trace.outer == 0) > 0
    assert result.inner_iterations == np.sum(trace.outer > 0)
    assert trace.psi_after[trace.outer == 0][-1] <= PAPER["tau"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda x, y, s: (np.r_[0, 1, 2, 1], y, s), r"x must be positive, but x\[0\] = 0"),
        (lambda x, y, s: (x, y + 1, s - 1), "s must be positive"),
        (lambda x, y, s: (2 * x, y, s), "Ax = b must hold"),
        (lambda x, y, s: (x, y, 2 * s), "Aᵀy \\+ s = c must hold"),
        (lambda x, y, s: (x[1:], y, s), "the start's x"),
        (lambda x, y, s: (x, y), "three vectors"),
    ],
)
def test_a_bad_start_is_refused_with_the_reason(change, reason):
    problem, start = identity_family(2)
    with pytest.raises(kfipm.InputError, match=reason):
        kfipm.solve(problem, start=change(*start))


def test_a_start_needs_standard_form_and_is_not_changed():
    problem, start = identity_family(2)
    kfipm.solve(problem, start=start)
    np.testing.assert_array_equal(np.concatenate(start), np.concatenate(identity_family(2)[1]))
    with pytest.raises(kfipm.InputError, match="standard form"):
        kfipm.solve("planning:2", start=start)


def test_a_start_at_which_a_steep_kernel_overflows_is_centred_too():
    problem, (_, y, s) = identity_family(2)
    result = kfipm.solve(problem, "bai_psi5", start=([1e-7, 1, 2 - 1e-7, 1], y, s))
    assert (result.status, result.objective) == ("optimal", pytest.approx(-4))
    assert result.centering_iterations > 0

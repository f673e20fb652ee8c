"""What docs/bridge.md says of the project's own two kernels."""

import math

import numpy as np
import pytest
from mpmath import mp

import kfipm
from asv_benchmarks.study import bridge as study
from kfipm.analysis.bounds import inner_steps


def phi(t):
    return (t * t - 1) / 2 + 2 * mp.log((1 + t) / (2 * t))


def dphi(t):
    return t - 2 / (t * (1 + t))


def integral(name, n, theta=0.5, tau=None):
    """Ψ₀ and the inner bound before it is rounded up."""
    tau = float(tau or n)
    return [float(x) for x in inner_steps(kfipm.get_kernel(name).at(n, tau), n, theta, tau)]


def test_the_bound_against_a_direct_integration():
    n, w = 100, 10

    def varrho(z):
        return mp.findroot(lambda t: phi(t) - z, 1 + mp.sqrt(z))

    def density(t):
        rho = mp.findroot(lambda r: w * dphi(r) + 2 * dphi(t), (0.01, 1), solver="anderson")
        return 4 * w * (1 + 2 / rho**2 - 2 / (1 + rho) ** 2) / dphi(t)

    psi0 = n * phi(varrho(1) * mp.sqrt(2))
    steps = mp.quad(density, [varrho(n), varrho(psi0)], method="gauss-legendre")
    assert integral("bridge", n) == pytest.approx([float(psi0), float(steps)], rel=1e-10)


def test_the_table_of_bounds():
    for n, q, own, other in (
        (100, 4, 32.88, 74.8),
        (1000, 5, 32.97, 95.4),
        (10**6, 9, 32.98, 157.1),
    ):
        assert round(integral("bridge", n)[1] / math.sqrt(n), 2) == own
        assert round(integral(f"bai_psi3:q={q}", n)[1] / math.sqrt(n), 1) == other


@pytest.mark.parametrize("n", [1, 100, 10**6, 10**40])
def test_the_closed_form_holds_from_small_updates_to_large(n):
    for tau in {1, math.sqrt(n), n}:
        theta, w = math.sqrt(tau / n) / 2, math.sqrt(tau)
        psi0, steps = integral("bridge", n, theta, tau)
        closed = 6 * w * math.log(psi0 / tau) + 32 * math.sqrt(2) * (math.sqrt(psi0) - w)
        stated = kfipm.published_bounds("bridge", n=n, theta=theta, tau=tau)
        assert psi0 <= stated.psi0 <= 9.17 * tau
        assert steps <= closed + 32 * (psi0 - tau) / w <= stated.inner_bound <= 367 * w


def test_the_default_step_reads_the_side_below_1():
    analysis = kfipm.analyze("bridge", n=100)
    assert analysis.default_step([0, 1e-30]) == pytest.approx([1 / 25] * 2)
    assert analysis.kernel.d2psi(analysis.kernel.rho(1e-30)) == 25


def test_the_orders():
    orders = kfipm.complexity("bridge")
    for order in (orders.large_update, orders.small_update):
        assert (order.basis, order.power, order.log_power) == ("exact", 0.5, 0)
    assert orders.large_update.constant == pytest.approx(integral("bridge", 10**40)[1] / 1e20)


def test_the_double_exponential_kernel_nears_its_asymptote():
    kernel = kfipm.get_kernel("double_exponential")
    constant = 4 * (math.sqrt(2 * kernel.psi(math.sqrt(2) * kernel.varrho(1))) - math.sqrt(2))
    assert round(constant, 2) == 3.87
    assert kfipm.complexity(kernel).large_update.constant == pytest.approx(constant)
    logs = np.array([20, 100, 300]) * math.log(10)
    steps = np.array([integral(kernel, 10**digits)[1] for digits in (20, 100, 300)])
    # With h = 4σ of the size √n, ψ″ = h (1 + ln h) (1 + ln(1 + ln h))² at the barrier.
    ratios = steps / np.exp(logs / 2) / (logs * (1 + np.log(logs / 2)) ** 2) / constant
    assert (np.diff(ratios) < 0).all() and 1 < ratios[-1] < 1.02


@pytest.mark.parametrize("source", ["random:size=6,seed=2", "random_sdp:size=4,seed=1"])
@pytest.mark.parametrize("step", ["default", "max-theory", "line-search"])
def test_runs_break_no_bound(source, step):
    problem = kfipm.generate_problem(source)
    for theta, tau in ((0.5, "n"), (0.9, "n"), ("1/sqrt(n)", 1)):
        options = {"step": step, "theta": theta, "tau": tau, "tol": 1e-2, "presolve": False}
        result = kfipm.solve(problem, "bridge", **options)
        check = kfipm.check_run(result)
        assert result.status == "optimal" and result.kernel.parameters["w"] == math.sqrt(result.tau)
        assert len(check.comparisons) == 6 and check.holds, str(check)


def test_the_observed_counts(tmp_path, capsys):
    assert study.most_steps([study.run("bridge", n) for n in (100, 1000)]) == [148, 470]
    study.main(["--sizes", "10", "--plot", str(tmp_path / "counts.png")])
    assert (
        "| `touil_fathi` | 95 |\n| `bai_psi3` | 77 |\n| `bridge` | 47 |" in capsys.readouterr().out
    )
    assert (tmp_path / "counts.png").stat().st_size > 10_000

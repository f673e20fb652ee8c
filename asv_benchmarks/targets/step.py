"""A default step of Algorithm 1, against the same step in plain NumPy and SciPy.

Both sides run the whole algorithm with `touil_fathi`, and must take the same number of steps.
"""

import argparse
import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.sparse.linalg

from asv_benchmarks.targets.measuring import Failure, Figure, best_seconds
from kfipm._support.arrays import Floats
from kfipm.engine.solve import solve
from kfipm.kernels.registry import get_kernel
from kfipm.problems.families.registry import generate_problem
from kfipm.problems.linear_program import LinearProgram

THETA, TAU, EPS = 0.5, 3.0, 1e-4

# Given d and r, returns Δs = −AᵀΔy, where A·diag(d)·AᵀΔy = −Ar.
DualStep = Callable[[Floats, Floats], Floats]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--variables", type=int, default=100)


def measure(arguments: argparse.Namespace, folder: Path) -> Iterator[Figure]:
    for family in ("identity", "random"):
        problem = generate_problem(f"{family}:size={arguments.variables // 2}")
        runs = {
            "kfipm": partial(kfipm_steps, problem),
            "NumPy, dense": partial(plain_steps, problem, dense_solver(problem)),
            "SciPy, sparse": partial(plain_steps, problem, sparse_solver(problem)),
        }
        counts = {name: run() for name, run in runs.items()}
        if max(counts.values()) > 1.001 * min(counts.values()):
            raise Failure(f"the runs on {problem.name} differ in their steps: {counts}")
        seconds = best_seconds(*runs.values(), repeats=25)
        per_step = [
            1e6 * time / count for time, count in zip(seconds, counts.values(), strict=True)
        ]
        for name, time in zip(runs, per_step, strict=True):
            yield Figure(f"{problem.name}: a step in {name}", time, "µs")
        ratio = per_step[0] / min(per_step[1:])
        yield Figure(f"{problem.name}: kfipm over the faster of those", ratio, at_most=0.25)


def kfipm_steps(problem: LinearProgram) -> int:
    kernel = get_kernel("touil_fathi")
    result = solve(
        problem, kernel, start=problem.start, step="default", theta=THETA, tau=TAU, eps=EPS
    )
    return result.centering_iterations + result.inner_iterations


def plain_steps(problem: LinearProgram, dual_step: DualStep) -> int:
    assert problem.start is not None
    x, _, s = problem.start
    mu, steps = 1.0, 0
    while True:
        v = np.sqrt(x * s / mu)
        while ((v * v - 1) / 2 + 2 * np.log((1 + v) / (2 * v))).sum() > TAU:
            gradient = v - 2 / (v * (1 + v))
            d, r = x / s, -mu * v * gradient / s
            ds = dual_step(d, r)
            alpha = default_step(sigma=math.sqrt(gradient @ gradient) / 2)
            x, s = x + alpha * (r - d * ds), s + alpha * ds
            v = np.sqrt(x * s / mu)
            steps += 1
        if len(x) * mu < EPS:
            return steps
        mu *= 1 - THETA


def default_step(sigma: float) -> float:
    """1/ψ″(ρ(2σ)). The root of −ψ′(t) = 4σ lies between 1/(4σ + 1) and 1."""
    rho = scipy.optimize.brentq(lambda t: 2 / (t * (1 + t)) - t - 4 * sigma, 1 / (4 * sigma + 1), 1)
    return float(1 / (1 + 2 / rho**2 - 2 / (1 + rho) ** 2))


def dense_solver(problem: LinearProgram) -> DualStep:
    A = problem.A.toarray()

    def dual_step(d: Floats, r: Floats) -> Floats:
        factor = scipy.linalg.cho_factor((A * d) @ A.T, overwrite_a=True, check_finite=False)
        return A.T @ scipy.linalg.cho_solve(factor, A @ r, check_finite=False)

    return dual_step


def sparse_solver(problem: LinearProgram) -> DualStep:
    A, scaled, transposed = problem.A, problem.A.copy(), problem.A.T.tocsc()
    column_of = np.repeat(np.arange(A.shape[1]), np.diff(A.indptr))

    def dual_step(d: Floats, r: Floats) -> Floats:
        scaled.data = A.data * d[column_of]
        return transposed @ scipy.sparse.linalg.spsolve(scaled @ transposed, A @ r, "MMD_AT_PLUS_A")

    return dual_step

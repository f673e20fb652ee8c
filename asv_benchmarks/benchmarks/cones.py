"""Time, iteration counts and memory on QPs, SOCPs and SDPs of each structure."""

import inspect

import numpy as np
import scipy.sparse

import kfipm
from kfipm import generate_problem, solve

OPTIONS = {"method": "predictor-corrector"}
if "threads" in inspect.signature(solve).parameters:  # Earlier commits have one thread anyway.
    OPTIONS["threads"] = 1


def long_cone():
    """The least norm on the rows of a banded problem: one cone of size 10,001."""
    banded = generate_problem("random_socp:size=2000")
    A = scipy.sparse.hstack([scipy.sparse.csc_array((banded.A.shape[0], 1)), banded.A])
    c = np.r_[1.0, np.zeros(banded.A.shape[1])]
    return kfipm.ConicProgram.standard(A, banded.row_lower, c, [("soc", len(c))])


def small_blocks():
    """A hundred SDPs of order 10, and a row that joins them and holds at their starts."""
    parts = [generate_problem("random_sdp", size=10, seed=seed) for seed in range(100)]
    x, c = np.hstack([part.start[0] for part in parts]), np.hstack([part.c for part in parts])
    rows = scipy.sparse.block_diag([part.A for part in parts])
    A = scipy.sparse.vstack([rows, scipy.sparse.csr_array(x[None])], format="csr")
    return kfipm.ConicProgram.standard(A, A @ x, c, [("psd", 10)] * len(parts))


def bisection():
    """Max-cut with ⟨J, X⟩ = 0, a dense constraint that leaves no interior."""
    cut = generate_problem("max_cut:size=150")
    row, column = np.tril_indices(150)
    J = scipy.sparse.csr_array(np.where(row == column, 1.0, np.sqrt(2))[None])
    lower, upper = (np.append(bound, 0.0) for bound in (cut.row_lower, cut.row_upper))
    A, parts = scipy.sparse.vstack([cut.A, J]), {"cones": cut.cones, "sense": cut.sense}
    return kfipm.ConicProgram(c=cut.c, A=A, row_lower=lower, row_upper=upper, **parts)


PROBLEMS = {
    "banded QP": lambda: generate_problem("random_qp:size=5000"),
    "portfolio": lambda: generate_problem("portfolio:size=5000"),
    "cone of 10,000": long_cone,
    "5,000 small cones": lambda: generate_problem("facility_location:size=5000"),
    "100 small blocks": small_blocks,
    "block of order 150": lambda: generate_problem("max_cut:size=150"),
    "block of order 10": lambda: generate_problem("max_cut:size=10"),
    "no interior": bisection,
    "nearest correlation": lambda: generate_problem("nearest_correlation:size=100"),
}


def solved(problem):
    result = solve(problem, **OPTIONS)
    if result.status != "optimal":
        raise RuntimeError(f"{problem!r}: {result.status}")
    return result


class Cones:
    params = tuple(PROBLEMS)
    param_names = ("problem",)

    def setup_cache(self):
        """Compile in another process, whose memory is not counted. Counts need no process each."""
        if not hasattr(kfipm, "ConicProgram"):
            return {}
        return {name: solved(make()).inner_iterations for name, make in PROBLEMS.items()}

    setup_cache.timeout = 900

    def setup(self, counts, name):
        if not counts:
            raise NotImplementedError("this commit solves only LPs")  # So asv skips it.
        self.problem = PROBLEMS[name]()
        solve(self.problem, max_iterations=1, **OPTIONS)  # Loads the code.

    def time_solve(self, counts, name):
        solved(self.problem)

    def peakmem_solve(self, counts, name):
        solved(self.problem)

    def track_iterations(self, counts, name):
        return counts[name]

    track_iterations.unit = "Newton steps"

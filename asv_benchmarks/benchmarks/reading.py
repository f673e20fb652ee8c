"""Reading a generated LP of 50,000 variables, and conic problems with 300,000 nonzeros."""

from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

from kfipm import ConicProgram, generate_problem, read_problem, write_problem

FILES = ("planning.mps", "planning.mps.gz", "planning.lp", "planning.mat")


class Reading:
    params = FILES
    param_names = ("file",)

    def setup_cache(self):
        """asv runs this and the benchmarks in one temporary folder."""
        for prefix, periods in (("small_", 1), ("", 1000)):
            problem = generate_problem(f"planning:size={periods}")
            write_problem(f"{prefix}planning.mps", problem)
            write_problem(f"{prefix}planning.mps.gz", problem)
            # These two hold the same matrix and costs, with equations and no bounds.
            A, b, c = problem.A, problem.row_upper, problem.c
            Path(f"{prefix}planning.lp").write_text("\n".join(lp_lines(A.tocsr(), b, c)))
            scipy.io.savemat(f"{prefix}planning.mat", {"A": A, "b": b, "c": c}, do_compression=True)
        read_problem("small_planning.mps")  # Compiles, where the memory is not counted.

    def setup(self, name):
        read_problem(f"small_{name}")

    def time_read(self, name):
        read_problem(name)

    def peakmem_read(self, name):
        read_problem(name)


class ConicFiles:
    params = ("qp.qps", "sdp.cbf", "sdp.dat-s", "sdp.mat", "sdp.npz")
    param_names = ("file",)

    def setup_cache(self):
        for prefix, order in (("small_", 3), ("", 300)):
            n, rng = order * (order + 1) // 2, np.random.default_rng(0)
            places = rng.integers(10 * order, size=1000 * order), rng.integers(n, size=1000 * order)
            A = scipy.sparse.coo_array((rng.random(1000 * order), places), (10 * order, n))
            Q = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
            data = A, A @ np.ones(n), np.ones(n)
            qp, sdp = (
                ConicProgram.standard(*data, Q=Q),
                ConicProgram.standard(*data, [("psd", order)]),
            )
            for name in self.params:
                write_problem(prefix + name, qp if name.startswith("qp") else sdp)
        read_problem("small_qp.qps")  # Compiles, where the memory is not counted.

    def setup(self, name):
        read_problem(f"small_{name}")

    def time_read(self, name):
        read_problem(name)

    def peakmem_read(self, name):
        read_problem(name)


def lp_lines(A, b, c):
    def terms(columns, values):
        return (f" {value:+} x{column}" for column, value in zip(columns, values, strict=True))

    yield from ("Minimize", *terms(range(c.size), c), "Subject To")
    rows = zip(
        np.split(A.indices, A.indptr[1:-1]), np.split(A.data, A.indptr[1:-1]), b, strict=True
    )
    for columns, values, side in rows:
        yield f"{''.join(terms(columns, values))} = {side}"
    yield "End"

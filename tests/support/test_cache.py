import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from kfipm._support.cache import cache_directory
from kfipm.kernels.formula import kernel_from_formula
from kfipm.kernels.registry import get_kernel
from tests.kernels.oracle import run_python

PROBE = """
    import logging, sys
    logging.basicConfig(level=logging.INFO, stream=sys.stdout, format="%(message)s")
    from kfipm import get_kernel
    for name in {names!r}:
        get_kernel(name).at(1000).normalized().rho(1.0)
    print(get_kernel("wang:q=2").psi(2.0), sorted({{"sympy", "mpmath"}} & set(sys.modules)))
"""


def probe(directory, *names):
    return run_python(PROBE.format(names=names), {**os.environ, "KFIPM_CACHE_DIR": str(directory)})


@pytest.fixture
def without_kernels(tmp_path):
    """A cache that holds only what all kernels share, which keeps these tests short."""
    get_kernel("wang").rho(1.0)
    for pattern in ("imports-*", "rehearsal-*", "_fallback-*", "evaluate-*", "invert-*"):
        for path in cache_directory().glob(pattern):
            shutil.copy(path, tmp_path)
    return tmp_path


def test_a_second_process_with_new_values_compiles_and_derives_nothing(without_kernels):
    first = probe(without_kernels, "fathi_exp_integral", "benhadid_power_sum")
    assert "compiling" in first and "sympy" in first
    names = "wang:q=log(n)", "fathi_exp_integral:p=3.5", "benhadid_power_sum:m=4,q=1.3"
    assert probe(without_kernels, *names) == "0.5 []\n"


def test_a_warm_solve_imports_no_algebra():
    code = """
        import sys, kfipm
        problem = kfipm.LinearProgram.standard([[1, 1]], [1], [1, 2])
        print(kfipm.solve(problem, kernel=kfipm.get_kernel("touil_fathi")).status)
        print(sorted({"sympy", "mpmath", "flint"} & set(sys.modules)))
    """
    get_kernel("touil_fathi").psi(2.0)
    assert run_python(code) == "optimal\n[]\n"


def test_two_writers_and_then_damage_do_no_harm(without_kernels):
    shared = set(without_kernels.iterdir())
    with ThreadPoolExecutor(2) as pool:
        assert all("\n0.5 " in output for output in pool.map(probe, [without_kernels] * 2))
    written = set(without_kernels.iterdir()) - shared
    assert {path.name[:6] for path in written} == {"progra", "kernel"}
    for path in written:
        path.write_bytes(path.read_bytes()[:-9])
    assert "\n0.5 " in probe(without_kernels)
    assert probe(without_kernels) == "0.5 []\n"


def test_a_cache_that_cannot_be_written_does_no_harm(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    get_kernel("classical").psi(2.0)
    monkeypatch.setenv("KFIPM_CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert kernel_from_formula("17(t - 1)^2").psi(3) == 68

"""Compiling on spare cores."""

import json
import os
import subprocess
import sys

import pytest

from kfipm._support.compiler import helpers
from kfipm._support.compiler.ahead.signatures import Signatures
from kfipm.engine.driver.first_solve import PLANS, compiling_ahead
from kfipm.engine.methods.registry import as_method
from kfipm.linalg.sparse import _transpose
from tests.engine.record_plans import recorded_plans
from tests.shared_data import slow


@slow
def test_the_plans_are_current():
    advice = "run `python -m tests.engine.record_plans`"
    assert json.loads(PLANS.read_bytes()) == recorded_plans(), advice


def test_every_entry_of_the_plans_reads_and_is_written_back_the_same():
    plans = json.loads(PLANS.read_bytes())
    signatures = Signatures(plans["records"])
    for text in plans["routines"]:
        routine, arguments = signatures.read(text)
        assert signatures.write(getattr(routine, "_function", routine), arguments) == text


@pytest.fixture
def started(monkeypatch):
    """The helpers that were started. Each only waits to be ended."""
    processes = []

    def start(*_):
        processes.append(subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE))
        return processes[-1]

    monkeypatch.setattr(helpers.CompilingAhead, "_start", start)
    yield processes
    for process in processes:
        process.stdin.close()


@pytest.mark.parametrize(("cores", "count"), [(1, 0), (2, 1), (64, 3)])
def test_the_first_miss_starts_helpers_and_they_end_with_the_solve(started, cores, count):
    with compiling_ahead("LP", as_method("algorithm1"), cores):
        helpers.note_miss(json.loads)  # It is in no plan.
        assert started == []
        for _ in range(2):
            with compiling_ahead("QP", as_method("full-newton"), cores):
                helpers.note_miss(_transpose)
        assert [process.poll() for process in started] == [None] * count
    assert None not in [process.poll() for process in started]


def test_a_program_that_embeds_python_is_not_started_again(started, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/opt/editor/bin/editor")
    with compiling_ahead("LP", as_method("algorithm1"), 2):
        helpers.note_miss(_transpose)
    assert started == []


SOLVE = """
import logging, sys, kfipm
logging.basicConfig(level="INFO", stream=sys.stdout, format="%(message)s")
print(kfipm.solve("planning:size=1", threads=int(sys.argv[1])).x.tobytes().hex())
"""


@slow
def test_a_solve_gives_the_same_bits_whoever_compiled_it(tmp_path):
    def run(*words):
        environment = os.environ | {"KFIPM_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, *words]
        return subprocess.check_output(command, env=environment, text=True).splitlines()

    # The last of two helpers takes every other routine, from the end.
    run("-m", "kfipm._support.compiler.ahead.work", PLANS, "LP centred", "1", "2")
    *compiled, x = run("-c", SOLVE, "1")
    planned = helpers.routines_of(json.loads(PLANS.read_bytes()), "LP centred")
    assert 0 < sum("compiling" in line for line in compiled) <= (len(planned) + 1) // 2
    usual = subprocess.check_output([sys.executable, "-c", SOLVE, "1"], text=True)
    assert run("-c", SOLVE, "2") == [x] == usual.splitlines()[-1:]

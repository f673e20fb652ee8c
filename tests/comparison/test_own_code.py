"""Users' own methods in a comparison, and stored runs after an edit to the code behind them."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import kfipm
from docs.example_method.example_method import FewSteps
from kfipm.comparison.design.entries import Code
from kfipm.comparison.reports.wording import bound_lines
from kfipm.comparison.storage.store import STORE_NAME
from tests.engine.methods.test_own_methods import method_with
from tests.shared_data import ROOT, slow

QUIET = {"jobs": 1, "progress": False}


@pytest.fixture(autouse=True)
def without_reports(monkeypatch):
    monkeypatch.setattr(kfipm.Comparison, "write", lambda *_: None)


def test_a_method_is_stored_by_what_it_is(tmp_path):
    def compared(*methods):
        return kfipm.compare("classical", "planning:4", method=methods, out=tmp_path, **QUIET)

    first = compared(FewSteps(1), "predictor-corrector")
    assert {run["method"]: run["outcome"] for run in first.runs} == {
        "few-steps": "solved",
        "predictor-corrector": "solved",
    }
    second = compared(FewSteps(1), FewSteps(3))
    assert second.new_runs == 1
    assert len({run["contender"] for run in second.runs}) == 2


def test_only_the_options_that_a_method_uses_are_varied():
    methods = [method_with(name="some", uses=("tau", "theta")), "predictor-corrector"]
    grid = {"method": methods, "step": ["boundary", "scaled"], "theta": [0.5, 0.9]}
    runs = kfipm.compare("classical", "planning:3", **grid, **QUIET).runs
    assert sorted((run["method"], run["step"], run["theta"] or 0) for run in runs) == [
        ("predictor-corrector", None, 0),
        ("some", None, 0.5),
        ("some", None, 0.9),
    ]


def test_a_bound_goes_with_the_promise_and_not_with_the_name():
    def default(line):
        return line.default_step

    methods = [
        method_with(name="algorithm1"),
        method_with(name="proved", guarantee=kfipm.Guarantee.DECREASE),
    ]
    grid = {"method": methods, "step": ["max-theory", default], "start": "given", "eps": 1e-3}
    comparison = kfipm.compare("classical", "identity:3", **grid, **QUIET)
    lines = list(bound_lines(comparison._scores))
    assert len(lines) == 4
    assert [line.contender for line in lines if line.bound] == ["classical proved max-theory"]


def test_a_worker_with_other_code_stores_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("kfipm.comparison.compare.CODE", Code("older", "older"))
    with pytest.raises(kfipm.InputError, match="other source code"):
        kfipm.compare("classical", "planning:3", out=tmp_path, **QUIET)
    with closing(sqlite3.connect(tmp_path / STORE_NAME)) as store:
        assert store.execute("SELECT count(*) FROM runs").fetchone() == (0,)


@slow
def test_an_edit_to_the_engine_makes_new_runs_and_one_to_a_report_does_not(tmp_path):
    package = shutil.copytree(ROOT / "kfipm", tmp_path / "kfipm")

    def compared():
        words = ["planning:6", "--kernel", "classical", "--step", "boundary", "--jobs", "1"]
        command = [sys.executable, "-m", "kfipm", "compare", *words, "--json"]
        environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
        results = json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment))
        return results["new_runs"], results["runs"][0]["steps"]

    def edit(path, old, new):
        text = (package / path).read_text(encoding="utf-8")
        assert old in text
        (package / path).write_text(text.replace(old, new), encoding="utf-8")

    new_runs, steps = compared()
    assert new_runs == 1
    edit("comparison/reports/terminal.py", "The ranking", "The order")
    assert compared() == (0, steps)
    edit("engine/methods/algorithm1.py", "move(alpha, alpha)", "move(alpha / 2, alpha / 2)")
    new_runs, more_steps = compared()
    assert new_runs == 1 and more_steps > steps
    older = kfipm.load_comparison(tmp_path / "kfipm-results", number=1)
    assert older.runs[0]["steps"] == steps

"""Problems that a baseline cannot take: shown as such, and kept out of the statistics."""

import csv
import json
import math
import subprocess
import warnings

import attrs
import pytest

from kfipm.comparison.result import load_comparison
from kfipm.comparison.storage.records import Record
from kfipm.comparison.storage.store import STORE_NAME, open_store
from tests.comparison.made_up import AWKWARD_NAMES, MACHINE, made_up_design, solved_in
from tests.comparison.programs import program

PROBLEMS = [*AWKWARD_NAMES, "g", "h"]
# Steps on each problem; None where it cannot be taken.
STEPS = {
    "slow": [30, 31, 35, 33, 32, 34, 900, 800],
    "fast": [20, 22, 21, 23, 25, 24, 500, 600],
    "part": [10, 12, 11, 10, 13, 11, None, None],
    "none": [None] * 8,
}


def compared(folder, names, count=8, **options):
    design = made_up_design(names, PROBLEMS[:count])
    facts = {"kind": "quadratic SDP", "cones": "300 soc of size 3 to 40; 20 psd of order 2 to 10"}
    instances = tuple(attrs.evolve(instance, **facts) for instance in design.instances)
    declined = Record(status="unsupported", message="is for <LP> only")
    with open_store(folder / STORE_NAME) as store:
        store.add_design(attrs.evolve(design, instances=instances))
        store.add_runs(
            ((f"p{column}", f"k{row}"), solved_in(steps) if steps else declined, MACHINE)
            for row, name in enumerate(names)
            for column, steps in enumerate(STEPS[name])
        )
    return load_comparison(folder, **options)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unsupported")
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        compared(folder, list(STEPS)).write(folder)
    return folder


def test_a_baseline_is_measured_on_what_it_takes_and_has_no_rank(folder, tmp_path):
    fast, slow, part, none = load_comparison(folder).ranking
    assert [line.contender for line in (fast, slow, part, none)] == ["fast", "slow", "part", "none"]
    assert [line.unsupported for line in (fast, part, none)] == [0, 2, 8]
    assert math.isnan(none.steps) and math.isnan(none.ratio) and none.p_value is None

    alone = compared(tmp_path / "alone", ["slow", "fast"]).ranking
    assert [(x.steps, x.ratio) for x in alone] == [(x.steps, x.ratio) for x in (fast, slow)]
    shared = compared(tmp_path / "shared", ["slow", "fast", "part"], 6, versus="fast").ranking[0]
    for field in ("solved", "steps", "seconds", "ratio", "interval", "p_value"):
        assert getattr(part, field) == pytest.approx(getattr(shared, field))


def test_every_format_tells_unsupported_from_failed(folder):
    printed = str(load_comparison(folder))
    assert "10 unsupported runs" in printed and "part on g and 1 other: it is for <LP>" in printed
    assert "failed run:" not in printed and "6/6" in printed and "quadratic SDP" in printed
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "No run failed." in page and "It is for &lt;LP&gt; only" in page and "<LP>" not in page
    assert "20 psd of order 2 to 10" in page and '"nan"' not in page
    assert (folder / "latex/steps.tex").read_text().count("& n/a") == 10
    with (folder / "runs.csv").open(encoding="utf-8", newline="") as lines:
        last = list(csv.DictReader(lines))[-1]
    assert (last["outcome"], last["problem_class"]) == ("unsupported", "quadratic SDP")
    text = (folder / "results.json").read_text(encoding="utf-8")
    assert json.loads(text, parse_constant=pytest.fail)["ranking"][-1]["steps"] is None


def test_the_latex_compiles(folder):
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "report"]
    ended = subprocess.run(command, cwd=folder / "latex", capture_output=True, timeout=120)
    assert ended.returncode == 0 and b"Overfull" not in ended.stdout, ended.stdout[-2000:]


def test_reports_are_written_when_nobody_takes_every_problem(tmp_path):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        page = compared(tmp_path, ["part", "none"], versus="none").write(tmp_path)
    assert "none is ranked" in page.read_text(encoding="utf-8")

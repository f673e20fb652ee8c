import csv
import json
from types import SimpleNamespace

import attrs
import numpy as np
import pytest

from kfipm.errors import InputError
from kfipm.problems.conic_program import ConicProgram
from kfipm.problems.io.solutions import write_solution
from tests.problems.samples import (
    MODEL,
)

pytestmark = pytest.mark.filterwarnings("error")

NAMED = attrs.evolve(MODEL, name="demo", col_names=["=1+1", 'a,"b"', "007"])


def result(**changes):
    x, y = np.array([1.0, 0.1, 3.0]), np.array([0.5, -2.0, 0.0])
    fields = {"status": "optimal", "objective": 7.975, "x": x, "y": y, "s": -y, "certificate": None}
    return SimpleNamespace(**fields | changes)


def test_solution_as_json(tmp_path):
    write_solution(tmp_path / "s.JSON", NAMED, result())
    record = json.loads((tmp_path / "s.JSON").read_text())
    assert (record["format_version"], record["status"], record["objective"]) == (
        1,
        "optimal",
        7.975,
    )
    assert record["columns"][0] == {"name": "=1+1", "value": 1, "dual": -0.5}
    assert record["rows"][1] == {"name": "R2", "value": 1.5 * 0.1 - 3, "dual": -2}


def test_conic_solution_lists_its_cones(tmp_path):
    problem = ConicProgram.standard(MODEL.A, [1, 2, 3], MODEL.c, [("psd", 2)])
    write_solution(tmp_path / "s.json", problem, result())
    record = json.loads((tmp_path / "s.json").read_text())
    assert (record["cones"], record["row_cones"]) == ([["psd", 2]], [["linear", 3]])
    assert record["format_version"] == 1
    assert record["columns"][1] == {"name": "C2", "value": 0.1, "dual": 2}
    write_solution(tmp_path / "s.csv", problem, result())
    assert "column,C2,0.1,2.0," in (tmp_path / "s.csv").read_text()


def test_solution_as_csv_keeps_names_as_text(tmp_path):
    write_solution(tmp_path / "s.csv", NAMED, result())
    with (tmp_path / "s.csv").open(newline="") as lines:
        rows = list(csv.reader(lines))
    assert rows[:5] == [
        ["kind", "name", "value", "dual", "certificate"],
        ["status", "optimal", "", "", ""],
        ["objective", "demo", "7.975", "", ""],
        ["column", "'=1+1", "1.0", "-0.5", ""],
        ["column", 'a,"b"', "0.1", "2.0", ""],
    ]
    assert rows[6] == ["row", "R1", "1.2", "0.5", ""]


@pytest.mark.parametrize(("status", "table"), [("infeasible", "rows"), ("unbounded", "columns")])
def test_certificate_is_written(tmp_path, status, table):
    outcome = result(status=status, objective=np.nan, y=None, certificate=np.array([1.0, 0, -1]))
    write_solution(tmp_path / "s.json", MODEL, outcome)
    record = json.loads((tmp_path / "s.json").read_text())
    assert [entry["certificate"] for entry in record[table]] == [1, 0, -1]
    assert record["objective"] is record["rows"][0]["dual"] is None


def test_bad_solution_files(tmp_path):
    with pytest.raises(InputError, match=r"\.csv or \.json"):
        write_solution(tmp_path / "s.txt", MODEL, result())
    with pytest.raises(InputError, match="not of this problem"):
        write_solution(tmp_path / "s.csv", MODEL, result(x=np.ones(2)))
    with pytest.raises(InputError, match="the result of its solve"):
        write_solution(tmp_path / "s.csv", MODEL, None)
    assert not list(tmp_path.iterdir())

"""Files as `kfipm solve` meets them."""

import gzip
import json
import subprocess
import sys

import pytest

from kfipm.cli.main import main
from tests.problems.samples import FREE_MPS, LP, MODEL, changed, solved_by_highs


def test_piped_file_to_a_named_solution(tmp_path):
    command = [sys.executable, "-m", "kfipm", "solve", "-", "--out", "solution.json"]
    piped = gzip.compress(LP.encode("utf-16"))
    subprocess.run(command, input=piped, cwd=tmp_path, check=True, capture_output=True)
    record = json.loads((tmp_path / "solution.json").read_text())
    assert record["objective"] == pytest.approx(solved_by_highs(MODEL)[1], abs=1e-6)
    assert [row["name"] for row in record["rows"]] == ["cap", "band", "tie"]


def test_bad_file_gives_its_line_and_keeps_the_old_solution(tmp_path, capsys):
    bad, solution = tmp_path / "bad.mps", tmp_path / "solution.csv"
    bad.write_text(changed(FREE_MPS, "1.5", "1,5"))
    solution.write_text("old")
    assert main(["solve", str(bad), "--out", str(solution)]) == 2
    assert f"{bad}, line 14: '1,5' is not a number" in capsys.readouterr().err
    assert solution.read_text() == "old"

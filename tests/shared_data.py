"""Access to the public problem sets and reference values that lie beside the checkout."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
slow = pytest.mark.skipif(not os.environ.get("CI"), reason="slow; set CI=true to run it")


def shared_path(relative):
    """The path of a shared file. Without it a test is skipped, or fails in CI."""
    path = SHARED / relative
    if not path.exists():
        reason = f"needs ../shared/{relative}; docs/development.md says where it comes from"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return path


def reference_rows(folder):
    """One test parameter per row of a folder's reference.csv.

    If the folder is absent there is one placeholder, so that the test still reaches `shared_path`.
    """
    table = SHARED / "problems" / folder / "reference.csv"
    if not table.exists():
        return [pytest.param({"name": "absent"}, id="absent")]
    with table.open(newline="") as lines:
        return [pytest.param(row, id=row["name"]) for row in csv.DictReader(lines)]

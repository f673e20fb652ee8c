"""Known answers, from a table with the columns name, status, objective and tolerance."""

import csv
import io
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kfipm._support.numbers import is_finite_number
from kfipm._support.text.decoding import read_text
from kfipm.comparison.design.options import folder_option
from kfipm.comparison.scoring.referee import VERDICTS
from kfipm.comparison.storage.records import Reference
from kfipm.errors import InputError, unknown

TABLE_NAME = "reference.csv"


def as_references(given: Any) -> dict[str, Reference]:
    """From the path of a table, or from a mapping of names to objectives or statuses."""
    if not isinstance(given, Mapping):
        return read_references(folder_option(given, "references"))
    return {str(name): _from_value(name, value) for name, value in given.items()}


def read_references(path: Path) -> dict[str, Reference]:
    text = read_text(path).lstrip()
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    references: dict[str, Reference] = {}
    try:
        header = [cell.strip().lower() for cell in next(reader, [])]
        if "name" not in header or not {"status", "objective"} & set(header):
            raise InputError("the header must have the columns name, and objective or status")
        for cells in reader:
            if any(map(str.strip, cells[len(header) :])):
                raise InputError("more cells than the header has; is there a decimal comma?")
            row = dict(zip(header, map(str.strip, cells), strict=False))
            found = _from_row(row.get("status", "").lower(), row)
            if found and references.setdefault(row.get("name", ""), found) != found:
                raise InputError(f"a second, different answer for {row.get('name')!r}")
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}, line {max(reader.line_num, 1)}: {error}") from None
    return references


def _from_row(status: str, row: dict[str, str]) -> Reference | None:
    objective = row.get("objective", "")
    if status in ("refused", "unknown") or not (status or objective):
        return None
    if status and status not in VERDICTS:
        raise unknown("status", status, (*VERDICTS, "unknown"))
    if status not in ("", "optimal") or not objective:
        return Reference(status)
    tolerance = _number(row["tolerance"], "tolerance") if row.get("tolerance") else None
    if tolerance is not None and tolerance < 0:
        raise InputError(f"the tolerance {row['tolerance']!r} is negative")
    return Reference("optimal", _number(objective, "objective"), tolerance)


def _number(cell: str, column: str) -> float:
    try:
        value = float(cell)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"the {column} {cell!r} is not a finite number with a decimal point")
    return value


def _from_value(name: object, value: Any) -> Reference:
    if isinstance(value, str) and value.lower() in VERDICTS:
        return Reference(value.lower())
    if is_finite_number(value):
        return Reference("optimal", float(value))
    raise InputError(
        f"the reference for {name!r} must be an objective, 'infeasible' or 'unbounded', "
        f"not {value!r}"
    )

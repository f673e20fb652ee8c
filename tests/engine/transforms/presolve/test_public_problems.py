"""HiGHS solves the reduced model, and the restored answer is judged on the original."""

import numpy as np
import pytest

from kfipm.engine.transforms.model import as_model
from kfipm.engine.transforms.presolve.reduce import presolve
from kfipm.problems.io.reading import read_problem
from tests.engine.transforms.presolve import oracle
from tests.shared_data import reference_rows, shared_path

# HiGHS needs seconds for each of these. The engine's tests solve them with presolve.
SLOW = {"dfl001", "pilot87", "bas1lp", "cre-b", "ken-18", "pds-10", "rail507"}


def quick_rows(folder):
    return [
        pytest.param(folder, row.values[0], id=row.id)
        for row in reference_rows(folder)
        if row.id not in SLOW
    ]


def read(folder, row):
    return read_problem(shared_path(f"problems/{folder}/{row['name']}.mps.gz"))


@pytest.mark.parametrize(("folder", "row"), quick_rows("netlib") + quick_rows("large"))
def test_an_interior_solution_is_restored(folder, row):
    problem = read(folder, row)
    model = as_model(problem)
    presolved = presolve(model)
    status, x, y = oracle.run_highs(
        presolved.model,
        solver="ipx",
        presolve="off",
        run_crossover="off",
        ipm_optimality_tolerance=1e-10,
    )
    if status != oracle.STATUS.kOptimal:  # IPX stalls on a few.
        _, x, y = oracle.run_highs(presolved.model)
    reduced_errors = oracle.kkt_errors(presolved.model, x, y)
    full_x, full_y = presolved.restore_solution(x, y)
    assert max(oracle.kkt_errors(model, full_x, full_y)) <= max(1e-8, 10 * max(reduced_errors))
    reference = pytest.approx(float(row["objective"]) - problem.constant, rel=1e-6, abs=1e-6)
    assert model.c @ full_x == reference
    assert presolved.model.c @ x + presolved.constant == reference


@pytest.mark.parametrize(
    "row", [row for row in reference_rows("infeasible") if row.id != "cplex2"]
)  # cplex2 is within 2e-11 of feasible.
def test_a_farkas_vector_is_restored(row):
    model = as_model(read("infeasible", row))
    presolved = presolve(model)
    y = presolved.restore_farkas(oracle.find_farkas(presolved.model))
    margin, violation = oracle.farkas_margin_and_violation(model, y / np.max(abs(y)))
    assert margin > 0
    assert violation <= 1e-6 * margin

import numpy as np
import pytest

import kfipm
from tests.engine.conic.oracle import assert_feasible, assert_verdict
from tests.engine.test_public_sets import public_problem
from tests.shared_data import reference_rows, shared_path

# The most rows, columns and nonzeros in all, which leaves out what takes more than a few seconds;
# the race benchmark has every problem. And the geometric mean of the Newton steps.
SETS = {
    ("qp", "predictor-corrector"): (np.inf, 11.4),
    ("socp", "predictor-corrector"): (300_000, 13),
    ("sdp", "predictor-corrector"): (12_000, 15.8),
    ("qp", "algorithm1"): (20_000, 21),
    ("socp", "algorithm1"): (20_000, 48),
    ("sdp", "algorithm1"): (2_000, 40),
}


@pytest.mark.filterwarnings("ignore::kfipm.InputWarning")
@pytest.mark.parametrize(("folder", "method"), SETS)
def test_public_set_is_solved_in_few_steps(folder, method):
    shared_path(f"problems/{folder}")
    (largest, expected), steps = SETS[folder, method], []
    for row in (parameter.values[0] for parameter in reference_rows(folder)):
        problem = public_problem(folder, row["name"])
        if sum(problem.A.shape) + problem.A.nnz > largest:
            continue
        result = kfipm.solve(problem, method=method)
        assert result.status == row["status"], row["name"]
        if result.status == "optimal":
            objective, tolerance = float(row["objective"]), float(row["tolerance"])
            assert abs(result.objective - objective) <= tolerance * (1 + abs(objective)), row[
                "name"
            ]
            assert_feasible(problem, result.x)
        else:
            assert_verdict(problem, result, row["status"])
        steps.append(result.inner_iterations)
    assert np.exp(np.mean(np.log(steps))) == pytest.approx(expected, rel=0.1)

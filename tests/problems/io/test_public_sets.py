import pytest

from kfipm.engine.solve import solve
from kfipm.errors import InputError
from kfipm.problems.io.reading import read_problem
from tests.problems.samples import assert_same_model, read_with_highs, solved_by_highs
from tests.shared_data import reference_rows, shared_path

pytestmark = pytest.mark.filterwarnings("ignore::kfipm.errors.InputWarning")


@pytest.mark.parametrize("row", reference_rows("formats"))
def test_format_samples_give_their_reference(row):
    path = shared_path(f"problems/formats/{row['name']}")
    if row["status"] == "refused":
        with pytest.raises(InputError, match="quadratic objective"):
            read_problem(path)
        return
    problem = read_problem(path)
    assert problem.A.shape == (int(row["rows"]), int(row["cols"]))
    status, objective = solved_by_highs(problem)
    result = solve(problem)
    assert status == result.status == row["status"]
    if status == "optimal":
        assert objective == pytest.approx(float(row["objective"]), rel=1e-9, abs=1e-9)
        assert result.objective == pytest.approx(float(row["objective"]), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("row", reference_rows("netlib"))
def test_netlib_is_read_as_highs_reads_it(row):
    path = shared_path(f"problems/netlib/{row['name']}.mps.gz")
    problem, expected = read_problem(path), read_with_highs(path)
    assert_same_model(problem, expected)
    assert (problem.row_names, problem.col_names) == (expected.row_names, expected.col_names)

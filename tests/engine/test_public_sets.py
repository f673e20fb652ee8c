import json
from functools import cache

import numpy as np
import pytest

import kfipm
from tests.engine.oracle import assert_optimal, assert_verdict, is_right
from tests.shared_data import SHARED, reference_rows, shared_path

METHODS = ("algorithm1", "predictor-corrector")
# Newton steps on Netlib: their geometric mean, and their sum, which feels the hard problems more.
NETLIB_STEPS = {
    ("algorithm1", "touil_fathi"): (35.73, 2679),
    ("algorithm1", "classical"): (35.27, 2641),
    ("algorithm1", "el_ghami_tan"): (36.21, 2719),
    ("predictor-corrector", "touil_fathi"): (13.22, 960),
    ("predictor-corrector", "classical"): (13.26, 963),
}
# Under a tenth of a second each, and of different origins.
QUICK = ("afiro", "adlittle", "blend", "bore3d", "capri", "kb2", "recipe", "share2b", "vtpbase")


def public_problem(folder, name):
    return kfipm.read_problem(next(shared_path(f"problems/{folder}").glob(f"{name}.*")))


@cache
def netlib_objectives():
    shared_path("problems/netlib")
    rows = (parameter.values[0] for parameter in reference_rows("netlib"))
    return {row["name"]: float(row["objective"]) for row in rows}


@pytest.mark.parametrize(("method", "kernel"), NETLIB_STEPS)
def test_netlib_is_solved_in_few_steps(method, kernel):
    steps, missed = [], {}
    for name, objective in netlib_objectives().items():
        problem = public_problem("netlib", name)
        result = kfipm.solve(problem, kernel, method=method)
        if result.status == "optimal" and is_right(result.objective, objective):
            assert_optimal(problem, result)
        else:
            missed[name] = result.status, result.objective
        steps.append(result.inner_iterations)
    assert not missed
    counts = np.exp(np.mean(np.log(steps))), sum(steps)
    assert counts == pytest.approx(NETLIB_STEPS[method, kernel], rel=0.05)


@pytest.mark.parametrize(
    "kernel", ["wang", "touil_chikouche_coth", "touil_chikouche_coth2_log", "bai_psi3", "bai_psi5"]
)
@pytest.mark.parametrize("method", METHODS)
def test_other_kernels_solve_real_problems(kernel, method):
    for name in QUICK:
        problem = public_problem("netlib", name)
        result = kfipm.solve(problem, kernel, method=method, presolve=False)
        assert_verdict(problem, result, "optimal", netlib_objectives()[name])


@pytest.mark.parametrize("row", reference_rows("large"))
def test_large_problem(row):
    problem = public_problem("large", row["name"])
    result = kfipm.solve(problem, method="predictor-corrector")
    assert_verdict(problem, result, "optimal", float(row["objective"]))


@pytest.mark.parametrize("row", reference_rows("infeasible"))
@pytest.mark.parametrize("method", METHODS)
def test_infeasible_problem_has_a_certificate(row, method):
    problem = public_problem("infeasible", row["name"])
    result = kfipm.solve(problem, method=method)
    # cplex2 is 2e-11 from feasible, so rounding may leave it undecided.
    if row["name"] != "cplex2" or result.status != "numerical_error":
        assert_verdict(problem, result, "infeasible")


CASES = sorted(path.stem for path in (SHARED / "problems/cases").glob("*.json")) or ["absent"]


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("presolve", [True, False])
def test_case_that_broke_a_public_solver(name, method, presolve):
    case = json.loads(shared_path(f"problems/cases/{name}.json").read_text())
    keys = ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds")
    arguments = {key: case[key] for key in keys if key in case}
    answer = kfipm.linprog(**arguments, method=method, options={"presolve": presolve})
    assert answer.status == {"optimal": 0, "infeasible": 2, "unbounded": 3}[case["expect_status"]]
    if answer.status == 0:
        assert is_right(answer.fun, case["expect_objective"])


def test_the_line_search_comes_down_from_high_on_a_steep_barrier():
    """There each Newton step on Ψ is tiny, and must not be taken for convergence."""
    problem = public_problem("netlib", "e226")
    result = kfipm.solve(problem, "double_exponential", max_iterations=100)
    assert_verdict(problem, result, "optimal", netlib_objectives()["e226"])

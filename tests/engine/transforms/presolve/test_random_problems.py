"""Small random problems, dense in the structures that presolve removes."""

from collections import Counter

import numpy as np
import pytest

from kfipm.engine.transforms.presolve import workspace
from kfipm.engine.transforms.presolve.reduce import presolve
from tests.engine.transforms.presolve import oracle
from tests.engine.transforms.presolve.oracle import STATUS

KINDS = ("FIXED", "LOOSE", "REDUNDANT", "FORCING", "MERGED_ROW", "MERGED_COLUMN", "ELIMINATED")
COEFFICIENTS = [-3, -2, -1, -1, -0.1, 0.3, 0.5, 1, 1, 2]


def random_matrix(rng):
    m, n = rng.integers(1, 13, size=2)
    A = rng.choice(COEFFICIENTS, (m, n)) * (rng.random((m, n)) < rng.uniform(0.15, 0.5))
    for _ in range(2):
        A = A.T
        for _ in range(rng.integers(3)):
            A = np.vstack([A, rng.choice(COEFFICIENTS) * A[rng.integers(len(A))]])
    return A


def bounds_around(rng, values, equal_share):
    gaps = rng.choice([0, 0, 1, 2, np.inf, np.inf], (2, len(values)))
    gaps[:, rng.random(len(values)) < equal_share] = 0
    return values - gaps[0], values + gaps[1]


def random_model(seed):
    """Feasible and bounded by construction, until the rows or the costs are disturbed."""
    rng = np.random.default_rng(seed)
    A = random_matrix(rng)
    m, n = A.shape
    x = rng.integers(-2, 3, n).astype(float)
    col_lower, col_upper = bounds_around(rng, x, equal_share=0)
    row_lower, row_upper = bounds_around(rng, A @ x, equal_share=0.3)

    def multipliers(lower, upper):
        values = rng.choice([-2, -1, 0, 0, 1, 2], len(lower))
        return values * np.isfinite(np.where(values > 0, lower, upper))

    c = np.round(A.T @ multipliers(row_lower, row_upper) + multipliers(col_lower, col_upper), 9)
    if seed % 3 == 1:
        moved = rng.integers(-3, 4, m) * (rng.random(m) < 0.2)
        row_lower, row_upper = row_lower + moved, row_upper + moved
    if seed % 3 == 2:
        c = rng.integers(-2, 3, n) * (rng.random(n) < 0.6)
    return oracle.model_of(A, c, row_lower, row_upper, col_lower, col_upper)


def check_restored_verdict(model, presolved):
    """Solve the reduced model, prove its verdict on the original, and return the verdict."""
    reduced = presolved.model
    y = oracle.find_farkas(reduced)
    if oracle.farkas_margin_and_violation(reduced, y)[0] > 1e-7:
        margin, violation = oracle.farkas_margin_and_violation(model, presolved.restore_farkas(y))
        assert margin > 1e-7
        assert violation < 1e-10
        return "infeasible"

    ray = oracle.find_ray(reduced)
    if reduced.c @ ray < -1e-7:
        restored = presolved.restore_ray(ray)
        assert model.c @ restored < -1e-7
        assert oracle.primal_violation(oracle.recession_cone(model), restored) < 1e-10
        _, x, y = oracle.run_highs(reduced._replace(c=0 * reduced.c), presolve="off")
        assert oracle.primal_violation(model, presolved.restore_solution(x, y)[0]) < 1e-9
        return "unbounded"

    status, x, y = oracle.run_highs(reduced, presolve="off")
    assert status == STATUS.kOptimal
    full_x, full_y = presolved.restore_solution(x, y)
    assert max(oracle.kkt_errors(model, full_x, full_y)) < 1e-10
    assert model.c @ full_x == pytest.approx(reduced.c @ x + presolved.constant, abs=1e-9)
    return "optimal"


@pytest.mark.parametrize("batch", range(3))
def test_every_verdict_survives_every_kind_of_reduction(batch):
    met = Counter()
    for seed in range(600 * batch, 600 * (batch + 1)):
        model = random_model(seed)
        presolved = presolve(model)
        verdict = check_restored_verdict(model, presolved)
        work = presolved._work
        met.update(
            (verdict, kind) for kind in set(work.reductions["kind"][: work.tally["reductions"][0]])
        )
    for verdict in ("optimal", "infeasible", "unbounded"):
        for kind in KINDS:
            assert met[verdict, getattr(workspace, kind)] > 0, (verdict, kind)


def test_errors_of_the_reduced_solution_stay_small():
    noise, rng = 1e-9, np.random.default_rng(0)
    for seed in range(0, 900, 3):
        model = random_model(seed)
        presolved = presolve(model)
        _, x, y = oracle.run_highs(presolved.model, presolve="off")
        x, y = (v + noise * rng.uniform(-1, 1, len(v)) for v in (x, y))
        assert max(oracle.kkt_errors(model, *presolved.restore_solution(x, y))) < 1000 * noise


def test_the_model_is_untouched_and_the_reduced_one_is_canonical():
    for seed in range(300):
        model = random_model(seed)
        copies = [array.copy() for array in model]
        reduced = presolve(model).model
        for array, copy, smaller in zip(model, copies, reduced, strict=True):
            np.testing.assert_array_equal(array, copy)
            assert smaller.dtype == array.dtype
            assert smaller.flags.c_contiguous
        assert oracle.matrix_of(reduced).has_canonical_format
        assert np.all(reduced.values != 0)
        assert np.all(reduced.row_lower <= reduced.row_upper)
        assert np.all(reduced.col_lower <= reduced.col_upper)

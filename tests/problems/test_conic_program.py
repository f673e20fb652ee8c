import attrs
import numpy as np
import pytest
import scipy.sparse

import kfipm
from kfipm import ConicProgram
from tests.engine.conic.oracle import vector_of

C = np.array([[2.0, 1.0], [1.0, 3.0]])


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"Q": np.diag([1, -1e-3, 1])}, "convex"),
        ({"Q": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "convex"),
        ({"Q": np.eye(3), "sense": "max"}, "convex|concave"),
        ({"Q": np.triu(np.ones((3, 3)))}, "symmetric"),
        ({"Q": np.eye(2)}, "Q"),
        ({"Q": np.diag([1, np.nan, 1])}, "Q"),
        ({"cones": [("soc", 2)]}, "2 .* 3"),
        ({"cones": [("psd", 3)]}, "6 .* 3"),
        ({"cones": [("exp", 3)]}, "exponential"),
        ({"cones": [("sock", 3)]}, "soc"),
        ({"cones": [("soc", 1.5), ("soc", 1.5)]}, "size"),
        ({"cones": "soc"}, "cones"),
        ({"row_cones": [("soc", 3)]}, "row_cones"),
        ({"cones": [("soc", 3)], "col_upper": [1, 1, 1]}, r"col_upper\[0\]"),
        ({"cones": [("soc", 3)], "col_lower": [0, -np.inf, 0]}, r"col_lower\[1\]"),
        ({"cone": [("soc", 3)]}, "cones"),
    ],
    ids=str,
)
def test_a_fault_in_the_data_is_named(fields, reason):
    with pytest.raises(kfipm.InputError, match=reason):
        ConicProgram(c=[1, 1, 1], **fields)


@pytest.mark.parametrize("seed", range(5))
def test_a_singular_q_is_convex_in_any_units(seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(3, 20)) * 10.0 ** rng.integers(-6, 7, 20)
    Q = root.T @ root
    assert ConicProgram(c=np.ones(20), Q=Q).Q.nnz == 400
    with pytest.raises(kfipm.InputError, match="convex"):
        ConicProgram(c=np.ones(20), Q=Q - 1e-3 * np.diag(np.diag(Q)))


def test_matrices_are_given_as_a_paper_prints_them():
    A = [[np.eye(2), [1, 0]], [scipy.sparse.csr_array(C), [0, 2]]]
    problem = ConicProgram.semidefinite(A, [1, 2], [C, [4, 5]])
    assert problem.cones == (("psd", 2), ("nonneg", 2))
    np.testing.assert_allclose(problem.c, [*vector_of(C), 4, 5])
    np.testing.assert_allclose(problem.A.toarray(), [[1, 0, 1, 1, 0], [*vector_of(C), 0, 2]])
    np.testing.assert_allclose(problem.blocks(problem.c)[0], C)
    assert attrs.evolve(problem, name="other").fingerprint == problem.fingerprint


@pytest.mark.parametrize(
    ("A", "reason"),
    [([np.triu(C)], r"A\[0\].*symmetric"), ([np.eye(3)], r"A\[0\]"), ([C, C], "b|row")],
)
def test_a_fault_in_a_matrix_is_named(A, reason):
    with pytest.raises(kfipm.InputError, match=reason):
        ConicProgram.semidefinite(A, [1], C)

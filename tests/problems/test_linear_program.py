import pickle
from fractions import Fraction

import attrs
import numpy as np
import pytest
import scipy.sparse

from kfipm.errors import InputError
from kfipm.problems.arrays import as_matrix, as_vector
from kfipm.problems.linear_program import LinearProgram
from tests.problems.samples import INF, MODEL, VECTORS, assert_same_model

DENSE = np.array([[1, 0, 2], [0, 0, 3]])
SPARSE_TYPES = [
    getattr(scipy.sparse, f"{layout}_{kind}")
    for layout in ("csc", "csr", "coo", "bsr", "dia", "dok", "lil")
    for kind in ("array", "matrix")
]


@pytest.mark.parametrize(
    "convert", [np.ndarray.tolist, np.float32, np.asfortranarray, *SPARSE_TYPES]
)
def test_any_matrix_becomes_canonical(convert):
    A = as_matrix(convert(DENSE), "A", columns=3)
    assert type(A) is scipy.sparse.csc_array
    assert (A.dtype, A.indices.dtype, A.indptr.dtype) == (np.float64, np.int32, np.int32)
    assert (A.data.tolist(), A.indices.tolist(), A.indptr.tolist()) == (
        [1, 2, 3],
        [0, 0, 1],
        [0, 1, 1, 3],
    )


def test_untidy_matrix_is_tidied_in_a_copy():
    parts = np.array([5.0, 0, 1, 2]), np.int32([2, 1, 0, 0]), np.int32([0, 4])
    given = scipy.sparse.csc_array(tuple(part.copy() for part in parts), shape=(3, 1))
    A = as_matrix(given, "A")
    assert (A.data.tolist(), A.indices.tolist()) == ([3, 5], [0, 2])
    for name, part in zip(("data", "indices", "indptr"), parts, strict=True):
        assert np.array_equal(getattr(given, name), part)
        assert not np.shares_memory(getattr(given, name), getattr(A, name))


def test_small_integer_duplicates_do_not_overflow():
    given = scipy.sparse.coo_array((np.int8([100, 100]), ([0, 0], [0, 0])))
    assert as_matrix(given, "A").data.tolist() == [200]


@pytest.mark.parametrize(
    "value",
    [
        (1, 2),
        [[1], [2]],
        np.array([[1.0, 2.0]]),
        np.array([1.0, 0.0, 2.0])[::2],
        np.broadcast_to([1.0, 2.0], 2),
        np.array([1, 2], dtype=">f8"),
        [Fraction(1), 2],
        range(1, 3),
        scipy.sparse.csr_array([[1], [2]]),
    ],
)
def test_any_vector_becomes_a_writeable_copy(value):
    vector = as_vector(value, "v", 2)
    assert vector.tolist() == [1, 2]
    assert vector.dtype == np.float64
    assert vector.flags.c_contiguous and vector.flags.writeable
    assert not (isinstance(value, np.ndarray) and np.shares_memory(vector, value))


def damaged(name, position, value):
    A = scipy.sparse.csr_array(DENSE)
    getattr(A, name)[position] = value
    return A


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"c": [1, np.nan, 0]}, r"c\[1\] is NaN"),
        ({"c": [1, INF, 0]}, r"c\[1\] is infinite"),
        ({"c": [1j, 0, 0]}, "complex"),
        ({"c": ["1", "2", "3"]}, "not text"),
        ({"c": [1, None, 3]}, "not None"),
        ({"c": [1, 10**400, 3]}, "does not fit"),
        ({"c": np.ma.array([1, 2, 3], mask=[0, 1, 0])}, "masked"),
        ({"c": DENSE}, "must be a vector"),
        ({"c": [1, 2]}, "must have 2 columns"),
        ({"A": [[1, 2, 3], [4]]}, "equal length"),
        ({"A": np.zeros((3, 3, 3))}, "must be a matrix"),
        ({"A": [[0, 0, 1], [1, 0, np.nan]]}, r"A\[1, 2\] is NaN"),
        ({"A": scipy.sparse.csr_array(1j * DENSE)}, "complex"),
        ({"A": damaged("indices", 0, 99)}, "damaged"),
        ({"A": damaged("indptr", 1, -5)}, "damaged"),
        ({"row_lower": [0, 0]}, "row_lower has length 2"),
        ({"col_upper": np.nan}, "NaN"),
        ({"col_lower": 1e20}, "nothing meets it"),
        ({"sense": "maximise"}, "'min' or 'max'"),
        ({"constant": INF}, "constant"),
        ({"row_names": "abc"}, "list of names"),
        ({"col_names": ["x", "y", 3]}, "only text"),
        ({"start": ([1, 1, 1], [0, 0, 0])}, "three vectors"),
        ({"start": ([1, 1, 1], [0], [1, 1, 1])}, "start y has length 1"),
    ],
)
def test_bad_data_is_refused_by_name(change, cause):
    with pytest.raises(InputError, match=cause):
        attrs.evolve(MODEL, **change)


def test_defaults_and_infinite_bounds():
    problem = LinearProgram(c=[1, 2], col_upper=[1e20, -9e19])
    assert problem.A.shape == (0, 2)
    assert (problem.col_lower.tolist(), problem.col_upper.tolist()) == ([0, 0], [INF, -9e19])
    assert repr(problem) == "<LinearProgram: min, 0 rows, 2 columns, 0 nonzeros>"


def test_standard_form():
    problem = LinearProgram.standard(DENSE, [[4], [5]], [1, 1, 1])
    assert problem.row_lower.tolist() == problem.row_upper.tolist() == [4, 5]
    assert not np.shares_memory(problem.row_lower, problem.row_upper)
    with pytest.raises(InputError, match="b has length 1"):
        LinearProgram.standard(DENSE, [4], [1, 1, 1])


def test_fingerprint_follows_the_mathematics_alone():
    renamed = attrs.evolve(MODEL, name="other", col_names=list("abc"), c=[3, -0.25, -0.0])
    assert renamed.fingerprint == MODEL.fingerprint
    changes = [{name: np.nextafter(getattr(MODEL, name), 1)} for name in VECTORS]
    changes += [{"A": MODEL.A.T}, {"A": 2 * MODEL.A}, {"sense": "min"}, {"constant": 0}, {}]
    assert len({attrs.evolve(MODEL, **change).fingerprint for change in changes}) == len(changes)


def test_model_pickles():
    assert_same_model(pickle.loads(pickle.dumps(MODEL)), MODEL)

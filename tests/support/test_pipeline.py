"""The quicker way through Numba's compiler gives what Python gives."""

import numpy as np
from hypothesis import given, strategies as st

from kfipm._support.compiler.jit import jit, jit_inner, jit_pass


def shuffle(places, values, small, flags):
    """Negative and unsigned indices, casts on storing, and a callee."""
    for k in range(len(places)):
        values[places[k]] += small[-1 - k]
        small[np.uint32(k)] = places[k] * 3
        flags[k] = values[-1] > values[k]
    return len(values) + small[0]


compiled_shuffle = jit_pass(shuffle)


@given(st.lists(st.integers(-8, 7), min_size=1, max_size=8))
def test_indexing_is_as_in_numpy(places):
    def outcome(function):
        arrays = np.array(places), np.arange(8.0), np.arange(8, dtype=np.int32), np.zeros(8, bool)
        return function(*arrays), [array.tolist() for array in arrays]

    assert outcome(compiled_shuffle) == outcome(shuffle)


@jit_inner
def _rounded(a, b):
    return a * b - 1.0


@jit_pass
def _rounded_in_a_pass(a, b):
    return _rounded(a, b)


@jit
def _doubled(values):
    return 2 * values


@jit
def _doubled_twice(values):
    return _doubled(_doubled(values))


def test_a_callee_rounds_as_written_whatever_its_caller_allows():
    a = 1 + 2.0**-30
    assert _rounded_in_a_pass(a, a) == a * a - 1.0 == 2.0**-29


def test_a_routine_serves_both_python_and_jitted_callers():
    assert _doubled_twice(np.arange(3.0)).tolist() == [0, 4, 8]
    assert _doubled(np.arange(3.0)).tolist() == [0, 2, 4]

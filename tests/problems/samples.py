"""One small model in three layouts, random models, and HiGHS as the independent reader."""

import highspy
import numpy as np
import scipy.sparse
from hypothesis import strategies as st

from kfipm.problems.linear_program import LinearProgram

INF = np.inf

MODEL = LinearProgram(
    A=[[1, 2, 0], [0, 1.5, -1], [4, 0, 1]],
    c=[3, -0.25, 0],
    row_lower=[-INF, 1, 7],
    row_upper=[10, 3.5, 7],
    col_lower=[0, -2, -INF],
    col_upper=[4, INF, INF],
    sense="max",
    constant=5,
)

FREE_MPS = """\
* a comment
NAME demo
OBJSENSE
    MAX
ROWS
 N cost
 L cap
 G band
 E tie
COLUMNS
 x cost 3 cap 1
 x tie 4
 y cost -0.25 cap 2
 y band 1.5
 z band -1 tie 1
RHS
 rhs cost -5 cap 10
 rhs band 1 tie 7
RANGES
 rng band 2.5
BOUNDS
 UP bnd x 4
 LO bnd y -2
 FR bnd z
ENDATA
"""

FIXED_MPS = """\
NAME          demo
OBJSENSE
    MAX
ROWS
 N  the cost
 L  cap  1
 G  band
 E  tie
COLUMNS
    x 1       the cost            3.   cap  1              1.
    x 1       tie                 4.
    x 2       the cost          -.25   cap  1              2.
    x 2       band               1.5
    z         band               -1.   tie                 1.
RHS
    rhs 1     the cost           -5.   cap  1             10.
    rhs 1     band                1.   tie                 7.
RANGES
              band               2.5
BOUNDS
 UP           x 1                 4.
 LO           x 2                -2.
 FR           z
ENDATA
"""

LP = """\
\\ a comment
Maximize
 cost: 3 x - 0.25 y + 5
Subject To
 cap: x + 2 y <= 10
 band: 1 <= 1.5 y - z <= 3.5
 tie: 4 x + z = 7
Bounds
 x <= 4
 y >= -2
 z free
End
"""

VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")


def one_row(lower, upper):
    names = {"row_names": ["r"], "col_names": ["x"]}
    return LinearProgram(A=[[1]], c=[0], row_lower=lower, row_upper=upper, **names)


def assert_same_model(found, expected, rtol=0.0):
    assert (found.sense, found.A.shape) == (expected.sense, expected.A.shape)
    assert np.array_equal(found.A.indptr, expected.A.indptr)
    assert np.array_equal(found.A.indices, expected.A.indices)
    np.testing.assert_allclose(found.A.data, expected.A.data, rtol=rtol)
    for name in (*VECTORS, "constant"):
        np.testing.assert_allclose(
            getattr(found, name), getattr(expected, name), rtol=rtol, err_msg=name
        )


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


@st.composite
def models(draw, numbers, names=None):
    """Models with every kind of row and bound. Without `names` they have none."""
    m, n = draw(st.integers(0, 5)), draw(st.integers(1, 5))

    def several(count, strategy):
        return draw(st.lists(strategy, min_size=count, max_size=count))

    interval = st.one_of(
        st.tuples(numbers, numbers).map(sorted),
        numbers.map(lambda value: (value, value)),
        st.tuples(st.sampled_from([-INF, 0]), st.just(INF)),
        st.tuples(st.just(-INF), numbers),
        st.tuples(numbers, st.just(INF)),
    )
    rows, columns = (np.reshape(several(size, interval), (size, 2)) for size in (m, n))
    return LinearProgram(
        A=np.reshape(several(m * n, st.just(0.0) | numbers), (m, n)),
        c=several(n, st.just(0.0) | numbers),
        row_lower=rows[:, 0],
        row_upper=rows[:, 1],
        col_lower=columns[:, 0],
        col_upper=columns[:, 1],
        sense=draw(st.sampled_from(["min", "max"])),
        constant=draw(numbers),
        row_names=None if names is None else several(m, names),
        col_names=None if names is None else several(n, names),
    )


def new_highs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    return highs


def to_highs(problem):
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = problem.A.shape
    lp.col_cost_, lp.offset_ = problem.c, problem.constant
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    lp.col_lower_, lp.col_upper_ = problem.col_lower, problem.col_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_ = problem.A.indptr, problem.A.indices
    lp.a_matrix_.value_ = problem.A.data
    if problem.sense == "max":
        lp.sense_ = highspy.ObjSense.kMaximize
    highs = new_highs()
    assert highs.passModel(lp) != highspy.HighsStatus.kError
    return highs


def read_with_highs(path):
    highs = new_highs()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    parts = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
    return LinearProgram(
        A=scipy.sparse.csc_array(parts, shape=(lp.num_row_, lp.num_col_)),
        c=lp.col_cost_,
        row_lower=lp.row_lower_,
        row_upper=lp.row_upper_,
        col_lower=lp.col_lower_,
        col_upper=lp.col_upper_,
        sense="max" if lp.sense_ == highspy.ObjSense.kMaximize else "min",
        constant=lp.offset_,
        row_names=lp.row_names_,
        col_names=lp.col_names_,
    )


def solved_by_highs(problem):
    """The status, as the reference tables spell it, and the objective."""
    highs = to_highs(problem)
    highs.setOptionValue("presolve", "off")
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return "optimal" if status == "empty" else status, highs.getObjectiveValue()

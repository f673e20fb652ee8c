"""HiGHS as the solver of reduced models, and plain NumPy checks of what postsolve returns."""

import highspy
import numpy as np
import scipy.sparse

from kfipm.engine.transforms.model import Model

STATUS = highspy.HighsModelStatus


def model_of(A, c, row_lower, row_upper, col_lower, col_upper):
    A = scipy.sparse.csc_array(A, dtype=float)
    vectors = [np.array(v, float) for v in (c, row_lower, row_upper, col_lower, col_upper)]
    return Model(A.indptr.astype(np.uint32), A.indices.astype(np.uint32), A.data, *vectors)


def matrix_of(model):
    parts = (model.values, model.rows.astype(np.int32), model.starts.astype(np.int32))
    return scipy.sparse.csc_array(parts, shape=shape_of(model))


def shape_of(model):
    return len(model.row_lower), len(model.c)


def run_highs(model, **options):
    """The status, x and y. An extra fixed column lets HiGHS judge a model with none."""
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = len(model.row_lower), len(model.c) + 1
    lp.col_cost_ = np.append(model.c, 0)
    lp.col_lower_, lp.col_upper_ = np.append(model.col_lower, 0), np.append(model.col_upper, 0)
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.a_matrix_.start_ = np.append(model.starts, model.starts[-1]).astype(np.int32)
    lp.a_matrix_.index_, lp.a_matrix_.value_ = model.rows.astype(np.int32), model.values
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    highs.run()
    solution = highs.getSolution()
    return highs.getModelStatus(), np.array(solution.col_value)[:-1], np.array(solution.row_dual)


def find_ray(model):
    """The steepest direction of recession within the unit box."""
    _, ray, _ = run_highs(
        recession_cone(model)._replace(
            col_lower=np.where(np.isfinite(model.col_lower), 0.0, -1.0),
            col_upper=np.where(np.isfinite(model.col_upper), 0.0, 1.0),
        ),
        presolve="off",
    )
    return ray


def find_farkas(model):
    """The multipliers of the problem that minimises the total violation of the rows."""
    m, n = shape_of(model)
    identity = scipy.sparse.eye_array(m)
    elastic = model_of(
        scipy.sparse.hstack([matrix_of(model), identity, -identity]),
        np.r_[np.zeros(n), np.ones(2 * m)],
        model.row_lower,
        model.row_upper,
        np.r_[model.col_lower, np.zeros(2 * m)],
        np.r_[model.col_upper, np.full(2 * m, np.inf)],
    )
    return run_highs(elastic, presolve="off")[2]


def recession_cone(model):
    sides = ("row_lower", "row_upper", "col_lower", "col_upper")
    bounds = {side: getattr(model, side) for side in sides}
    return model._replace(**{side: np.where(np.isfinite(b), 0.0, b) for side, b in bounds.items()})


def _stacked_bounds(model):
    return np.r_[model.row_lower, model.col_lower], np.r_[model.row_upper, model.col_upper]


def primal_violation(model, x):
    lower, upper = _stacked_bounds(model)
    values = np.r_[matrix_of(model) @ x, x]
    return np.max(np.maximum(lower - values, values - upper), initial=0)


def dual_objective_and_violation(model, y):
    """A multiplier violates dual feasibility if its sign points to an infinite bound."""
    lower, upper = _stacked_bounds(model)
    multipliers = np.r_[y, model.c - matrix_of(model).T @ y]
    bounds = np.where(multipliers > 0, lower, upper)
    finite = np.isfinite(bounds)
    return multipliers[finite] @ bounds[finite], np.max(abs(multipliers[~finite]), initial=0)


def farkas_margin_and_violation(model, y):
    return dual_objective_and_violation(model._replace(c=np.zeros_like(model.c)), y)


def kkt_errors(model, x, y):
    """The relative primal residual, dual residual and gap."""
    bounds = np.r_[model.row_lower, model.row_upper, x]
    dual_objective, dual_violation = dual_objective_and_violation(model, y)
    return (
        primal_violation(model, x) / (1 + np.max(abs(bounds[np.isfinite(bounds)]), initial=0)),
        dual_violation / (1 + np.max(abs(model.c), initial=0)),
        abs(model.c @ x - dual_objective) / (1 + abs(dual_objective)),
    )

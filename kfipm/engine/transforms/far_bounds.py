"""Bounds such as 1e12 that stand for "no bound".

The central path keeps midway between bounds wherever the objective is indifferent, and among such
numbers the rest of the data drown. Without them it does not, and its answer is checked with them.
"""

import numpy as np

from kfipm.engine.transforms.model import Model

_FAR = 1e4


def without_far_bounds(model: Model) -> Model | None:
    """The model less the bounds beyond the first wide gap in their sizes, if there is one."""
    lower = np.concatenate((model.row_lower, model.col_lower))
    upper = np.concatenate((model.row_upper, model.col_upper))
    # Bounds that exclude zero set the size of the solution, and must stay.
    needed = max(lower.max(initial=0.0), -upper.min(initial=0.0))
    sizes = np.unique(abs(np.concatenate((lower, upper, [needed or 1.0]))))
    sizes = sizes[(sizes >= (needed or 1.0)) & (sizes < np.inf)]
    (gaps,) = (sizes[1:] >= _FAR * sizes[:-1]).nonzero()
    if len(gaps) == 0:
        return None
    near = sizes[gaps[0]]
    return model._replace(
        row_lower=np.where(model.row_lower < -near, -np.inf, model.row_lower),
        row_upper=np.where(model.row_upper > near, np.inf, model.row_upper),
        col_lower=np.where(model.col_lower < -near, -np.inf, model.col_lower),
        col_upper=np.where(model.col_upper > near, np.inf, model.col_upper),
    )

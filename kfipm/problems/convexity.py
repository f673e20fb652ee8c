"""The check that a quadratic objective is convex."""

import numpy as np
import scipy.sparse

from kfipm.errors import InputError

# With its diagonal scaled to one, Q may have an eigenvalue this far below zero. A singular matrix
# whose entries were rounded does.
_SLACK = 1e-9
# Up to this order, or from this share of nonzeros on, a dense factorisation is the faster.
_DENSE_ORDER, _DENSE_SHARE = 200, 0.1


def require_convex(Q: scipy.sparse.csc_array, sense: str) -> None:
    """Q must be symmetric. Maximising calls for a concave objective."""
    if Q.nnz and not _is_semidefinite(Q if sense == "min" else -Q):
        shape, sign = ("convex", "positive") if sense == "min" else ("concave", "negative")
        raise InputError(
            f"the objective is not {shape}, so the problem is nonconvex: "
            f"Q must be {sign} semidefinite"
        )


def _is_semidefinite(Q: scipy.sparse.csc_array) -> bool:
    diagonal, used = Q.diagonal(), np.diff(Q.indptr) > 0
    if (diagonal[used] <= 0).any():
        return False
    sums = np.bincount(Q.indices, abs(Q.data), len(diagonal))
    if (sums / 2 <= diagonal).all():  # Diagonally dominant.
        return True
    scaling = scipy.sparse.diags_array(diagonal[used] ** -0.5)
    order = scaling.shape[0]
    scaled = scaling @ Q[used][:, used] @ scaling + _SLACK * scipy.sparse.eye_array(order)
    if order <= _DENSE_ORDER or scaled.nnz >= _DENSE_SHARE * order**2:
        try:
            return bool(np.isfinite(np.linalg.cholesky(scaled.toarray())).all())
        except np.linalg.LinAlgError:
            return False
    from scipy.sparse.linalg import splu  # Slow to import.

    try:
        factor = splu(
            scaled.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )
    except RuntimeError:  # A zero pivot.
        return False
    return bool((factor.perm_r == factor.perm_c).all() and (factor.U.diagonal() > 0).all())

"""The linear complementarity problem."""

from __future__ import annotations  # So that help() shows `Numbers`, not the union behind it.

from collections.abc import Iterable
from numbers import Real
from typing import Any, Never, SupportsFloat

import attrs
import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats
from kfipm._support.numbers import non_negative_number
from kfipm.errors import InputError, unknown
from kfipm.problems.arrays import Numbers, as_matrix, as_vector
from kfipm.problems.fingerprints import digest_of


@attrs.frozen(eq=False, init=False, repr=False)
class ComplementarityProblem:
    """Find x ≥ 0 with s = Mx + q ≥ 0 and xᵀs = 0, for a P*(κ) matrix M.

    M is P*(κ) if, for every u, the products uᵢ(Mu)ᵢ have a sum of at least zero once the positive
    ones are multiplied by 1 + 4κ. With κ = 0 that is uᵀMu ≥ 0, and the problem is monotone.

    Parameters
    ----------
    M : array_like or sparse matrix, shape (n, n)
        It need not be symmetric.
    q : array_like, shape (n,)
        The constant term.
    kappa : float, default 0
        κ, which shortens the default step. It is taken on trust, but a solve warns if one of its
        directions shows that κ is too small.
    name : str, optional
        The problem's name in reports and files.
    start : x or (x, s), optional
        A point with x > 0 and s = Mx + q > 0. A solve uses it unless it is given another.
    **misspelt
        Any other keyword is refused, with the nearest known one.

    Attributes
    ----------
    M : scipy.sparse.csc_array
        With sorted indices, and no duplicates or stored zeros.
    q : numpy.ndarray
    kappa, name
        As given.
    start : tuple of two numpy.ndarray, or None

    Raises
    ------
    InputError
        If the data are not finite and real, their shapes do not match, or κ is negative.

    Examples
    --------
    >>> import kfipm
    >>> problem = kfipm.ComplementarityProblem([[2, 1], [-1, 2]], [-2, 3])
    >>> problem
    <ComplementarityProblem: order 2, 4 nonzeros, monotone>
    >>> result = kfipm.solve(problem, start=([1, 1], [1, 4]))
    >>> result.status, result.x.round(6), result.s.round(6)
    ('optimal', array([1., 0.]), array([0., 2.]))
    """

    M: scipy.sparse.csc_array
    q: Floats
    kappa: float
    name: str
    start: tuple[Floats, Floats] | None

    def __init__(
        self,
        M: Numbers,
        q: Numbers,
        kappa: SupportsFloat = 0.0,
        *,
        name: str = "",
        start: Iterable[Numbers] | None = None,
        **misspelt: Never,
    ) -> None:
        for keyword in misspelt:
            raise unknown("option", keyword, attrs.fields_dict(ComplementarityProblem))
        if not isinstance(name, str):
            raise InputError(f"name must be text, not {name!r}")
        q, M = as_vector(q, "q"), as_matrix(M, "M")
        if M.shape != (q.size, q.size) or q.size == 0:
            raise InputError(
                f"M has shape {M.shape}, but must be square, with a row for each of "
                f"the {q.size} entries of q, and at least one"
            )
        self.__attrs_init__(
            M=M,
            q=q,
            kappa=non_negative_number(kappa, "kappa"),
            name=name,
            start=None if start is None else as_pair(start, M, q),
        )

    @property
    def fingerprint(self) -> str:
        """A digest of M, q and κ. The name and the start do not enter it.

        Returns
        -------
        str
            32 hexadecimal digits, the same on every platform and in every release.

        Examples
        --------
        >>> import kfipm
        >>> monotone = kfipm.ComplementarityProblem([[1]], [1])
        >>> monotone.fingerprint == kfipm.ComplementarityProblem([[1]], [1], 2).fingerprint
        False
        """
        M = self.M
        pattern = M.shape, M.indptr, M.indices
        return digest_of("complementarity", pattern, (M.data, self.q, self.kappa))

    def __repr__(self) -> str:
        title = "ComplementarityProblem" + (f" {self.name!r}" if self.name else "")
        kind = f"P*({self.kappa:g})" if self.kappa else "monotone"
        return f"<{title}: order {self.q.size}, {self.M.nnz} nonzeros, {kind}>"


def as_pair(start: Any, M: scipy.sparse.csc_array, q: Floats) -> tuple[Floats, Floats]:
    """From (x, s), or from x alone."""
    parts = list(start) if np.iterable(start) else []
    if len(parts) == q.size and all(isinstance(part, Real) for part in parts):
        x = as_vector(parts, "the start's x")
        return x, M @ x + q
    if len(parts) != 2:
        raise InputError(
            f"the start of a complementarity problem is x, of length {q.size}, "
            "or two vectors, (x, s)"
        )
    x, s = parts
    return as_vector(x, "the start's x", q.size), as_vector(s, "the start's s", q.size)

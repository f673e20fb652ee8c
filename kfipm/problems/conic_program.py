"""The model of convex quadratic, second-order cone and semidefinite programs."""

from __future__ import annotations  # So that help() shows `Numbers`, not the union behind it.

from collections.abc import Iterable, Sequence
from typing import Any, Literal, Never, Self, SupportsFloat, TypeAlias

import attrs
import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats
from kfipm._support.keywords import checks_keywords
from kfipm.errors import InputError, unknown
from kfipm.problems import cones as products
from kfipm.problems.arrays import Numbers, as_vector
from kfipm.problems.cones import CURVED, Cones, as_cones, as_symmetric, blocks_of, entries_in
from kfipm.problems.convexity import require_convex
from kfipm.problems.fingerprints import digest_of
from kfipm.problems.linear_program import LinearProgram

# A vector, a matrix, or a list with one of them for each cone.
Blocks: TypeAlias = Numbers | Sequence[Numbers]


@attrs.frozen(eq=False, init=False, repr=False)
class ConicProgram:
    """Minimise xᵀQx/2 + cᵀx + constant, or maximise it, over a product of symmetric cones.

    `cones` cuts x into blocks, and `row_cones` cuts Ax. Each lists pairs (kind, size):

    - "linear": each entry lies between its two bounds, as in a `LinearProgram`;
    - "free" and "nonneg": no bound, and entries of at least zero;
    - "soc": u₀ ≥ ‖(u₁, u₂, …)‖, and "rsoc": 2u₀u₁ ≥ ‖(u₂, …)‖² with u₀, u₁ ≥ 0;
    - "psd": a semidefinite matrix whose order is the size. Its entries are the upper triangle by
      columns, with those off the diagonal times √2.

    What lies in a cone is the block less its lower bounds: x − col_lower, or Ax − row_lower.
    `standard` and `semidefinite` build the two forms that papers use.

    Parameters
    ----------
    c : array_like, shape (n,)
        The costs.
    A : array_like or sparse matrix, shape (m, n), optional
        The rows. By default there are none.
    Q : array_like or sparse matrix, shape (n, n), optional
        Symmetric and positive semidefinite, or negative semidefinite when maximising.
    cones, row_cones : list of (str, int), optional
        The blocks of x and of Ax, in order. By default all is "linear".
    row_lower, row_upper : float or array_like, shape (m,), default -inf and inf
        The bounds on Ax. One number holds for the "linear" blocks, and gives a cone the lower
        bound 0. A vector must give a cone finite lower bounds and no upper bounds.
    col_lower, col_upper : float or array_like, shape (n,), default 0 and inf
        The bounds on x, in the same way.
    sense, constant, name, row_names, col_names
        As for a `LinearProgram`.
    start : (x, y, s), optional
        A strictly feasible point, which a solve uses only if it is passed on. Each of x and s is
        a vector, or a list with a vector or a matrix for each cone.
    **misspelt
        Any other keyword is refused, with the nearest known one.

    Attributes
    ----------
    A, Q : scipy.sparse.csc_array
        With sorted indices, and no duplicates or stored zeros. Q holds both triangles.
    cones, row_cones : tuple of (str, int)
    c, row_lower, row_upper, col_lower, col_upper : numpy.ndarray
        Vectors of doubles, at full length.
    sense, constant, name, row_names, col_names
        As given.
    start : tuple of three numpy.ndarray, or None

    Raises
    ------
    InputError
        If Q is not symmetric or makes the problem nonconvex, the cones do not cover the entries,
        a cone is not symmetric, or the data would not do for a `LinearProgram`.

    Examples
    --------
    The point of the unit disc, (1, x₀, x₁) in a second-order cone, that is nearest to (3, 4):

    >>> import kfipm
    >>> problem = kfipm.ConicProgram(
    ...     Q=[[2, 0], [0, 2]], c=[-6, -8], constant=25, cones=[("free", 2)],
    ...     A=[[0, 0], [1, 0], [0, 1]], row_lower=[-1, 0, 0], row_cones=[("soc", 3)],
    ... )
    >>> problem
    <ConicProgram: min, quadratic, 3 rows, 2 columns, 2 nonzeros, 1 soc>
    >>> kfipm.solve(problem).x.round(4)
    array([0.6, 0.8])
    """

    A: scipy.sparse.csc_array
    c: Floats
    Q: scipy.sparse.csc_array
    cones: Cones
    row_cones: Cones
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats
    sense: Literal["min", "max"]
    constant: float
    name: str
    row_names: tuple[str, ...] | None
    col_names: tuple[str, ...] | None
    start: tuple[Floats, Floats, Floats] | None

    def __init__(
        self,
        *,
        c: Numbers,
        A: Numbers = (),
        Q: Numbers | None = None,
        cones: Iterable[tuple[str, int]] | None = None,
        row_cones: Iterable[tuple[str, int]] | None = None,
        row_lower: Numbers = -np.inf,
        row_upper: Numbers = np.inf,
        col_lower: Numbers = 0.0,
        col_upper: Numbers = np.inf,
        sense: str = "min",
        constant: SupportsFloat = 0.0,
        name: str = "",
        row_names: Iterable[str] | None = None,
        col_names: Iterable[str] | None = None,
        start: Iterable[Blocks] | None = None,
        **misspelt: Never,
    ) -> None:
        for keyword in misspelt:
            raise unknown("option", keyword, attrs.fields_dict(ConicProgram))
        linear = LinearProgram(
            c=c,
            A=A,
            row_lower=row_lower,
            row_upper=row_upper,
            col_lower=col_lower,
            col_upper=col_upper,
            sense=sense,
            constant=constant,
            name=name,
            row_names=row_names,
            col_names=col_names,
        )
        m, n = linear.A.shape
        cones = as_cones(cones, "cones", n, "columns")
        row_cones = as_cones(row_cones, "row_cones", m, "rows")
        _fit_bounds(cones, "col", (linear.col_lower, linear.col_upper), (col_lower, col_upper))
        _fit_bounds(row_cones, "row", (linear.row_lower, linear.row_upper), (row_lower, row_upper))
        Q = scipy.sparse.csc_array((n, n)) if Q is None else as_symmetric(Q, "Q", n)
        require_convex(Q, sense)
        fields = attrs.asdict(linear, recurse=False)
        fields["start"] = None if start is None else as_start(start, cones, m)
        self.__attrs_init__(**fields, Q=Q, cones=cones, row_cones=row_cones)

    @classmethod
    @checks_keywords
    def standard(
        cls,
        A: Numbers,
        b: Numbers,
        c: Numbers,
        cones: Iterable[tuple[str, int]] | None = None,
        Q: Numbers | None = None,
        *,
        name: str = "",
        start: Iterable[Blocks] | None = None,
    ) -> Self:
        """The problem in standard form: minimise xᵀQx/2 + cᵀx with Ax = b and x in the cones.

        Parameters
        ----------
        A : array_like or sparse matrix, shape (m, n)
            The rows.
        b : array_like, shape (m,)
            The right-hand side.
        c : array_like, shape (n,)
            The costs.
        cones : list of (str, int), optional
            The blocks of x: "free", "nonneg", "soc", "rsoc" or "psd". By default x ≥ 0.
        Q : array_like or sparse matrix, shape (n, n), optional
            Symmetric and positive semidefinite.
        name : str, optional
            The problem's name in reports and files.
        start : (x, y, s), optional
            A point inside the cones with Ax = b and s = c + Qx − Aᵀy, kept as `start`.

        Returns
        -------
        ConicProgram
            With `row_lower` and `row_upper` both b.

        Raises
        ------
        InputError
            As the class does.

        Examples
        --------
        >>> import kfipm
        >>> problem = kfipm.ConicProgram.standard(
        ...     A=[[0, 1, 0], [0, 0, 1]], b=[3, 4], c=[1, 0, 0], cones=[("soc", 3)]
        ... )
        >>> round(kfipm.solve(problem).objective, 6)
        5.0
        """
        linear = LinearProgram.standard(A, b, c)
        A, b, c = linear.A, linear.row_lower, linear.c
        return cls(A=A, c=c, Q=Q, cones=cones, row_lower=b, row_upper=b, name=name, start=start)

    @classmethod
    @checks_keywords
    def semidefinite(
        cls,
        A: Iterable[Blocks],
        b: Numbers,
        C: Blocks,
        Q: Numbers | None = None,
        *,
        name: str = "",
        start: Iterable[Blocks] | None = None,
    ) -> Self:
        """Minimise ⟨X, Q(X)⟩/2 + ⟨C, X⟩ with ⟨Aᵢ, X⟩ = bᵢ and X semidefinite.

        Parameters
        ----------
        A : list of matrices
            The Aᵢ, each laid out as C is.
        b : array_like, shape (m,)
            The right-hand side.
        C : matrix, or list of blocks
            A symmetric matrix, dense or sparse, or a list of the blocks on its diagonal. Among
            those, a vector stands for a diagonal block.
        Q : float, array_like or sparse matrix, optional
            A number q for Q(X) = qX, or the matrix of Q on the vector of X.
        name : str, optional
            The problem's name in reports and files.
        start : (X, y, S), optional
            A strictly feasible point, with X and S laid out as C is, kept as `start`.

        Returns
        -------
        ConicProgram
            In standard form. A result has the matrices as `X` and `S`.

        Raises
        ------
        InputError
            If a matrix is not symmetric, or its shape is not that of C.

        Examples
        --------
        The least eigenvalue of C:

        >>> import kfipm
        >>> problem = kfipm.ConicProgram.semidefinite([[[1, 0], [0, 1]]], [1], C=[[2, 1], [1, 2]])
        >>> result = kfipm.solve(problem)
        >>> round(result.objective, 6), result.X[0].round(4).tolist()
        (1.0, [[0.5, -0.5], [-0.5, 0.5]])
        """
        parts: Any = C if products.is_list_of_blocks(C) else [C]
        shapes = [products.shape_of(part) or (1,) for part in parts]
        if any(shape[0] < 1 for shape in shapes):
            raise InputError("C must be a square matrix or a list of blocks, none of them empty")
        cones = tuple(("psd" if len(shape) > 1 else "nonneg", shape[0]) for shape in shapes)
        c = products.joined(cones, C, "C")
        if scipy.sparse.issparse(A) or not isinstance(A, Iterable):
            raise InputError("A must be a list of matrices, one for each entry of b")
        rows = [products.sparse_entries(cones, part, f"A[{i}]") for i, part in enumerate(A)]
        starts = np.cumsum([0, *(len(positions) for positions, _ in rows)])
        positions, entries = (np.concatenate([[], *(row[k] for row in rows)]) for k in (0, 1))
        matrix = scipy.sparse.csr_array(
            (entries, positions.astype(np.int64), starts), shape=(len(rows), len(c))
        )
        if Q is not None and products.shape_of(Q) == ():
            Q = as_vector(Q, "Q")[0] * scipy.sparse.eye_array(len(c))
        return cls.standard(matrix, b, c, cones, Q, name=name, start=start)

    def blocks(self, vector: Numbers, *, rows: bool = False) -> list[Floats]:
        """Cut a vector into its cones, with a semidefinite block as a symmetric matrix.

        Parameters
        ----------
        vector : array_like
            With an entry for each column, as x, s, c and a ray have.
        rows : bool
            If true, it has an entry for each row, as y, Ax and a Farkas certificate have.

        Returns
        -------
        list of numpy.ndarray
            One array for each of `cones`, or of `row_cones`.

        Examples
        --------
        >>> import kfipm
        >>> problem = kfipm.ConicProgram(c=[5, 1, 0, 2], cones=[("nonneg", 1), ("psd", 2)])
        >>> [block.tolist() for block in problem.blocks(problem.c)]
        [[5.0], [[1.0, 0.0], [0.0, 2.0]]]
        """
        cones, length = (self.row_cones, self.A.shape[0]) if rows else (self.cones, len(self.c))
        return products.split(cones, as_vector(vector, "vector", length))

    @property
    def fingerprint(self) -> str:
        """A digest of the numbers, the cones and the sense. Names and the start do not enter it.

        Returns
        -------
        str
            32 hexadecimal digits, the same on every platform and in every release.

        Examples
        --------
        >>> import kfipm
        >>> first = kfipm.ConicProgram(c=[1, 2], cones=[("nonneg", 2)])
        >>> first.fingerprint == kfipm.ConicProgram(c=[1, 2], cones=[("soc", 2)]).fingerprint
        False
        """
        curved = [
            [(kind, start, end) for kind, _, start, end in blocks_of(cones) if kind in CURVED]
            for cones in (self.cones, self.row_cones)
        ]
        heading = f"{linear_part(self).fingerprint}{curved}"
        return digest_of(heading, (self.Q.indptr, self.Q.indices), [self.Q.data])

    def __repr__(self) -> str:
        (m, n), kinds = self.A.shape, [kind for kind, _ in self.cones + self.row_cones]
        title = f"ConicProgram {self.name!r}" if self.name else "ConicProgram"
        sense = f"{self.sense}, quadratic" if self.Q.nnz else self.sense
        counts = "".join(f", {kinds.count(kind)} {kind}" for kind in CURVED if kind in kinds)
        return f"<{title}: {sense}, {m} rows, {n} columns, {self.A.nnz} nonzeros{counts}>"


def linear_part(problem: ConicProgram) -> LinearProgram:
    """The same data without Q, and with each cone's lower bounds read entry by entry."""
    fields = {name: getattr(problem, name) for name in attrs.fields_dict(LinearProgram)}
    return LinearProgram(**fields)


def as_start(value: Any, cones: Cones, rows: int) -> tuple[Floats, Floats, Floats]:
    try:
        x, y, s = value
    except (TypeError, ValueError):
        raise InputError("start must have the three parts (x, y, s)") from None
    return (
        products.joined(cones, x, "start x"),
        as_vector(y, "start y", rows),
        products.joined(cones, s, "start s"),
    )


def _fit_bounds(
    cones: Cones, side: str, bounds: tuple[Floats, Floats], given: tuple[Any, Any]
) -> None:
    """Fill in the bounds that a cone implies, or check those that came as a vector."""
    if all(kind == "linear" for kind, _ in cones):
        return
    (lower, upper), free = bounds, entries_in(cones, ("free",))
    conic = entries_in(cones, ("nonneg", *CURVED))
    if products.shape_of(given[0]) == ():
        lower[free], lower[conic] = -np.inf, 0.0
    if products.shape_of(given[1]) == ():
        upper[free | conic] = np.inf
    for name, values, faulty, reason in (
        ("lower", lower, free & np.isfinite(lower), "a free entry has no bound"),
        ("lower", lower, conic & np.isinf(lower), "in a cone it must be finite"),
        ("upper", upper, (free | conic) & np.isfinite(upper), "only a 'linear' block takes one"),
    ):
        if faulty.any():
            at = faulty.argmax()
            raise InputError(f"{side}_{name}[{at}] is {values[at]:g}, but {reason}")

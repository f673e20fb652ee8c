"""The model that every reader returns and every method takes."""

from __future__ import annotations  # So that help() shows `Numbers`, not the union behind it.

from collections.abc import Iterable, Sequence
from typing import Any, Literal, Never, Self, SupportsFloat

import attrs
import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats
from kfipm._support.keywords import checks_keywords
from kfipm.errors import InputError, unknown
from kfipm.problems.arrays import Numbers, as_matrix, as_vector
from kfipm.problems.fingerprints import digest_of

INFINITE_BOUND = 1e20


@attrs.frozen(eq=False, init=False, repr=False)
class LinearProgram:
    """Minimise or maximise cᵀx + constant, with m rows and n columns:

        row_lower ≤ Ax ≤ row_upper,    col_lower ≤ x ≤ col_upper.

    Lists, arrays and SciPy's sparse types will do, and are copied. A bound of size 1e20 or more is
    infinite. `attrs.evolve(problem, sense="max")` gives a changed copy.

    Parameters
    ----------
    c : array_like, shape (n,)
        The costs.
    A : array_like or sparse matrix, shape (m, n), optional
        The rows. By default there are none.
    row_lower, row_upper : float or array_like, shape (m,), default -inf and inf
        The bounds on Ax: one number for all rows, or one each. Equal bounds make an equation.
    col_lower, col_upper : float or array_like, shape (n,), default 0 and inf
        The bounds on x, in the same way.
    sense : {"min", "max"}, default "min"
        Whether to minimise or maximise.
    constant : float, default 0
        Added to the objective.
    name : str, optional
        The problem's name in reports and files.
    row_names, col_names : iterable of str, optional
        One name for each row, and for each column.
    start : (x, y, s), optional
        A strictly feasible point, of lengths n, m and n. A solve uses it only if it is passed on,
        as in `solve(problem, start=problem.start)`.
    **misspelt
        Any other keyword is refused, with the nearest known one.

    Attributes
    ----------
    A : scipy.sparse.csc_array
        With sorted indices, and no duplicates or stored zeros.
    c, row_lower, row_upper, col_lower, col_upper : numpy.ndarray
        Vectors of doubles, at full length.
    sense, constant, name
        As given.
    row_names, col_names : tuple of str, or None
    start : tuple of three numpy.ndarray, or None

    Raises
    ------
    InputError
        For NaN, complex numbers, infinite coefficients, a lower bound of inf, an upper bound of
        -inf, or shapes that do not match. The message names the argument.

    Examples
    --------
    Maximise 3x + 2y with x + y ≤ 4, x − y ≤ 1 and 0 ≤ x, y ≤ 3:

    >>> import kfipm
    >>> problem = kfipm.LinearProgram(
    ...     c=[3, 2], A=[[1, 1], [1, -1]], row_upper=[4, 1], col_upper=3, sense="max"
    ... )
    >>> problem
    <LinearProgram: max, 2 rows, 2 columns, 4 nonzeros>
    >>> round(kfipm.solve(problem).objective, 4)
    10.5
    """

    A: scipy.sparse.csc_array
    c: Floats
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
        row_lower: Numbers = -np.inf,
        row_upper: Numbers = np.inf,
        col_lower: Numbers = 0.0,
        col_upper: Numbers = np.inf,
        sense: str = "min",
        constant: SupportsFloat = 0.0,
        name: str = "",
        row_names: Iterable[str] | None = None,
        col_names: Iterable[str] | None = None,
        start: Iterable[Numbers] | None = None,
        **misspelt: Never,
    ) -> None:
        for keyword in misspelt:
            raise unknown("option", keyword, attrs.fields_dict(LinearProgram))
        if not isinstance(sense, str) or sense not in ("min", "max"):
            raise InputError(f"sense must be 'min' or 'max', not {sense!r}")
        if not isinstance(name, str):
            raise InputError(f"name must be text, not {name!r}")
        c = as_vector(c, "c")
        A = as_matrix(A, "A", columns=c.size)
        m, n = A.shape
        self.__attrs_init__(
            A=A,
            c=c,
            row_lower=_bounds(row_lower, "row_lower", m, absent=-np.inf),
            row_upper=_bounds(row_upper, "row_upper", m, absent=np.inf),
            col_lower=_bounds(col_lower, "col_lower", n, absent=-np.inf),
            col_upper=_bounds(col_upper, "col_upper", n, absent=np.inf),
            sense="max" if sense == "max" else "min",
            constant=float(as_vector(constant, "constant", 1)[0]),
            name=name,
            row_names=_names(row_names, "row_names", m),
            col_names=_names(col_names, "col_names", n),
            start=_start(start, m, n),
        )

    @classmethod
    @checks_keywords
    def standard(
        cls,
        A: Numbers,
        b: Numbers,
        c: Numbers,
        *,
        name: str = "",
        start: Iterable[Numbers] | None = None,
    ) -> Self:
        """The problem in standard form: minimise cᵀx with Ax = b and x ≥ 0.

        Parameters
        ----------
        A : array_like or sparse matrix, shape (m, n)
            The rows.
        b : array_like, shape (m,)
            The right-hand side, with entries of size below 1e20.
        c : array_like, shape (n,)
            The costs.
        name : str, optional
            The problem's name in reports and files.
        start : (x, y, s), optional
            A point with Ax = b, Aᵀy + s = c, x > 0 and s > 0, kept as the attribute `start`.

        Returns
        -------
        LinearProgram
            With `row_lower` and `row_upper` both b.

        Raises
        ------
        InputError
            If the data are not finite and real, or their shapes do not match.

        Examples
        --------
        >>> import kfipm
        >>> kfipm.LinearProgram.standard(A=[[1, 1, 1]], b=[1], c=[3, 1, 2], name="simplex")
        <LinearProgram 'simplex': min, 1 rows, 3 columns, 3 nonzeros>
        """
        c = as_vector(c, "c")
        A = as_matrix(A, "A", columns=c.size)
        b = as_vector(b, "b", A.shape[0])
        if (np.abs(b) >= INFINITE_BOUND).any():
            raise InputError(f"b[{np.abs(b).argmax()}] is infinite, as is all from 1e20 on")
        return cls(A=A, c=c, row_lower=b, row_upper=b, name=name, start=start)

    @property
    def fingerprint(self) -> str:
        """A digest of the numbers and the sense. Names and the start do not enter it.

        Returns
        -------
        str
            32 hexadecimal digits, the same on every platform and in every release.

        Examples
        --------
        >>> import kfipm
        >>> first = kfipm.LinearProgram(c=[1, 2], name="first")
        >>> first.fingerprint == kfipm.LinearProgram(c=[1.0, 2.0], name="second").fingerprint
        True
        """
        pattern = self.A.shape, self.A.indptr, self.A.indices
        bounds = self.row_lower, self.row_upper, self.col_lower, self.col_upper
        return digest_of(self.sense, pattern, (self.A.data, self.c, *bounds, self.constant))

    def __repr__(self) -> str:
        m, n = self.A.shape
        title = f"LinearProgram {self.name!r}" if self.name else "LinearProgram"
        return f"<{title}: {self.sense}, {m} rows, {n} columns, {self.A.nnz} nonzeros>"


def names_of(problem: LinearProgram) -> tuple[Sequence[str], Sequence[str]]:
    """The names of the rows and of the columns: R1, R2, ... and C1, C2, ... if it has none."""
    m, n = problem.A.shape
    return (
        problem.row_names or [f"R{i}" for i in range(1, m + 1)],
        problem.col_names or [f"C{j}" for j in range(1, n + 1)],
    )


def _bounds(value: Any, name: str, size: int, absent: float) -> Floats:
    if isinstance(value, int | float) or getattr(value, "shape", None) == ():
        value = np.full(size, value)
    bounds = as_vector(value, name, size, finite=False)
    infinite = np.abs(bounds) >= INFINITE_BOUND
    if infinite.any():
        unreachable = infinite & ((bounds > 0) != (absent > 0))
        if unreachable.any():
            at = unreachable.argmax()
            raise InputError(f"{name}[{at}] is {bounds[at]:g}: infinite, so that nothing meets it")
        bounds[infinite] = absent
    return bounds


def _names(value: Iterable[str] | None, name: str, size: int) -> tuple[str, ...] | None:
    if value is None:
        return None
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise InputError(f"{name} must be a list of names, not {value!r}")
    names = tuple(value)
    if len(names) != size:
        raise InputError(f"{name} has length {len(names)}, but must have length {size}")
    kinds = set(map(type, names))
    if not all(issubclass(kind, str) for kind in kinds):
        raise InputError(f"{name} must hold only text")
    return names if kinds == {str} else tuple(map(str, names))


def _start(value: Any, m: int, n: int) -> tuple[Floats, Floats, Floats] | None:
    if value is None:
        return None
    try:
        x, y, s = value
    except (TypeError, ValueError):
        raise InputError("start must be three vectors, (x, y, s)") from None
    return as_vector(x, "start x", n), as_vector(y, "start y", m), as_vector(s, "start s", n)

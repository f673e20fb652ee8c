"""The model that every reader returns and every method takes."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any, Literal, Never, Self

import attrs
import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats
from kfipm._support.keywords import checks_keywords
from kfipm.errors import InputError, unknown
from kfipm.problems.arrays import as_matrix, as_vector

INFINITE_BOUND = 1e20


@attrs.frozen(eq=False, init=False, repr=False)
class LinearProgram:
    """Minimise or maximise cᵀx + constant, with

    row_lower ≤ Ax ≤ row_upper and col_lower ≤ x ≤ col_upper.

    The data are copied. A bound may be one number for all, and is infinite from 1e20 on.
    `start` is a strictly feasible (x, y, s), which a solve uses only if it is passed on.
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
        c: Any,
        A: Any = (),
        row_lower: Any = -np.inf,
        row_upper: Any = np.inf,
        col_lower: Any = 0.0,
        col_upper: Any = np.inf,
        sense: str = "min",
        constant: float = 0.0,
        name: str = "",
        row_names: Iterable[str] | None = None,
        col_names: Iterable[str] | None = None,
        start: Any = None,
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
    def standard(cls, A: Any, b: Any, c: Any, *, name: str = "", start: Any = None) -> Self:
        """Minimise cᵀx with Ax = b and x ≥ 0."""
        c = as_vector(c, "c")
        A = as_matrix(A, "A", columns=c.size)
        b = as_vector(b, "b", A.shape[0])
        if (np.abs(b) >= INFINITE_BOUND).any():
            raise InputError(f"b[{np.abs(b).argmax()}] is infinite, as is all from 1e20 on")
        return cls(A=A, c=c, row_lower=b, row_upper=b, name=name, start=start)

    @property
    def fingerprint(self) -> str:
        """A digest of the mathematical content. Names and the start do not enter it."""
        digest = hashlib.sha256(self.sense.encode())
        for indices in (self.A.shape, self.A.indptr, self.A.indices):
            digest.update(np.asarray(indices, dtype="<i4").tobytes())
        bounds = (self.row_lower, self.row_upper, self.col_lower, self.col_upper)
        for values in (self.A.data, self.c, *bounds, self.constant):
            digest.update(np.asarray(values + 0.0, dtype="<f8").tobytes())  # −0 + 0 = +0
        return digest.hexdigest()[:32]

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

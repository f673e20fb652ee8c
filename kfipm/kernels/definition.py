"""How a kernel is declared: as data, from which everything else is derived."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import attrs

from kfipm._support.keywords import checks_fields
from kfipm.errors import InputError
from kfipm.kernels.parameters import Parameter

if TYPE_CHECKING:
    from kfipm.kernels.claims import Claim

DERIVATIVES = ("psi", "dpsi", "d2psi", "d3psi")
INVERSES = ("rho", "varrho")


def _as_tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    return (items,) if isinstance(items, str) else tuple(items)


# Type checkers take the type of a field's argument from its converter.
def _authors(items: str | Iterable[str]) -> tuple[str, ...]:
    return _as_tuple(items)


def _parameters(items: Iterable[Parameter]) -> tuple[Parameter, ...]:
    return _as_tuple(items)


def _claims(items: Iterable["Claim"]) -> tuple["Claim", ...]:
    return _as_tuple(items)


@checks_fields
@attrs.frozen(kw_only=True)
class Citation:
    """Where a kernel was published. Fields that are not known stay empty.

    Parameters
    ----------
    authors : str or sequence of str
        Each as "Initials Surname".
    year : int, optional
        The year of publication.
    title, journal, volume, pages, doi : str, optional
        The rest of the reference.
    confirmed : bool, default True
        Whether a source was seen that bears out this reference.
    formula_confirmed : bool, default True
        Whether the formula was seen in that paper or in its authors' code. Unless both are true,
        an audit holds no claim against the paper.
    note : str, optional
        What else was seen, and what was not.

    Attributes
    ----------
    caveat : str
        What is unconfirmed, in a few words; empty if nothing is.

    Examples
    --------
    >>> import kfipm
    >>> print(kfipm.Citation(authors="A. Author", year=2025, title="A kernel", confirmed=False))
    A. Author, A kernel, (2025) [reference unconfirmed]
    """

    authors: tuple[str, ...] = attrs.field(converter=_authors)
    year: int | None = None
    title: str = ""
    journal: str = ""
    volume: str = ""
    pages: str = ""
    doi: str = ""
    confirmed: bool = True
    formula_confirmed: bool = True
    note: str = ""

    @property
    def caveat(self) -> str:
        """What is unconfirmed, in a few words; empty if nothing is."""
        if not self.confirmed:
            return "reference unconfirmed"
        return "" if self.formula_confirmed else "formula not seen in this source"

    def __str__(self) -> str:
        year = f"({self.year})" if self.year else ""
        place = " ".join(filter(None, (self.journal, self.volume, year, self.pages)))
        reference = ", ".join(filter(None, (*self.authors, self.title, place)))
        return f"{reference} [{self.caveat}]" if self.caveat else reference


@checks_fields
@attrs.frozen
class KernelDefinition:
    """A kernel or a family of them. An entry point in the group `kfipm.kernels` names one.

    Parameters
    ----------
    name : str
        What it is called. An entry point's name replaces it.
    formula : str, optional
        ψ as a formula in t and the parameters. Without it, all four derivatives must be given.
    parameters : sequence of Parameter, optional
        The names that the formula uses, with their defaults and ranges.
    family : str, optional
        The group under which it is listed, such as "trigonometric".
    citation : Citation, optional
        Where it was published.
    claims : sequence of claims, optional
        What its paper says, for `audit`: `Inequality`, `Bound`, `Order` and the like.
    psi, dpsi, d2psi, d3psi : callable, optional
        Scalar functions of t and then the parameters, best jitted by Numba. Beside a formula, each
        overrides what would be derived.
    rho, varrho : callable, optional
        Closed forms of the inverses, likewise.

    Attributes
    ----------
    functions : dict
        Those of the six functions that were given, by name.

    Raises
    ------
    InputError
        If it has neither a formula nor four derivatives, or declares a parameter twice.

    Examples
    --------
    >>> import kfipm
    >>> q = kfipm.Parameter("q", 2, range="q > 1")
    >>> formula = "(t^2 - 1)/2 + (t^(1 - q) - 1)/(q - 1)"
    >>> kfipm.get_kernel(kfipm.KernelDefinition("mine", formula, parameters=[q]), q=3)
    <Kernel mine:q=3>
    """

    name: str
    formula: str | None = None
    parameters: tuple[Parameter, ...] = attrs.field(default=(), converter=_parameters, kw_only=True)
    family: str = attrs.field(default="", kw_only=True)
    citation: Citation | None = attrs.field(default=None, kw_only=True)
    claims: tuple["Claim", ...] = attrs.field(default=(), converter=_claims, kw_only=True)
    psi: Callable[..., float] | None = attrs.field(default=None, kw_only=True)
    dpsi: Callable[..., float] | None = attrs.field(default=None, kw_only=True)
    d2psi: Callable[..., float] | None = attrs.field(default=None, kw_only=True)
    d3psi: Callable[..., float] | None = attrs.field(default=None, kw_only=True)
    rho: Callable[..., float] | None = attrs.field(default=None, kw_only=True)
    varrho: Callable[..., float] | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        missing = [name for name in DERIVATIVES if name not in self.functions]
        if self.formula is None and missing:
            raise InputError(f"kernel {self.name!r} needs a formula, or else {', '.join(missing)}")
        if not all(isinstance(parameter, Parameter) for parameter in self.parameters):
            raise InputError(f"the parameters of kernel {self.name!r} must be Parameter objects")
        if len({parameter.name for parameter in self.parameters}) < len(self.parameters):
            raise InputError(f"kernel {self.name!r} declares a parameter twice")

    @property
    def functions(self) -> dict[str, Any]:
        """The functions that were given, by name."""
        functions = {name: getattr(self, name) for name in (*DERIVATIVES, *INVERSES)}
        return {name: function for name, function in functions.items() if function is not None}

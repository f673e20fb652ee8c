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


@checks_fields
@attrs.frozen(kw_only=True)
class Citation:
    """Where a kernel was published. Fields that are not known stay empty.

    Attributes:
        authors: Each as "Initials Surname".
        confirmed: Whether a source was seen that bears out this reference.
        formula_confirmed: Whether the formula was seen in that paper or in its authors' code.
        note: What else was seen, and what was not.
    """

    authors: tuple[str, ...] = attrs.field(converter=_as_tuple)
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

    Give a `formula`, or else all of `psi`, `dpsi`, `d2psi` and `d3psi`. These, and the closed forms
    `rho` and `varrho`, are Numba-jitted scalar functions that take the parameters after their first
    argument. Beside a formula, each overrides what would be derived.
    """

    name: str
    formula: str | None = None
    parameters: tuple[Parameter, ...] = attrs.field(default=(), converter=_as_tuple, kw_only=True)
    family: str = attrs.field(default="", kw_only=True)
    citation: Citation | None = attrs.field(default=None, kw_only=True)
    claims: tuple["Claim", ...] = attrs.field(default=(), converter=_as_tuple, kw_only=True)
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

"""The installed kernels: entry points in the group `kfipm.kernels`, loaded when first asked for."""

import re
from functools import lru_cache
from typing import TypeAlias

import attrs

from kfipm._support.plugins import Plugins
from kfipm.errors import InputError
from kfipm.formulas.clauses import Value, head_and_clauses, read_clauses
from kfipm.formulas.parser import HEADING
from kfipm.formulas.size_limits import check_length
from kfipm.kernels.definition import KernelDefinition
from kfipm.kernels.foreign import definition_of
from kfipm.kernels.formula import kernel_from_formula
from kfipm.kernels.kernel import Kernel
from kfipm.kernels.protocol import Derivatives, KernelFunction

KERNELS = Plugins("kfipm.kernels", "kernel")

# What will do wherever a kernel is asked for. Text is a name or a formula.
KernelSource: TypeAlias = str | KernelFunction | KernelDefinition | Derivatives

# Words joined by single blanks, hyphens or slashes. With no t among them they are not a formula.
_WORDS = re.compile(r"[A-Za-z]\w+(?:[-./ ]\w+)*")


def list_kernels() -> list[str]:
    """The names of the installed kernels. No plug-in is imported.

    Returns
    -------
    list of str
        Sorted names, each of which `get_kernel` takes.

    Examples
    --------
    >>> import kfipm
    >>> "classical" in kfipm.list_kernels()
    True
    """
    return KERNELS.names()


def get_kernel(name: KernelSource, /, **parameters: Value) -> Kernel:
    """An installed kernel, with values for its parameters.

    Parameters
    ----------
    name : str, KernelFunction or KernelDefinition
        A name from `list_kernels`, perhaps with values, as in "wang:q=3". If two packages use one
        name, "package/name" picks between them. A formula will do too, and so will any object with
        the functions psi, dpsi, d2psi and d3psi.
    **parameters : float or str
        Values in place of the defaults: numbers, or formulas in n and the other parameters.

    Returns
    -------
    Kernel

    Raises
    ------
    InputError
        If the name or a parameter is unknown, a value is out of range, or the plug-in is broken.

    Examples
    --------
    >>> import kfipm
    >>> kfipm.get_kernel("wang", q=3)
    <Kernel wang:q=3>
    >>> kfipm.get_kernel("bai_psi3:q=log(n)/2").depends_on_n
    True
    """
    return as_kernel(name, **parameters)


def _installed(name: str, /, **parameters: Value) -> Kernel:
    name, clauses = head_and_clauses(name)
    definition = load_definition(name)
    try:
        values, ranges = read_clauses(clauses, parameters)
        if ranges:
            raise InputError(f"expected a parameter's value, as in q=2, not {ranges[0]!r}")
        return Kernel(definition, values)
    except InputError as error:
        # With nothing chosen by the user, the fault is the plug-in's.
        origin = "" if clauses or parameters else f" from the package {KERNELS.package_of(name)}"
        raise InputError(f"kernel {name}{origin}: {error}") from None


def as_kernel(kernel: KernelSource, /, **parameters: Value) -> Kernel:
    """A Kernel from one, from a name, a formula or a definition, or from an object with ψ…ψ‴."""
    if isinstance(kernel, str):
        if parameters:
            return _from_text(kernel, **parameters)
        return _remembered(kernel)
    if isinstance(kernel, Kernel):
        return kernel.with_parameters(**parameters) if parameters else kernel
    definition = kernel if isinstance(kernel, KernelDefinition) else definition_of(kernel)
    return Kernel(definition, parameters)


def load_definition(name: str) -> KernelDefinition:
    """The declaration behind a name. Raises if its plug-in is broken."""
    with KERNELS.loading(name) as loaded:
        if isinstance(loaded, type) or (callable(loaded) and not hasattr(loaded, "psi")):
            loaded = loaded()
        if isinstance(loaded, str):
            return KernelDefinition(name, loaded)
        if isinstance(loaded, Kernel):
            values = loaded.parameters
            declared = [
                attrs.evolve(p, default=values[p.name]) for p in loaded.definition.parameters
            ]
            return attrs.evolve(loaded.definition, name=name, parameters=declared)
        if isinstance(loaded, KernelDefinition):
            return attrs.evolve(loaded, name=name)
        return definition_of(loaded, name)


def _from_text(text: str, /, **parameters: Value) -> Kernel:
    check_length(text)
    head = head_and_clauses(text)[0]
    is_words = _WORDS.fullmatch(head) and not re.search(r"(?<![A-Za-z_])t(?![A-Za-z_])", head)
    if head in KERNELS.names() or (is_words and not HEADING.match(text)) or not head:
        return _installed(text, **parameters)
    return kernel_from_formula(text, **parameters)


_remembered = lru_cache(maxsize=64)(_from_text)

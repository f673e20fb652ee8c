"""Options of `numba.njit`."""

from kfipm._support.compiler.internals.parts import Part, relying_on


def _if_accepted(part: Part, **options: bool) -> dict[str, bool]:
    with relying_on(part):
        from numba.core.compiler import Flags
        from numba.core.registry import cpu_target

        cpu_target.options.parse_as_flags(Flags(), options)
        return options
    return {}


WITHOUT_REFERENCE_COUNTS = _if_accepted(Part.NO_COUNTING, _nrt=False)
WITH_REFERENCE_COUNTS = _if_accepted(Part.NO_COUNTING, _nrt=True)
WITHOUT_C_ENTRY = _if_accepted(Part.NO_WRAPPERS, no_cfunc_wrapper=True)
WITHOUT_PYTHON_ENTRY = _if_accepted(Part.NO_WRAPPERS, no_cpython_wrapper=True)

"""A contender as a worker receives it."""

import attrs

from kfipm.comparison.storage.records import Conditions


@attrs.frozen(kw_only=True)
class Entry:
    """`kernel` and `options` (for `solve`) are pickled. A baseline has neither."""

    method: str
    conditions: Conditions
    kernel: bytes = b""
    options: bytes = b""
    is_formula: bool = False  # No code of a plug-in's own is in the kernel.
    is_covered_by_theory: bool = False

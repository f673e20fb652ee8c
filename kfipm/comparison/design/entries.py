"""A contender and a problem as a worker receives them."""

from typing import NamedTuple

import attrs

from kfipm.comparison.storage.records import Conditions


class Code(NamedTuple):
    """Stamps of the source that produces a kernel's runs, and a baseline's. A key holds one."""

    kernels: str
    baselines: str


@attrs.frozen(eq=False)
class Parcel:
    """A pickled problem. A worker receives it once for all the tasks in a row that name it."""

    key: str
    content: bytes


@attrs.frozen(kw_only=True)
class Entry:
    """`kernel` and `options` (for `solve`) are pickled. A baseline has neither."""

    method: str
    conditions: Conditions
    code: str
    kernel: bytes = b""
    options: bytes = b""
    is_formula: bool = False  # No code of a plug-in's own is in the kernel.
    is_covered_by_theory: bool = False

"""What a run was timed on."""

import os
import platform
import shutil
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from kfipm._version import __version__
from kfipm.comparison.baselines.csdp import csdp_version
from kfipm.comparison.baselines.sdpa import sdpa_version

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "highspy", "clarabel", "piqp", "ecos")


def describe_machine() -> dict[str, Any]:
    """No host or user name is in it, since reports get published."""
    versions = {"kfipm": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[library] = version(library)
    for program, version_of in (("csdp", csdp_version), ("sdpa", sdpa_version)):
        if shutil.which(program):
            with suppress(OSError):
                versions[program] = version_of()
    return {
        "processor": _processor(),
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": versions,
    }


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()

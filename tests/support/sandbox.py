"""A package named kfipm that holds the real `_support`, and modules that a test writes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import kfipm

# Each way in which the module `user` can reach `thing` in the module `home`, both in kfipm.{at}:
# the import, the expression, and the package's __init__.py.
LAZY = """
    from importlib import import_module
    def __getattr__(name):
        if name != "thing":
            raise AttributeError(name)
        return import_module(f"{__name__}.home").thing
"""
IMPORTS = {
    "absolute": ("from kfipm.{at}.home import thing", "thing", ""),
    "relative": ("from .home import thing", "thing", ""),
    "parent": ("from ..{at}.home import thing", "thing", ""),
    "module": ("from . import home", "home.thing", ""),
    "dotted": ("import kfipm.{at}.home", "kfipm.{at}.home.thing", ""),
    "module_alias": ("import kfipm.{at}.home as other", "other.thing", ""),
    "name_alias": ("from .home import thing as other", "other", ""),
    "star": ("from .home import *", "thing", ""),
    "tried": ("try:\n    from .home import thing\nexcept ImportError:\n    pass", "thing", ""),
    "optional": (
        "try:\n    from .absent import thing\nexcept ImportError:\n    from .home import thing",
        "thing",
        "",
    ),
    "conditional": (
        "import typing\nif typing.TYPE_CHECKING:\n    pass\nelse:\n    from .home import thing",
        "thing",
        "",
    ),
    "in_function": (
        "def fetch():\n    from .home import thing\n    return thing\nthing = fetch()",
        "thing",
        "",
    ),
    "by_text": (
        "import importlib\nhome = importlib.import_module('kfipm.{at}.home')",
        "home.thing",
        "",
    ),
    "exported": ("from kfipm.{at} import thing", "thing", "from .home import thing"),
    "package": ("from kfipm import {at}", "{at}.thing", "from .home import thing"),
    "lazily_exported": ("from kfipm.{at} import thing", "thing", LAZY),
}


class Sandbox:
    def __init__(self, folder: Path) -> None:
        self.folder, self.package, self.cache = folder, folder / "kfipm", folder / "cache"
        real = Path(kfipm.__file__).parent
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(real / "_support", self.package / "_support", ignore=ignored)
        shutil.copy(real / "errors.py", self.package)
        self.write("__init__", "")

    def write(self, name, text):
        file = self.package / f"{name}.py"
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(dedent(text).encode())

    def write_user(self, way, rest=""):
        """The package kfipm.{way}, but for its `home`. In `rest`, THING is the imported thing."""
        statement, expression, init = IMPORTS[way]
        self.write(f"{way}/__init__", init)
        text = f"{statement}\n{dedent(rest).replace('THING', expression)}"
        self.write(f"{way}/user", text.format(at=way))

    def run(self, code, **variables):
        """The words that a new interpreter prints. It must succeed."""
        ours = {"PYTHONPATH": str(self.folder), "KFIPM_CACHE_DIR": str(self.cache)}
        done = subprocess.run(
            # Without -B, Python itself may miss an edit made in the same second.
            [sys.executable, "-B", "-c", dedent(code)],
            env={**os.environ, **ours, **variables},
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

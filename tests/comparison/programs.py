"""Programs that tests need. Without one a test is skipped, or fails in CI."""

import os
import shutil

import pytest


def program(*names):
    for name in names:
        if path := shutil.which(name):
            return path
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {names[0]} on PATH")

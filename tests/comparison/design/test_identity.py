import os
import subprocess
import sys

import pytest

SCRIPT = """
import abc, dataclasses, math
import attrs, numpy as np
from kfipm.comparison.design.identity import fingerprint

SHARE = {share}

def helper(x, depth=2):
    return helper(x, depth - 1) if depth else math.sqrt(x) * {inner}

@dataclasses.dataclass
class Part:
    weights: object

@attrs.frozen
class Other:
    size: int = 1

class Rule(abc.ABC):
    def __init__(self, beta):
        super().__init__()
        self.beta, self.tags, self.parts = beta, {{"a", "b", "c"}}, (Part(np.ones(3)), Other())

    @property
    def name(self):
        return "mine"

    @staticmethod
    def floor():
        return {floor}

    def length(self, step):
        return SHARE * helper(self.beta) if step in {{"x", "y", "z"}} else (lambda: 1)()

print(fingerprint(Rule({beta})))
"""
USUAL = {"share": 0.5, "inner": 2, "beta": 0.9, "floor": 0.1}


def fingerprint_in_a_new_process(seed, blank_lines=0, **changes):
    script = "\n" * blank_lines + SCRIPT.format(**USUAL | changes)
    environment = os.environ | {"PYTHONHASHSEED": str(seed)}
    return subprocess.check_output([sys.executable, "-c", script], env=environment)


def test_a_step_rule_keeps_its_identity_until_its_code_or_state_changes():
    usual = fingerprint_in_a_new_process(1)
    assert fingerprint_in_a_new_process(2, blank_lines=3) == usual
    for name in USUAL:
        assert fingerprint_in_a_new_process(1, **{name: 0.3}) != usual, name


@pytest.mark.parametrize("installed", [False, True], ids=["beside the script", "installed"])
def test_an_edit_to_a_helper_module_changes_the_identity(tmp_path, installed):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/__init__.py").write_text(
        "from mine import helpers\ndef rule(line):\n    return helpers.share() * line.alpha_max\n"
    )
    code = f"""
import mine, pathlib
from kfipm.comparison.design import identity
identity._LIBRARY_FOLDERS += [pathlib.Path.cwd()] * {installed}
print(identity.fingerprint(mine.rule))
"""

    def with_share(share):
        (tmp_path / "mine/helpers.py").write_text(f"def share():\n    return {share}\n")
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path)

    assert with_share(0.5) == with_share(0.5) != with_share(0.25)

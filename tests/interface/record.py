"""Pin the current version: run `python -m tests.interface.record` at a release, and commit.

It writes a new folder in `releases`, which is never edited afterwards:

    pins.json    the interface, by section; `compatibility.py` says how each may change
    store.sql    a store of runs that this version wrote
    store.json   what this version read from that store

If the release adds a kind of object, a command or a key, first add it to `python_interface.py`,
`command_interface.py` or `inputs`. A method or property is pinned if the manual names it.
"""

import json
import re
import shutil
import sqlite3
import sys
import tempfile
from contextlib import chdir, closing
from pathlib import Path

import kfipm
from tests.interface.command_interface import describe_commands, files_in
from tests.interface.python_interface import describe_python

RELEASES = Path(__file__).with_name("releases")
_WIDTH = 100
# Internal, though the manual has the same word for another object.
_NAMESAKES = {("Kernel", "fingerprint"), ("Eligibility[name]", "holds")}


def describe(folder, is_public):
    """The interface as it is now, found by using it in an empty folder."""
    shutil.copytree(Path(__file__).with_name("inputs"), folder, dirs_exist_ok=True)
    with chdir(folder):
        commands = describe_commands()
        python = describe_python(is_public)
    merged = {name: python.get(name, {}) | commands.get(name, {}) for name in python | commands}
    return json.loads(json.dumps(merged))


def read_store(script, folder):
    """All that kfipm gives of the store that an SQL script makes."""
    with closing(sqlite3.connect(folder / "runs.sqlite")) as database:
        database.executescript(script)
    comparison = kfipm.load_comparison(folder)
    comparison.write(folder)
    bounds = (folder / "latex/bounds.tex").read_text(encoding="utf-8")
    return {
        "names": {"files": files_in(folder)},
        "values": {
            "results": json.loads((folder / "results.json").read_text(encoding="utf-8")),
            "bounds": re.findall(r"& ([\d,]+|--) \\\\$", bounds, re.MULTILINE),
        },
    }


def _store_script(folder):
    with chdir(folder):
        kfipm.compare(
            ["touil_fathi", "wang:q=3", "(t^2-1)/2 + 1/t - 1"],
            ["planning:size=2,3", "infeasible.lp"],
            method=["algorithm1", "predictor-corrector"],
            baselines="piqp",
            out="store",
            jobs=1,
            progress=False,
        )
    with closing(sqlite3.connect(folder / "store/runs.sqlite")) as database:
        header = [
            f"PRAGMA {name} = {database.execute(f'PRAGMA {name}').fetchone()[0]};"
            for name in ("application_id", "user_version")
        ]
        return "\n".join([*header, *database.iterdump(), ""])


def _documented_words():
    """The words set as code in docs/api.md and the pages that it links to."""
    docs = Path(kfipm.__file__).parents[1] / "docs"
    pages = {"api.md", *re.findall(r"\(([\w-]+\.md)", (docs / "api.md").read_text("utf-8"))}
    text = "\n".join((docs / page).read_text("utf-8") for page in [*pages, "step-rules.md"])
    code = re.findall(r"```.*?```|`[^`]+`", text, re.DOTALL)
    return set(re.findall(r"\w+", " ".join(code)))


def _packed(value, indent=""):
    """JSON with as many plain items on a line as fit."""
    text, inner = json.dumps(value, ensure_ascii=False), indent + " "
    if not isinstance(value, dict | list) or len(text) < _WIDTH - 30:
        return text
    is_map = isinstance(value, dict)
    lines, has_room = [], False
    for key, item in value.items() if is_map else enumerate(value):
        entry = (f"{json.dumps(key)}: " if is_map else "") + _packed(item, inner)
        is_plain = not isinstance(item, dict | list)
        if is_plain and has_room and len(lines[-1]) + len(entry) + 3 <= _WIDTH:
            lines[-1] += f", {entry}"
        else:
            lines.append(inner + entry)
        has_room = is_plain
    return text[0] + "\n" + ",\n".join(lines) + "\n" + indent + text[-1]


def main():
    release = RELEASES / kfipm.__version__
    if release.exists():
        sys.exit(f"{kfipm.__version__} is pinned already; raise the version first")
    documented = _documented_words()

    def is_public(owner, name):
        return name in documented and (owner, name) not in _NAMESAKES

    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        pins = describe(Path(first), is_public)
        script = _store_script(Path(first))
        stored = read_store(script, Path(second))
    release.mkdir(parents=True)
    files = {"pins.json": _packed(pins), "store.json": _packed(stored), "store.sql": script}
    for name, text in files.items():
        (release / name).write_text(text.rstrip() + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()

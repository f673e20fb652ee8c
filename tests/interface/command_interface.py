"""The commands: their flags, exit statuses, JSON and files."""

import argparse
import csv
import io
import json
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from importlib.metadata import entry_points
from pathlib import Path
from unittest import mock

from tests.interface.shapes import json_fields

_METHODS = ("algorithm1", "predictor-corrector")
_STEPS = ("default", "max-theory", "line-search", "boundary:beta=0.9", "scaled:M=5")
_BASELINES = ("highs-ipx", "highs-hipo", "clarabel", "piqp")
_RACE = " ".join(
    ["compare identity:size=2,3,4,5,6 --kernel classical --start embedding --jobs 1 --out results"]
    + [f"--method {name}" for name in _METHODS]
    + [f"--baseline {name}" for name in _BASELINES]
)

# The fields of one group are pinned together, so a new case goes into a new group.
_WITH_JSON = {
    "kernels": ["kernels touil_fathi wang", "kernels '(t - 1/t)^2'"],
    "solve": [
        "solve optimal.lp --out optimal.json",
        "solve infeasible.lp --out infeasible.json",
        "solve unbounded.lp --method predictor-corrector --out unbounded.json",
        "solve identity:2 --start --eps 1e-4 --max-iterations 1",
    ],
    "solve --trace": ["solve identity:2 --start --trace --out solution.csv"],
    "analyze": ["analyze classical", "analyze self_regular_gamma"],
    "analyze, in full": [
        "analyze classical --n 10 --eps 0.1 --observe 4 --claims claims.toml",
        "analyze bai_psi3 --n 10 --best-parameters",
    ],
    "audit": ["audit classical --claims claims.toml --constant lambda=5"],
    "compare": [_RACE],
}
_FOR_THE_STATUS = [
    "--version",
    *(f"solve identity:2 --method {name}" for name in _METHODS),
    *(f"solve identity:2 --start --eps 0.1 --step {name}" for name in _STEPS),
    "solve planning:2 --time-limit 1e-9",
    "compare experiment.toml --max-iterations 1",
    "kernels no_such_kernel",
    "solve missing.mps",
    "solve identity:2 --no-such-flag",
    "solve identity:2 --tol text",
    "analyze classical --theta 2",
    "audit classical --claims missing.toml",
    "compare --redraw missing",
    "no_such_command",
]
# Auditing the whole catalogue takes a minute, so this process sees one kernel installed.
_AUDIT_OF_ALL = """
import importlib.metadata as metadata, runpy
installed = metadata.entry_points
metadata.entry_points = lambda **chosen: installed(**chosen).select(name="classical")
runpy.run_module("kfipm", run_name="__main__")
"""


def run(line):
    """The exit status and the output of `kfipm LINE`."""
    [script] = entry_points(group="console_scripts", name="kfipm")
    with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()):
        try:
            status = script.load()(shlex.split(line))
        except SystemExit as ending:
            status = ending.code
    return status, output.getvalue()


def describe_commands():
    statuses = {line: run(line)[0] for line in _FOR_THE_STATUS}
    printed = {group: [] for group in _WITH_JSON}
    for group, lines in _WITH_JSON.items():
        for line in lines:
            statuses[line], output = run(f"{line} --json")
            printed[group].append(json.loads(output))
    audit_of_all = subprocess.check_output([sys.executable, "-c", _AUDIT_OF_ALL, "audit", "--json"])
    printed["audit, of all"] = [json.loads(audit_of_all)]
    solutions = [_json(f"{status}.json") for status in ("optimal", "infeasible", "unbounded")]
    commands = list(_subcommands(_parser("--help")))
    solved, analysed, raced = (printed[name][0] for name in ("solve", "analyze", "compare"))
    return {
        "names": {"commands": commands, "report files": files_in("results")},
        "flags": {
            "kfipm": _flags(_parser("--help")),
            **{name: _flags(_subcommands(_parser(f"{name} --help"))[name]) for name in commands},
        },
        "fields": {
            **{group: json_fields(*documents) for group, documents in printed.items()},
            "results.json": json_fields(_json("results/results.json")),
            "solution": json_fields(*solutions),
        },
        "columns": {
            name: _header(name)
            for name in ("solution.csv", "results/ranking.csv", "results/runs.csv")
        },
        "values": {
            "exit statuses": statuses,
            "statuses": [document["status"] for document in printed["solve"]],
            "defaults of solve": _part(solved, "kernel", "method", "step", "theta"),
            "defaults of analyze": _part(analysed, "n", "theta", "tau", "eps", "sigma"),
            "defaults of compare": raced["settings"],
            "claims.toml": {f["label"]: f["verdict"] for f in printed["audit"][0]["findings"]},
            "optimal.json": solutions[0],
        },
    }


def files_in(folder):
    paths = (path.relative_to(folder) for path in Path(folder).rglob("*.*"))
    return sorted(path.as_posix() for path in paths)


def _parser(line):
    """The parser that the command builds for this line."""
    with mock.patch.object(
        argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=SystemExit
    ) as parse:
        run(line)
    return parse.call_args.args[0]


def _subcommands(parser):
    return next(action.choices for action in parser._actions if action.nargs == argparse.PARSER)


def _flags(parser):
    """Each flag, and each position from 1, with what it takes."""
    flags, position = {}, 0
    for action in parser._actions:
        if action.nargs == argparse.PARSER:
            continue
        position += not action.option_strings
        takes = {None: "one", 0: "none", "?": "one or none", "*": "any"}.get(action.nargs)
        facts = [takes or str(action.nargs)]
        facts += ["repeats"] * isinstance(action, argparse._AppendAction)
        facts += ["required"] * bool(action.option_strings and action.required)
        for name in action.option_strings or [str(position)]:
            flags[name] = ", ".join(facts)
            flags |= {f"{name} {choice}": "choice" for choice in action.choices or ()}
    return flags


def _json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def _header(path):
    with open(path, newline="", encoding="utf-8") as lines:
        return next(csv.reader(lines))


def _part(document, *names):
    return {name: document[name] for name in names}

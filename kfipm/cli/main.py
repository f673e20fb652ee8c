"""Entry point: picks a subcommand, and turns bad input into a message and exit status 2."""

import argparse
import atexit
import errno
import gc
import logging
import os
import re
import stat
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from kfipm._version import __version__
from kfipm.errors import InputError, unknown

# Each names a module here with `add_arguments(parser)` and `run(arguments) -> exit status`.
COMMANDS = {
    "kernels": "list the installed kernels",
    "problems": "list the public problems, or download them",
    "solve": "solve one problem: an LP, QP, SOCP or SDP",
    "analyze": "derive a kernel's eligibility, bounds and complexity",
    "audit": "check a paper's claims about its kernel",
    "compare": "race kernels on problems and write a report",
}


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # Imports and the compiler make many lasting objects, and little garbage.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)  # Or the exit would visit them all, for up to a second.
    words = list(sys.argv[1:] if argv is None else argv)
    _prepare_streams()
    compile_log, notice = logging.getLogger("kfipm.compile"), _CompileNotice()
    compile_log.setLevel(logging.INFO)
    compile_log.addHandler(notice)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            arguments = _parsed(words)
            status = int(arguments.run(arguments))
        print(end="", flush=True)  # So that a closed pipe shows here, and not at exit.
        return status
    except InputError as error:
        print(f"kfipm: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("kfipm: interrupted", file=sys.stderr)
        return 130
    except OSError as error:
        if not _is_broken_pipe(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    finally:
        compile_log.removeHandler(notice)


def _parsed(words: list[str]) -> argparse.Namespace:
    chosen = words[0] if words else "-"
    if chosen not in COMMANDS and not chosen.startswith("-"):
        raise unknown("command", chosen, COMMANDS)
    arguments, left_over = _parser(chosen).parse_known_args(words)
    usage = vars(arguments).pop("usage")  # A command sees its own options only.
    for word in left_over:
        if word.startswith("--"):
            raise unknown("option", word.partition("=")[0], re.findall(r"--[\w-]+", usage()))
    if left_over:
        hint = "put options last, and a formula in quotes"
        raise InputError(f"{chosen} takes no argument {left_over[0]!r} there; {hint}")
    return arguments


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="kfipm", description="A workbench for kernel-function interior-point methods."
    )
    parser.add_argument("--version", action="version", version=f"kfipm {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        # No abbreviations: a later option could make one ambiguous and break a user's script.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:  # The others stay unimported, for a quick start.
            module = import_module(f"kfipm.cli.{name}")
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print strict JSON alone")
            command.set_defaults(run=module.run, usage=command.format_usage)
    return parser


def _prepare_streams() -> None:
    """A file or a pipe gets UTF-8, where Windows would pick a code page that has no ψ.

    A terminal keeps its own encoding, and shows as an escape what that lacks.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            is_kept = stream.isatty() or stream.encoding.lower().startswith("utf")
            stream.reconfigure(encoding=None if is_kept else "utf-8", errors="backslashreplace")


def _is_broken_pipe(error: OSError) -> bool:
    """Windows calls a write to a pipe that has lost its reader an invalid argument."""
    if sys.platform == "win32" and (error.errno, error.filename) == (errno.EINVAL, None):
        return stat.S_ISFIFO(os.fstat(1).st_mode)
    return isinstance(error, BrokenPipeError)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"kfipm: warning: {message}", file=sys.stderr)


class _CompileNotice(logging.Handler):
    """Explains the wait, once."""

    said = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.said:
            print("kfipm: compiling; later runs reuse the result", file=sys.stderr, flush=True)
        self.said = True

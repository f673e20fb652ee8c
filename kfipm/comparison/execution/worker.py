"""The process in which tasks run, as `python -m kfipm.comparison.execution.worker`.

It reads pickled requests on standard input and answers on standard output. Its supervisor
(`supervisor.py`) kills it if it hangs, and it ends as soon as its supervisor does.
"""

import logging
import os
import pickle
import queue
import threading
import warnings
from contextlib import suppress
from typing import Any, BinaryIO

from kfipm._support.compiler.internals import listen_to_compiler
from kfipm.comparison.baselines.programs import ending_programs_of, tie_to_parent
from kfipm.comparison.execution.clock import Clock, Send
from kfipm.comparison.execution.machine import describe_machine


def main() -> None:
    if tie := tie_to_parent():  # This works even on a process stuck with the GIL held.
        tie()
    incoming, outgoing = _take_streams()
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()

    def send(kind: str, content: Any) -> None:
        outgoing.write(pickle.dumps((kind, content)))
        outgoing.flush()

    warnings.simplefilter("ignore")
    clock = Clock(send)
    listen_to_compiler(clock)
    compile_log = logging.getLogger("kfipm.compile")
    compile_log.setLevel(logging.INFO)
    compile_log.addHandler(_Forward(send))
    # Now, so that no run's deadline pays for it.
    from kfipm.comparison.execution import runs  # noqa: F401

    send("ready", describe_machine())
    _serve(requests, send, clock)


def _serve(requests: queue.SimpleQueue[Any], send: Send, clock: Clock) -> None:
    held = None  # The last problem sent; tasks come grouped by problem.
    while True:
        call, problem = requests.get()
        try:
            if problem is not None:
                held = None  # To free its memory first.
                held = pickle.loads(problem)
            function, arguments = pickle.loads(call)
            send("done", function(held, *arguments, clock))
        except BaseException as error:  # A user's code may even call sys.exit.
            send("error", f"{type(error).__name__}: {error}")


def _take_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keep the pipes to ourselves. Whatever a solver or a step rule prints goes to stderr."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def _listen(incoming: BinaryIO, requests: queue.SimpleQueue[Any]) -> None:
    try:
        with suppress(EOFError):
            while True:
                requests.put(pickle.load(incoming))
        with ending_programs_of(os.getpid()):
            pass
    finally:
        os._exit(0)


class _Forward(logging.Handler):
    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send("log", record.getMessage())


if __name__ == "__main__":
    main()

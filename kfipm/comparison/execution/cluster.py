"""Running tasks on a Dask cluster.

Each Dask thread supervises a worker process of its own, just as a local thread does, so a hang or
a crash never takes a Dask worker down. Problems travel through the scheduler, not by file.
"""

import uuid
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import attrs

from kfipm._version import __version__
from kfipm.comparison.design.entries import Parcel
from kfipm.comparison.execution.local import Batch
from kfipm.comparison.execution.supervisor import Reply, Supervisor, Task
from kfipm.errors import InputError, InputWarning

_CONNECT_SECONDS = 15

# On a Dask worker: the supervisors that have no task just now, with their warm processes.
_idle: list[Supervisor] = []


class DaskExecutor:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('a scheduler needs Dask: pip install "dask[distributed]"') from None
        try:
            self._client: Any = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        if not self._client.nthreads():
            message = f"the scheduler at {address} has no workers; runs will wait until one joins"
            warnings.warn(message, InputWarning, stacklevel=2)

    def run(self, tasks: Sequence[Task]) -> Iterator[Batch]:
        from distributed import as_completed

        positions = self._submit(tasks)
        completed: Any = as_completed
        for batch in completed(positions, loop=self._client.loop).batches():
            done = [future for future in batch if future.status == "finished"]
            numbers = [positions.pop(future) for future in done]
            yield list(zip(numbers, self._gather(done), strict=True))
            self._gather([future for future in batch if future in positions])

    def close(self) -> None:
        with suppress(Exception):  # The cluster may be what failed.
            if self._client.status == "running":
                self._client.run(_close_idle, on_error="ignore")
        self._client.close()

    def _submit(self, tasks: Sequence[Task]) -> dict[Any, int]:
        by_problem: dict[Parcel | None, list[int]] = {}
        for position, task in enumerate(tasks):
            by_problem.setdefault(task.problem, []).append(position)
        positions: dict[Any, int] = {}
        prefix = f"kfipm-{uuid.uuid4().hex}"
        for order, (parcel, group) in enumerate(by_problem.items()):
            # As a task and not by scatter, so that the scheduler can supply it again.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                problem = self._client.submit(_deliver, parcel, pure=False, priority=-order)
            futures = self._client.map(
                _run,
                [attrs.evolve(tasks[position], problem=None) for position in group],
                [problem] * len(group),
                key=[f"{prefix}-{position}" for position in group],
                priority=-order,
                version=__version__,
            )
            positions.update(zip(futures, group, strict=True))
        return positions

    def _gather(self, futures: list[Any]) -> list[Reply]:
        """A run's own failure comes as a reply, so an exception here is the cluster's."""
        try:
            return list(self._client.gather(futures))
        except Exception as error:
            raise InputError(
                f"the Dask cluster failed ({type(error).__name__}: {error}); "
                "finished runs are stored, and the same command resumes"
            ) from None


def _deliver(parcel: Parcel | None) -> Parcel | None:
    return parcel


def _run(task: Task, problem: Parcel | None, version: str) -> Reply:
    if version != __version__:
        raise InputError(f"a worker has kfipm {__version__}, and the client has {version}")
    try:
        supervisor = _idle.pop()
    except IndexError:
        supervisor = Supervisor()
    try:
        return supervisor.run(attrs.evolve(task, problem=problem))
    finally:
        _idle.append(supervisor)


def _close_idle() -> None:
    with suppress(IndexError):
        while True:
            _idle.pop().close()

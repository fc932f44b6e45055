"""Tasks on a Dask cluster. The scheduler reruns whatever a lost worker held."""

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from crackvision.errors import CrackvisionError, InputError, MissingExtraError
from crackvision.workers.failure import Failure, attempt
from crackvision.workers.threads import use_one_thread

try:
    import distributed
except ImportError as error:
    raise MissingExtraError.naming("--scheduler", "cluster") from error

CONNECT_TIMEOUT_S = 10.0
WORKER_TIMEOUT_S = 120.0
_POLL_S = 2.0
_TASKS_PER_WORKER = 3  # enough to hide the round trip, without loading the scheduler with the whole job
_ONE_AT_A_TIME = threading.Lock()  # OpenCV's networks, matplotlib and OpenSees cannot be shared between threads


def run_on_cluster(
    function: Callable[[Any], Any], tasks: Iterator[Any], address: str
) -> Generator[tuple[Any, Any], None, None]:
    with _connect(address) as client:
        cluster = _Cluster(client, address, function)
        # Dask gives up on every task that was queued on a worker that kept dying, not only on the one that killed
        # it. Running each of them alone tells which it was.
        suspects = []
        for task, outcome in cluster.run(tasks):
            if isinstance(outcome, distributed.KilledWorker):
                suspects.append(task)
            else:
                yield task, outcome
        for suspect in suspects:
            for task, outcome in cluster.run(iter([suspect])):
                if isinstance(outcome, distributed.KilledWorker):
                    outcome = Failure("Each worker that took this task died. Give the workers more memory.")
                yield task, outcome


def _connect(address: str) -> Any:
    try:
        return distributed.Client(address, timeout=CONNECT_TIMEOUT_S)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Start one with `dask scheduler` and give the address that it prints, such as tcp://HOST:8786."
        ) from error


class _Cluster:
    def __init__(self, client: Any, address: str, function: Callable[[Any], Any]) -> None:
        self._client = client
        self._address = address
        self._function = function
        self._workers = 0
        self._warned = False
        self._counted_at = time.monotonic() - _POLL_S
        self._staffed_at = time.monotonic()

    def run(self, tasks: Iterator[Any]) -> Iterator[tuple[Any, Any]]:
        running: dict[Any, Any] = {}
        while True:
            room = _TASKS_PER_WORKER * max(self._count_workers(), 1) - len(running)
            for task in islice(tasks, max(room, 0)):
                running[self._client.submit(_attempt_on_worker, self._function, _Opaque(task), pure=False)] = task
            if not running:
                return
            for future in self._finished(list(running)):
                yield running.pop(future), self._outcome(future)

    def _finished(self, futures: list[Any]) -> list[Any]:
        try:
            return list(distributed.wait(futures, timeout=_POLL_S, return_when="FIRST_COMPLETED").done)
        except TimeoutError:
            return []
        except CancelledError as error:
            raise self._stopped("the connection to the scheduler was lost") from error

    def _outcome(self, future: Any) -> Any:
        try:
            return future.result(timeout=WORKER_TIMEOUT_S)
        except distributed.KilledWorker as error:
            return error
        except (CancelledError, OSError) as error:
            raise self._stopped("the connection to the cluster was lost") from error
        except Exception as error:
            return Failure.from_error(error)

    def _count_workers(self) -> int:
        """Workers come and go, so count them every few seconds, and give up after a long time with none."""
        now = time.monotonic()
        if now - self._counted_at >= _POLL_S:
            if self._client.status != "running":
                raise self._stopped("the connection to the scheduler was lost")
            try:
                threads = self._client.nthreads()
            except OSError as error:
                raise self._stopped("the connection to the scheduler was lost") from error
            self._workers, self._counted_at = len(threads), now
            if not self._warned and max(threads.values(), default=1) > 1:
                self._warned = True
                logging.getLogger(__name__).warning(
                    "A worker process runs one task at a time, however many threads it has. "
                    "To use every core, start the workers with --nworkers -1 --nthreads 1."
                )
        if self._workers:
            self._staffed_at = now
        elif now - self._staffed_at > WORKER_TIMEOUT_S:
            raise self._stopped(f"it has had no worker for {WORKER_TIMEOUT_S:.0f} s (`dask worker {self._address}`)")
        return self._workers

    def _stopped(self, cause: str) -> CrackvisionError:
        return CrackvisionError(f"--scheduler {self._address}: {cause}. Restore the cluster and run the command again.")


class _Opaque:
    """Dask looks inside tuples, lists and dataclasses for work of its own; a task must arrive as it was sent."""

    def __init__(self, task: Any) -> None:
        self.task = task


def _attempt_on_worker(function: Callable[[Any], Any], wrapped: _Opaque) -> Any:
    use_one_thread()  # Dask limits only the BLAS threads of its workers
    with _ONE_AT_A_TIME:
        return attempt(function, wrapped.task)

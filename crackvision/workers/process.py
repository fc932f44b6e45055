"""A process that runs one task at a time, reports its progress, and is replaced if it dies.

Heavy work in a thread would hold the interpreter lock, and a picture that crashed a decoder or exhausted the memory
would take the whole program with it.
"""

import multiprocessing
import os
import pickle
import signal
import threading
import traceback
from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import Any

from crackvision.errors import CrackvisionError, is_out_of_memory
from crackvision.workers.threads import single_threaded_children, use_one_thread

Progress = Callable[..., None]
Task = Callable[[Progress], Any]
"""Importable by name in a fresh interpreter: a module's function, or a `functools.partial` of one."""

_SPAWN = multiprocessing.get_context("spawn")  # as on Windows; forking a process that has threads can deadlock


class WorkerDiedError(CrackvisionError):
    """The process ended in the middle of a task."""


class WorkerStoppedError(CrackvisionError):
    """The worker was told to stop."""


class Worker:
    """The process starts with the first task. Its modules keep their state from one task to the next."""

    def __init__(self, *, niceness: int = 0, single_threaded: bool = False) -> None:
        self.pipe: Any = None  # can be waited on until `outcome` is ready
        self._process: Any = None
        self._niceness = niceness
        self._single_threaded = single_threaded
        self._stopped = False
        self._starting = threading.Lock()

    def run(self, task: Task, progress: Progress | None = None) -> Any:
        """Return the value of `task(progress)`. What it raises is raised here, with its type and its attributes."""
        self.give(task)
        return self.outcome(progress)

    def give(self, task: Task) -> None:
        with self._starting:
            if self._stopped:
                raise WorkerStoppedError("The work was stopped.")
            if self._process is None or not self._process.is_alive():
                self._start()
        with suppress(OSError):  # it has just died, which `outcome` will report
            self.pipe.send(task)

    def outcome(self, progress: Progress | None = None) -> Any:
        """Wait for the end of the task that was given. If `progress` raises, the task is abandoned."""
        try:
            while (message := self._receive())[0] == "progress":
                if progress is not None:
                    progress(*message[1])
        except BaseException:
            self._end()
            raise
        if message[0] == "value":
            return message[1]
        kind, arguments, attributes = message[1]
        error = kind.__new__(kind)  # its constructor may take other arguments than it keeps
        error.args = arguments
        vars(error).update(attributes)
        raise error

    def stop(self) -> None:
        """End the process, whatever it is doing. Any thread may call this, and no task is taken afterwards."""
        self._stopped = True
        self._end()

    def _end(self) -> None:
        with self._starting:
            if self._process is not None:
                self._process.kill()
                self._process.join()

    def _start(self) -> None:
        self.pipe, far_end = _SPAWN.Pipe()
        arguments = far_end, self._niceness, self._single_threaded
        self._process = _SPAWN.Process(target=_serve, args=arguments, daemon=True)
        with single_threaded_children() if self._single_threaded else nullcontext():
            self._process.start()
        far_end.close()

    def _receive(self) -> tuple[str, Any]:
        try:
            return self.pipe.recv()
        except (EOFError, OSError) as error:
            with self._starting:
                self._process.join()
            if self._stopped:
                raise WorkerStoppedError("The work was stopped.") from error
            code = self._process.exitcode or 0
            how = f"exit status {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"
            raise WorkerDiedError(f"The worker process died ({how}), perhaps for lack of memory.") from error


def _serve(pipe: Any, niceness: int, single_threaded: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    multiprocessing.current_process().daemon = False  # it may have workers of its own, since they end with it
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)
    if single_threaded:
        use_one_thread()
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            task = pipe.recv()
            try:
                pipe.send(("value", task(lambda *step: pipe.send(("progress", step)))))
            except Exception as error:
                pipe.send(("error", _portable(error)))


def _portable(error: Exception) -> tuple[type[Exception], tuple[Any, ...], dict[str, Any]]:
    trace = {"__notes__": ["In the worker:\n" + "".join(traceback.format_exception(error))]}
    if is_out_of_memory(error):
        return MemoryError, (str(error),), trace
    parts = type(error), error.args, vars(error) | trace
    try:
        pickle.dumps(parts)
    except Exception:
        return RuntimeError, (f"{type(error).__name__}: {error}",), trace
    return parts


def _exit_with_parent() -> None:
    """Exit with the parent, because an orphan must not go on writing into a folder that a resumed run now owns."""
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)

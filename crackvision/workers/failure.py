"""What a task that raised an error gives in place of its value."""

import errno
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from crackvision.errors import CrackvisionError, OutputError, is_out_of_memory
from crackvision.workers.process import Progress, WorkerDiedError

_NO_SPACE = {errno.ENOSPC, errno.EDQUOT}


@dataclass(frozen=True)
class Failure:
    message: str
    out_of_space: bool = False  # then every later task that writes would fail too
    in_writing: bool = False  # the work itself went well

    @classmethod
    def from_error(cls, error: Exception) -> "Failure":
        if isinstance(error, WorkerDiedError):
            message = f"{error} Run again with fewer pictures or tasks at a time."
        elif isinstance(error, CrackvisionError):
            message = str(error)
        elif is_out_of_memory(error):
            message = "Out of memory. Close other programs, or run again with fewer pictures or tasks at a time."
        else:
            message = f"Unexpected {type(error).__name__}: {error}"
        return cls(message, _is_out_of_space(error), isinstance(error, OutputError))


def _is_out_of_space(error: BaseException | None) -> bool:
    """Libraries wrap the system's error in their own, so look along the whole chain."""
    while error is not None:
        if isinstance(error, OSError) and error.errno in _NO_SPACE:
            return True
        error = error.__cause__ or error.__context__
    return False


def attempt(function: Callable[[Any], Any], task: Any, _progress: Progress | None = None) -> Any:
    """Return `function(task)`, or the `Failure` that describes what it raised."""
    try:
        return function(task)
    except Exception as error:
        return Failure.from_error(error)

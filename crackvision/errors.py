"""Errors that a user can act on. Each message names the file or value, the cause and the fix."""

import errno
import re

_NO_MEMORY = re.compile(r"insufficient memory|bad.alloc|(failed to|can.?t|cannot) allocate|not enough memory", re.I)


class CrackvisionError(Exception):
    """Base class. The command line prints the message without a traceback and exits with status 2."""


class InputError(CrackvisionError, ValueError):
    """A file, option or value cannot be used as given."""


class OutputError(CrackvisionError):
    """A result could not be written."""


class MissingExtraError(CrackvisionError):
    """A feature needs an optional dependency that is not installed."""

    @classmethod
    def naming(cls, feature: str, extra: str) -> "MissingExtraError":
        return cls(f"{feature} needs the '{extra}' extra. In the crackvision folder, run: pip install \".[{extra}]\"")


def is_out_of_memory(error: BaseException) -> bool:
    """OpenCV, onnxruntime and torch each say so in an error of their own."""
    if isinstance(error, OSError):
        return error.errno == errno.ENOMEM
    return isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)) is not None

"""Make an operation's n-th call to the file system fail, or kill it there, as SQLite's tests do."""

import builtins
import errno
import io
import json
import os
import shutil
from collections import defaultdict
from contextlib import contextmanager

import pytest

from crackvision.errors import CrackvisionError
from crackvision.store.journal import Journal

_CHANGING = ("replace", "rename", "link", "unlink", "mkdir", "rmdir", "fsync")
_KILLED = 77
_TIMES = ("stamp", "reviewed_at", "saved_at")


@contextmanager
def intercepted(trouble):
    """Call `trouble(n)` at each call that changes the disk. An opening has already emptied its file by then."""
    calls = []

    def hit():
        calls.append(None)
        trouble(len(calls))

    def before(function):
        def wrapper(*arguments, **options):
            hit()
            return function(*arguments, **options)

        return wrapper

    def opening(file, mode="r", *arguments, real=io.open, **options):
        stream = real(file, mode, *arguments, **options)
        try:
            if set(mode) & set("wax") and not isinstance(file, int):
                hit()
        except BaseException:
            stream.close()
            raise
        return stream

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda descriptor: None)  # a kill is no power cut, and flushing takes time
        for name in _CHANGING:
            patch.setattr(os, name, before(getattr(os, name)))
        patch.setattr(io, "open", opening)
        patch.setattr(builtins, "open", opening)
        yield calls


def run_with(fault, at, operation):
    """Whether the operation said that it had succeeded. It may raise only an error that is fit for a user."""

    def trouble(number):
        if fault == "kill" and number == at:
            os._exit(_KILLED)
        if number == at or (fault == "fail from then on" and number > at):
            raise OSError(errno.ENOSPC, "No space left on device")

    if fault != "kill":
        try:
            with intercepted(trouble):
                operation()
        except CrackvisionError:
            return False
        return True
    if (child := os.fork()) == 0:
        try:
            with intercepted(trouble):
                operation()
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == _KILLED
    return False


def state(root):
    """The entries, and by folder the content of each file that a user sees, all without the times in them."""
    folders = defaultdict(dict)
    for path in root.rglob("*"):
        parts = path.relative_to(root).parts
        if path.is_file() and parts[0] != "entries" and not any(part.startswith(".") for part in parts):
            folders["/".join(parts[:-1])][path.name] = _timeless(path)
    records = {record.id: _without_times(record.to_json()) for record in Journal(root).read()}
    return {**folders, "entries": records}


def _timeless(path):
    if path.name == "entry.json" or path.parent.name == "calculations":
        return _without_times(path.read_bytes())
    return path.read_bytes()


def _without_times(content):
    return json.loads(content, object_hook=lambda table: table | dict.fromkeys(_TIMES))


def restore(original, root):
    shutil.rmtree(root)
    shutil.copytree(original, root)

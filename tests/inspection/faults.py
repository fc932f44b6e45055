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
    for name, entry in _tree(root).items():
        if entry.is_file() and not name.startswith((".", "entries/")) and "/." not in name:
            folder = name.rpartition("/")[0]
            with open(entry, "rb") as stream:  # noqa: PTH123 (a Path for each file would take longer than reading it)
                content = stream.read()
            has_times = entry.name == "entry.json" or folder.endswith("calculations")
            folders[folder][entry.name] = _without_times(content) if has_times else content
    records = {record.id: _without_times(record.to_json()) for record in Journal(root).read()}
    return {**folders, "entries": records}


def _tree(folder, prefix=""):
    """Every file and folder by its relative path, each folder before its content."""
    found = {}
    for entry in os.scandir(folder):
        found[prefix + entry.name] = entry
        if entry.is_dir(follow_symlinks=False):
            found |= _tree(entry.path, f"{prefix}{entry.name}/")
    return found


def _without_times(content):
    return json.loads(content, object_hook=lambda table: table | dict.fromkeys(_TIMES))


def restore(original, root):
    """Make `root` a copy of `original` again. Only what differs is copied, since this precedes each of the trials."""
    wanted, present = _tree(original), _tree(root)
    for name, entry in reversed(list(present.items())):
        if name not in wanted or _stamp(entry) != _stamp(wanted[name]):
            (os.rmdir if entry.is_dir() else os.unlink)(entry)
            del present[name]
    for name, entry in wanted.items():
        if name not in present and entry.is_dir():
            (root / name).mkdir()
        elif name not in present:
            shutil.copy2(entry, root / name)


def _stamp(entry):
    """A copy keeps the time of its original, and any writing changes it."""
    return "folder" if entry.is_dir() else (entry.stat().st_size, entry.stat().st_mtime_ns)

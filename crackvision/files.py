"""Writes that survive failure: a file, or a set of files in one folder, changes whole or not at all.

A set is changed as SQLite changes a database with a rollback journal. The new files are staged under hidden names.
Before the first is put in place, the old ones get a second, hidden name, and `.undo` lists them. Deleting `.undo`
commits the change. Whoever finds it there with no writer holding the lock puts the old files back.
"""

import errno
import filecmp
import hashlib
import json
import ntpath
import os
import platform
import re
import secrets
import shutil
import sys
import time
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from crackvision.errors import OutputError

PARTIAL_PREFIX = ".partial-"
LOCK_FILE = ".lock"
JOURNAL_FILE = ".undo"
RESERVED_NAME = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\..*)?", re.IGNORECASE)
"""The devices of Windows, which no file may be named after, whatever its extension."""

_JOURNAL_VERSION = 1
_RETRY_PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # a virus scanner or an indexer lets go within this
_LOCK_TIMEOUT_S = 60.0
_ABANDONED_AFTER_S = 24 * 3600
_LONGEST_PLAIN_PATH = 180  # Windows stops at 260, and the files inside a folder need the rest
_EXTENDED = "\\\\?\\"
_HOST = f"{zlib.crc32(platform.node().encode(errors='replace')) & 0xFFFF:04x}"

_Value = TypeVar("_Value")
_change: ContextVar["Change | None"] = ContextVar("change", default=None)
_in_use: set[str] = set()  # the names of this process's scratch files


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it replaces `path` only if the block finishes."""
    with writing(path), ExitStack() as stack:
        change = _change_of(path)
        scratch = change.stage(path.suffix) if change else stack.enter_context(scratch_path(path.parent, path.suffix))
        yield scratch
        _flush(scratch)
        if change:
            change.files[change.name_of(path)] = scratch
        else:
            replace(scratch, long_path(path))


def write_bytes(path: Path, content: bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


def write_json(path: Path, value: Any, *, indent: int | None = 1) -> None:
    write_text(path, json.dumps(value, indent=indent, ensure_ascii=False, allow_nan=False) + "\n")


def remove(path: Path) -> None:
    """Delete a file if it is there."""
    if change := _change_of(path):
        change.files[change.name_of(path)] = None
    else:
        with writing(path):
            _delete(long_path(path))


def replace(source: Path, target: Path) -> None:
    _patiently(lambda: source.replace(target))


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's errors into one that names `path` and says what to do."""
    try:
        yield
    except OSError as error:
        fix = "Close it if it is open, free some disk space, or choose another place."
        if error.errno == errno.ENAMETOOLONG:
            fix = "Shorten its name, or choose a place with a shorter path."
        raise OutputError(f"{plain_path(path)}: cannot be written ({error.strerror or error}). {fix}") from error


class Change:
    """The files that wait to replace those of a folder."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self.folder = folder
        self.files: dict[str, Path | None] = {}  # path in the folder -> its new content, or None to delete it
        self._stack = stack
        self._is_locked = False

    def stage(self, suffix: str) -> Path:
        return self._stack.enter_context(scratch_path(self.folder, suffix))

    def lock(self) -> None:
        """Keep other writers out from here to the end, so that what is read next is what will be replaced."""
        if not self._is_locked:
            self._stack.enter_context(locked(self.folder))
            self._is_locked = True

    def name_of(self, path: Path) -> str:
        return Path(plain_path(path.absolute())).relative_to(plain_path(self.folder.absolute())).as_posix()

    def pending(self, name: str) -> Path:
        """Return where the content that `name` is going to have can be read."""
        return self.files.get(name) or self.folder / name

    def _commit(self) -> None:
        self.lock()
        names = [name for name, staged in self.files.items() if staged or os.path.lexists(self.folder / name)]
        if len(names) < 2:
            return self._apply(names)
        journal, written = self.folder / JOURNAL_FILE, self.stage(".json")
        try:
            kept = {name: _keep(self.folder, name) for name in names}
            written.write_text(json.dumps({"format_version": _JOURNAL_VERSION, "kept": kept}), "ascii")
            _flush(written)
            replace(written, journal)
            _flush_folder(self.folder)
            self._apply(names)
            _flush_folder(self.folder)
            _delete(journal)
        finally:
            with suppress(OutputError):  # if this fails, the next reader or writer does it
                _roll_back(self.folder)

    def _apply(self, names: list[str]) -> None:
        for name in names:
            with writing(path := long_path(self.folder / name)):
                if (staged := self.files[name]) is None:
                    _delete(path)
                    continue
                if "/" in name:
                    path.parent.mkdir(parents=True, exist_ok=True)
                replace(staged, path)


@contextmanager
def all_or_nothing(folder: Path) -> Iterator[Change]:
    """Hold back what this thread writes or removes under `folder`, and apply it all if the block finishes."""
    if outer := _change_of(folder / "file"):
        yield outer
        return
    with writing(folder), ExitStack() as stack:
        if not os.path.lexists(long_path(folder)):
            stack.callback(_quietly, long_path(folder).rmdir)  # which works only if nothing came of it
            long_path(folder).mkdir(parents=True, exist_ok=True)
        change = Change(long_path(folder), stack)
        token = _change.set(change)
        try:
            yield change
        finally:
            _change.reset(token)
        change._commit()
    sweep(change.folder)


def recover(folder: Path) -> None:
    """Wait for a change that is being applied, or undo one whose writer was killed. Call it before reading a set."""
    if os.path.lexists(folder / JOURNAL_FILE):
        with locked(folder):
            pass


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Admit one writer to the folder at a time, after undoing the change of one that was killed."""
    busy = OutputError(f"{plain_path(folder)}: another run is writing here. Try again.")
    with exclusive(folder / LOCK_FILE, busy, timeout_s=_LOCK_TIMEOUT_S):
        _roll_back(folder)
        yield


@contextmanager
def exclusive(path: Path, busy: Exception, *, timeout_s: float = 0) -> Iterator[None]:
    """Hold the lock file `path` against other threads and processes, or raise `busy` after waiting `timeout_s`.

    The lock of a process that was killed is free again.
    """
    import filelock

    with ExitStack() as stack:
        with writing(path.parent):
            try:
                _take_lock(path, stack, timeout_s)
            except filelock.Timeout as error:
                raise busy from error
        yield


def _take_lock(path: Path, stack: ExitStack, timeout_s: float) -> None:
    """Take the system's lock. Its holder deletes the file as it lets go, so one that waited must lock the next file."""
    import filelock

    while True:
        with _patiently(lambda: path.open("ab")) as awaited:
            if not _can_lock(awaited):
                break
            lock = filelock.FileLock(path)
            stack.callback(_quietly, lock.release)
            lock.acquire(timeout=timeout_s, poll_interval=0.005)
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(awaited.fileno()), path.stat()):
                    if os.name != "nt":  # where filelock deletes it
                        stack.callback(_quietly, path.unlink)
                    return
        lock.release()
    # Some shared drives have no locks. There, the lock is a file that names its holder, and is broken if that has died.
    _quietly(path.unlink)
    marker = path.with_name(f"{path.name}-holder")
    try:
        stack.enter_context(filelock.SoftFileLock(marker).acquire(timeout=timeout_s, poll_interval=0.02))
    except filelock.Timeout:
        raise OutputError(
            f"{plain_path(path.parent)}: another run is writing here. Try again, or if no computer is running one, "
            f"delete the file {marker.name} in that folder."
        ) from None


def _can_lock(file: BinaryIO) -> bool:
    """Ask whether the drive that holds this open file has locks at all."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            fcntl.flock(file, fcntl.LOCK_UN)
        except OSError as error:
            return error.errno not in (errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOLCK, errno.ENOSYS)
    return True


def _quietly(action: Callable[[], object]) -> None:
    with suppress(OSError):
        action()


@contextmanager
def scratch_path(folder: Path, suffix: str = "") -> Iterator[Path]:
    """Yield an unused, hidden path in `folder`. Whatever lies there at the end is deleted."""
    path = long_path(folder) / f"{PARTIAL_PREFIX}{_HOST}-{os.getpid()}-{secrets.token_hex(3)}{suffix}"
    _in_use.add(path.name)
    try:
        if not path.parent.is_dir():
            path.parent.mkdir(parents=True, exist_ok=True)
        yield path
    finally:
        _in_use.discard(path.name)
        _discard(path)


def sweep(folder: Path) -> None:
    """Clear away what writers that were killed have left."""
    with suppress(OSError, OutputError):
        hidden = [path for path in folder.iterdir() if path.name.startswith(".")]
        if any(path.name.startswith((JOURNAL_FILE, LOCK_FILE)) for path in hidden):
            with locked(folder):
                pass
        for path in hidden:
            if path.name.startswith(PARTIAL_PREFIX) and path.name not in _in_use and _is_abandoned(path):
                _discard(path)


def folded(name: str) -> str:
    """Return one form for all spellings of a name that Windows or macOS takes for one."""
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).casefold())


def long_path(path: Path) -> Path:
    """Return the path in a form that the system can open even if it is long or has a reserved name."""
    if os.name == "nt" and (full := extended(str(path.absolute()))).startswith(_EXTENDED):
        return Path(full)
    return path


def extended(path: str, *, always: bool = False) -> str:
    """Give an absolute Windows path the prefix that lifts the limits on length and names, if it needs that."""
    parts = re.split(r"[\\/]", path)
    is_odd = any(RESERVED_NAME.fullmatch(part) or (part.strip(".") and part[-1] in ". ") for part in parts)
    if path.startswith(_EXTENDED) or not (always or is_odd or len(path) > _LONGEST_PLAIN_PATH):
        return path
    path = ntpath.normpath(path)
    return f"{_EXTENDED}UNC{path[1:]}" if path.startswith("\\\\") else _EXTENDED + path


def plain_path(path: Path | str) -> str:
    """Return the path as people write it, without the prefix of `long_path`."""
    return re.sub(r"^\\\\\?\\(UNC(?=\\))?", lambda prefix: "\\" if prefix[1] else "", str(path))


def _change_of(path: Path) -> Change | None:
    if change := _change.get():
        with suppress(ValueError):
            return None if ".." in change.name_of(path).split("/") else change
    return None


def _keep(folder: Path, name: str) -> str | None:
    """Give a file's present content a hidden name too, and return that, or None if there is no such file."""
    path, kept = folder / name, folder / f"{JOURNAL_FILE}-{secrets.token_hex(6)}"
    if not os.path.lexists(path):
        return None
    with writing(path):
        try:
            os.link(path, kept)
        except OSError:  # memory cards and some network drives have no links
            shutil.copyfile(path, kept)
            _flush(kept)
    return kept.name


def _roll_back(folder: Path) -> None:
    """Undo what the journal lists, if there is one. It may be cut short and repeated any number of times."""
    with writing(folder):
        if (journal := folder / JOURNAL_FILE).exists():
            for name, kept in _read_journal(journal).items():
                with writing(path := folder / name):
                    if kept is None:
                        _delete(path)
                    # The file that could not be replaced cannot be restored either, and need not be.
                    elif (folder / kept).exists() and not _is_unchanged(path, folder / kept):
                        replace(folder / kept, path)
            _flush_folder(folder)
            _delete(journal)
        for spent in list(folder.glob(f"{JOURNAL_FILE}-*")):
            _discard(spent)


def _read_journal(path: Path) -> dict[str, str | None]:
    """Read a journal. A folder may come from anywhere, so one that leads out of it is refused."""
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        journal, folder = json.loads(path.read_bytes()), path.parent.resolve()
        names = [*journal["kept"], *filter(None, journal["kept"].values())]
        is_inside = all((folder / name).parent.resolve().is_relative_to(folder) for name in names)
        if journal["format_version"] <= _JOURNAL_VERSION and is_inside:
            return journal["kept"]
    raise OutputError(
        f"{plain_path(path)}: tells of an interrupted change, but is damaged or from a newer crackvision. "
        "Upgrade crackvision, or delete it and run the command again."
    )


def _is_unchanged(path: Path, kept: Path) -> bool:
    with suppress(OSError):
        return path.samefile(kept) or filecmp.cmp(path, kept, shallow=False)
    return False


def _is_abandoned(scratch: Path) -> bool:
    import psutil

    if owner := re.match(rf"{re.escape(PARTIAL_PREFIX)}{_HOST}-(\d+)-", scratch.name):
        try:
            return int(owner[1]) == os.getpid() or psutil.Process(int(owner[1])).status() == psutil.STATUS_ZOMBIE
        except psutil.Error as error:
            return isinstance(error, psutil.NoSuchProcess)
    return time.time() - scratch.stat().st_mtime > _ABANDONED_AFTER_S


def _discard(scratch: Path) -> None:
    with suppress(OSError):
        if scratch.is_dir():
            shutil.rmtree(scratch, ignore_errors=True)
        elif scratch.exists():
            scratch.unlink()


def _delete(path: Path) -> None:
    if os.path.lexists(path):
        _patiently(path.unlink)


def _patiently(action: Callable[[], _Value]) -> _Value:
    """Windows refuses to rename or delete a file while any program has it open, if only for a moment."""
    for pause in _RETRY_PAUSES_S:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def _flush(path: Path) -> None:
    with path.open("r+b") as written:
        os.fsync(written.fileno())


def _flush_folder(folder: Path) -> None:
    """Make the renamings so far outlast a power cut. Windows and some network drives offer no way to ask."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

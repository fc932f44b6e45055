import errno
import os
import subprocess
import sys
import threading
import time

import pytest

from crackvision import files
from crackvision.errors import OutputError


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def write_all(folder, text):
    with files.all_or_nothing(folder):
        for name in "abc":
            files.write_text(folder / name, text)


def block(monkeypatch, name, times):
    """As Windows does while another program has the file open."""
    replace, left = os.replace, iter(range(times))

    def blocked(source, target):
        if os.fspath(target).endswith(f"{os.sep}{name}") and next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", blocked)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)


def test_a_replace_that_is_briefly_blocked_is_retried(tmp_path, monkeypatch):
    write_all(tmp_path, "old")
    block(monkeypatch, "b", times=3)
    write_all(tmp_path, "new")
    assert texts(tmp_path) == dict.fromkeys("abc", "new")


@pytest.mark.parametrize("has_links", [True, False], ids=["NTFS", "memory card"])
def test_a_file_that_stays_open_is_named_and_nothing_changes(tmp_path, monkeypatch, has_links):
    def no_links(source, target):
        raise OSError(1, "Operation not permitted")

    write_all(tmp_path, "old")
    block(monkeypatch, "b", times=1000)
    if not has_links:
        monkeypatch.setattr(os, "link", no_links)
    with pytest.raises(OutputError, match=r"[/\\]b: cannot be written .* Close it"):
        write_all(tmp_path, "new")
    assert texts(tmp_path) == dict.fromkeys("abc", "old")


def test_a_folder_in_a_file_s_place_is_left_alone(tmp_path):
    files.write_text(tmp_path / "b/notes.txt", "mine")
    with pytest.raises(OutputError, match="cannot be written"):
        write_all(tmp_path, "new")
    assert [path.name for path in tmp_path.rglob("*")] == ["b", "notes.txt"]


def refuse_locks(monkeypatch, code):
    def flock(file, operation):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)


@pytest.mark.parametrize("refusal", [None, errno.ENOTSUP, errno.ENOLCK, errno.ENOSYS])
def test_writers_take_turns_and_leave_no_lock_behind(tmp_path, monkeypatch, refusal):
    if refusal:
        refuse_locks(monkeypatch, refusal)

    def count():
        for _ in range(15):
            with files.all_or_nothing(tmp_path) as change:
                change.lock()
                write_all(tmp_path, str(int((tmp_path / "a").read_text()) + 1))

    write_all(tmp_path, "0")
    threads = [threading.Thread(target=count) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert texts(tmp_path) == dict.fromkeys("abc", "60")


def test_on_a_drive_without_locks_only_a_live_holder_keeps_others_out(tmp_path, monkeypatch):
    refuse_locks(monkeypatch, errno.ENOLCK)
    script = (
        "import sys, pathlib; from crackvision import files; files._can_lock = lambda file: False\n"
        "with files.locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(OutputError, match="another run"), files.exclusive(tmp_path / ".lock", OutputError("")):
            pass
        holder.kill()
    write_all(tmp_path, "new")
    assert texts(tmp_path) == dict.fromkeys("abc", "new")


def test_only_a_dead_writer_s_scratch_is_swept_away(tmp_path):
    script = (
        "import sys, pathlib; from crackvision import files\n"
        "with files.atomic_path(pathlib.Path(sys.argv[1])) as scratch: scratch.touch(); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path / "a"], **pipes) as writer:
        writer.stdout.readline()
        files.sweep(tmp_path)
        assert len(texts(tmp_path)) == 1
        writer.kill()
    files.sweep(tmp_path)
    assert texts(tmp_path) == {}


LONG = "\\".join(["abutment"] * 30)


@pytest.mark.parametrize(
    ("path", "opened"),
    [
        (r"C:\site\a.jpg", r"C:\site\a.jpg"),
        (r"C:\site\..\console.jpg", r"C:\site\..\console.jpg"),
        (r"C:\site\CON.jpg\result.json", r"\\?\C:\site\CON.jpg\result.json"),
        (r"C:\site\Pier no.\a.jpg", r"\\?\C:\site\Pier no.\a.jpg"),
        (rf"C:\{LONG}/a.jpg", rf"\\?\C:\{LONG}\a.jpg"),
        (rf"\\office\jobs\{LONG}", rf"\\?\UNC\office\jobs\{LONG}"),
    ],
)
def test_windows_paths_that_are_long_or_reserved_get_the_prefix(path, opened):
    assert files.extended(path) == files.extended(opened) == opened
    assert files.plain_path(opened) == path.replace("/", "\\")


def test_a_name_that_is_too_long_is_refused_with_its_cause(tmp_path):
    with pytest.raises(OutputError, match="Shorten its name"):
        write_all(tmp_path / ("x" * 300), "new")


def test_a_version_1_journal_is_undone(tmp_path):
    journal = '{"format_version": 1, "kept": {"a": ".undo-1", "b": null, "c": ".undo-2"}}'
    for name, text in {".undo": journal, ".undo-1": "old", ".undo-2": "old", "a": "new", "b": "new"}.items():
        (tmp_path / name).write_text(text)
    files.recover(tmp_path)
    assert texts(tmp_path) == {"a": "old", "c": "old"}


@pytest.mark.parametrize(
    "journal", ["{", '{"format_version": 2, "kept": {}}', '{"format_version": 1, "kept": {"../a": null}}']
)
def test_a_journal_that_cannot_be_trusted_is_refused(tmp_path, journal):
    files.write_text(tmp_path / "a", "mine")
    files.write_text(tmp_path / "folder/.undo", journal)
    with pytest.raises(OutputError, match="interrupted change"):
        files.recover(tmp_path / "folder")
    assert (tmp_path / "a").read_text() == "mine"

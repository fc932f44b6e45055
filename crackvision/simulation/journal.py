"""Runs that resume: each result is appended to a file in the study's folder, under a hash of all its inputs."""

import dataclasses
import hashlib
import json
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from crackvision.errors import CrackvisionError, InputError, OutputError
from crackvision.files import exclusive, write_text, writing
from crackvision.simulation.records import GroundMotion
from crackvision.workers.failure import Failure
from crackvision.workers.pool import run_tasks

FILE_NAME = "runs.jsonl"
VERSION = 1
_LOCK_FILE = ".study.lock"  # not the lock of `files`, which the study takes when it writes its results
_MODEL_REVISION = 1  # raise it when a change to the models alters results, so that stored runs are not reused

Task = TypeVar("Task")
Outcome = dict[str, Any]
Progress = Callable[[str, int, int], None]  # a stage's name, its finished runs and all its runs


@dataclasses.dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress = lambda stage, done, total: None


class RunJournal:
    def __init__(self, path: Path, workers: Workers) -> None:
        self._path = path
        self._workers = workers
        self._outcomes = _read(path)

    def run(self, stage: str, function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
        """Return each task's outcome, in order. A crash has the status `crashed`, and the next study retries it."""
        keys = [_key(function, task) for task in tasks]
        pending = list({key: task for key, task in zip(keys, tasks, strict=True) if key not in self._outcomes}.values())
        random.Random(0).shuffle(pending)  # mixes long and short runs, so that the time left can be estimated
        crashes = {}
        finished = run_tasks(function, pending, jobs=self._workers.jobs, scheduler=self._workers.scheduler)
        self._workers.progress(stage, len(tasks) - len(pending), len(tasks))
        with closing(finished):
            for done, (task, outcome) in enumerate(finished, start=len(tasks) - len(pending) + 1):
                if isinstance(outcome, Failure):
                    crashes[_key(function, task)] = {"status": "crashed", "message": outcome.message}
                else:
                    self._append(_key(function, task), outcome)
                self._workers.progress(stage, done, len(tasks))
        return [self._outcomes.get(key) or crashes[key] for key in keys]

    def require(self, stage: str, function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
        """Do as `run` does, for a stage without which the study cannot go on."""
        outcomes = self.run(stage, function, tasks)
        for outcome in outcomes:
            if outcome.get("status") == "crashed":
                raise CrackvisionError(f"{stage}: {outcome['message']}")
        return outcomes

    def _append(self, key: str, outcome: Outcome) -> None:
        self._outcomes[key] = outcome
        try:
            with self._path.open("a", encoding="utf-8") as stream:
                stream.write("\n" + json.dumps([key, outcome]))  # the newline first, to end a line cut off by a kill
        except OSError as error:
            raise OutputError(
                f"{self._path}: cannot be written ({error.strerror}). Free some disk space and run the command again."
            ) from error


@contextmanager
def open_journal(folder: Path, workers: Workers) -> Iterator[RunJournal]:
    """Open the folder's journal, and hold it against other studies until the block ends."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    busy = InputError(f"{folder}: another study is running here. Wait for it, or choose another folder.")
    with exclusive(folder / _LOCK_FILE, busy):
        path = folder / FILE_NAME
        if not path.exists():
            write_text(path, json.dumps({"version": VERSION}))
        yield RunJournal(path, workers)


def _read(path: Path) -> dict[str, Outcome]:
    header, *entries = [_parse(line) for line in path.read_bytes().splitlines()] or [None]
    if not isinstance(header, dict) or not isinstance(header.get("version"), int):
        raise InputError(f"{path}: not a crackvision run journal. Move it away, or choose another folder.")
    if header["version"] > VERSION:
        raise InputError(f"{path}: written by a newer crackvision. Upgrade crackvision, or choose another folder.")
    whole = (entry for entry in entries if isinstance(entry, list) and list(map(type, entry)) == [str, dict])
    return {entry[0]: entry[1] for entry in whole}


def _parse(line: bytes) -> Any:
    try:
        return json.loads(line)
    except ValueError:
        return None  # cut off when a study was killed; that run is simply repeated


def _key(function: Callable[[Any], Outcome], task: Any) -> str:
    inputs = repr((_MODEL_REVISION, function.__name__, _plain(task)))
    return hashlib.sha256(inputs.encode()).hexdigest()[:24]


def _plain(value: Any) -> Any:
    if isinstance(value, GroundMotion):
        return value.digest
    if dataclasses.is_dataclass(value):
        return [_plain(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return f"{value:.8g}" if isinstance(value, float | int) else value

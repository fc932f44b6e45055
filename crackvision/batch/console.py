"""A batch's progress on standard error: a bar on a terminal, and a line now and then in a log."""

import time
from datetime import timedelta
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.text import Text

from crackvision.batch.run import Listener
from crackvision.reporting.display import printable

_LOG_EVERY_S = 15.0


class ConsoleListener(Listener):
    def __init__(self) -> None:
        self._console = Console(stderr=True, highlight=False, soft_wrap=True)
        columns = TextColumn("{task.description}"), BarColumn(), TextColumn("{task.fields[status]}")
        self._bar = Progress(*columns, console=self._console, transient=True, disable=not self._console.is_terminal)
        self._task = self._bar.add_task("Looking for pictures", total=None, status="")
        self._stage = ""
        self._began = self._logged = time.monotonic()

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._bar.start()
        return self

    def __exit__(self, *error: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def progress(self, stage: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        if stage != self._stage:
            self._bar.remove_task(self._task)
            self._task = self._bar.add_task(stage, total=total, status="")
            self._stage, self._began = stage, now
        status = progress_text(done, total, now - self._began)
        self._bar.update(self._task, completed=done, status=status)
        first = stage == "Analysing" and done == 1
        if not self._console.is_terminal and (first or now - self._logged > _LOG_EVERY_S):
            self._logged = now
            self._console.print(Text(f"{stage} {status}"))

    def failed(self, name: str, cause: str) -> None:
        self._console.print(Text(printable(f"Failed: {name}: {cause}"), "red"))

    def warning(self, message: str) -> None:
        self._console.print(Text(printable(f"Warning: {message}"), "yellow"))


def progress_text(done: int, total: int | None, elapsed_s: float) -> str:
    if total is None:
        return ""
    left = f", about {timedelta(seconds=round(elapsed_s / done * (total - done)))} left" if 0 < done < total else ""
    return f"{done:,} of {total:,}{left}"

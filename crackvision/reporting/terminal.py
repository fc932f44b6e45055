"""The terminal: a document's blocks as text, and the progress bar. Text is never read as markup."""

import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from io import StringIO
from typing import Any, Self, TypeVar

import click

from crackvision.reporting.display import printable
from crackvision.reporting.document import (
    Block,
    Bullets,
    Facts,
    Heading,
    KeyFinding,
    Notice,
    Paragraph,
    Section,
    Stacked,
    Table,
)

_WIDEST, _NARROWEST_TEXT = 120, 30
_LOG_EVERY_S = 15.0
_Item = TypeVar("_Item")


def say(text: str = "", *, err: bool = False, **style: Any) -> None:
    """Print one line, unwrapped so that a path or a command in it can be copied. `style` is as for `click.secho`."""
    click.secho(_encodable(text, sys.stderr if err else sys.stdout), err=err, **style)


def print_blocks(blocks: Iterable[Block]) -> None:
    """Print everything but the figures and what only paper needs."""
    for place, block in enumerate(blocks):
        if place and isinstance(block, Heading | Table):
            say()
        match block:
            case KeyFinding(text, details):
                _wrapped(text, bold=True)
                for detail in details:
                    _wrapped(detail)
            case Heading(text, tag=tag, badges=badges):
                tags = ", ".join(filter(None, [*map(str, badges), tag]))
                _wrapped(f"{text} [{tags}]" if tags else text, bold=True)
            case Paragraph(text, small, badges):
                _wrapped(" ".join([text, *(f"[{badge}]" for badge in badges)]), dim=small or None)
            case Facts(rows):
                indent = max((len(label) for label, _ in rows), default=0) + 4
                for label, value in rows:
                    _wrapped(str(value), lead=f"  {label}".ljust(indent))
            case Notice(title, items):
                for item in items:
                    _wrapped(item, lead=f"{title}: ", fg="yellow")
            case Bullets(items, title) if items:
                _wrapped(" ".join(items), lead=f"  {title}: " if title else "  ", dim=True)
            case Stacked():
                _wrapped(str(block))
            case Table():
                for line in _table_lines(block):
                    say(line)
            case Section(inner):
                print_blocks(inner)


def _columns() -> int:
    return min(shutil.get_terminal_size((_WIDEST, 24)).columns, _WIDEST) - 1


def _wrapped(text: str, *, lead: str = "", **style: Any) -> None:
    width, indent = max(len(lead) + _NARROWEST_TEXT, _columns()), " " * len(lead)
    for place, line in enumerate(text.splitlines() or [""]):
        first = indent if place else lead
        filled = textwrap.fill(line, width, initial_indent=first, subsequent_indent=indent, break_on_hyphens=False)
        say(filled or first.rstrip(), **style)


def _table_lines(block: Table) -> Iterator[str]:
    from rich import box, table
    from rich.console import Console
    from rich.text import Text

    grid = table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, letter in zip(block.header, block.align.ljust(len(block.header)), strict=True):
        grid.add_column(Text(printable(heading)), justify="right" if letter == "r" else "left", overflow="fold")
    for row in block.rows:
        grid.add_row(*(Text(printable(str(cell))) for cell in row))
    stream = StringIO()
    Console(file=stream, width=max(_columns(), 40), color_system=None, legacy_windows=False).print(grid)
    return (line.rstrip().replace("─", "-") for line in stream.getvalue().splitlines())


def _encodable(text: str, stream: Any) -> str:
    """Replace what the stream cannot encode, as redirected output on Windows has a narrow code page."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, errors="replace").decode(encoding)


class ProgressBar:
    """A context manager that is called with a stage, the count done and the total (None if unknown).

    It draws on standard error, if that is a terminal. Otherwise each of the `logged` stages writes a line after its
    first item, and then one now and again.
    """

    def __init__(self, *, logged: Sequence[str] = ()) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        self._console = Console(stderr=True, highlight=False, soft_wrap=True)
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[status]}")
        self._bar = Progress(*columns, console=self._console, transient=True, disable=not self._console.is_terminal)
        self._task = self._bar.add_task("", total=None, status="", visible=False)
        self._logged_stages, self._stage, self._done_before = logged, "", 0
        self._began = self._logged = time.monotonic()

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._bar.start()
        return self

    def __exit__(self, *error: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        if stage != self._stage:
            self._bar.remove_task(self._task)
            self._task = self._bar.add_task(stage, total=total, status="")
            self._stage, self._began, self._done_before = stage, now, done
        status = progress_text(done, total, now - self._began, done_before=self._done_before)
        self._bar.update(self._task, completed=done, total=total, status=status)
        is_due = done == 1 or now - self._logged > _LOG_EVERY_S
        if is_due and stage in self._logged_stages and not self._console.is_terminal:
            self._logged = now
            self.say(f"{stage} {status}")

    def say(self, text: str, colour: str = "") -> None:
        """Print a line above the bar."""
        from rich.text import Text

        self._console.print(Text(_encodable(text, sys.stderr), colour))

    def track(self, stage: str, items: Sequence[_Item]) -> Iterator[_Item]:
        for done, item in enumerate(items):
            self(stage, done, len(items))
            yield item


def progress_text(done: int, total: int | None, elapsed_s: float, *, done_before: int = 0) -> str:
    """Word the progress. `done_before` were finished when the clock started, as in a run that resumes."""
    if total is None:
        return ""
    text = f"{done:,} of {total:,}"
    if not done_before < done < total:
        return text
    left_s = elapsed_s / (done - done_before) * (total - done)
    return f"{text}, about {timedelta(seconds=round(left_s))} left"

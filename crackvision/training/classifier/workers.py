"""Spread work over processes, or do it here when starting them would cost more than it saves."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import TypeVar

from crackvision.workers.pool import Failure, attempt, available_cores, run_tasks

Task = TypeVar("Task")
Value = TypeVar("Value")

Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the steps done and the steps in all."""

_FEWEST_TASKS_A_WORKER = 3


def no_progress(stage: str, done: int, total: int) -> None:
    """For callers that show none."""


def spread(
    function: Callable[[Task], Value], tasks: Sequence[Task], jobs: int | None
) -> Iterator[tuple[Task, Value | Failure]]:
    """Each task with its value or its failure, in the order in which they finish."""
    workers = min(jobs or available_cores(), len(tasks) // _FEWEST_TASKS_A_WORKER)
    if workers < 2:
        yield from ((task, attempt(function, task)) for task in tasks)
        return
    with closing(run_tasks(function, tasks, jobs=workers)) as finished:
        yield from finished

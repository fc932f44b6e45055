"""The limit on the threads of one process.

OpenCV cannot keep it for us: on Windows and macOS it reports every core, whatever it was told.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

_First = TypeVar("_First")
_Second = TypeVar("_Second")

_LIMIT = "CRACKVISION_THREADS"
_LIBRARY_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "OPENCV_FOR_THREADS_NUM",
    "RAYON_NUM_THREADS",  # Typst
)


@cache
def available_cores() -> int:
    """Count the cores that this process may use. In a container or a job queue the machine may have more."""
    import cv2

    return cv2.getNumberOfCPUs()


def thread_count() -> int:
    """Return how many threads this process may compute on: one in a worker of `--jobs`, else one for each core.

    A limit that the user set for OpenCV holds for the networks too.
    """
    limit = os.environ.get(_LIMIT) or os.environ.get("OPENCV_FOR_THREADS_NUM", "")
    return max(int(limit), 1) if limit.isdecimal() else available_cores()


def side_by_side(first: Callable[[], _First], second: Callable[[], _Second]) -> tuple[_First, _Second]:
    """Take two steps that do not depend on each other, and at the same time if the process may use a second thread."""
    if thread_count() == 1:
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(second)
        return first(), other.result()


def in_threads(work: Callable[[_First], _Second], items: Iterable[_First], *, most: int) -> Iterator[_Second]:
    """Yield the outcome for each item in order, from up to `most` threads if the process may use several."""
    if thread_count() == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(min(thread_count(), most)) as pool:
        yield from pool.map(work, items)


def use_one_thread() -> None:
    """Keep the networks and OpenCV to one thread in this process, from now on."""
    import cv2

    os.environ[_LIMIT] = "1"
    cv2.setNumThreads(0)  # zero switches its threads off on every platform, where 1 is ignored on some


@contextmanager
def single_threaded_children() -> Iterator[None]:
    """Limit the processes that start in this block, whose libraries size their thread pools as they load."""
    before = {name: os.environ[name] for name in _LIBRARY_LIMITS if name in os.environ}
    os.environ.update(dict.fromkeys(_LIBRARY_LIMITS, "1"))
    try:
        yield
    finally:
        for name in _LIBRARY_LIMITS:
            os.environ.pop(name, None)
        os.environ.update(before)

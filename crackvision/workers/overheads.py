"""Settings for a process of our own that analyses pictures. A program that imports crackvision keeps its own."""

import atexit
import gc
import os
import sys

# The parameters of glibc's mallopt.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8


def trim_overheads() -> None:
    """Idle BLAS threads, garbage collection and page faults otherwise take about a fifth of a run."""
    if "numpy" in sys.modules:
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.setswitchinterval(0.0002)  # a thread that comes back from a library soon has the interpreter again
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    reuse_memory()


def reuse_memory() -> None:
    """Keep freed arrays for the next ones. By default glibc returns each to the system, which must clear it again."""
    if sys.platform != "linux":
        return
    import ctypes

    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        for parameter, value in ((_MMAP_THRESHOLD, 64 << 20), (_TRIM_THRESHOLD, 256 << 20), (_ARENA_MAX, 1)):
            mallopt(parameter, value)

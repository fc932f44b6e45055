"""Load and run ONNX files with onnxruntime, on the processor and with its telemetry off."""

import hashlib
import os
import sys
import time
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import Any

from numpy.typing import NDArray

from crackvision.errors import CrackvisionError, InputError
from crackvision.workers.threads import thread_count

MAX_BYTES = 200_000_000
_CLOCK_TICK_S = 2.0  # of the coarsest file system
_FATAL_ONLY = 4  # every fault is raised, so onnxruntime's log would only repeat it


class ModelError(Exception):
    """The bytes are no graph that onnxruntime can load, or the graph does not take the input that it was given."""


class Model:
    """An ONNX graph. Several threads may run it at once."""

    def __init__(self, onnx: bytes) -> None:
        self.onnx = onnx
        self.sha256 = hashlib.sha256(onnx).hexdigest()
        self._sessions: dict[tuple[int, int], Any] = {}
        self._lock = Lock()

    def run(self, inputs: dict[str, NDArray[Any]], *, threads: int | None = None) -> list[NDArray[Any]]:
        """Return every output, in the graph's order. By default it uses as many threads as the process may."""
        session = self._session(threads or thread_count())
        try:
            return session.run(None, inputs)
        except Exception as error:  # onnxruntime's errors have no common base
            raise _translated(error) from error

    @property
    def metadata(self) -> dict[str, str]:
        """Return the graph's `metadata_props`."""
        return dict(self._session(thread_count()).get_modelmeta().custom_metadata_map)

    def _session(self, threads: int) -> Any:
        key = (threads, os.getpid())  # a session's threads do not survive a fork
        with self._lock:
            if key not in self._sessions:
                self._sessions[key] = _new_session(self.onnx, threads)
            return self._sessions[key]


def load_model(path: Path, *, remedy: str) -> Model:
    """Return the graph in this file, which is parsed when it is first run.

    `remedy` ends the error for an unreadable file.
    The last few are kept, by content, so a retrained file is read again.
    """
    try:
        if (status := path.stat()).st_size > MAX_BYTES:
            raise InputError(f"{path}: is over {MAX_BYTES // 10**6} MB, too large for a model. {remedy}")
        if time.time() - status.st_mtime < _CLOCK_TICK_S:  # its times could not tell of a second change
            return model_from_bytes(path.read_bytes())
        return _unchanged(path.absolute(), (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {remedy}") from error


@lru_cache(maxsize=8)
def _unchanged(path: Path, _stamp: tuple[int, ...]) -> Model:
    """Read a file once, since a batch asks for its models several times a picture."""
    return model_from_bytes(path.read_bytes())


@lru_cache(maxsize=8)
def model_from_bytes(onnx: bytes) -> Model:
    """Return the graph in these bytes. The last few are kept, so that each is parsed once."""
    return Model(onnx)


def import_onnxruntime() -> Any:
    """Import onnxruntime with its telemetry off, even if the calling program has imported it already."""
    if "onnxruntime" not in sys.modules:
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    try:
        import onnxruntime
    except ImportError as error:
        fix = (
            "Install the Microsoft Visual C++ Redistributable (x64)" if sys.platform == "win32" else "Install it again"
        )
        raise CrackvisionError(f"onnxruntime, which runs the models, cannot be loaded ({error}). {fix}.") from error
    onnxruntime.disable_telemetry_events()
    return onnxruntime


def _new_session(onnx: bytes, threads: int) -> Any:
    onnxruntime = import_onnxruntime()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.inter_op_num_threads = 1
    options.log_severity_level = _FATAL_ONLY
    options.enable_mem_pattern = False  # it plans a block for each input shape, and tiles come in many
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    try:
        return onnxruntime.InferenceSession(onnx, options, providers=["CPUExecutionProvider"])
    except Exception as error:
        raise _translated(error) from error


def _translated(error: Exception) -> Exception:
    is_memory = isinstance(error, MemoryError) or any(
        words in str(error) for words in ("bad_alloc", "bad allocation", "Failed to allocate")
    )
    return MemoryError(str(error)) if is_memory else ModelError(str(error))

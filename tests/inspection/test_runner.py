import multiprocessing
from functools import partial
from itertools import count

import pytest

from crackvision.schema.settings import SettingsError
from crackvision.workers.failure import Failure
from crackvision.workers.pool import run_tasks
from crackvision.workers.process import Worker, WorkerDiedError, WorkerStoppedError
from crackvision.workers.threads import available_cores, thread_count
from tests.inspection.helpers import counted_square, square_or_trouble


def test_an_error_or_a_death_costs_only_its_task():
    outcomes = dict(run_tasks(square_or_trouble, [2, "die", 3, "text", 4], jobs=2))
    assert [outcomes[task] for task in (2, 3, 4)] == [4, 9, 16]
    assert "died (exit status 9)" in outcomes["die"].message
    assert isinstance(outcomes["text"], Failure)
    assert "TypeError" in outcomes["text"].message


def test_workers_are_single_threaded(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    monkeypatch.delenv("OPENCV_FOR_THREADS_NUM", raising=False)
    assert dict(run_tasks(square_or_trouble, ["threads"])) == {"threads": ("1", "1")}


def threads_of(_):
    return thread_count()


def test_the_thread_limit_is_our_own(monkeypatch):
    monkeypatch.setattr("cv2.getNumThreads", lambda: 64)  # as on Windows and macOS, whatever OpenCV was told
    monkeypatch.delenv("OPENCV_FOR_THREADS_NUM", raising=False)
    monkeypatch.delenv("CRACKVISION_THREADS", raising=False)
    assert thread_count() == available_cores()
    monkeypatch.setenv("CRACKVISION_THREADS", "3")
    assert thread_count() == 3
    assert dict(run_tasks(threads_of, [0], jobs=1)) == {0: 1}


def test_tasks_are_drawn_lazily_and_closing_stops_the_workers():
    others, tasks = set(multiprocessing.active_children()), count()
    outcomes = run_tasks(square_or_trouble, tasks, jobs=1)
    assert next(outcomes) == (0, 0)
    outcomes.close()
    assert next(tasks) == 2
    assert set(multiprocessing.active_children()) <= others


def test_a_worker_tells_its_progress_passes_errors_on_and_outlives_its_process():
    worker, steps = Worker(), []
    try:
        assert worker.run(partial(counted_square, 3), lambda *step: steps.append(step)) == 9
        assert steps == [("Squaring", 0.5)]
        with pytest.raises(SettingsError, match="Too large") as caught:
            worker.run(partial(counted_square, 1000))
        assert caught.value.problems == {"task": "Too large."}
        with pytest.raises(WorkerDiedError):
            worker.run(partial(counted_square, "die"))
        assert worker.run(partial(counted_square, 4)) == 16
    finally:
        worker.stop()
    with pytest.raises(WorkerStoppedError):
        worker.run(partial(counted_square, 4))

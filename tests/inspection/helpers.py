"""Shared by these tests and by the worker processes that they start."""

import csv
import os
import sys
import time
from pathlib import Path

COMMAND = [sys.executable, "-m", "crackvision"]
CHECKOUT = Path(__file__).parents[2]
QUICK = ["--detector", "ridge", "--kind", "photo"]


def write_picture(path, seed=0):
    import numpy as np
    from PIL import Image

    from crackvision.synthetic import TrueCrack, crack_path, photograph

    rng = np.random.default_rng(seed)
    points = crack_path((10, rng.uniform(10, 85)), (118, rng.uniform(10, 85)), rng=rng)
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(photograph((96, 128), [TrueCrack(points, np.full(len(points), 3.0))], rng=rng)).save(path)


def store_analysis(root, path, analysis):
    """As `analyze` leaves a picture, but with this result. Gives its folder."""
    from PIL import Image

    from crackvision.reporting.folder import write_result
    from crackvision.schema.settings import Settings
    from crackvision.store.saving import analyse_into

    Image.fromarray(analysis.image).save(path)
    analyse_into(root, path, Settings(detector="ridge", kind="photo"), units="si", extras=())
    write_result(analysis, root / path.name, figures=False)
    return root / path.name


def summary(output):
    return {row["image"]: row for row in table(output / "summary.csv")}


def contents(folder):
    """Every file, but for the workbook, which holds the time at which it was saved."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.name not in ("summary.xlsx", ".batch.lock"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def stamps(folder, pattern="*"):
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.rglob(pattern) if path.is_file()}


def wait_until(condition, timeout_s=240):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def square_or_trouble(task):
    if task == "die":
        os._exit(9)
    if task == "threads":
        return os.environ["OPENBLAS_NUM_THREADS"], os.environ["OPENCV_FOR_THREADS_NUM"]
    return task * task


def perform_or_die(job):
    from crackvision.batch.planning import perform

    if job.name == "b.png":
        os._exit(9)
    perform(job)


def inline(function, tasks, **_):
    """Stands for the pool, in this process."""
    from crackvision.workers.pool import attempt

    for task in tasks:
        yield task, attempt(function, task)


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def counted_square(task, progress):
    if task == 1000:
        from crackvision.schema.settings import SettingsError

        raise SettingsError("Too large.", {"task": "Too large."})
    progress("Squaring", 0.5)
    return square_or_trouble(task)

import errno
import os
import random
import subprocess
import time
from itertools import count

import psutil
import pytest

from crackvision.store.inspection import Inspection
from tests.inspection.helpers import CHECKOUT, COMMAND, QUICK, contents, stamps, wait_until, write_picture


def finished(output):
    """The result files of the pictures that count as done."""
    results = stamps(output, "result.json")
    paths = (output / row["image"] / "result.json" for row in Inspection(output).rows() if row["status"] == "ok")
    return {path: results[path] for path in paths}


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_killed_at_random_moments_it_ends_as_an_unbroken_run(batch, photos, out, tmp_path):
    for seed in range(5):
        write_picture(photos / f"more/{seed}.jpg", seed + 10)
    batch(output=tmp_path / "unbroken/out")
    rng, kept, cut_short = random.Random(6), {}, 0
    for attempt, entries in enumerate(sorted(rng.sample(range(1, 7), 3))):
        run = psutil.Popen(
            [*COMMAND, "batch", photos, "-o", out, *QUICK, "--jobs", "2"], cwd=CHECKOUT, stderr=subprocess.DEVNULL
        )
        try:
            target = max(entries, len(list(out.rglob("entry.json"))) + 1)
            wait_until(lambda: len(list(out.rglob("entry.json"))) >= target or not alive(run))  # noqa: B023
            time.sleep(rng.uniform(0, 0.05))
            workers = run.children()
        finally:
            run.kill()
        for worker in workers if attempt % 2 else []:  # otherwise they must notice that they are orphans
            if alive(worker):
                worker.kill()
        run.wait()
        wait_until(lambda: not any(map(alive, workers)))  # noqa: B023
        assert finished(out).items() >= kept.items()
        kept = finished(out)
        cut_short += len(kept) < 8
    batch()
    assert cut_short
    assert finished(out).items() >= kept.items()
    assert contents(out) == contents(tmp_path / "unbroken/out")


@pytest.mark.parametrize(
    ("trouble", "status", "message"),
    [(OSError(errno.ENOSPC, "No space left on device"), 2, "space"), (KeyboardInterrupt(), 130, "same command")],
    ids=["full disk", "Ctrl+C"],
)
def test_stopped_at_each_write_in_turn_it_resumes(batch, out, tmp_path, monkeypatch, trouble, status, message):
    options = ["--exclude", "a.jpg", "--geojson"]
    flush, writes = os.fsync, count()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda file: next(writes))
        batch(*options, output=tmp_path / "unbroken/out")
    total = next(writes)
    assert total > 10
    for allowed in range(total):
        output, left = tmp_path / f"stopped{allowed}/out", iter(range(allowed))

        def flush_while_allowed(file, left=left):
            if next(left, None) is None:
                raise trouble
            flush(file)

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", flush_while_allowed)
            assert message in batch(*options, output=output, status=status).stderr
        kept = finished(output)
        batch(*options, output=output)
        assert finished(output).items() >= kept.items()
        assert contents(output) == contents(tmp_path / "unbroken/out")


def test_a_redrawing_that_was_cut_short_is_undone(batch, out, monkeypatch):
    batch("--mm-per-px", "0.1")
    before = contents(out)

    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Inspection, "write_extras", interrupt)
        batch("--mm-per-px", "0.1", "--units", "us", status=130)
    assert contents(out)["a.jpg/cracks.csv"] != before["a.jpg/cracks.csv"]
    assert "1 redrawn, 2 already up to date" in batch("--mm-per-px", "0.1").stdout
    assert contents(out) == before

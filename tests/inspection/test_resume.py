import errno
import random
import subprocess
import time

import psutil
import pytest

from crackvision.reporting import folder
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
def test_a_run_that_is_stopped_says_so_and_resumes(batch, out, tmp_path, monkeypatch, trouble, status, message):
    batch(output=tmp_path / "unbroken/out")
    write_result = folder.write_result

    def write_until_the_second(analysis, target, **options):
        if target.name == "b.png":
            raise trouble
        return write_result(analysis, target, **options)

    with monkeypatch.context() as patch:
        patch.setattr(folder, "write_result", write_until_the_second)
        assert message in batch(status=status).stderr
    assert "2 analysed, 1 already up to date" in batch().stdout
    assert contents(out) == contents(tmp_path / "unbroken/out")

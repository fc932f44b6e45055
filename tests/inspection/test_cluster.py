"""A real scheduler and real workers, started here and listening on loopback only."""

import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from crackvision.batch.planning import PictureJob, perform
from crackvision.errors import CrackvisionError, InputError
from crackvision.schema.settings import Settings
from crackvision.store.inspection import Inspection
from crackvision.store.saving import OutputOptions
from crackvision.workers.pool import run_tasks
from tests.inspection.helpers import CHECKOUT, contents, square_or_trouble, wait_until, write_picture

distributed = pytest.importorskip("distributed", reason="needs the 'cluster' extra")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, *arguments):
        settings = {
            "PYTHONPATH": str(CHECKOUT),
            "DASK_TEMPORARY_DIRECTORY": str(self.folder),
            "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1",
        }
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        self.processes.append(subprocess.Popen(command, env=os.environ | settings, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.is_file() and file.read_text().rstrip().endswith("\n}"))
        self.address = json.loads(file.read_text())["address"]

    def start_worker(self, name):
        return self.start("worker", self.address, "--name", name, "--nthreads", "1", "--no-nanny")


@pytest.fixture
def cluster(tmp_path):
    made = Cluster(tmp_path)
    try:
        made.start_scheduler()
        yield made
    finally:
        for process in made.processes:
            process.kill()
            process.wait()


def test_losing_a_worker_midway_changes_nothing(cluster, batch, photos, out, tmp_path):
    workers = {name: cluster.start_worker(name) for name in ("one", "two")}
    for seed in range(5):
        write_picture(photos / f"more/{seed}.jpg", seed + 10)
    batch(output=tmp_path / "local/out")

    def kill_a_busy_worker():
        wait_until(lambda: any(out.rglob("result.json")))
        held = client.processing()
        busiest = max(held, key=lambda address: len(held[address]))
        workers[client.scheduler_info()["workers"][busiest]["name"]].kill()
        return len(held[busiest])

    with distributed.Client(cluster.address, set_as_default=False) as client, ThreadPoolExecutor() as background:
        client.wait_for_workers(2, timeout=240)
        lost = background.submit(kill_a_busy_worker)
        batch("--scheduler", cluster.address, workers=True)
        assert lost.result() > 0
        assert len(client.nthreads()) == 1
    assert contents(out) == contents(tmp_path / "local/out")


def test_a_task_that_kills_workers_fails_alone_and_a_lost_scheduler_is_reported(cluster):
    # The task kills two workers, and two more when tried alone. On a busy machine, a nanny can fail to replace one.
    for number in range(5):
        cluster.start_worker(f"worker-{number}")
    outcomes = dict(run_tasks(square_or_trouble, ["die", 2, 3, "text"], scheduler=cluster.address))
    assert (outcomes[2], outcomes[3]) == (4, 9)
    assert "died" in outcomes["die"].message
    assert "TypeError" in outcomes["text"].message

    running = run_tasks(square_or_trouble, range(1000), scheduler=cluster.address)
    next(running)
    cluster.scheduler.kill()
    with pytest.raises(CrackvisionError, match="was lost"):
        list(running)


def test_an_address_where_no_scheduler_answers(batch, monkeypatch):
    monkeypatch.setattr("crackvision.workers.cluster.CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = batch("--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}", workers=True, status=2)
    assert "no Dask scheduler answers" in result.stderr


def test_a_worker_with_other_storage_or_other_models_refuses(photos, out):
    settings = Settings(detector="ridge")
    job = PictureJob(out, "a.jpg", 1, OutputOptions("si"), settings, "another fingerprint", analyse=True)
    with pytest.raises(InputError, match="cannot see this folder"):
        perform(job)
    assert not out.exists()
    Inspection(out).edit_inspection(title="Seen")
    with pytest.raises(InputError, match="another version"):
        perform(job)

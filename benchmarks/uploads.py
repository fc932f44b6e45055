"""Twenty 12 MP uploads at once, against `crackvision serve` with 200 pictures in its gallery. Needs Linux and httpx.

python -m benchmarks.uploads [PHOTO]...

Without photographs, the synthetic wall sample is enlarged to 4000 x 3000 px.
"""

import io
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path

import click
import httpx
import numpy as np
import psutil
from PIL import Image

from benchmarks.batch import judge
from crackvision.resources import SAMPLES

UPLOADS, GALLERY = 20, 200


def enlarged_wall(size: tuple[int, int]) -> bytes:
    """With a sensor's noise, so that the file is as large as a camera's."""
    pixels = np.asarray(Image.open(SAMPLES / "wall.jpg").resize(size, Image.Resampling.LANCZOS), np.float32)
    pixels += 3 * np.random.default_rng(0).standard_normal(pixels.shape, np.float32)
    Image.fromarray(pixels.clip(0, 255).astype(np.uint8)).save(stream := io.BytesIO(), "JPEG", quality=94)
    return stream.getvalue()


@contextmanager
def serving(folder: Path, checkout: Path | None = None) -> Iterator[tuple[psutil.Popen, httpx.Client]]:
    """This crackvision, or the one in `checkout`."""
    command = [sys.executable, "-m", "crackvision", "serve", str(folder), "--port", "0", "--no-browser"]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True, cwd=checkout) as server:
        try:
            (address,) = re.findall(r"http://\S+", server.stdout.readline())
            with httpx.Client(base_url=f"{address}api/v1", timeout=3600, trust_env=False) as api:
                yield server, api
        finally:
            server.terminate()


def peak_mb(server: psutil.Process) -> float:
    """The peaks of the server and of its workers, added up, which is never less than their joint peak."""
    statuses = [Path(f"/proc/{process.pid}/status").read_text() for process in (server, *server.children())]
    return sum(int(status.split("VmHWM:")[1].split()[0]) for status in statuses) * 1024 / 1e6


def gallery_ms(api: httpx.Client) -> float:
    began = time.perf_counter()
    api.get("/gallery").raise_for_status()
    return 1000 * (time.perf_counter() - began)


def settle(api: httpx.Client) -> None:
    while api.get("/jobs").json()["jobs"]:
        time.sleep(0.02)


def analyze(api: httpx.Client, name: str, content: bytes) -> httpx.Response:
    return api.post("/analyze", files={"image": (name, content)}, data={"mm_per_px": "0.4"})


def outcome(api: httpx.Client, start: threading.Barrier, name: str, content: bytes) -> str:
    start.wait()
    try:
        response = analyze(api, name, content)
    except httpx.TransportError as error:
        return type(error).__name__
    if response.status_code == 200 and "cracks" in response.json():
        return "finished"
    if response.status_code == 429 and "retry-after" in response.headers:
        return "refused"
    return f"status {response.status_code}"


@click.command(help=__doc__)
@click.argument("photos", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(photos: tuple[Path, ...]) -> None:
    contents = [photo.read_bytes() for photo in photos] or [enlarged_wall((4000, 3000))]
    with tempfile.TemporaryDirectory() as scratch, serving(Path(scratch)) as (server, api):
        analyze(api, "0.jpg", enlarged_wall((800, 600))).raise_for_status()
        for number in range(1, GALLERY):
            shutil.copytree(Path(scratch, "0.jpg"), Path(scratch, f"{number}.jpg"))
        settle(api)
        idle = statistics.median(gallery_ms(api) for _ in range(21))

        start, began, answers = threading.Barrier(UPLOADS), time.perf_counter(), []
        with ThreadPoolExecutor(UPLOADS) as senders:
            sent = [
                senders.submit(outcome, api, start, f"u{n}.jpg", contents[n % len(contents)]) for n in range(UPLOADS)
            ]
            while wait(sent, timeout=0.05).not_done:
                answers.append(gallery_ms(api))
        seconds, outcomes = time.perf_counter() - began, Counter(future.result() for future in sent)
        memory, stored = peak_mb(server), len(list(Path(scratch).glob("u*.jpg")))

    usual, slowest = statistics.median(answers), max(answers)
    print(f"{UPLOADS} uploads in {seconds:.0f} s: {', '.join(f'{n} {name}' for name, n in outcomes.items())}")
    print(f"Gallery: {idle:.0f} ms idle; median of {len(answers)} under load {usual:.0f} ms, {usual / idle:.1f} times")
    clean = outcomes.keys() <= {"finished", "refused"} and stored == outcomes["finished"] > 0
    judge(
        {
            "Each upload finished, or was refused with 429 and left nothing behind": clean,
            f"Peak memory is {memory:.0f} MB (under 4,000)": memory < 4000,
            f"The gallery's slowest answer took {slowest:.0f} ms (at most 200)": slowest <= 200,
        }
    )


if __name__ == "__main__":
    main()

"""How `crackvision batch` scales with cores and with pictures, and what a rerun costs. Needs Linux and psutil.

python -m benchmarks.batch cores
python -m benchmarks.batch pictures
python -m benchmarks.batch release DIR
"""

import compileall
import os
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
import psutil
from PIL import Image

import crackvision
from crackvision.synthetic import TrueCrack, crack_path, photograph

CHECKOUT = Path(__file__).parents[1]
_DISTINCT = 10


@dataclass(frozen=True)
class Cost:
    seconds: float
    total_mb: float  # the peaks of the main process and of its workers, added up
    main_mb: float


def fill(folder: Path, count: int, shape: tuple[int, int]) -> Path:
    """Synthetic photographs of one crack each, a hundred to a sub-folder."""
    paths = [folder / f"span{index // 100}" / f"{index}.jpg" for index in range(count)]
    for index, path in enumerate(paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        if index >= _DISTINCT:
            shutil.copy(paths[index % _DISTINCT], path)
            continue
        rng = np.random.default_rng(index)
        start, end = np.array([[0.1, rng.uniform(0.1, 0.9)], [0.9, rng.uniform(0.1, 0.9)]]) * shape[::-1]
        points = crack_path(tuple(start), tuple(end), rng=rng)
        Image.fromarray(photograph(shape, [TrueCrack(points, np.full(len(points), 2.5))], rng=rng)).save(path)
    return folder


def run(folder: Path, output: Path, cores: int, checkout: Path = CHECKOUT) -> Cost:
    """The command as a user types it, confined to so many cores."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    command = [sys.executable, "-m", "crackvision", "batch", str(folder), "-o", str(output), "--mm-per-px", "0.2"]
    began, peaks = time.perf_counter(), dict[int, float]()
    log = output.with_suffix(".log")
    with log.open("wb") as stream:
        main = psutil.Popen(
            command, cwd=checkout, preexec_fn=lambda: os.sched_setaffinity(0, allowed), stdout=stream, stderr=stream
        )
    while main.poll() is None:
        with suppress(psutil.Error, OSError, IndexError):
            for process in (main, *main.children()):
                status = Path(f"/proc/{process.pid}/status").read_text()
                peaks[process.pid] = int(status.split("VmHWM:")[1].split()[0]) / 1024
        with suppress(psutil.TimeoutExpired):
            main.wait(0.1)
    if main.returncode:
        raise SystemExit(f"{' '.join(command)} ended with status {main.returncode}:\n{log.read_text()[-2000:]}")
    return Cost(time.perf_counter() - began, sum(peaks.values()), peaks[main.pid])


def judge(targets: dict[str, bool]) -> None:
    for text, met in targets.items():
        print(f"{text}: {'met' if met else 'MISSED'}")
    raise SystemExit(not all(targets.values()))


@click.group(help=__doc__)
def main() -> None:
    compileall.compile_dir(Path(crackvision.__file__).parent, quiet=1)  # as pip does on installing


@main.command()
@click.option("--count", default=60, show_default=True)
def cores(count: int) -> None:
    """Two cores against one, and a rerun against the first run, on pictures of 1600 x 1200 px. The median of three."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = fill(Path(scratch, "photos"), count, (1200, 1600))
        trials = [[run(folder, Path(scratch, f"{n}-{jobs}"), jobs).seconds for jobs in (1, 2, 2)] for n in range(3)]
    print("Ratios of the three trials:", ", ".join(f"{one / two:.2f}" for one, two, _ in trials))
    one, two, again = sorted(trials, key=lambda trial: trial[0] / trial[1])[1]
    print(f"{count} pictures: {one:.1f} s on one core, {two:.1f} s on two, {again:.2f} s to run again")
    judge(
        {
            f"Throughput on two cores is {one / two:.2f} times that on one (at least 1.7)": one / two >= 1.7,
            f"The rerun takes {again / two:.1%} of the first run (at most 5 %)": again / two <= 0.05,
        }
    )


@main.command()
def pictures() -> None:
    """2,000 pictures against 200. They are only 128 x 96 px, so that the bookkeeping weighs as much as it can."""
    with tempfile.TemporaryDirectory() as scratch:
        few, many = (run(fill(Path(scratch, f"in{n}"), n, (96, 128)), Path(scratch, f"out{n}"), 2) for n in (200, 2000))
        rerun = run(Path(scratch, "in2000"), Path(scratch, "out2000"), 2).seconds / many.seconds
    for count, cost in ((200, few), (2000, many)):
        print(f"{count} pictures: {cost.seconds:.1f} s, {cost.total_mb:.0f} MB, main process {cost.main_mb:.0f} MB")
    slower, larger = many.seconds / few.seconds, many.total_mb / few.total_mb - 1
    judge(
        {
            f"Time grows {slower:.1f} times (at most 11)": slower <= 11,
            f"Peak memory grows {larger:.1%} (at most 20 %)": larger <= 0.2,
            f"The rerun takes {rerun:.1%} of the first run (at most 5 %)": rerun <= 0.05,
        }
    )


@main.command()
@click.argument("checkout", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--count", default=12, show_default=True)
def release(checkout: Path, count: int) -> None:
    """This checkout against another, on pictures of 1600 x 1200 px and two cores. The best of two runs each."""
    compileall.compile_dir(checkout / "crackvision", quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = fill(Path(scratch, "photos"), count, (1200, 1600))
        order = [CHECKOUT, checkout] * 2
        times = [run(folder, Path(scratch, f"out{n}"), 2, code).seconds for n, code in enumerate(order)]
    ours, theirs = min(times[::2]), min(times[1::2])
    print(f"{count} pictures: {ours:.1f} s here, {theirs:.1f} s in {checkout}")
    judge({f"A batch takes {ours / theirs:.2f} of the other's time (at most 1)": ours <= theirs})


if __name__ == "__main__":
    main()

"""Time and memory of the whole `analyze` process, as ratios to baselines in the same run.

    python benchmarks/speed.py [--only help,batch,12mp,texture,120mp,250mp] [--photo FILE] [--release DIR]

Every figure is the best of several fresh processes, imports and written files included. DIR is a checkout of
the release to compare with; the two take turns. Unix only.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).resolve().parents[1]
MEMBER = CHECKOUT / "sample_images" / "bent_cap.toml"
PARTS = ("help", "batch", "12mp", "texture", "120mp", "250mp")
_MAKE = """
import sys
import cv2, numpy as np
kind, source, target, columns, rows = *sys.argv[1:4], *map(int, sys.argv[4:])
if kind == "tiled":
    tile = cv2.imread(source)
    grown = (0, max(rows - tile.shape[0], 0), 0, max(columns - tile.shape[1], 0))
    picture = cv2.copyMakeBorder(tile, *grown, cv2.BORDER_REFLECT)[:rows, :columns]
else:
    rng = np.random.default_rng(0)
    marks = np.zeros((rows, columns), np.uint8)
    for start in rng.random((rows * columns // 1500, 2)) * (columns, rows):
        steps = rng.normal(0, 1.5, (8, 2)) + 4 * np.sin(rng.uniform(0, 7) + np.array([0, np.pi / 2]))
        cv2.polylines(marks, [np.int32(start + np.cumsum(steps, axis=0))], False, 255)
    cv2.imwrite(source, marks)
    picture = cv2.GaussianBlur(rng.normal(170, 8, marks.shape).astype(np.float32) - 0.45 * marks, (0, 0), 0.7)
cv2.imwrite(target, picture.astype(np.uint8, copy=False), [cv2.IMWRITE_JPEG_QUALITY, 90])
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of processor), {self.gigabytes:.2f} GB"


def cost(arguments: Sequence[object], repeats: int = 1, checkout: Path = CHECKOUT) -> Cost:
    """This process stays small, because a child's peak memory starts at its parent's."""
    costs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output:
            start = time.perf_counter()
            child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=output, cwd=checkout)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            if status:
                raise SystemExit(f"Failed: {arguments}")
            output.seek(0)
            peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
            costs.append(Cost(seconds, usage.ru_utime + usage.ru_stime, peak, output.read()))
    return min(costs)


def analyze(picture: Path, *options: object, checkout: Path = CHECKOUT) -> tuple[Cost, int]:
    """The cost, and the number of cracks."""
    results = Path(tempfile.mkdtemp(dir=picture.parent))
    command = ["-m", "crackvision", "analyze", picture, "-o", results, "--mm-per-px", 0.5, *options]
    best = cost(command, checkout=checkout)
    return best, json.loads((results / picture.name / "result.json").read_bytes())["pattern"]["crack_count"]


def make(kind: str, source: Path, folder: Path, columns: int, rows: int) -> Path:
    target = folder / f"{kind}-{columns}.jpg"
    cost(["-c", _MAKE, kind, source.resolve(), target, columns, rows])
    return target


def time_help(release: Path | None) -> None:
    command = ["-m", "crackvision", "--help"]
    bare, ours = cost(["-c", "import click"], 15), cost(command, 15)
    print(f"--help: {ours.seconds:.3f} s, {ours.seconds / bare.seconds:.2f} x 'import click'")
    if release:
        print(f"--help: {ours.seconds / cost(command, 15, release).seconds:.2f} of the release's time")


def in_turns(what: str, run: Callable[[Path], Cost], release: Path | None, turns: int) -> Cost:
    """Print the best run of this checkout, and its ratio to the best of the release."""
    checkouts = [CHECKOUT, release] if release else [CHECKOUT]
    ours, *others = map(min, zip(*([run(checkout) for checkout in checkouts] for _ in range(turns)), strict=True))
    print(f"{what}: {ours}")
    for theirs in others:
        ratios = ours.seconds / theirs.seconds, ours.cpu_seconds / theirs.cpu_seconds
        print("  {1:.2f} of the release's time, and {2:.2f} of its processor time: {0}".format(theirs, *ratios))
    return ours


def time_12mp(photo: Path, release: Path | None) -> Cost:
    in_turns("12 MP with a member", lambda at: analyze(photo, "--member", MEMBER, checkout=at)[0], release, 5)
    return in_turns("12 MP", lambda at: analyze(photo, checkout=at)[0], release, 5)


def time_batch(folder: Path, release: Path | None) -> None:
    """Time a batch of the real tunnel and slab photographs, which are of up to 12 MP."""
    photos, shared = folder / "photos", CHECKOUT.parent / "shared/data/photos"
    photos.mkdir()
    for picture in (*shared.glob("validate/tunnel/*.[jp][pn]g"), *shared.glob("large/*.jpg")):
        shutil.copy(picture, photos)
    command = ["-m", "crackvision", "batch", photos, "--mm-per-px", 0.5, "-o"]
    what = f"A batch of {len(list(photos.iterdir()))}"
    in_turns(what, lambda at: cost([*command, tempfile.mkdtemp(dir=folder)], checkout=at), release, 3)


def time_texture(folder: Path) -> None:
    """The marks are given as a mask, so that their number does not depend on the detector."""
    mask, before = folder / "marks.png", None
    for columns, rows in ((2000, 1500), (4000, 3000)):
        taken, cracks = analyze(make("texture", mask, folder, columns, rows), "--mask", mask)
        growth = f", {taken.seconds / before:.1f} x for 4 x the area (quadratic: 16)" if before else ""
        print(f"texture, {cracks} fragments: {taken}{growth}")
        before = taken.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", default=",".join(PARTS), help="the parts to run")
    parser.add_argument("--photo", type=Path, default=CHECKOUT / "sample_images" / "wall.jpg")
    parser.add_argument("--release", type=Path, help="a checkout of the release to compare with")
    arguments = parser.parse_args()
    parts = arguments.only.split(",")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
        os.environ.pop("PYTHONPATH", None)  # each checkout is found from its own folder
        os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
        analyze(make("tiled", arguments.photo, folder, 400, 300))
        if "help" in parts:
            time_help(arguments.release)
        if "batch" in parts:
            time_batch(folder, arguments.release)
        if "texture" in parts:
            time_texture(folder)
        if not {"12mp", "120mp", "250mp"} & set(parts):
            return
        photo = make("tiled", arguments.photo, folder, 4000, 3000)
        usual = time_12mp(photo, arguments.release)
        for part, size in (("120mp", (12_650, 9_487)), ("250mp", (20_000, 12_500))):
            if part in parts:
                taken, cracks = analyze(make("tiled", photo, folder, *size))
                print(f"{part[:3]} MP, {cracks} cracks: {taken}, {taken.seconds / usual.seconds:.1f} x 12 MP")


if __name__ == "__main__":
    main()

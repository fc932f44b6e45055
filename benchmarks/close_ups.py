"""What close-ups add to an overview's result, and at what cost.

python -m benchmarks.close_ups widths|bent-cap|growth [--photos ../shared/data/photos] [--seed N]

`growth` runs on Unix only. For the placing alone, see `benchmarks.placing`.
"""

import json
import tempfile
from pathlib import Path

import click
import numpy as np
from PIL import Image

from benchmarks._close_ups import PHOTOS, Pixels, close_up_of, large_photographs, overview_of
from benchmarks.speed import cost
from crackvision import analyze
from crackvision.arrays import Floats
from crackvision.geometry.polylines import nearest_one, norms, resample
from crackvision.geometry.runs import Runs
from crackvision.geometry.widths import WINDOW, sustained_px
from crackvision.imaging import read_picture
from crackvision.imaging.scale import project
from crackvision.imaging.texture import scaling
from crackvision.resources import SAMPLES
from crackvision.schema.result import Result
from crackvision.structural import Readings, assess, load_member
from crackvision.synthetic.fields import Rng

PART_PX = 2048
"""The side of the middle part of a photograph that is used. It leaves out the floor round the slabs."""
SIZE = 800, 600
COMPARED_PX = 250
"""Widths are compared within this distance of a close-up's middle, in pixels of the photograph."""
LEAST_POINTS = 10


def saved(picture: Pixels, path: Path) -> Path:
    Image.fromarray(picture).save(path, compress_level=1)
    return path


def middle_of(path: Path) -> Pixels:
    rgb = read_picture(path).rgb
    top, left = (np.array(rgb.shape[:2]) - PART_PX) // 2
    return np.ascontiguousarray(rgb[top : top + PART_PX, left : left + PART_PX])


def readings(result: Result, times: float) -> Floats:
    """Rows of x, y and width, all in pixels of the photograph."""
    rows = [
        (*point, width)
        for crack in result.cracks
        for point, width in zip(crack.points, crack.widths_px, strict=False)
        if width is not None
    ]
    table = np.array(rows).reshape(-1, 3)
    return np.column_stack([project(scaling(times), table[:, :2]), table[:, 2] * times])


def width_ratio(found: Floats, full: Floats, centre: Floats, times: float) -> float:
    """The median, near `centre`, of each width over the photograph's at that place. NaN if there are too few."""
    ratios = [
        width / np.median(full[same, 2])
        for *place, width in found[norms(found[:, :2] - centre) < COMPARED_PX]
        if (same := norms(full[:, :2] - place) < 1 + times + width / 4).any()
    ]
    return np.median(ratios) if len(ratios) >= LEAST_POINTS else np.nan


def widths(photos: Path, folder: Path, rng: Rng) -> None:
    """A close-up of the widest place of each photograph's longest crack, against the photograph at full size."""
    ratios = []
    print(f"{'':26} times  width px  overview alone  with the close-up  largest")
    for path in (path for path in large_photographs(photos) if not path.name.startswith("sound")):
        photograph = middle_of(path)
        full = analyze(photograph, kind="photo").result
        longest = max((crack for crack in full.cracks if crack.width_px), key=lambda one: one.length_px, default=None)
        if longest is None:
            print(f"{path.name:26} no crack is found at full size")
            continue
        widest = np.array(longest.widest_at)
        for times in (3, 6, 10):
            overview = overview_of(photograph, times, rng)
            close_up, onto = close_up_of(photograph, widest, SIZE, rng)
            alone = analyze(overview, kind="photo").result
            joined = analyze(overview, kind="photo", close_ups=[saved(close_up, folder / "near.png")]).result
            centre = project(onto, np.array(SIZE) / 2)
            row = [width_ratio(readings(one, times), readings(full, 1), centre, times) for one in (alone, joined)]
            row.append(largest_ratio(joined, readings(full, 1), widest, times))
            ratios.append(row)
            print(f"{path.name:26}{times:6}{longest.max_width_px:10.1f}{row[0]:16.2f}{row[1]:19.2f}{row[2]:9.2f}")
    errors = np.abs(np.array(ratios) - 1).T
    for name, error in zip(("Overview alone", "With the close-up", "Its crack's largest width"), errors, strict=True):
        print(
            f"{name}: {(error <= 0.1).sum()} of {len(error)} within 10 %, {np.isnan(error).sum()} without a width; "
            f"off by {np.nanmedian(error):.1%} (median), {np.nanmax(error):.0%} at most"
        )


def largest_ratio(result: Result, full: Floats, place: Floats, times: float) -> float:
    """The largest width of the crack that passes nearest to a place, over the photograph's along the same path.

    The two may join their lines differently at a fork, so the photograph's own cracks are no reference.
    """
    paths = [project(scaling(times), crack.points) for crack in result.cracks]
    gaps = [norms(path - place).min() for path in paths]
    if min(gaps, default=np.inf) > COMPARED_PX / 5:
        return np.nan
    crack, path = result.cracks[int(np.argmin(gaps))], resample(paths[int(np.argmin(gaps))], 1.0)
    distances, stations = nearest_one(full[:, :2], path)
    on_path = np.flatnonzero(distances < 1 + times + full[:, 2] / 4)
    widths = full[on_path[np.argsort(stations[on_path])], 2]
    sustained = sustained_px(np.array(len(path)), widths) * len(widths) / np.ptp(stations[on_path])
    held = Runs([len(widths)]).running_median(widths, WINDOW, sustained / (WINDOW - 1))
    return (crack.max_width_px * times or np.nan) / held.max()


def bent_cap(photos: Path, folder: Path, rng: Rng) -> None:
    """The rendered sample, whose crack is a fifth of a pixel of the overview."""
    samples = json.loads((SAMPLES / "samples.json").read_bytes())["samples"]
    sample = next(sample for sample in samples if sample["close_ups"])
    (crack,), member = sample["truth"]["cracks"], SAMPLES / sample["member"]
    truth = assess(
        load_member(member), Readings.from_gauge(width_mm=crack["max_width_mm"], angle_deg=crack["inclination_deg"])
    )
    print(f"Truth: {crack['max_width_mm']} mm, {truth['shear_capacity']['residual_capacity_pct']:.1f} %")
    for count in range(len(sample["close_ups"]) + 1):
        close_ups = [SAMPLES / name for name in sample["close_ups"][:count]]
        result = analyze(SAMPLES / sample["image"], member=member, close_ups=close_ups, **sample["settings"]).result
        capacity = result.assessments["shear_capacity"].get("residual_capacity_pct")
        print(
            f"{count} close-ups: {result.pattern.max_width_mm} mm {result.pattern.max_width_interval_mm}, {capacity} %"
        )


def growth(photos: Path, folder: Path, rng: Rng) -> None:
    """The whole `analyze` process with none, 3 and 30 close-ups."""
    photograph = middle_of(large_photographs(photos)[0])
    overview = saved(overview_of(photograph, 3, rng), folder / "overview.png")
    close_ups = [
        saved(close_up_of(photograph, rng.uniform(0, PART_PX, 2), SIZE, rng)[0], folder / f"{number}.png")
        for number in range(30)
    ]
    costs = {}
    for count in (0, 3, 30):
        flags = [part for path in close_ups[:count] for part in ("--close-up", path)]
        costs[count] = cost(["-m", "crackvision", "analyze", overview, "-o", folder / str(count), "--json", *flags])
        placed = sum(one["status"] == "placed" for one in json.loads(costs[count].output)["close_ups"])
        print(f"{placed} of {count} placed: {costs[count]}")
    few, many = ((costs[count].cpu_seconds - costs[0].cpu_seconds) / count for count in (3, 30))
    print(f"Processor time for each close-up, 30 over 3: {many / few:.2f}")
    print(f"Peak memory, 30 over 3: {costs[30].gigabytes / costs[3].gigabytes:.2f}")


PARTS = {"widths": widths, "bent-cap": bent_cap, "growth": growth}


@click.command(help=__doc__)
@click.argument("part", type=click.Choice(list(PARTS)))
@click.option("--photos", type=click.Path(file_okay=False, path_type=Path), default=PHOTOS)
@click.option("--seed", default=0)
def main(part: str, photos: Path, seed: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        PARTS[part](photos, Path(folder), np.random.default_rng(seed))


if __name__ == "__main__":
    main()

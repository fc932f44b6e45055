"""Geometry on real photographs with their published masks, where no true width is known.

    python -m benchmarks.geometry_real ../shared/data/photos/validate/{surfaces,hairlines}

First, how each photograph's longest crack changes when the picture is turned, mirrored or halved. Then how often a
width is given along the masks, and along the same masks moved onto sound surface.
"""

from collections import defaultdict
from pathlib import Path

import click
import cv2
import numpy as np
from numpy.typing import NDArray

from benchmarks._views import views
from crackvision.arrays import Flags, Floats
from crackvision.geometry import Crack, measure
from crackvision.geometry.polylines import acute_angle, nearest
from crackvision.imaging import read_mask, read_picture

SHORTEST_PX = 40


def changes(crack: Crack, rgb: NDArray[np.uint8], mask: Flags, back: Floats) -> list[float]:
    """Of the crack that lies most along this one: the angle in degrees, then length, median and maximum as shares."""

    def overlap(other: Crack) -> int:
        points = np.array(other.points) @ back[:2, :2].T + back[:2, 2]
        return int(np.count_nonzero(nearest(np.array(crack.points), points, 1)[0] < 6))

    same = max(measure(mask, rgb, homography=back).cracks, key=overlap)
    assert crack.width_px and same.length_mm
    median, peak = (same.width_mm.median, same.width_mm.max) if same.width_mm else (0, 0)
    turn = float(acute_angle(same.inclination_deg, crack.inclination_deg))
    allowed = 0.15 * np.abs(back[:2, :2]).max()
    widths = ((median, crack.width_px.median), (peak, crack.width_px.max))
    length = same.length_mm / crack.length_px - 1
    within = [turn <= 1, abs(length) <= 0.03, *(abs(new - old) <= max(allowed, 0.1 * old) for new, old in widths)]
    return [turn, length, *(new / old - 1 for new, old in widths), *within]


def moved(mask: Flags) -> Flags:
    return np.roll(mask[::-1, ::-1], 37, axis=1) & (cv2.dilate(mask.astype(np.uint8), np.ones((21, 21), np.uint8)) == 0)


@click.command()
@click.argument("folders", type=click.Path(exists=True, file_okay=False, path_type=Path), nargs=-1, required=True)
def main(folders: tuple[Path, ...]) -> None:
    by_view: dict[str, list[list[float]]] = defaultdict(list)
    gauged: dict[str, list[bool]] = defaultdict(list)
    for path in (path for folder in folders for path in sorted((folder / "images").iterdir())):
        rgb = read_picture(path).rgb
        mask = read_mask(path.parents[1] / "masks" / f"{path.stem}.png", rgb.shape)
        cracks = measure(mask, rgb).cracks
        for name, found in (("on the cracks", cracks), ("on sound surface", measure(moved(mask), rgb).cracks)):
            gauged[name] += [crack.width_px is not None for crack in found if crack.length_px >= SHORTEST_PX]
        for name, *view in views(rgb, mask) if cracks and cracks[0].width_px else ():
            by_view[name].append(changes(cracks[0], *view))
    print("Median change, and the share within 1°, 3 %, and 10 % or 0.15 px")
    print(f"{'':14}  n {'angle':>13}{'length':>14}{'median width':>14}{'max width':>14}")
    for name, rows in by_view.items():
        (angle, *sizes), (angles, *shares) = np.median(rows, axis=0)[:4], np.mean(rows, axis=0)[4:]
        cells = "".join(f"{size:+9.1%}{share:5.0%}" for size, share in zip(sizes, shares, strict=True))
        print(f"{name:14}{len(rows):3} {angle:7.2f}°{angles:5.0%}{cells}")
    for name, given in gauged.items():
        print(f"Marks {name}, {SHORTEST_PX} px or longer: {sum(given)} of {len(given)} get a width")


if __name__ == "__main__":
    main()

"""Whether close-ups are placed where they belong, and strangers nowhere. No crack is detected.

python -m benchmarks.placing cut|views|strangers [--photos ../shared/data/photos] [--seed N]
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path

import click
import numpy as np

from benchmarks._close_ups import PHOTOS, Pixels, close_up_of, large_photographs, overview_of, worst_error
from crackvision.arrays import Floats
from crackvision.geometry.measurement import to_grey
from crackvision.geometry.polylines import norms, within_picture
from crackvision.imaging import read_picture
from crackvision.imaging.placement import Placement
from crackvision.imaging.registration import MismatchError, locate, register
from crackvision.imaging.scale import project, translation
from crackvision.imaging.surface import Surface
from crackvision.imaging.texture import log_brightness, magnification, match_patches, scaling, texture, warp
from crackvision.synthetic.fields import Rng

TIMES = (3, 5, 7, 10)
SIZES = ((800, 600), (1200, 900))
STRANGERS = 200


def placed(overview: Surface, close_up: Surface) -> Placement | None:
    with suppress(MismatchError):
        return locate(close_up, overview)
    return None


def grey_of(path: Path) -> Pixels:
    return to_grey(read_picture(path).rgb)


def somewhere(photograph: Pixels, rng: Rng) -> Floats:
    """In the middle half, beyond which the large photographs show a floor."""
    return rng.uniform(0.25, 0.75, 2) * photograph.shape[1::-1]


class Score:
    def __init__(self) -> None:
        self._errors: dict[str, list[tuple[float, float]]] = defaultdict(list)

    def add(self, group: str, case: str, overview: Surface, close_up: Pixels, true: Floats) -> Placement | None:
        """`true` leads from the close-up to the overview."""
        errors = np.nan, np.nan
        if found := placed(overview, Surface(close_up)):
            errors = worst_error(found.homography, true, close_up.shape, overview.grey.shape), found.error_px
        if not errors[0] <= 1:
            print(f"{case}, {group}: " + (f"{errors[0]:.1f} px off, stated {errors[1]:.1f}" if found else "not placed"))
        for name in (group, "all"):
            self._errors[name].append(errors)
        return found

    def show(self) -> None:
        print(f"{'':26} tried  placed  within 1 px  median px  worst px  within 3 stated errors")
        for name in sorted(self._errors, key="all".__eq__):
            errors, stated = np.array(self._errors[name]).T
            print(
                f"{name:26}{len(errors):6}{np.isfinite(errors).sum():8}{(errors <= 1).sum():13}"
                f"{np.nanmedian(errors):11.2f}{np.nanmax(errors):10.2f}{(errors <= 3 * stated).sum():24}"
            )


def cut(photos: Path, rng: Rng) -> None:
    """Turned, oblique and relit close-ups of the photograph that the overview was reduced from."""
    score = Score()
    for path in large_photographs(photos):
        photograph = grey_of(path)
        for times in TIMES:
            overview = Surface(overview_of(photograph, times, rng), searched_at=None)
            for size in SIZES * (2 if path.parent.name == "large" else 1):
                close_up, true = close_up_of(photograph, somewhere(photograph, rng), size, rng)
                group, case = f"{path.parent.name}, {times} times", f"{path.name}, {size[0]} px"
                score.add(group, case, overview, close_up, scaling(1 / times) @ true)
    score.show()


def check_points(far: Pixels, near: Pixels, homography: Floats) -> tuple[Floats, Floats]:
    """Places in `near`, and where the same patch of surface is in `far`. They hold whether or not the face is flat."""
    fixed, moving = (texture(log_brightness(picture, 1)) for picture in (far, near))
    warped = warp(moving, homography, fixed.shape, fill=np.nan)
    centres, found, _ = match_patches(warped, fixed, shared_px=int(np.isfinite(warped).sum()))
    return project(np.linalg.inv(homography), centres), found


def views(photos: Path, rng: Rng) -> None:
    """One real view, or its middle, on another that is reduced. The truth is the fit between the two at full size."""
    score, misfits, paths = Score(), [], sorted((photos / "views").glob("*.jpg"))
    pictures = [read_picture(path).rgb for path in paths]
    for far, near in ((far, (far + step) % len(paths)) for step in (1, 3) for far in range(len(paths))):
        case = f"{paths[near].name} on {paths[far].name}"
        try:
            true = register(pictures[far], pictures[near]).homography
        except MismatchError:
            print(f"{case}: no truth, as the two do not fit at full size")
            continue
        whole = to_grey(pictures[near])
        size, (source, target) = np.array(whole.shape[::-1]), check_points(pictures[far], pictures[near], true)
        for times in (3, 6):
            reduction = max(times * magnification(true, size / 2), 1)
            overview, onto = (
                Surface(overview_of(to_grey(pictures[far]), reduction, rng), searched_at=None),
                scaling(1 / reduction),
            )
            for part, (left, top) in (("whole", (0, 0)), ("middle", size // 4)):
                close_up = whole[top : size[1] - top, left : size[0] - left]
                shift, name = np.array([left, top]), f"{part}, {times} times"
                if found := score.add(name, case, overview, close_up, onto @ true @ translation(shift)):
                    shown = within_picture(source - shift, close_up.shape)
                    misses = norms(project(found.homography, source[shown] - shift) - project(onto, target[shown]))
                    misfits.append(np.sqrt(np.mean(misses**2)))
    score.show()
    print(
        f"At the check points (root mean square): {np.sum(np.array(misfits) <= 1)} within 1 px; "
        f"median {np.median(misfits):.2f} px, worst {max(misfits):.2f} px"
    )


def strangers(photos: Path, rng: Rng) -> None:
    """Close-ups of the half of a photograph that the overview lacks, mirrored ones, and those of other photographs."""
    tried, wrong = defaultdict[str, int](int), defaultdict[str, int](int)
    for kind, case, overview, close_up in islice(_strangers(photos, rng), STRANGERS):
        tried[kind] += 1
        if placed(overview, close_up):
            wrong[kind] += 1
            print(f"{case}: {kind} was placed")
    for kind, count in tried.items():
        print(f"{wrong[kind]} of {count} placed: {kind}")


def _strangers(photos: Path, rng: Rng) -> Iterator[tuple[str, str, Surface, Surface]]:
    others: list[Surface] = []
    for path, times in zip(cycle(large_photographs(photos)), cycle(TIMES)):
        photograph = grey_of(path)
        left, right = np.array_split(photograph, 2, axis=1)
        overview = Surface(overview_of(left, times, rng), searched_at=None)
        beside = [Surface(close_up_of(right, somewhere(right, rng), (640, 480), rng)[0]) for _ in range(3)]
        mirrored = [Surface(close_up_of(left, somewhere(left, rng), (640, 480), rng)[0][::-1])]
        kinds = {"the same surface beside it": beside, "a mirror image": mirrored, "another photograph": others[-15:]}
        yield from ((kind, path.name, overview, one) for kind, close_ups in kinds.items() for one in close_ups)
        others += beside


PARTS = {part.__name__: part for part in (cut, views, strangers)}


@click.command(help=__doc__)
@click.argument("part", type=click.Choice(list(PARTS)))
@click.option("--photos", type=click.Path(exists=True, file_okay=False, path_type=Path), default=PHOTOS)
@click.option("--seed", default=0)
def main(part: str, photos: Path, seed: int) -> None:
    PARTS[part](photos, np.random.default_rng(seed))


if __name__ == "__main__":
    main()

"""How well the scale is read from tapes, rules and crack cards, and whether one is found where there is none.

python -m benchmarks.rulers rendered|real [--count N] [--seed N] [--shared ../shared]
"""

import math
from collections import Counter
from pathlib import Path

import click
import numpy as np

from crackvision.geometry.face import Face
from crackvision.imaging import read_picture
from crackvision.imaging.ruler import RulerUnit, find_graduations, ruler_scale
from crackvision.imaging.tags import Optics
from crackvision.synthetic import concrete
from crackvision.synthetic.camera import any_camera
from crackvision.synthetic.fields import Rng, log_uniform
from tools.samples.rulers import RulerKind, lay_ruler, printed_ruler
from tools.samples.studio import Camera, Studio

SHAPE = (750, 1000)
CARD_MM_PER_PX = 80 / 938
KINDS: tuple[RulerKind, ...] = ("tape", "rule", "card")
UNITS: tuple[RulerUnit, ...] = ("mm", "in")


def trial(kind: RulerKind, unit: RulerUnit, rng: Rng) -> tuple[float, ...] | None:
    """Return the scale's errors on the ruler and at the picture's centre, and the stated uncertainty, if it is found.

    They are given without and with the focal length, which is that of a 43 mm lens.
    """
    tilt, direction = 30 * math.sqrt(rng.random()), rng.uniform(0, 2 * np.pi)
    mm_per_px = log_uniform(rng, 0.11, 0.25 if unit == "mm" else 0.35)
    camera = Camera(SHAPE, (0, 0), mm_per_px, tilt * math.cos(direction), tilt * math.sin(direction))
    studio = Studio(camera, concrete(SHAPE, rng=rng))
    lay_ruler(studio, printed_ruler(kind, unit, rng), tuple(rng.uniform(-130, 130, 2) * mm_per_px), rng.uniform(0, 360))
    found = find_graduations(any_camera(studio.surface, rng=rng, blur_px=rng.uniform(0.5, 0.9)), unit)
    if found is None:
        return None
    places = np.array([found.span.mean(axis=0), np.array(SHAPE[::-1]) / 2])
    true = np.sqrt(Face(np.linalg.inv(camera.matrix[:, [0, 1, 3]])).pixel_areas(places))
    figures: list[float] = []
    for optics in (Optics(), Optics(focal_length=1.0)):
        scale = ruler_scale(found, SHAPE, optics)
        figures += [*np.abs(scale.mm_per_px(places) / true - 1), scale.relative_uncertainty(places[1:])]
    return tuple(figures)


def rendered(count: int, seed: int) -> None:
    cases = [(KINDS[number % 3], UNITS[number // 3 % 2]) for number in range(count)]
    trials = [trial(*case, np.random.default_rng([seed, number])) for number, case in enumerate(cases)]
    missed = Counter(" ".join(case) for case, figures in zip(cases, trials, strict=True) if figures is None)
    click.echo(f"{count} rendered rulers; not found: {dict(missed)}")
    table = np.array([figures for figures in trials if figures])
    for title, (on_ruler, at_centre, stated) in (("no focal length", table.T[:3]), ("with it", table.T[3:])):
        click.echo(
            f"{title}: within 3 % on the ruler {np.sum(on_ruler <= 0.03)}, at the centre {np.sum(at_centre <= 0.03)}; "
            f"over 10 % {np.sum(at_centre > 0.1)}; median error {np.median(at_centre):.1%}; "
            f"within the stated 90 % interval {np.mean(at_centre <= 1.645 * stated):.0%}"
        )


def real(shared: Path) -> None:
    picture = read_picture(shared / "cases/pictures/gauge_card.jpg")
    if found := find_graduations(picture.rgb, "mm"):
        scale = ruler_scale(found, picture.rgb.shape, picture.optics)
        places = np.array([found.span.mean(axis=0), np.array(picture.rgb.shape[1::-1]) / 2])
        on_card, at_centre = scale.mm_per_px(places) / CARD_MM_PER_PX - 1
        click.echo(f"gauge card: error {on_card:+.1%} on the card, {at_centre:+.1%} at the centre")
    else:
        click.echo("gauge card: not found")
    paths = sorted((shared / "data/photos/validate/clutter").glob("*.jpg"))
    false = [(path.name, unit) for path in paths for unit in UNITS if find_graduations(read_picture(path).rgb, unit)]
    click.echo(f"found in {len(paths)} pictures of clutter, in either unit: {false}")


@click.command()
@click.argument("part", type=click.Choice(["rendered", "real"]))
@click.option("--count", default=120)
@click.option("--seed", default=1)
@click.option("--shared", type=click.Path(path_type=Path), default="../shared")
def main(part: str, count: int, seed: int, shared: Path) -> None:
    if part == "rendered":
        rendered(count, seed)
    else:
        real(shared)


if __name__ == "__main__":
    main()

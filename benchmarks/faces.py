"""Whether overlapping pictures are joined rightly, whether each defect then counts once, and what that costs.

python -m benchmarks.faces placing|quantities|views|growth [--photos DIR] [--every N] [--first N] [--seed N]
"""

import math
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path

import click
import cv2
import numpy as np
from PIL import Image

from benchmarks._close_ups import PHOTOS, close_up_of
from benchmarks.speed import cost
from crackvision import analyze
from crackvision.arrays import Floats, Pixels
from crackvision.faces.layout import Layout, lay_out
from crackvision.faces.linking import find_links
from crackvision.faces.mosaic import paint_mosaic
from crackvision.faces.numbering import Numbering
from crackvision.faces.photographs import Photograph
from crackvision.faces.result import face_result
from crackvision.geometry.polylines import look_up, norms
from crackvision.imaging import read_picture
from crackvision.imaging.arrays import picture_from
from crackvision.imaging.placement import corners_of
from crackvision.imaging.scale import project
from crackvision.imaging.texture import magnification
from crackvision.reporting.face_map import draw_map
from crackvision.schema.faces import FaceEntries
from crackvision.schema.result import ImageInfo, Result
from crackvision.synthetic import crack_path
from crackvision.synthetic.fields import Rng, rough_noise

SOURCES = ("validate/rough", "large", "validate/tunnel")
TILE_FRACTION = 0.42  # of the photograph's shorter side
MISPLACED = 0.02  # of a tile's diagonal


@dataclass(frozen=True)
class Tile:
    rgb: Pixels
    homography: Floats  # to the photograph


def sources(photos: Path, every: slice, longest_px: int | None = None) -> Iterator[tuple[Path, Pixels]]:
    paths = [path for folder in SOURCES for path in sorted((photos / folder).iterdir()) if path.suffix != ".json"]
    for path in paths[every]:
        rgb = read_picture(path).rgb
        factor = min((longest_px or math.inf) / max(rgb.shape), 1)
        yield path, np.asarray(cv2.resize(rgb, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA), np.uint8)


def cut_tiles(photograph: Pixels, rng: Rng) -> list[Tile]:
    """Cut two rows of three tiles that overlap by 20 to 60 %, each oblique by up to 30°, turned, relit and shuffled."""
    side, centre = TILE_FRACTION * min(photograph.shape[:2]), np.array(photograph.shape[1::-1]) / 2
    size, step = (round(1.15 * side), round(side / 1.15)), side * (1 - rng.uniform(0.2, 0.6))
    places = [centre + step * np.array(place) for place in product((-1, 0, 1), (-0.5, 0.5))]
    return [Tile(*close_up_of(photograph, places[index], size, rng)) for index in rng.permutation(len(places))]


@cache
def _no_damage() -> Result:
    return analyze(np.full((32, 32), 128, np.uint8), kind="photo", mask=np.zeros((32, 32), bool)).result


def photograph_of(name: str, rgb: Pixels, result: Result | None = None) -> Photograph:
    """Without a result, it stands for a picture that shows no damage."""
    image = ImageInfo(width_px=rgb.shape[1], height_px=rgb.shape[0], kind="photo")
    return Photograph(name, name, result or _no_damage().model_copy(update={"image": image}), lambda: picture_from(rgb))


def photograph_at(path: Path, result: Result) -> Photograph:
    return Photograph(path.stem, path.name, result, lambda: read_picture(path))


def joined(photographs: Sequence[Photograph]) -> list[Layout]:
    return lay_out(photographs, find_links(photographs, FaceEntries(), lambda done: None))


def misplacement(layout: Layout, tiles: Sequence[Tile]) -> Floats:
    """Return each tile's worst error at its corners, in diagonals, after the best fit of the map to the photograph."""
    views = [view for view in layout.views if view.photograph.id.isdecimal()]
    found = np.concatenate([view.on_map(corners_of(view.photograph.size)) for view in views])
    true = np.concatenate(
        [project(tiles[int(view.photograph.id)].homography, corners_of(view.photograph.size)) for view in views]
    )
    errors = norms(project(cv2.findHomography(found, true)[0], found) - true)
    return errors.reshape(-1, 4).max(axis=1) / views[0].photograph.diagonal_px


def placing(photos: Path, every: slice, rng: Rng) -> None:
    """Offer each photograph's tiles with strangers: a mirrored tile of its own, and the tiles of the one before."""
    strangers: list[Pixels] = []
    counts = np.zeros(5, int)
    for path, rgb in sources(photos, every, 1600):
        tiles = cut_tiles(rgb, rng)
        offered = [photograph_of(str(number), tile.rgb) for number, tile in enumerate(tiles)]
        others = [photograph_of(f"stranger {at}", one) for at, one in enumerate([tiles[0].rgb[::-1], *strangers])]
        layouts = [one for one in joined(offered + others) if any(id.isdecimal() for id in one.ids)]
        errors = [misplacement(layout, tiles) for layout in layouts]
        placed, wrong = max(map(len, errors), default=0), sum(int((one > MISPLACED).sum()) for one in errors)
        intruders = sum(not id.isdecimal() for layout in layouts for id in layout.ids)
        counts += len(tiles), placed, wrong, len(others), intruders
        worst = max((one.max() for one in errors), default=math.nan)
        click.echo(f"{path.name}: {placed} of {len(tiles)} on one face, worst {worst:.2%}; {intruders} strangers")
        strangers = [tile.rgb for tile in tiles]
    click.echo("{1} of {0} tiles placed, {2} wrongly; {4} of {3} strangers placed".format(*counts))


def quantities(photos: Path, every: slice, rng: Rng) -> None:
    """Hold the face of a photograph's tiles against that photograph's own analysis, where the tiles cover it."""
    totals = np.zeros((3, 2))
    for path, rgb in sources(photos, every, 1600):
        tiles, whole = cut_tiles(rgb, rng), analyze(rgb)
        offered = [photograph_of(str(at), tile.rgb, analyze(tile.rgb).result) for at, tile in enumerate(tiles)]
        if not (layouts := joined(offered)):
            continue
        layout, covered, parts = layouts[0], np.zeros(rgb.shape[:2], np.uint8), np.zeros(2)
        for view in layout.views:
            footprint = project(tiles[int(view.photograph.id)].homography, corners_of(view.photograph.size))
            cv2.fillPoly(covered, [np.rint(footprint).astype(np.int32)], 1)
            parts += _amounts(view.photograph.result, tiles[int(view.photograph.id)].homography)
        paths = [np.array(crack.points) for crack in whole.result.cracks]
        length = sum(norms(np.diff(points, axis=0)) @ look_up(covered, points[1:]) for points in paths)
        area = 0 if whole.defects is None else np.count_nonzero(whole.defects * covered)
        first = layout.views[0]
        onto = tiles[int(first.photograph.id)].homography @ np.linalg.inv(first.homography)
        figures = np.array([(length, area), _amounts(face_result(layout, path.name, Numbering()), onto), parts])
        totals += figures
        click.echo(f"{path.name}: whole, face and summed: {figures.T.round().tolist()}")
    for name, (of_whole, of_face, summed) in zip(("Crack length", "Spall area"), totals.T, strict=True):
        click.echo(
            f"{name}: face {of_face / max(of_whole, 1):.2f} of the whole's, summed {summed / max(of_whole, 1):.2f}"
        )


def _amounts(result: Result, onto: Floats) -> tuple[float, float]:
    """Return the length of crack and the spalled area in the pixels that `onto` leads to."""
    length = sum(norms(np.diff(project(onto, crack.points), axis=0)).sum() for crack in result.cracks)
    spalls = [defect for defect in result.defects if defect.kind == "spalling"]
    return length, sum(one.area_px * magnification(onto, np.mean(one.outline, axis=0)) ** 2 for one in spalls)


def views(photos: Path, every: slice, rng: Rng) -> None:
    """Join the real views of one spall, and write their map to views-map.jpg."""
    paths = sorted((photos / "views").glob("*.jpg"))
    offered = [photograph_at(path, analyze(path).result) for path in paths]
    click.echo(f"By themselves: {[[one.kind for one in each.result.defects if not one.minor] for each in offered]}")
    for layout in joined(offered):
        result = face_result(layout, "Views", Numbering())
        click.echo(f"{len(layout.views)} of {len(paths)}: {[(one.kind, one.minor) for one in result.defects]}")
        Path("views-map.jpg").write_bytes(draw_map(result, paint_mosaic(layout), "si"))


def write_wall(folder: Path, count: int, rng: Rng) -> None:
    """Write synthetic pictures of 12 MP, in three rows. Their texture differs, but their five cracks are the same."""
    wall = (150 + 14 * rough_noise((1750, 700 * (count // 3) + 300), 40, rng, falloff=0.9)).astype(np.uint8)
    course = crack_path(np.zeros(2), np.array([0, 2000.0]), rng=np.random.default_rng(0))
    cracks = [np.rint(course + place).astype(np.int32) for place in product(range(600, 4000, 700), (0, 2000))]
    folder.mkdir(parents=True)
    for column, row in product(range(count // 3), range(3)):
        part = cv2.resize(wall[500 * row :, 700 * column :][:750, :1000], (4000, 3000), interpolation=cv2.INTER_CUBIC)
        cv2.polylines(part, cracks, False, 45, 3, cv2.LINE_AA)
        grainy = part + rng.integers(0, 6, part.shape, np.uint8)
        Image.fromarray(grainy).save(folder / f"{column}-{row}.jpg", quality=90)


def growth(photos: Path, every: slice, rng: Rng) -> None:
    """Time batches of 6 and 60 pictures of one member, beside the same pictures of none, which are not mapped."""
    for count in (6, 60):
        with tempfile.TemporaryDirectory() as name:
            given, manifest = Path(name) / "in", Path(name) / "manifest.csv"
            write_wall(given / "Wall", count, rng)
            manifest.write_text("image,mm_per_px\n0-0.jpg,0.15\n")
            cases = {
                "not mapped": [given / "Wall", "--mm-per-px", 0.15],
                "mapped": [given, "--mm-per-px", 0.15],
                "mapped, with one scale for all": [given, "--manifest", manifest],
            }
            costs = {
                case: min(
                    cost(["-m", "crackvision", "batch", *arguments, "-o", tempfile.mkdtemp(dir=name)]) for _ in range(2)
                )
                for case, arguments in cases.items()
            }
        alone = costs["not mapped"]
        for case, taken in costs.items():
            time, processor = taken.seconds / alone.seconds - 1, taken.cpu_seconds / alone.cpu_seconds - 1
            click.echo(f"{count} pictures, {case}: {taken}; adds {time:.0%} of time, {processor:.0%} of processor time")


PARTS = {part.__name__: part for part in (placing, quantities, views, growth)}


@click.command(help=__doc__)
@click.argument("part", type=click.Choice(list(PARTS)))
@click.option("--photos", type=click.Path(exists=True, file_okay=False, path_type=Path), default=PHOTOS)
@click.option("--every", default=1, help="Take only every n-th photograph.")
@click.option("--first", default=0, help="Start at this one, counted from zero.")
@click.option("--seed", default=0)
def main(part: str, photos: Path, every: int, first: int, seed: int) -> None:
    PARTS[part](photos, slice(first, None, every), np.random.default_rng(seed))


if __name__ == "__main__":
    main()

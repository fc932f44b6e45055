"""Whether `crackvision compare` finds growth, and only growth, with the default detector.

python -m benchmarks.change rendered
python -m benchmarks.change real ../shared/data/photos/validate/*/images
python -m benchmarks.change spalls ../shared/data/photos/views
"""

from collections import Counter
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import click
import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from benchmarks._revisit import cracked_face, light, viewpoint
from crackvision import pipeline
from crackvision.compare.series import Series
from crackvision.compare.stage import SeriesStage
from crackvision.errors import InputError
from crackvision.geometry.polylines import path_length
from crackvision.imaging import read_picture
from crackvision.imaging.scale import project
from crackvision.reporting.pictures import resized
from crackvision.schema.comparison import Comparison, CrackChange
from crackvision.schema.settings import Settings


def visit(rgb: NDArray[np.uint8], seed: int | None = None) -> SeriesStage:
    """Analysed after saving as a camera would; given a seed, as another camera, with a gamma from 0.87 to 1.15."""
    stream, gamma = BytesIO(), 1 if seed is None else 1.15 ** np.random.default_rng([seed, 1]).uniform(-1, 1)
    Image.fromarray(np.rint(255 * (rgb / 255) ** gamma).astype(np.uint8)).save(stream, "JPEG", quality=90)
    return SeriesStage.of("picture", pipeline.run(np.asarray(Image.open(stream)), Settings(kind="photo")))


def compared(earlier: SeriesStage, later: SeriesStage) -> Comparison | None:
    try:
        return Series([earlier, later]).compare()
    except InputError:
        return None


def along(comparison: Comparison | None, truth: NDArray[np.float64]) -> list[CrackChange]:
    """The reported cracks that follow a true one."""
    return [
        crack
        for crack in (comparison.steps[0].cracks if comparison else [])
        if np.median(np.linalg.norm(np.array(crack.points)[:, None] - truth, axis=2).min(axis=1)) < 4
    ]


class Score:
    def __init__(self) -> None:
        self.passed, self.tried = Counter[str](), Counter[str]()
        self.drifts: list[float] = []

    def add(self, case: object, check: str, passed: bool) -> None:
        self.tried[check] += 1
        self.passed[check] += passed
        if not passed:
            print(f"{case}: failed: {check}")

    def unchanged(self, case: object, comparison: Comparison | None) -> None:
        self.add(case, "the same face is accepted", comparison is not None)
        if comparison is not None:
            self.add(case, "unchanged cracks show no growth", not comparison.growth)
            self.add(case, "and no drop in dimension", not comparison.pictures[1].possible_new_crack_type)
            before, after = (picture.box_dimension for picture in comparison.pictures)
            self.drifts += [abs(after - before)] if before and after else []

    def show(self) -> None:
        for check, tried in self.tried.items():
            print(f"{self.passed[check]:4} of {tried:<4} {check}")
        if self.drifts:
            print(f"Unchanged, the dimension moves {np.median(self.drifts):.3f} (median) to {max(self.drifts):.3f}")


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.option("--faces", default=30, show_default=True)
@click.option("--seed", default=1000, show_default=True)
def rendered(faces: int, seed: int) -> None:
    """Synthetic faces with cracks of 1.2, 2 and 3 px, each rendered three times from elsewhere and in other light."""
    score, previous, widenings = Score(), None, []
    for number in range(seed, seed + faces):
        whole, wider, longer = cracked_face(number), number % 3, (number + 1) % 3
        face = whole.shortened(longer, 70)
        grown = whole.widened(wider, 0.5).with_crack((410, 100), (460, 310), 1.5, number)
        first, view = visit(face.photograph(3 * number)), viewpoint(3 * number + 2)
        again = visit(face.photograph(3 * number + 1, viewpoint(3 * number + 1)), number)
        score.unchanged(number, compared(first, again))
        growth = compared(first, visit(grown.photograph(3 * number + 2, view), number))
        found = [along(growth, project(view, crack.points)) for crack in grown.cracks]
        widened = [crack for crack in found[wider] if "wider" in crack.changes]
        widenings += [crack.width_change for crack in widened if crack.width_change]
        score.add(number, "a widening of 0.5 px is found", bool(widened))
        score.add(number, "a new crack of 1.5 px is found", any("new" in crack.changes for crack in found[3]))
        if lengths := [crack.added_length for crack in found[3] if crack.added_length]:
            miss = abs(sum(length.px for length in lengths) - path_length(project(view, grown.cracks[3].points)))
            score.add(number, "and its length is within the uncertainty", miss <= lengths[0].uncertainty_px)
        score.add(number, "a crack 70 px longer is found", any(crack.added for crack in found[longer]))
        score.add(number, "the crack beside them is unchanged", not any(c.grown for c in found[(number + 2) % 3]))
        if previous is not None:
            score.add(number, "another face is refused", compared(previous, first) is None)
        previous = first
    score.show()
    size, margin = np.median([(change.px, change.uncertainty_px) for change in widenings], axis=0)
    print(f"The widening is reported as {size:.2f} ± {margin:.2f} px (medians)")


@main.command()
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
def real(folders: tuple[Path, ...]) -> None:
    """Real photographs against copies that are warped, relit, blurred and given noise. Their shadows do not move."""
    score, previous = Score(), None
    for number, path in enumerate(path for folder in folders for path in sorted(folder.iterdir())):
        rgb, rng = read_picture(path).rgb, np.random.default_rng(number)
        view, size = viewpoint(number, rgb.shape), rgb.shape[1::-1]
        copy = cv2.warpPerspective(rgb, view, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
        relit = cv2.GaussianBlur(copy * light(rgb.shape, rng), (0, 0), rng.uniform(0.3, 0.8))
        first, again = visit(rgb), visit((relit + rng.normal(0, 2, rgb.shape)).clip(0, 255).astype(np.uint8), number)
        score.unchanged(path.name, compared(first, again))
        if previous is not None:
            neighbours = compared(previous, first)
            score.add(path.name, "the photograph before it is refused", neighbours is None)
            if neighbours is not None:  # look at the two: a set can hold several pictures of one face
                print(f"  {neighbours.finding}")
        previous = first
    score.show()


@main.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def spalls(folder: Path) -> None:
    """One real spall from several viewpoints. For an earlier state, it is covered with the surface above it."""
    score = Score()
    visits = [_without_cracks(resized(read_picture(path).rgb, 0.5)) for path in sorted(folder.glob("*.jpg"))]
    for number, (earlier, later) in enumerate(zip(visits, visits[1:] + visits[:1], strict=True), 1):
        unmarked = replace(earlier.unpack(), result=earlier.result.model_copy(update={"defects": []}))
        for check, before, expected in (
            ("an unchanged spall shows no growth", earlier, []),
            ("nor does one that the scene model missed before", earlier.with_analysis(unmarked), []),
            ("a new spall is named as new", _covered(earlier, 1.0), ["new"]),
            ("one that has grown by a third of its length is named as grown", _covered(earlier, 0.33), ["grown"]),
        ):
            comparison = compared(before, later)
            score.add(number, "the same face is accepted", comparison is not None)
            if comparison is not None:
                found = [one for one in comparison.steps[0].defects if one.grown or one.doubt]
                named = [change for one in found if one.kind == "spalling" for change in one.changes]
                score.add(number, check, named == expected and comparison.growth == bool(expected))
                if before is earlier:
                    score.add(number, "and no doubt", not found)
    score.show()


def _without_cracks(rgb: NDArray[np.uint8]) -> SeriesStage:
    return SeriesStage.of("picture", pipeline.run(rgb, Settings(kind="photo"), detected=np.zeros(rgb.shape[:2], bool)))


def _covered(spalled: SeriesStage, fraction: float) -> SeriesStage:
    """Return the stage with this fraction of the spall's length made sound, from the right."""
    rgb = spalled.read_image()
    spall = np.zeros(rgb.shape[:2], np.uint8)
    outline = np.array(spalled.result.defects[0].outline, np.int32)
    _, _, width, height = cv2.boundingRect(outline)
    cover = cv2.dilate(cv2.fillPoly(spall, [outline], 1), np.ones((31, 31), np.uint8))
    if fraction < 1:
        cover[:, : outline[:, 0].max() - round(fraction * width)] = 0
    weight = cv2.GaussianBlur(cover.astype(np.float32), (0, 0), 3)[..., None]
    return _without_cracks((weight * np.roll(rgb, height + 30, axis=0) + (1 - weight) * rgb).astype(np.uint8))


if __name__ == "__main__":
    main()

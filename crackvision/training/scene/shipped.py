"""The recipe of models/scene.onnx: python -m crackvision.training.scene.shipped PHOTOS/train -o scene.onnx"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import click
import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.engine import Model
from crackvision.detection.scene import BAR, BARS, FOREIGN, PLANES, SPALL, SPALLING
from crackvision.files import write_bytes
from crackvision.imaging import read_picture
from crackvision.resources import MODELS
from crackvision.training.scene import views
from crackvision.training.scene.views import NO, PROBABLY_NO, UNKNOWN, YES, Example
from crackvision.training.shipped_labels import rows_of

LABELS = MODELS / "scene_labels"
_VARIED_VIEWS = {"earthquakes": 4, "bridges": 4, "bars": 2}  # of each picture, by its source
_FACES = {"unlabelled/images": 9, "rendered/images": 6, "rough": 1, "deck_tiles/images": 1, "grooved_deck/images": 1}
_BARE_VIEWS, _STAGED_VIEWS, _EVEN_VIEWS = 280, 240, 60  # for each source, which lends its spalls and surroundings
_TILE_PX, _TILES_ACROSS = 48, 32  # of foreign.png
_NEAR_A_BAR = 0.15  # fraction of the picture's side
_NO_DATA = 255
_FURTHER_RATE = 0.4


class PlannedView(NamedTuple):
    name: str
    make: Callable[..., Example]  # from `rng`
    is_essential: bool  # a brief run has only these


@dataclass(frozen=True)
class DefectPicture:
    path: Path
    source: str
    held_out: bool
    tile: int

    def mask(self) -> NDArray[np.uint8]:
        path = self.path.parent.with_name("masks") / f"{self.path.stem}.png"
        return np.asarray(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE), np.uint8)

    def example(self) -> Example:
        """The picture with its labels, unknown wherever its source's outlines are incomplete."""
        mask = self.mask()
        is_bar, is_marked = mask == BAR, (mask == SPALL) | (mask == BAR)
        labels = np.full((*mask.shape, len(PLANES)), NO, np.uint8)
        spalling, bars, foreign = (labels[..., plane] for plane in (SPALLING, BARS, FOREIGN))
        foreign[:] = np.where(is_marked, NO, self._foreign(mask.shape))
        spalling[is_marked] = YES
        if self.source == "bars":  # it often omits the spall round a bar
            is_near = cv2.distanceTransform((~is_bar).astype(np.uint8), cv2.DIST_L2, 3) < _NEAR_A_BAR * len(mask)
            unmarked = ~is_marked & (foreign != YES)
            spalling[unmarked] = np.where(is_near, UNKNOWN, PROBABLY_NO)[unmarked]
            _, regions = cv2.connectedComponents(is_marked.astype(np.uint8))
            spalling[is_bar & ~np.isin(regions, regions[mask == SPALL])] = UNKNOWN
        if self.source == "earthquakes":  # it often omits bars
            bars[is_marked] = PROBABLY_NO if is_bar.any() else UNKNOWN
        elif not is_bar.any():
            bars[is_marked] = PROBABLY_NO
        bars[is_bar] = YES
        labels[mask == _NO_DATA] = UNKNOWN
        return Example(read_picture(self.path).rgb, labels)

    def _foreign(self, shape: tuple[int, ...]) -> NDArray[np.int64]:
        top, left = (_TILE_PX * place for place in divmod(self.tile, _TILES_ACROSS))
        level = cv2.resize(_foreign_tiles()[top : top + _TILE_PX, left : left + _TILE_PX], shape[::-1])
        return np.select([level > 191, level < 64], [YES, NO], UNKNOWN)


@cache
def _foreign_tiles() -> NDArray[np.uint8]:
    return np.asarray(cv2.imread(str(LABELS / "foreign.png"), cv2.IMREAD_GRAYSCALE), np.uint8)


def defect_pictures(train: Path) -> list[DefectPicture]:
    """The pictures of train/defects. Copies and near copies of a picture are all held out, or none."""
    sources = {row["file"]: row["group"] for row in rows_of(train / "defects" / "index.csv")}
    return [
        DefectPicture(train / "defects" / "images" / row["file"], sources[row["file"]], row["part"] != "train", tile)
        for tile, row in enumerate(rows_of(LABELS / "pictures.csv"))
    ]


def plain_faces(train: Path, folder: str, *, held_out: bool) -> list[Path]:
    """Pictures with no defect and nothing foreign. Every fifth run of five files is held out."""
    not_plain = {train / line for line in (LABELS / "not_plain.txt").read_text("utf-8").splitlines()}
    files = sorted((train / folder).glob("*.*g"))
    return [file for index, file in enumerate(files) if (index // 5 % 5 == 2) == held_out and file not in not_plain]


def _faces(train: Path, rng: np.random.Generator) -> list[Example]:
    faces = []
    for folder, share in _FACES.items():
        files = plain_faces(train, folder, held_out=False)
        for index in rng.permutation(len(files))[: 40 * share]:
            rgb = read_picture(files[index]).rgb
            faces.append(Example(rgb, np.broadcast_to(np.uint8(NO), rgb.shape)))
        faces += faces[-len(files) :] * (40 * share // len(files) - 1)
    return faces


def _squares(example: Example, inside: NDArray[np.bool_], least_px: int) -> Iterator[NDArray[np.uint8]]:
    """The largest square of the picture that lies inside this region, if it is large enough."""
    reach = cv2.distanceTransform(np.pad(inside, 1).astype(np.uint8), cv2.DIST_C, 3)[1:-1, 1:-1]
    row, column = np.unravel_index(reach.argmax(), reach.shape)
    half = int(reach.max()) - 1
    if 2 * half >= least_px:
        yield example.rgb[row - half : row + half, column - half : column + half]


def planned_views(train: Path, source: str) -> Iterator[PlannedView]:
    """The views that draw on this source."""
    pictures = [each for each in defect_pictures(train) if each.source == source and not each.held_out]
    examples = [each.example() for each in pictures]
    sound = [rgb for each in examples for rgb in _squares(each, (each.labels == NO).all(axis=2), 150)]
    parts = views.Parts(
        faces=_faces(train, np.random.default_rng(0)) + [Example(rgb, np.full_like(rgb, NO)) for rgb in sound] * 2,
        spalls=[spall for each in examples for spall in views.whole_spalls(each)],
        surroundings=[rgb for each in examples for rgb in _squares(each, each.labels[..., FOREIGN] == YES, 64)],
    )

    def bare(rng: np.random.Generator) -> Example:
        return views.varied(parts.faces[int(rng.integers(len(parts.faces)))], rng, spalls=parts.spalls)

    for picture, example in zip(pictures, examples, strict=True):
        yield PlannedView(f"plain-{picture.path.stem}", lambda rng, example=example: views.plain(example), True)
        for copy in range(_VARIED_VIEWS[source]):
            yield PlannedView(f"varied-{picture.path.stem}-{copy}", partial(views.varied, example), copy == 0)
    for kind, make, count in (
        ("bare", bare, _BARE_VIEWS),
        ("staged", partial(views.staged, parts), _STAGED_VIEWS),
        ("even", partial(views.even_cracks, parts.faces), _EVEN_VIEWS),
    ):
        yield from (PlannedView(f"{kind}-{index}", make, index < count / 2) for index in range(count))


@click.command()
@click.argument("train", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help="The ONNX file to write.")
@click.option("--cache", "folder", default="scene-views", type=click.Path(path_type=Path), help="For 6 GB of views.")
@click.option("--without", type=click.Choice(list(_VARIED_VIEWS)), help="Leave this source out.")
@click.option("--steps", type=click.IntRange(1), default=2200)
@click.option("--brief", is_flag=True, help="Learn from half of the views.")
@click.option("--start", type=click.Path(exists=True, path_type=Path), help="Train this model's decoder further.")
def main(
    train: Path, output: Path, folder: Path, without: str | None, steps: int, brief: bool, start: Path | None
) -> None:
    """Train the shipped scene model from the pretrained backbone. It resumes if it is stopped."""
    import torch

    from crackvision.training.scene import decoder, fit, graph

    torch.manual_seed(0)
    network = decoder.separate(start)[1] if start else decoder.Decoder()
    backbone = graph.backbone(graph.pretrained_weights())
    frozen = Model(backbone.SerializeToString())
    paths = []
    for seed, source in enumerate(_VARIED_VIEWS):
        for index, view in enumerate(planned_views(train, source) if source != without else ()):
            if brief and not view.is_essential:
                continue
            paths.append(folder / f"{source}-{view.name}.npy")
            if not paths[-1].exists():
                fit.encode(frozen, view.make(np.random.default_rng([seed, index])), paths[-1])
        click.echo(f"{len(paths)} views", err=True)

    def report(step: int, loss: float) -> None:
        if step % 100 == 0:
            click.echo(f"Step {step} of {steps}: loss {loss:.3f}", err=True)

    checkpoint = folder / f"{output.stem}-{without}-{steps}.checkpoint"
    schedule = fit.Schedule(steps, rate=_FURTHER_RATE if start else 1)
    fit.fit(network, paths, schedule, checkpoint=checkpoint, on_step=report)
    write_bytes(output, decoder.join(backbone, network))
    checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    main()

"""The real pictures that the shipped scene model learns from, with their labels."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from crackvision.arrays import Grey, Labels
from crackvision.detection.scene import BAR, BARS, FOREIGN, PLANES, SPALL, SPALLING
from crackvision.imaging import read_picture
from crackvision.imaging.resizing import resized_to
from crackvision.training.scene.views import NO, PROBABLY_NO, UNKNOWN, YES, SceneExample
from tools.photographs import LABELS
from tools.tables import rows_of

CLUTTER = "clutter"
NO_DATA = 255
_TILE_PX, _TILES_ACROSS = 48, 32  # of foreign.png
_NEAR_A_BAR = 0.15  # fraction of the picture's side
_LARGEST_PX = 960


@dataclass(frozen=True)
class LabelledScene:
    """A row of scene.csv."""

    path: Path
    source: str  # "earthquakes", "bars" or "clutter"
    family: str  # shared by copies, and by the pictures of one outing
    held_out: bool
    tile: int
    may_be_spalled: bool  # although nothing is outlined

    def outlines(self) -> Labels:
        """Read the mask of a picture in train/defects."""
        path = self.path.parent.with_name("masks") / f"{self.path.stem}.png"
        return np.asarray(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE), np.uint8)

    def example(self) -> SceneExample:
        """Read the picture with its labels, which are unknown wherever its source's outlines are incomplete."""
        return self._clutter() if self.source == CLUTTER else self._outlined()

    def face_fraction(self) -> float:
        """Return the fraction of the picture that is surely the structure's surface."""
        return float(np.mean(self._foreign((_TILE_PX, _TILE_PX)) == NO))

    def _clutter(self) -> SceneExample:
        rgb = read_picture(self.path).rgb
        zoom = min(_LARGEST_PX / max(rgb.shape), 1)
        rgb = resized_to(rgb, (round(zoom * rgb.shape[0]), round(zoom * rgb.shape[1])))
        foreign = self._foreign(rgb.shape[:2])
        defect = np.where(foreign == YES, NO, UNKNOWN if self.may_be_spalled else NO)
        return SceneExample(rgb, np.dstack([defect, defect, foreign]).astype(np.uint8))

    def _outlined(self) -> SceneExample:
        mask = self.outlines()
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
        labels[mask == NO_DATA] = UNKNOWN
        return SceneExample(read_picture(self.path).rgb, labels)

    def _foreign(self, shape: tuple[int, ...]) -> Labels:
        top, left = (_TILE_PX * place for place in divmod(self.tile, _TILES_ACROSS))
        level = cv2.resize(_foreign_tiles()[top : top + _TILE_PX, left : left + _TILE_PX], shape[::-1])
        return np.select([level > 191, level < 64], [YES, NO], UNKNOWN).astype(np.uint8)


@cache
def _foreign_tiles() -> Grey:
    return np.asarray(cv2.imread(str(LABELS / "foreign.png"), cv2.IMREAD_GRAYSCALE), np.uint8)


def labelled_scenes(train: Path) -> list[LabelledScene]:
    """List the pictures of train/defects and train/clutter. A family is held out whole, or not at all."""
    sources = {f"defects/images/{row['file']}": row["group"] for row in rows_of(train / "defects/index.csv")}
    clutter = {f"{CLUTTER}/{row['file']}": row["shows"].split() for row in rows_of(train / "clutter/index.csv")}
    sources |= dict.fromkeys(clutter, CLUTTER)
    spalled = {name for name, shows in clutter.items() if "spall" in shows and "brickwork" not in shows} | _not_plain()
    return [
        LabelledScene(train / name, sources[name], row["family"], row["part"] != "train", tile, name in spalled)
        for tile, row in enumerate(rows_of(LABELS / "scene.csv"))
        for name in [row["file"]]
    ]


def plain_faces(train: Path, folder: str, *, held_out: bool) -> list[Path]:
    """List a folder's pictures with no defect and nothing foreign. Every fifth run of five files is held out."""
    not_plain = {train / name for name in _not_plain()}
    files = sorted((train / folder).glob("*.*g"))
    return [file for index, file in enumerate(files) if (index // 5 % 5 == 2) == held_out and file not in not_plain]


def _not_plain() -> set[str]:
    return set((LABELS / "not_plain.txt").read_text("utf-8").splitlines())

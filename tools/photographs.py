"""The training photographs: their model-made labels, and which of them are held out for choosing thresholds."""

import zlib
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image

from crackvision.arrays import Labels
from tools.tables import rows_of

LABELS = Path(__file__).with_name("labels")
DECKS = ("deck_tiles", "grooved_deck", "dark_deck", "uncracked_deck")
_TESTED_WALLS = ("0014", "0074", "0989", "1289")  # the tests' plumb cracks


def is_held_out(picture: Path) -> bool:
    """Return whether the picture is in the one group in eight that the detector and the line model never learn."""
    if picture.parent.parent.name == "painted_walls" and picture.stem in _TESTED_WALLS:
        return True
    return zlib.crc32(group_of(picture).encode()) % 8 == 0


def group_of(picture: Path) -> str:
    """Return a name that all pictures of the same surface or outing share."""
    if picture.parent.name == "clutter":
        return _groups(picture.with_name("index.csv"), "file")[picture.name]
    if picture.parent.parent.name == "defects":
        return _groups(LABELS / "scene.csv", "file", "family")[f"defects/images/{picture.name}"]
    return _groups(picture.parent.parent / "index.csv", "stem").get(picture.stem, picture.stem)


@cache
def _groups(index: Path, key: str, group: str = "group") -> dict[str, str]:
    """Read each picture's group. An index without the key names sources, not surfaces, and gives none."""
    return {row[key]: row[group] for row in rows_of(index) if key in row} if index.exists() else {}


@cache
def scenery_pictures(photos: Path, label: str) -> list[Path]:
    """List the pictures of spalled structures that scenery.csv calls "cracked" or "uncracked"."""
    return [photos / "defects/images" / row["file"] for row in rows_of(LABELS / "scenery.csv") if row["label"] == label]


def clutter_pictures(photos: Path, cracks: str) -> list[Path]:
    """List the pictures of clutter whose index says that they show "none", "some" or "unsure" cracks."""
    return [
        photos / "clutter" / row["file"] for row in rows_of(photos / "clutter/index.csv") if row["cracks"] == cracks
    ]


def outlines_of(picture: Path) -> Labels:
    """Read the outlines of a picture of defects: 0 on the surface, 1 on spalling, 2 on a bar; 255 is outside."""
    return np.array(Image.open(picture.parents[1] / "masks" / f"{picture.stem}.png"))

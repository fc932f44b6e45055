"""What the user says about a visit's faces, and what is stored of each face besides its result."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from crackvision.messages import Message
from crackvision.schema.entered import Entered, Place
from crackvision.schema.inventory import Inventory
from crackvision.units import UnitSystem

MAPS_FOLDER = "maps"
LONGEST_MEMBER_MM = 1e7


class PointPairs(Entered):
    """A picture that is placed by hand. Pictures are named by their ids."""

    picture: str
    onto: str
    pairs: Annotated[tuple[tuple[Place, Place], ...], Field(min_length=2, max_length=50)]  # in it, and in the other


class FaceLabel(Entered):
    """The name and the place of whichever face holds one of these pictures."""

    pictures: tuple[str, ...]
    name: Annotated[str, Field(max_length=100)] = ""
    along_mm: float | None = None  # where the map starts along the member


class FaceEntries(Entered):
    """What was said by hand about the faces of one visit."""

    apart: tuple[str, ...] = ()  # the pictures that were taken out
    pairs: tuple[PointPairs, ...] = ()
    labels: tuple[FaceLabel, ...] = ()

    def merged(self, other: "FaceEntries") -> "FaceEntries":
        return FaceEntries(
            apart=self.apart + other.apart, pairs=self.pairs + other.pairs, labels=self.labels + other.labels
        )

    def label_of(self, pictures: list[str]) -> FaceLabel | None:
        """Return the label that was given to most of these pictures. Of equals, the later counts."""
        shared = [(len(set(label.pictures) & set(pictures)), at, label) for at, label in enumerate(self.labels)]
        return max(shared)[2] if shared and max(shared)[0] else None


@dataclass(frozen=True)
class FaceSummary:
    """What the tables, the verdict and the report need of a face."""

    number: int  # lasting, within its visit
    name: str
    stem: str  # the path of its files within the inspection, but for their endings
    pictures: tuple[str, ...]  # their names, in the order of their footprints
    governing: str  # the picture in which its governing width was read
    row: Mapping[str, Any]  # the figures of its result, as in a picture's row
    inventory: Inventory
    units: UnitSystem  # that its stored map is drawn in
    messages: tuple[Message, ...] = ()  # those of its result
    along_mm: float | None = None
    scaled: tuple[str, ...] = ()  # the pictures that have no scale but the face's

    @property
    def title(self) -> str:
        """Return the name under which its defects are listed, which no other face or picture of the visit has."""
        return self.name if self.name == f"Face {self.number}" else f"{self.name} (face {self.number})"

    @property
    def result_file(self) -> str:
        return f"{self.stem}.json"

    @property
    def mosaic_file(self) -> str:
        return f"{self.stem}-mosaic.jpg"

    @property
    def map_file(self) -> str:
        return f"{self.stem}.jpg"

    @property
    def dxf_file(self) -> str:
        return f"{self.stem}.dxf"

    @property
    def has_scale(self) -> bool:
        return self.row.get("mm_per_px") is not None

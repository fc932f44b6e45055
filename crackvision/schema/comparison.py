"""The result of comparing dated pictures of one face. `Comparison` is the schema of comparison.json."""

from typing import Literal

from pydantic import BaseModel

from crackvision.geometry.records import DefectKind, Point, Record

SCHEMA_VERSION = 1
COMPARISON_FILE = "comparison.json"
CHANGE_PICTURES = "change-[0-9]*-[0-9]*.jpg"  # beside it; one for each step

Change = Literal["new", "longer", "wider", "narrower"]
GROWTH: tuple[Change, ...] = ("new", "longer", "wider")


class Amount(Record):
    """A length in pixels of the step's later picture and, given a scale, in millimetres."""

    px: float
    mm: float | None


class Difference(Amount):
    """A change counts only if it is larger than its uncertainty, which is three standard deviations."""

    uncertainty_px: float
    uncertainty_mm: float | None


class CrackChange(Record):
    id: int  # as in the later picture's result.json
    changes: list[Change]  # empty when nothing has changed beyond the uncertainty
    doubt: str | None  # why a part of it could not be judged
    points: list[Point]  # in the later picture, as are all paths here
    added: list[list[Point]]  # stretches that were not there before
    widened: list[list[Point]]
    doubtful: list[list[Point]]
    added_length: Difference | None
    width_before: Amount | None  # means over the widened stretch, or else over all that both pictures show
    width_after: Amount | None
    width_change: Difference | None

    @property
    def grown(self) -> bool:
        return any(change in GROWTH for change in self.changes)


class Area(Record):
    """In pixels of the step's later picture and, given a scale, in square millimetres."""

    px: float
    mm2: float | None


class AddedArea(Area):
    uncertainty_px: float
    uncertainty_mm2: float | None


class DefectChange(Record):
    """A spall or an exposed bar of the later picture."""

    id: int  # as in that picture's result.json
    kind: DefectKind
    minor: bool  # a chip
    changes: list[Literal["new", "grown"]]  # empty when nothing has changed beyond the uncertainty
    doubt: str | None  # why a part of it could not be judged
    outline: list[Point]
    added: list[list[Point]]  # outlines of the parts that were not there before
    doubtful: list[list[Point]]
    area_before: Area  # what both pictures show of it, less the added parts
    area_after: Area
    added_area: AddedArea | None

    @property
    def grown(self) -> bool:
        return bool(self.changes)

    @property
    def noun(self) -> str:
        if self.kind == "exposed_bars":
            return "exposed bar"
        return "chip" if self.minor else "spall"


class Step(BaseModel):
    model_config = Record.model_config

    earlier: int  # index into Comparison.pictures
    later: int
    growth: bool
    finding: str
    registration_error_px: float | None  # None if the pictures were declared aligned
    overlap: float  # fraction of the later picture that was compared
    homography: list[list[float]]  # later picture's pixels -> earlier picture's pixels
    cracks: list[CrackChange]
    vanished: list[list[Point]]  # earlier cracks that the later picture does not show
    defects: list[DefectChange] = []
    vanished_defects: list[list[Point]] = []  # outlines of earlier ones that are not marked in the later picture


class DatedPicture(Record):
    name: str  # also the folder under pictures/ that holds its own result
    date: str | None  # ISO 8601
    image_sha256: str
    box_dimension: float | None  # of the cracks in the area that every picture shows
    damage_index: float | None  # TxDOT 0-6919-1, Eq. 2.13
    possible_new_crack_type: bool


class Comparison(Record):
    schema_version: int = SCHEMA_VERSION
    version: str
    growth: bool
    finding: str
    warnings: list[str]
    pictures: list[DatedPicture]  # oldest first
    steps: list[Step]  # each picture against the one before it; then, if there are more than two, last against first

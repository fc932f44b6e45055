"""The result of comparing dated pictures of one face. `Comparison` is the schema of comparison.json."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from crackvision.schema.settings import Point

SCHEMA_VERSION = 1
COMPARISON_FILE = "comparison.json"
CHANGE_PICTURES = "change-[0-9]*-[0-9]*.jpg"  # beside it; one for each step

Change = Literal["new", "longer", "wider", "narrower"]
GROWTH: tuple[Change, ...] = ("new", "longer", "wider")


class _Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Amount(_Record):
    """A length in pixels of the step's later picture and, given a scale, in millimetres."""

    px: float
    mm: float | None


class Difference(Amount):
    """A change counts only if it is larger than its uncertainty, which is three standard deviations."""

    uncertainty_px: float
    uncertainty_mm: float | None


class CrackChange(_Record):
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


class Step(_Record):
    earlier: int  # index into Comparison.pictures
    later: int
    growth: bool
    finding: str
    registration_error_px: float | None  # None if the pictures were declared aligned
    overlap: float  # share of the later picture that was compared
    homography: list[list[float]]  # later picture's pixels -> earlier picture's pixels
    cracks: list[CrackChange]
    vanished: list[list[Point]]  # earlier cracks that the later picture does not show


class DatedPicture(_Record):
    name: str  # also the folder under pictures/ that holds its own result
    date: str | None  # ISO 8601
    image_sha256: str
    box_dimension: float | None  # of the cracks in the area that every picture shows
    damage_index: float | None  # TxDOT 0-6919-1, Eq. 2.13
    possible_new_crack_type: bool


class Comparison(_Record):
    schema_version: int = SCHEMA_VERSION
    version: str
    growth: bool
    finding: str
    warnings: list[str]
    pictures: list[DatedPicture]  # oldest first
    steps: list[Step]  # each picture against the one before it; then, if there are more than two, last against first

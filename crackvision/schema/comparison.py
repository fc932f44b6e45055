"""The result of comparing a series of pictures of one face. `Comparison` is the schema of comparison.json."""

import re
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from crackvision.geometry.records import DefectKind, Point, Record
from crackvision.messages import Message

SCHEMA_VERSION = 1
COMPARISON_FILE = "comparison.json"
PLOTS = {
    "crack-map.png": "The cracks by the stage at which each part was first seen",
    "stages.png": "The pattern, stage by stage",
    "crack-histories.png": "The largest cracks, stage by stage",
    "spectra.png": "The multifractal spectrum of each stage",
    "estimates.png": "The estimates against the measured values",
}
"""The file of each plot, and its title."""


def is_comparison_picture(name: str) -> bool:
    """Tell whether a file of this name beside comparison.json is one of the comparison's own pictures."""
    return name in PLOTS or re.fullmatch(r"change-\d+-\d+\.jpg", name) is not None


class EstimateColumns(NamedTuple):
    name: str
    suffix: str  # its unit, as the columns' names end
    label: str

    @property
    def keys(self) -> tuple[str, str, str, str]:
        """Return the columns of its value, the ends of its 90 % interval, and "ok", "bound" or "outside_range"."""
        name, suffix = self.name, self.suffix
        return f"{name}{suffix}", f"{name}_low{suffix}", f"{name}_high{suffix}", f"{name}_status"


ESTIMATES = {
    estimate.name: estimate
    for estimate in (
        EstimateColumns("residual_capacity", "_pct", "Residual shear capacity (%)"),
        EstimateColumns("chart_residual_capacity", "_pct", "Residual shear capacity by chart (%)"),
        EstimateColumns("max_drift", "_pct", "Peak drift from the widths (%)"),
        EstimateColumns("simulated_drift", "_pct", "Peak drift by simulation (%)"),
        EstimateColumns("class_drift", "_pct", "Peak drift from the pattern (%)"),
        EstimateColumns("remaining_drift", "_pct", "Remaining drift (%)"),
        EstimateColumns("residual_strain_capacity", "_pct", "Residual strain capacity (%)"),
        EstimateColumns("bar_stress", "_mpa", "Bar stress (MPa)"),
        EstimateColumns("class_estimate", "", "The damage model's estimate"),
    )
}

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
    number: int | None = None  # lasts through the series. Where two cracks have joined, they share an id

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


class StageStep(BaseModel):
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


class DatedPicture(BaseModel):
    model_config = Record.model_config

    name: str  # also the folder under pictures/ that holds its own result
    date: str | None  # ISO 8601
    image_sha256: str
    box_dimension: float | None  # of the cracks in the area that every picture shows
    damage_index: float | None  # TxDOT 0-6919-1, Eq. 2.13
    possible_new_crack_type: bool
    position: float | None = None  # its value in the column `Comparison.axis`
    columns: dict[str, str] = {}  # its cells in the manifest's own columns, by heading
    figures: dict[str, Any] = {}  # the rest of its row in stages.csv
    alpha: list[float] = []  # with f_alpha, its multifractal spectrum
    f_alpha: list[float] = []


class CrackState(Record):
    """One crack in one picture."""

    picture: int  # index into Comparison.pictures
    ids: list[int]  # of its parts in that picture's result.json
    changes: list[Change]  # since the picture before
    length_px: float
    length_mm: float | None
    max_width_px: float | None
    max_width_mm: float | None
    inclination_deg: float


class MappedStretch(Record):
    first_picture: int
    points: list[Point]  # in the last picture
    is_seen: bool  # in the last picture


class CrackHistory(Record):
    number: int
    states: list[CrackState]  # in each picture that shows it, so the first is where it appeared
    stretches: list[MappedStretch]


class EstimatePoint(Record):
    picture: int
    measured: float
    value: float
    low: float | None
    high: float | None
    status: str


class EstimateCheck(Record):
    """An estimate against the manifest's column that measures the same. A capacity is turned into a load ratio."""

    estimate: str  # a key of ESTIMATES
    column: str
    same_unit: bool  # false if the column's unit is unknown
    points: list[EstimatePoint]


class Comparison(BaseModel):
    model_config = Record.model_config

    schema_version: int = SCHEMA_VERSION
    version: str
    growth: bool
    finding: str
    warnings: list[str]
    pictures: list[DatedPicture]  # oldest first
    steps: list[StageStep]  # each picture against the one before it; then, of three or more, last against first
    messages: list[Message] = []  # what `warnings` words for the terminal
    structure: str | None = None
    member: str | None = None
    ordered_by: str | None = None  # "date", "name", "given", or a heading of the manifest
    axis: str | None = None  # the manifest's column that the plots run along, with its unit
    histories: list[CrackHistory] = []
    checks: list[EstimateCheck] = []

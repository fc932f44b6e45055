"""What is measured in a picture, as result.json holds it. Millimetres are None without a scale."""

import math
from typing import Literal

from pydantic import BaseModel, ConfigDict

Point = tuple[float, float]
"""x, y in pixels of the picture as a viewer shows it; (0, 0) is the centre of the top left pixel."""
Interval = tuple[float, float]
"""A 90 % interval."""

CrackType = Literal["flexural", "diagonal", "longitudinal"]
"""A crack's direction to the member's axis."""
CrackMark = Literal["shear", "shrinkage", "corrosion", "plaster", "sealed"]
"""What the engineer knows of a crack's cause or condition, whatever its direction. "plaster" is in the plaster only."""
CrackSource = Literal["detected", "mask", "traced"]
NoWidth = Literal["pen", "chip", "spall"]  # "chip" only in results of earlier releases
DefectKind = Literal["spalling", "exposed_bars"]
DefectSource = Literal["detected", "confirmed", "drawn"]
AreaKind = Literal["delamination", "patch", "efflorescence", "rust_staining"]
EnteredState = Literal[2, 3, 4]
"""A condition state that the inspector gave. It raises the state that follows from the size, and never lowers it."""


class Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Quality(Record):
    blur_px: float | None = None  # standard deviation of the equivalent Gaussian; None when nothing has an edge
    noise: float | None = None  # standard deviation of grain and sensor noise, as a fraction of the brightness
    smallest_width_px: float | None = None
    smallest_width_mm: float | None = None


class Width(Record):
    median: float
    max: float
    median_interval: Interval
    max_interval: Interval


class Gauge(Record):
    """The engineer's own reading of a width."""

    point: Point
    width_mm: float


class Crack(Record):
    id: int  # kept through corrections, so there may be gaps
    points: list[Point]
    length_px: float
    length_mm: float | None
    inclination_deg: float  # anticlockwise from the horizontal, 0 to 180; on the face if it is rectified
    type: CrackType
    width_px: Width | None  # None in a drawing, and where the photograph shows no dark line
    width_mm: Width | None
    widths_px: list[float | None] = []  # one per point; None where it cannot be measured, as at a junction
    widths_mm: list[float | None] = []
    widest_at: Point | None = None
    source: CrackSource = "detected"
    gauge_mm: float | None = None  # the widest of `gauges`
    gauges: list[Gauge] = []
    gauged_mm: list[float | None] = []  # one per point: the reading that holds there, if any; empty without readings
    type_is_set: bool = False  # by the engineer, whatever the inclination says
    no_width: NoWidth | None = None  # why the photograph's width was not taken
    close_up: str | None = None  # the name of the close-up in which the largest width was read
    # One per point if a close-up shows any of it, and else empty:
    read_in: list[int | None] = []  # the close-up's place in Result.close_ups, or None for the overview
    relative_margins: list[float | None] = []  # half of the width's 90 % interval, as a fraction of the width
    confidence: float | None = None  # from 0 to 1, that it is a crack; None if no model judged it
    mark: CrackMark | None = None
    entered_state: EnteredState | None = None

    @property
    def max_width_px(self) -> float:
        """Return the largest width in pixels, or zero if the crack has no width."""
        return self.width_px.max if self.width_px else 0.0

    @property
    def is_gauged(self) -> bool:
        """Tell whether the largest width is a gauge reading."""
        return self.width_mm is not None and self.width_mm.max == self.gauge_mm

    def close_up_at(self, point: Point) -> int | None:
        """Return the index in Result.close_ups of the one that gave the width nearest to this point, if one did."""
        if not self.read_in:
            return None
        return self.read_in[min(range(len(self.points)), key=lambda row: math.dist(self.points[row], point))]

    def assessed_widths_mm(self) -> list[float | None]:
        """Return for each point the gauge reading that holds there, or else the photograph's width."""
        blank: list[float | None] = [None] * len(self.points)
        pairs = zip(self.gauged_mm or blank, self.widths_mm or blank, strict=True)
        return [measured if reading is None else reading for reading, measured in pairs]


class Defect(Record):
    """A spall, which includes any bars in it, or an exposed bar."""

    id: int  # kept through corrections
    kind: DefectKind
    outline: list[Point]
    area_px: float
    area_mm2: float | None
    size_px: float  # the largest distance across it
    size_mm: float | None
    length_px: float | None = None  # of bars: along all of them
    length_mm: float | None = None
    source: DefectSource = "detected"
    minor: bool = False  # a chip, which is listed but raises no level
    # What the inspector entered:
    depth_mm: float | None = None  # of a spall
    section_loss_pct: float | None = None  # of a bar; 0 if it was looked at and has none
    entered_state: EnteredState | None = None

    @property
    def has_entries(self) -> bool:
        """Tell whether the inspector entered damage for it, in which case it is never a mere chip."""
        return bool(self.depth_mm or self.section_loss_pct or self.entered_state)


class DrawnArea(Record):
    """A defect that only the inspector can find, such as a delamination. It changes no crack, mask or class."""

    id: int  # numbered apart from the spalls and bars, and kept through corrections
    kind: AreaKind
    outline: list[Point]
    area_px: float
    area_mm2: float | None  # as entered, or else as measured
    size_px: float  # the largest distance across it
    size_mm: float | None
    area_is_entered: bool = False
    entered_state: EnteredState | None = None


class Family(Record):
    inclination_deg: float
    crack_ids: list[int]
    spacing_px: float | None
    spacing_mm: float | None


class Pattern(Record):
    crack_count: int
    total_length_px: float
    total_length_mm: float | None
    spacing_px: float | None  # of the longest family that has a spacing
    spacing_mm: float | None
    max_width_px: float | None
    max_width_mm: float | None
    max_width_interval_mm: Interval | None
    density_per_px: float
    density_per_mm: float | None
    junctions: int
    crushed_fraction: float
    rose: list[float]  # fraction of the length in equal bins of inclination from 0 to 180 degrees
    families: list[Family]

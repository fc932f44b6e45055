"""The result of analysing one picture. `Result` is the schema of result.json; lengths are millimetres or pixels."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from crackvision.errors import InputError
from crackvision.files import recover
from crackvision.geometry.records import Crack, Defect, DrawnArea, Interval, Pattern, Point, Quality, Record
from crackvision.geometry.records import Family as Family
from crackvision.geometry.records import Gauge as Gauge
from crackvision.geometry.records import Width as Width
from crackvision.messages import Message
from crackvision.schema.details import CloseUp as CloseUp
from crackvision.schema.details import Detail
from crackvision.schema.details import IgnoredReason as IgnoredReason

if TYPE_CHECKING:
    from crackvision.detection.record import Detection

SCHEMA_VERSION = 1


class _Record(BaseModel):
    model_config = Record.model_config


class Provenance(_Record):
    version: str
    image_sha256: str
    models: dict[str, dict[str, str]]  # "detector", "scene", "damage" -> name and sha256
    settings: dict[str, Any]  # a dumped Settings


class Position(_Record):
    latitude: float
    longitude: float
    altitude_m: float | None = None


class ImageInfo(_Record):
    name: str | None = None
    width_px: int
    height_px: int
    kind: Literal["photo", "drawing"]
    taken_at: str | None = None  # ISO 8601, from EXIF
    position: Position | None = None


class ScaleInfo(_Record):
    mm_per_px: float  # at the centre of the analysed region, if the view is oblique
    method: Literal["typed", "two_points", "marker", "corners", "ruler", "distance", "laser", "edges", "face"]
    relative_uncertainty: float  # one standard deviation
    homography: list[list[float]]  # picture pixels -> millimetres on the face, x right and y down
    tilt_deg: float | None = None
    marks: list[list[Point]] = []  # the lines that gave a found scale, for the overlay
    length_mm: float | None = None  # the length that they stand for


class IgnoredLine(_Record):
    """A line that the detector found and that feeds no number, until the engineer restores it."""

    points: list[Point]
    reason: IgnoredReason
    length_px: float
    confidence: float | None = None  # that it is a crack


class WantedCloseUp(_Record):
    """Where a close-up would settle the governing width."""

    point: Point
    corners: list[Point]
    crack_id: int | None
    magnification: float


class Fractal(_Record):
    box_dimension: float
    r_squared: float
    box_sizes: list[float]
    box_counts: list[float]
    q: list[float]
    alpha: list[float]
    f_alpha: list[float]
    d_q: list[float]
    peak: float
    width: float
    area_left: float
    area_right: float


class Driver(_Record):
    feature: str
    description: str
    value: float
    contribution: float  # to the probability of the label


class Estimate(_Record):
    """The number that the damage model was trained to estimate, in the unit of its labels."""

    name: str
    value: float
    interval: Interval


class Damage(_Record):
    label: str | None  # None when there is no pattern to classify
    probabilities: dict[str, float]  # in the model's class order, mildest first
    drift_pct: float | None = None
    drift_interval_pct: Interval | None = None
    estimate: Estimate | None = None
    in_domain: bool
    reason: str | None = None  # why it is outside the domain
    drivers: list[Driver] = []
    model: str | None = None  # which classifier gave the label: "walls", "photographs", or the name of the user's
    explanation: str | None = None  # what drove the class, in plain words
    rule: Message | None = None  # that overrode the model, whose own probabilities stay as they were
    limitation: Message | None = None  # `reason`, as a message
    severity: int | None = None  # from 0 to 5, if the user has said which severity the label stands for

    @property
    def shown_label(self) -> str | None:
        """A label that is out of domain is no result."""
        return self.label if self.in_domain else None


class CrackEvidence(_Record):
    """Which crack, measured where, fed an assessment."""

    assessment: str  # a key of Result.assessments
    crack_id: int
    point: Point
    width_mm: float


class Doubt(_Record):
    """A place to look at before trusting the numbers. Its message is among the warnings too."""

    cause: str  # "unsure", "pen" or "unreadable"; results of earlier releases have others
    message: str  # `messages`, worded for the terminal
    messages: list[Message] = []  # a limitation, and then a prompt
    point: Point
    crack_id: int | None = None
    assessments: list[str]  # the keys of Result.assessments that it touches


class Result(_Record):
    schema_version: int = SCHEMA_VERSION
    finding: str  # in millimetres
    warnings: list[str]
    provenance: Provenance
    image: ImageInfo
    scale: ScaleInfo | None
    quality: Quality
    cracks: list[Crack]
    pattern: Pattern
    fractal: Fractal | None
    damage: Damage
    assessments: dict[str, dict[str, Any]]  # as `crackvision.structural.assess` returns them
    summary: dict[str, Any]  # as `crackvision.structural.summarize` returns it
    evidence: list[CrackEvidence] = []
    doubts: list[Doubt] = []
    defects: list[Defect] = []
    areas: list[DrawnArea] = []
    ignored: list[IgnoredLine] = []
    proposed_outline: list[Point] | None = None  # of the member, if the user gave no region and it is not all in view
    close_ups: list[CloseUp] = []  # in the order given
    wanted_close_up: WantedCloseUp | None = None
    messages: list[Message] = []  # what `warnings` words for the terminal


@dataclass(frozen=True)
class Analysis:
    """A result with the pixels that belong to it, all aligned with the picture as viewed."""

    result: Result
    image: NDArray[np.uint8]  # RGB
    mask: NDArray[np.bool_]  # the cracks in the result
    detected: NDArray[np.bool_]  # the detector's output before the region and the corrections were applied
    defects: NDArray[np.uint8] | None = None  # 0 sound, 1 spalling, 2 exposed bar; None if none were looked for
    detection: "Detection | None" = field(default=None, repr=False)  # all that the models saw
    _stages: Any = field(default=None, repr=False, compare=False)  # the pipeline starts the next correction here
    details: tuple[Detail, ...] = field(default=(), repr=False, compare=False)  # all that the close-ups showed

    def to_dict(self) -> dict[str, Any]:
        """Return the content of result.json. Each key ends in its unit, such as `_mm`, `_px` or `_deg`."""
        return self.result.model_dump(mode="json")


def load_result(path: str | os.PathLike[str]) -> Result:
    """Return the result in the result.json at `path`, which this or any earlier version may have written.

    Its lengths are in millimetres or pixels, as each name says. An unreadable file raises InputError.
    """
    recover(Path(path).parent)
    try:
        stored = Path(path).read_bytes()
        with suppress(ValidationError):  # a current result is read in one step; what follows finds out what else it is
            result = Result.model_validate_json(stored)
            if "schema_version" in result.model_fields_set and result.schema_version == SCHEMA_VERSION:
                return result
        content = json.loads(stored)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Give the path of a result.json.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is damaged or cut short. Analyse the picture again.") from error
    version = content.get("schema_version") if isinstance(content, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path}: is not a crackvision result. Give the path of a result.json.")
    if version > SCHEMA_VERSION:
        raise InputError(
            f"{path}: was written by a newer crackvision (schema {version}; this one reads up to {SCHEMA_VERSION}). "
            "Upgrade crackvision."
        )
    try:
        return Result.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{path}: is damaged ({place}: {first['msg']}). Analyse the picture again.") from error

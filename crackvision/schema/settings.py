"""Everything that decides a picture's result besides the picture and the shipped models."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from crackvision.errors import InputError

Point = tuple[float, float]
"""x, y in pixels of the picture as a viewer shows it; (0, 0) is the centre of the top left pixel."""

_Coordinate = Annotated[float, Field(gt=-1_000_000, lt=1_000_000)]
_Place = tuple[_Coordinate, _Coordinate]
_Length = Annotated[float, Field(gt=0, le=1_000_000)]

SCALE_FIELDS = ("mm_per_px", "scale", "marker_size_mm", "face")


class SettingsError(InputError):
    """`problems` gives the message for each faulty setting, by its dotted key."""

    def __init__(self, message: str, problems: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.problems = dict(problems or {})


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class TwoPoints(_Frozen):
    start: _Place
    end: _Place
    length_mm: _Length


class Face(_Frozen):
    corners: tuple[_Place, _Place, _Place, _Place]  # top left, top right, bottom right, bottom left
    width_mm: _Length
    height_mm: _Length


class Edit(_Frozen):
    """One correction. It holds places, not crack numbers, because the numbers change as cracks come and go."""

    action: Literal["remove", "trace", "gauge"]
    # remove: the crack's own points, or one on it; trace: along the missed crack; gauge: where it was read
    points: Annotated[tuple[_Place, ...], Field(min_length=1)]
    width_mm: Annotated[float, Field(gt=0, le=1000)] | None = None  # gauge only

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.action == "gauge" and self.width_mm is None:
            raise ValueError("A gauge reading needs its width_mm")
        if self.action == "trace" and len(set(self.points)) < 2:
            raise ValueError("A traced crack needs at least two different points")
        return self


class Settings(_Frozen):
    # At most one of these four gives the scale.
    mm_per_px: _Length | None = None
    scale: TwoPoints | None = None
    marker_size_mm: _Length | None = None
    face: Face | None = None

    roi: Annotated[tuple[_Place, ...], Field(min_length=2)] | None = None  # a polygon, or two corners of a box
    mask: str | None = None  # path of the user's mask
    kind: Literal["auto", "photo", "drawing"] = "auto"
    detector: str = "network"  # "network", "ridge" or the path of an ONNX file
    sensitivity: Annotated[float, Field(ge=0, le=1)] = 0.5
    model: str | None = None  # path of a damage model; None is the shipped one
    member: dict[str, Any] | None = None  # the content of a member file
    axis_deg: float | None = None  # the member's axis in the picture, if not the usual one for its kind
    crack_state: Literal["loaded", "residual"] | None = None
    observations: tuple[str, ...] = ()  # damage that a width cannot show, such as "spalling"
    edits: tuple[Edit, ...] = ()

    @model_validator(mode="after")
    def _has_one_scale(self) -> Self:
        given = [name for name in SCALE_FIELDS if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"The scale is given in more than one way ({', '.join(given)}). Keep one of them")
        return self


def check_settings(values: Mapping[str, Any]) -> Settings:
    """Settings from plain values, or a SettingsError. `pipeline.check` also opens the files that they name."""
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        problems, lines = {}, []
        for fault in error.errors():
            key = ".".join(map(str, fault["loc"]))
            problems[key] = message = fault["msg"].removeprefix("Value error, ").replace("Input should", "Must") + "."
            shown = f" is {fault['input']!r}" if isinstance(fault["input"], str | int | float) else ""
            lines.append(f"The setting {key}{shown}. {message}" if key and shown else f"{key}: {message}".lstrip(": "))
        raise SettingsError(" ".join(lines[:3]), problems) from error

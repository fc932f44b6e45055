"""Everything that decides a picture's result besides the picture and the shipped models."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from crackvision.errors import InputError
from crackvision.geometry.records import Point as Point
from crackvision.schema.edits import Edit as Edit
from crackvision.schema.entered import Entered, Length, Place

SCALE_FIELDS = ("mm_per_px", "scale", "marker_size_mm", "face", "ruler", "distance_mm", "edges", "carried")
DETECTION_FIELDS = ("mask", "kind", "detector", "sensitivity", "scene_model")

_MatrixRow = tuple[float, float, float]


class SettingsError(InputError):
    """`problems` gives the message for each faulty setting, by its dotted key."""

    def __init__(self, message: str, problems: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.problems = dict(problems or {})


class TwoPoints(Entered):
    start: Place
    end: Place
    length_mm: Length


class FaceRectangle(Entered):
    corners: tuple[Place, Place, Place, Place]  # top left, top right, bottom right, bottom left
    width_mm: Length
    height_mm: Length


class Graduation(Entered):
    """The tape, rule or crack card in the picture. The unit alone may stand for the whole setting."""

    unit: Literal["mm", "in"]
    point: Place | None = None  # on it; without one, the whole picture is searched

    @model_validator(mode="before")
    @classmethod
    def _from_unit(cls, value: Any) -> Any:
        return {"unit": value} if isinstance(value, str) else value


class MemberEdges(Entered):
    """Two points on each of the member's two parallel edges."""

    first: tuple[Place, Place]
    second: tuple[Place, Place]
    dimension: Literal["depth", "width"]  # which of the described dimensions lies between them
    length_mm: Length  # its value when they were picked; the member's description wins if it gives one


class CarriedScale(Entered):
    """The scale of another picture of the same face, carried over to this one."""

    homography: tuple[_MatrixRow, _MatrixRow, _MatrixRow]  # pixels of this picture -> millimetres on the face
    uncertainty: Annotated[float, Field(ge=0, le=1)]  # one relative standard deviation
    is_part: bool = False  # the picture is one part of a mapped face, which is assessed as a whole


class CloseUpFile(Entered):
    """A finer picture of a part of the overview."""

    path: str
    name: str | None = None  # to show, if not the file's own
    pairs: tuple[tuple[Place, Place], ...] = ()  # a point in the close-up and the same in the overview, to place it
    edits: tuple[Edit, ...] = ()  # in its own pixels, from when it was a picture by itself


class Settings(Entered):
    # At most one of these gives the scale. With none, a drone's laser range gives it, if the file holds one.
    mm_per_px: Length | None = None
    scale: TwoPoints | None = None
    marker_size_mm: Length | None = None
    face: FaceRectangle | None = None
    ruler: Graduation | None = None
    distance_mm: Length | None = None  # from the camera to the face
    edges: MemberEdges | None = None
    carried: CarriedScale | None = None

    roi: Annotated[tuple[Place, ...], Field(min_length=2)] | None = None  # a polygon, or two corners of a box
    mask: str | None = None  # path of the user's mask
    kind: Literal["auto", "photo", "drawing"] = "auto"
    detector: str = "network"  # "network", "ridge" or the path of an ONNX file
    sensitivity: Annotated[float, Field(ge=0, le=1)] = 0.5
    scene_model: str | None = None  # path of a scene model; None is the shipped one
    model: str | None = None  # path of a damage model; None chooses among the shipped ones
    member: dict[str, Any] | None = None  # the content of a member file
    axis_deg: float | None = None  # the member's axis in the picture, if not the usual one for its kind
    crack_state: Literal["loaded", "residual"] | None = None
    cause: Literal["service", "earthquake"] | None = None  # None follows the member's kind and the crack state
    observations: tuple[str, ...] = ()  # damage that a width cannot show, such as "spalling"
    edits: tuple[Edit, ...] = ()
    close_ups: tuple[CloseUpFile, ...] = ()

    @model_validator(mode="after")
    def _has_one_scale(self) -> Self:
        given = [name for name in SCALE_FIELDS if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"The scale is given in more than one way ({', '.join(given)}). Keep one of them")
        return self

    def with_carried(self, scale: CarriedScale | None) -> "Settings":
        """Return these settings with another picture's scale, if one is given, in place of any way to find one."""
        return self.model_copy(update=dict.fromkeys(SCALE_FIELDS) | {"carried": scale}) if scale else self

    def only(self, *names: str) -> "Settings":
        """These settings, with all others at their defaults."""
        return Settings.model_construct(**{name: getattr(self, name) for name in names})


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

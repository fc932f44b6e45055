"""An engineer's corrections of what was found in a picture, and entries of what a photograph cannot show."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from crackvision.geometry.records import AreaKind, CrackMark, CrackType, DefectKind, EnteredState
from crackvision.schema.entered import Entered, Length, Place

_LEAST_POINTS = {"trace": 2, "move": 2, "join": 2, "draw_defect": 3, "reshape_defect": 3}
_NEEDS = {"gauge": "width_mm", "set_type": "type", "draw_defect": "kind", "reshape_defect": "outline"}
_KINDS_WITH = {"depth_mm": ("spalling",), "section_loss_pct": ("exposed_bars",), "area_mm2": get_args(AreaKind)}
_ALWAYS_STORED = ("action", "points", "width_mm", "radius_px", "type", "kind")


class Edit(Entered):
    """One correction. It holds places, not numbers, so that it still applies when the picture is detected again.

    What `points` holds, by action:

    - remove, restore: the crack's or the ignored line's own points, or one on it
    - trace: points along the missed crack
    - gauge, split, set_type, mark, set_state: one point on the crack
    - erase: the stroke of a round eraser of `radius_px`
    - move: one point on the crack, and where it goes; the move fades out over `radius_px` along the crack
    - join: one point on each of two cracks
    - confirm_defect, remove_defect, describe_defect, reshape_defect: the defect's own outline, or one point in it
    - draw_defect: its outline
    """

    action: Literal[
        "remove",
        "trace",
        "gauge",
        "split",
        "erase",
        "move",
        "join",
        "set_type",
        "restore",
        "confirm_defect",
        "remove_defect",
        "draw_defect",
        "mark",
        "set_state",
        "describe_defect",
        "reshape_defect",
    ]
    points: Annotated[tuple[Place, ...], Field(min_length=1)]
    width_mm: Annotated[float, Field(gt=0, le=1000)] | None = None  # gauge
    radius_px: Length | None = None  # erase, move
    type: CrackType | None = None  # set_type
    kind: DefectKind | AreaKind | None = None  # of the defect; without it, a spall or a bar is meant
    mark: CrackMark | None = None  # mark; None takes the mark away
    outline: Annotated[tuple[Place, ...], Field(min_length=3)] | None = None  # reshape_defect: the new one

    # draw_defect and describe_defect set all that apply to the defect's kind; set_state sets a crack's state.
    state: EnteredState | None = None
    depth_mm: Annotated[float, Field(gt=0, le=3000)] | None = None
    section_loss_pct: Annotated[float, Field(ge=0, le=100)] | None = None
    area_mm2: Annotated[float, Field(gt=0, le=1e10)] | None = None

    @property
    def is_about_area(self) -> bool:
        """Tell whether it concerns a drawn area, which is neither a spall nor a bar."""
        return self.kind in get_args(AreaKind)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (needed := _NEEDS.get(self.action)) and getattr(self, needed) is None:
            raise ValueError(f"The correction {self.action} needs its {needed}")
        least = _LEAST_POINTS.get(self.action, 1)
        if len(set(self.outline or self.points)) < least:
            raise ValueError(f"The correction {self.action} needs at least {least} different points")
        for name, kinds in _KINDS_WITH.items():
            if getattr(self, name) is not None and self.kind not in kinds:
                raise ValueError(f"Only a defect whose kind is {' or '.join(kinds)} has a {name}")
        if self.state not in (None, 4) and not self.is_about_area:
            raise ValueError("The state of a crack, a spall or a bar follows from its size. Only 4 can be entered")
        return self

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Leave out the later keys where they are empty, so that earlier releases read the corrections they know."""
        return {key: value for key, value in handler(self).items() if value is not None or key in _ALWAYS_STORED}

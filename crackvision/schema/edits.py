"""An engineer's corrections of what was found in a picture."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from crackvision.geometry.records import CrackType, DefectKind
from crackvision.schema.entered import Entered, Length, Place

_LEAST_POINTS = {"trace": 2, "move": 2, "join": 2, "draw_defect": 3}
_NEEDS = {"gauge": "width_mm", "set_type": "type", "draw_defect": "kind"}


class Edit(Entered):
    """One correction. It holds places, not numbers, so that it still applies when the picture is detected again.

    What `points` holds, by action:

    - remove, restore: the crack's or the ignored line's own points, or one on it
    - trace: along the missed crack
    - gauge, split, set_type: one on the crack
    - erase: the stroke of a round eraser of `radius_px`
    - move: one on the crack, and where it goes; the move fades out over `radius_px` along the crack
    - join: one on each of two cracks
    - confirm_defect, remove_defect: the defect's own outline, or one point in it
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
    ]
    points: Annotated[tuple[Place, ...], Field(min_length=1)]
    width_mm: Annotated[float, Field(gt=0, le=1000)] | None = None  # gauge
    radius_px: Length | None = None  # erase, move
    type: CrackType | None = None  # set_type
    kind: DefectKind | None = None  # draw_defect; tells a bar from the spall around it in the other two

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (needed := _NEEDS.get(self.action)) and getattr(self, needed) is None:
            raise ValueError(f"The correction {self.action} needs its {needed}")
        if len(set(self.points)) < (least := _LEAST_POINTS.get(self.action, 1)):
            raise ValueError(f"The correction {self.action} needs at least {least} different points")
        return self

"""What is said about the way that a picture's scale was found."""

from crackvision.messages.message import Limitation, Prompt, Reader
from crackvision.units import UnitSystem, format_length

WHY_NO_FOCAL_LENGTH = {
    "untagged": "its file gives no focal length",
    "cropped": "it has been cropped, so its field of view is not known",
    "zoomed": "it was taken with digital zoom, so its field of view is not known",
}


class UnlikeMarkers(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The markers differ in size or do not lie on one flat face, so only the largest was used."


class CrookedMarker(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The view is oblique and the marker is not level in it, so angles take the picture's vertical as plumb."


class LevelTheMarker(Prompt):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "Fix the marker level with the member, or give the face's corners."


class GiveMarkerSize(Prompt):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The picture shows a scale marker. Give the side of its black square to get millimetres."


class NoRulerFound(Prompt):
    unit: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        name, least = ("millimetres", "30 mm") if self.unit == "mm" else ("inches", "3 in")
        return (
            f"No tape, rule or card graduated in {name} was found. At least {least} of it must show, with its fine "
            "marks sharp and 3 px apart. Take it from closer, or give the scale in another way."
        )


class ScaleFromLaser(Limitation):
    range_mm: float

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The scale comes from the drone's laser range, and holds only for a face that is seen square on."


class UnusableLaserRange(Prompt):
    range_mm: float
    because: str  # a key of WHY_NO_FOCAL_LENGTH

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"The laser range of {format_length(self.range_mm, units)} gives this picture no scale, because "
            f"{WHY_NO_FOCAL_LENGTH[self.because]}. Use the camera's own file, or give the scale in another way."
        )

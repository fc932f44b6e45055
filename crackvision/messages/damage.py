"""Why a picture has no damage class, or has another than the model's."""

from crackvision.messages.message import Finding, Limitation, Reader
from crackvision.units import UnitSystem, format_length


class OpenCrackRule(Finding):
    """A measured width raised the class above the model's."""

    least_mm: float

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        least = format_length(self.least_mm, units, digits=1)
        return f"By rule, a crack that measures {least} or more is at least moderate."


class NothingFound(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "No crack or defect was found, so there is no damage to classify."


class DamageUnclear(Limitation):
    """Something was found, but the photograph model takes the member for a sound one."""

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The model cannot tell what was found from the marks on a sound member."


class NoStructure(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The picture does not look like a concrete structure."


class UnfamiliarPhotograph(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The picture looks unlike the photographs that the model learnt from."


class UnfamiliarPattern(Limitation):
    feature: str  # the description of the one that differs most
    is_higher: bool

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            "The pattern is unlike the model's training pictures. Compared with the closest ones, it has a much "
            f"{'higher' if self.is_higher else 'lower'} value of: {self.feature}."
        )


class LittleCracking(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "It shows less cracking than nearly all of the model's training pictures, as a close-up would."


class NotAPhotograph(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The model learnt from photographs, and this is a drawing."


class OtherSceneModel(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The model learnt with a scene model of another kind."


class NotAWall(Limitation):
    member_kind: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"The model learned from whole shear walls, and this member is a {self.member_kind}."


class PartOfAWall(Limitation):
    face_mm: float

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        shown = format_length(self.face_mm, units)
        return f"The model learned from whole shear walls, and this picture shows only {shown} of a face."

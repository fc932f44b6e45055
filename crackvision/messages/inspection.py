"""What is said about a whole visit or inspection: gaps in the evidence, open questions and damaged files."""

from typing import Literal

from crackvision.messages.message import Limitation, Prompt, Reader
from crackvision.messages.worded import some
from crackvision.units import UnitSystem

Gap = Literal["waiting", "failed", "missing", "outdated", "replaced", "unscaled", "unrated", "bound", "close_up"]
_GAPS: dict[Gap, str] = {
    "waiting": "Not analysed yet",
    "failed": "Could not be analysed",
    "missing": "Listed, but not found",
    "outdated": "Not analysed since the last change",
    "replaced": "The photograph was replaced after it was analysed",
    "unscaled": "Damage was not measured, for lack of a scale",
    "unrated": "Damage could not be rated",
    "bound": "Damage may be worse than was measured",
    "close_up": "A close-up could not be placed, and was not assessed",
}


class EvidenceGap(Limitation):
    """These pictures or readings may hide worse damage, so the visit's grade is a lower bound."""

    gap: Gap
    names: tuple[str, ...]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        if reader == "report":  # which says what it applies to beside it
            return f"{_GAPS[self.gap]}."
        return f"{_GAPS[self.gap]}: {some(self.names, 3)}."


class DescriptionsDiffer(Prompt):
    member: str
    pictures: tuple[str, ...]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"{self.member} is described differently for {some(self.pictures, 3)} than for its other pictures. "
            "Choose the description that holds."
        )


class DateGuessed(Prompt):
    pictures: tuple[str, ...]
    date: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"For lack of a date, the visit of {self.date} includes {some(self.pictures, 3)}. Give the right date."


class VisitUndated(Prompt):
    member: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"One visit to {self.member} has no date, and is taken to be the earliest. Give its date."


class MixedCauses(Limitation):
    service: tuple[str, ...]
    earthquake: tuple[str, ...]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"The causes are mixed: damage in service was assessed for {some(self.service, 3)}, "
            f"and earthquake damage for {some(self.earthquake, 3)}."
        )


class GiveCause(Prompt):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        how = ", with --cause service or --cause earthquake" if reader == "terminal" else ""
        return f"Say whether this is an inspection in service or after an earthquake{how}."


class EntriesRecovered(Prompt):
    pictures: tuple[str, ...]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"The entries of {some(self.pictures, 3)} were damaged, missing or older than the results, and were "
            "recovered from those. Check the corrections, notes, gauge readings and reviews, or restore a backup."
        )


class EntriesLost(Limitation):
    folder: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"Several files in the folder {self.folder} are damaged or missing, so some entries may be lost."


class FileRebuilt(Prompt):
    file: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"{self.file} is damaged. The entries were read from their second copy. Check the disk or the sync."


class DamagedFileKept(Prompt):
    file: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"A damaged file was rebuilt, and is kept as {self.file}. Delete that once you have checked the results."


class ConflictingCopy(Prompt):
    file: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"{self.file} holds a change that was made on another computer at the same time, and is not applied. "
            "Make that change again, and delete the file."
        )

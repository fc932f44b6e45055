"""What a report says about its own completeness."""

from crackvision.messages.message import Limitation, Prompt, Reader
from crackvision.units import UnitSystem

_MOST_NAMED = 20


class EarlierRelease(Limitation):
    """A result holds its warnings as bare sentences, among which the limitations cannot be told from the prompts."""

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "An earlier release made this analysis, and gave warnings that stand only in its result file."


class NotRated(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "A member that is not rated stands low in the summary, which does not mean that it is sound."


class WorseBefore(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The grade is that of the latest visit. An earlier visit gave a worse one."


class OriginalLost(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The original photograph was moved or changed after the analysis, so only a stored copy is shown."


class ResultUnreadable(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The stored result could not be read, so the methods behind the grade are not shown."


class ToReview(Prompt):
    count: int
    total: int

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        where = " on the page (crackvision serve)" if reader == "terminal" else ""
        return f"Review the grades{where}: {self.count:,} of {self.total:,} left."


class MissingPictures(Limitation):
    names: tuple[str, ...]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        rest = f" and {len(self.names) - _MOST_NAMED:,} more" if len(self.names) > _MOST_NAMED else ""
        return f"Photographs that the manifest lists were not found: {', '.join(self.names[:_MOST_NAMED])}{rest}."

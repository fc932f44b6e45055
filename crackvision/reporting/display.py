"""Measurements as people read them: in millimetres, in inches or, without a scale, in pixels."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from crackvision.units import MM_PER_INCH, UnitSystem, width_decimals

if TYPE_CHECKING:
    from crackvision.schema.inspection import Cover, MemberVisit
    from crackvision.schema.result import Result

ABSENT = "–"
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_SIGNED_OR_DATED = re.compile(r"(?<![\w/-])(?=[+−#-]\d|\d+[-/]\d)")


@dataclass(frozen=True)
class Caption:
    """What the user says about a picture."""

    name: str
    notes: str = ""
    date: str | None = None
    cover: "Cover | None" = None
    visit: "MemberVisit | None" = None  # that the picture belongs to
    dismissed: frozenset[str] = frozenset()  # the keys of its prompts that the user has dismissed
    member: str = ""  # whose picture it is, in a report that does not follow the visit's review


@dataclass(frozen=True)
class Ruler:
    """Formats millimetres in the chosen units, or pixels if the picture is not `scaled`."""

    units: UnitSystem = "si"
    scaled: bool = True
    mm_per_px: float = 0  # no length is shown finer than this

    @classmethod
    def for_result(cls, result: "Result", units: UnitSystem) -> Self:
        return cls(units, result.scale is not None, result.scale.mm_per_px if result.scale else 0)

    @property
    def unit(self) -> str:
        return "px" if not self.scaled else "in" if self.units == "us" else "mm"

    def of(self, record: Any, name: str) -> Any:
        """Return a record's `name`_mm or `name`_px, whichever this ruler formats."""
        return getattr(record, f"{name}_mm" if self.scaled else f"{name}_px")

    def shown(self, value: float) -> float:
        return value / MM_PER_INCH if self.unit == "in" else value

    def width(self, value: float | None, interval: Sequence[float] | None = None, *, unit: bool = True) -> str:
        """Word a width with its interval, which sets the digits."""
        if value is None:
            return ABSENT
        ends = [self.shown(end) for end in interval or ()]
        places = self._decimals(value, interval)
        text = self.bare_width(value, interval) if unit else f"{self.shown(value):.{places}f}"
        low, high = (f"{end:.{places}f}" for end in ends or (0, 0))
        return text if low == high else f"{text} ({low} to {high})"

    def bare_width(self, value: float, interval: Sequence[float] | None) -> str:
        """Word a width to the digits that its interval allows, but without the interval."""
        return f"{self.shown(value):.{self._decimals(value, interval)}f} {self.unit}"

    def _decimals(self, value: float, interval: Sequence[float] | None) -> int:
        if self.unit == "px":
            return min(width_decimals(value, 1, interval), 1 + (value < 0.2))
        ends = [self.shown(end) for end in interval or ()]
        return width_decimals(self.shown(value), 3 if self.unit == "in" else 2, ends)

    def limit(self, value: float) -> str:
        """Word the finest visible width, which has no more than two digits to give."""
        finest = {"mm": 0.01, "in": 0.001, "px": 0.1}[self.unit]
        return f"{rounded(self.shown(value), 2, finest)} {self.unit}"

    def length(self, value: float | None, *, unit: bool = True, digits: int = 3) -> str:
        """Word a length, never finer than a pixel."""
        if value is None:
            return ABSENT
        finest = max(self.shown(self.mm_per_px), {"mm": 0.1, "in": 0.01, "px": 1}[self.unit])
        return rounded(self.shown(value), digits, finest) + (f" {self.unit}" if unit else "")

    def size(self, value: float | None) -> str:
        """Word the size of a defect, whose outline is not sure to more than two digits."""
        return self.length(value, digits=2)

    def area(self, value: float | None) -> str:
        """Word an area to two digits, like a size."""
        if value is None:
            return ABSENT
        shown, unit = self.shown(self.shown(value)), self.unit
        if unit == "mm" and shown >= 1e5:
            shown, unit = shown / 1e6, "m"
        elif unit == "in" and shown >= 144:
            shown, unit = shown / 144, "ft"
        return f"{rounded(shown, 2, 0.01 if unit in ('m', 'in', 'ft') else 1)} {unit}²"


def rounded(value: float, digits: int, finest: float) -> str:
    """Round to `digits` significant digits, of which the last is in the decade of `finest` or above."""
    if value <= 0:
        return "0"
    first = math.floor(math.log10(value) + 1e-9)
    last = min(first, max(first - digits + 1, math.floor(math.log10(finest) + 1e-9)))
    return f"{round(value, -last):,.{max(0, -last)}f}"


def round_below(limit: float) -> float:
    """Return the largest of 1, 2 or 5 times a power of ten that does not pass `limit`."""
    power = 10.0 ** math.floor(math.log10(limit))
    return max((step * power for step in (2, 5) if step * power <= limit), default=power)


def percent(probability: float | None) -> str:
    """Word a model's probability, which is never certain."""
    if probability is None:
        return ABSENT
    return "over 99 %" if probability > 0.99 else "under 1 %" if probability < 0.01 else f"{100 * probability:.0f} %"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def place_of(visit: "MemberVisit", view: str) -> str:
    """Name one of a visit's pictures or faces briefly, by its member and not by its folders."""
    return f"{visit.title}, {file_name(view)}" if visit.member else view


def file_name(picture: str) -> str:
    return picture.rpartition("/")[2]


def shortened(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[:most]}…"


def printable(text: str) -> str:
    """Replace control characters, and the stand-ins for a file name's undecodable bytes."""
    return _UNPRINTABLE.sub("\ufffd", text)


def signs_in_place(text: str) -> str:
    """Keep a signed number or a date in its order beside Arabic or Hebrew, by a left-to-right mark before it."""
    return _SIGNED_OR_DATED.sub("\u200e", text) if _RIGHT_TO_LEFT.search(text) else text


def on_paper(text: str) -> str:
    """Return the text as a PDF or a DOCX can hold it."""
    return signs_in_place(printable(text)).replace("\r\n", "\n").replace("\t", " ")

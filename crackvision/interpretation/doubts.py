"""Doubts: the places at which the damage may be worse than what was counted, if that would change the conclusion."""

from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter

from crackvision.geometry.records import Crack, Point
from crackvision.messages import Message, texts
from crackvision.messages.lines import CheckLine, InkedCracks, NothingReadable, UnsureLine
from crackvision.messages.picture import UseGauge
from crackvision.schema.result import Doubt, Result
from crackvision.structural.registry import METHODS

MUCH_WIDER = 1.5
"""Without a scale, a line changes the conclusion if it is this many times wider than the widest crack."""


def find_doubts(
    measured: Result, unsure: Sequence[Crack], severity_with: Callable[[Sequence[Crack]], int], *, is_readable: bool
) -> Iterator[Doubt]:
    """Yield the doubts about a photograph, the most serious first.

    `unsure` holds the measured lines that may be cracks but do not count, and `severity_with` gives the picture's
    severity if some of them did.
    """
    if line := _decisive_line(measured, unsure, severity_with):
        point = line.widest_at or _middle(line)
        width_mm = line.width_mm.max if line.width_mm else None
        yield _doubt("unsure", point, [UnsureLine(point, width_mm, bool(measured.cracks)), CheckLine(point)])
    if inked := [crack for crack in measured.cracks if crack.no_width == "pen" and not crack.gauges]:
        numbers, point = tuple(crack.id for crack in inked), _middle(inked[0])
        yield _doubt("pen", point, [InkedCracks(numbers), UseGauge(numbers, point)], inked[0].id)
    if not (is_readable or measured.cracks or measured.defects):
        yield _doubt("unreadable", (measured.image.width_px / 2, measured.image.height_px / 2), [NothingReadable()])


def _decisive_line(
    measured: Result, unsure: Sequence[Crack], severity_with: Callable[[Sequence[Crack]], int]
) -> Crack | None:
    """Return the widest of the unsure lines that would make the picture worse, if any would."""
    widest_first = sorted(unsure, key=attrgetter("max_width_px"), reverse=True)
    if not unsure:
        return None
    if not (measured.cracks or measured.defects):
        return widest_first[0]
    if measured.scale is None:
        widest_counted = max((crack.max_width_px for crack in measured.cracks), default=0.0)
        return widest_first[0] if widest_first[0].max_width_px > MUCH_WIDER * widest_counted else None
    if severity_with(unsure) <= (severity := severity_with(())):
        return None
    return next((line for line in widest_first if severity_with([line]) > severity), widest_first[0])


def _middle(crack: Crack) -> Point:
    return crack.points[len(crack.points) // 2]


def _doubt(cause: str, point: Point, messages: list[Message], crack_id: int | None = None) -> Doubt:
    words = " ".join(texts(messages))
    return Doubt(cause=cause, message=words, messages=messages, point=point, crack_id=crack_id, assessments=[*METHODS])

"""What the page of one visit shows, in the words and units of the reports."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

from crackvision.errors import InputError
from crackvision.messages import Message, texts
from crackvision.messages.inspection import DateGuessed, DescriptionsDiffer, VisitUndated
from crackvision.messages.quantities import GiveElementSize
from crackvision.messages.verdict import IsCoreCrushed
from crackvision.reporting import elements
from crackvision.reporting.display import Ruler
from crackvision.reporting.prompts import ToDo, to_do
from crackvision.schema.inspection import GaugeReading, MemberVisit
from crackvision.store.inspection import Inspection
from crackvision.units import UnitSystem
from crackvision.web.display import calculator_display, finding_display, quantities_display, visit_display
from crackvision.web.identifiers import id_of
from crackvision.web.listing import Listing, place_among


def visit_page(inspection: Inspection, listing: Listing, visit: MemberVisit, units: UnitSystem) -> dict[str, Any]:
    """Return the `display` key of a visit."""
    messages = [*visit.messages, *(message for row in visit.rows for message in row.get("messages", ()))]
    governing = [*visit.messages, *(visit.governing or {}).get("messages", ())]
    return visit_display(visit, units) | {
        **_finding(inspection, visit, units),
        "limitations": _limitations(governing, units),
        "to_do": [_to_do(item, units) for item in to_do(visit) if not isinstance(item.message, IsCoreCrushed)],
        "core_unanswered": any(isinstance(message, IsCoreCrushed) for message in messages)
        or bool(visit.gauged and visit.gauged.summary.get("core_unanswered")),
        "readings": [_reading(reading, units) for reading in visit.readings],
        "busy": sum(row["image"] in listing.jobs for row in listing.rows_of(visit)),
        "place": place_among([other.key for other in listing.visits], visit.key),
        "next_unreviewed": listing.next_unreviewed(visit.key),
        "lapsed_review": visit.lapsed_review and asdict(visit.lapsed_review),
        "checker": inspection.cover().checker,
        "quantities": quantities_display(visit.quantities, units),
        "elements": {
            "header": elements.HEADER,
            "rows": [row.cells() for row in elements.member_rows(visit)],
            "notes": _limitations(list(visit.element.messages) if visit.element else [], units),
        },
        "visits": _comparable_visits(listing, visit, units),
    }


def _finding(inspection: Inspection, visit: MemberVisit, units: UnitSystem) -> dict[str, Any]:
    """Return the leading finding and the further ones, of the readings or the picture that governs."""
    if visit.gauged and visit.by_readings:
        worded = calculator_display(visit.gauged.assessments, units)
        return {"finding": worded["finding"], "further": worded["further"], "by_readings": True}
    if visit.governing:
        with suppress(InputError):  # its row still gives the finding
            return finding_display(inspection.governing_result(visit), units)
    return {"further": []}


def _limitations(messages: list[Message], units: UnitSystem) -> list[str]:
    return texts((message for message in messages if message.kind == "limitation"), "page", units)


def _to_do(item: ToDo, units: UnitSystem) -> dict[str, Any]:
    """Return a prompt with the place where it is mended: a point of a picture, the visit's date, or the member."""
    message, picture = item.message, item.picture
    is_about_date = isinstance(message, DateGuessed | VisitUndated)
    is_about_member = isinstance(message, DescriptionsDiffer | GiveElementSize)
    return {
        "key": item.key,
        "text": message.text("page", units),
        "name": picture,
        "picture": picture and id_of(picture),
        "point": getattr(message, "point", None),
        "leads_to": "picture" if picture else "date" if is_about_date else "member" if is_about_member else None,
    }


def _reading(reading: GaugeReading, units: UnitSystem) -> str:
    ruler, bound = Ruler(units), "over " if reading.at_least else ""
    parts = [
        reading.width_mm is not None and f"{bound}{ruler.width(reading.width_mm)} wide",
        reading.angle_deg is not None and f"at {reading.angle_deg:g}°",
        reading.total_width_mm is not None and f"{ruler.width(reading.total_width_mm)} in all",
        reading.spacing_mm is not None and f"{ruler.length(reading.spacing_mm)} apart",
    ]
    return ", ".join(part for part in parts if part)


def _comparable_visits(listing: Listing, own: MemberVisit, units: UnitSystem) -> list[dict[str, Any]]:
    """Return the member's visits, oldest first, with the pictures that could be compared."""
    return [
        {
            "id": visit.key,
            "date": visit.date,
            "badge": visit_display(visit, units)["badge"],
            "pictures": [listing.item(row) for row in visit.rows if row["status"] == "ok"],
        }
        for visit in (listing.visits_of(own.member_id)[::-1] if own.member_id else [own])
    ]

"""A whole method in one module, as the documentation shows it."""

from crackvision.structural.method import SEVERE, CardText, Entry, Method, Notes, need_width
from crackvision.structural.readings import Readings


class Leakage(Entry):
    flow_ratio: float


def leakage(member, readings: Readings, notes: Notes) -> Leakage:
    width = need_width(readings.largest, readings)
    if width.width_mm > 1:
        notes.limits.append("The cubic law was checked up to 1 mm.")
    return {"flow_ratio": (width.width_mm / 0.1) ** 3}


METHOD = Method(
    key="leakage",
    title="Leakage",
    source="The cubic law",
    result=Leakage,
    reads="widest",
    run=leakage,
    card=lambda result, units: CardText(f"{result['flow_ratio']:.0f} times that of 0.1 mm", None, []),
    score=lambda result: SEVERE if result["flow_ratio"] > 100 else None,
)

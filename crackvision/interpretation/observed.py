"""Gather what a picture and its inspector say of a member, apart from the widths of its cracks."""

import numpy as np

from crackvision.interpretation.framing import Framing
from crackvision.interpretation.stations import in_axes
from crackvision.schema.defects import defect_state
from crackvision.schema.finding import appearance_of
from crackvision.schema.result import Result
from crackvision.schema.settings import Settings
from crackvision.structural import OBSERVATIONS, Readings
from crackvision.structural.method import SEVERE

DISMISSING_MARKS = ("sealed", "plaster")
"""A crack with one of these marks gives no reading."""


def observations_of(result: Result, framing: Framing, settings: Settings, axis_deg: float) -> Readings:
    """Return readings without widths: the cause and observations as given, the defects, and the entered states."""
    major = [defect for defect in result.defects if not defect.minor]
    spalls = [defect for defect in major if defect.kind == "spalling"]
    kinds = [*(defect.kind for defect in major), *(area.kind for area in result.areas)]
    found = tuple(kind for kind in dict.fromkeys(kinds) if kind in OBSERVATIONS)
    detected = {defect.kind for defect in major if defect.source != "drawn"}
    described = [defect for defect in major if defect.has_entries or defect.section_loss_pct is not None]
    states: list[tuple[str, int]] = [(defect.kind, defect_state(defect)) for defect in described]
    states += [(area.kind, defect_state(area)) for area in result.areas]
    states += [("cracking", crack.entered_state) for crack in result.cracks if crack.entered_state]
    lengths = [np.ptp(in_axes(np.array(spall.outline), framing, axis_deg)[0]) for spall in spalls if framing.scale]
    return Readings(
        state=settings.crack_state,
        cause=settings.cause,
        observations=settings.observations,
        found=found,
        drawn=tuple(kind for kind in found if kind not in detected),
        defect_states=dict(sorted(states)),  # the worst state of each kind comes last, and stays
        dismissed=tuple(mark for mark in DISMISSING_MARKS if any(crack.mark == mark for crack in result.cracks)),
        spall_mm=max(filter(None, (spall.size_mm for spall in spalls)), default=None),
        spall_length_mm=float(max(lengths)) if lengths else None,
        from_picture=True,
        looks_severe=appearance_of(result).class_severity >= SEVERE,
    )

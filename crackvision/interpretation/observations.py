"""What the defects in a photograph count for."""

from dataclasses import replace

from crackvision.geometry.records import Defect
from crackvision.interpretation.framing import Framing
from crackvision.structural import Readings

LARGEST_CHIP_MM = 50.0
LARGEST_CHIP_FRACTION = 0.05
"""Of the region's diagonal, where there is no scale."""


def is_minor(defect: Defect, framing: Framing) -> bool:
    """Too small to raise a level."""
    if defect.size_mm is not None:
        return defect.size_mm < LARGEST_CHIP_MM
    return defect.size_px < LARGEST_CHIP_FRACTION * framing.diagonal_px


def with_defects(readings: Readings, defects: list[Defect]) -> Readings:
    """The readings with the defects as observations, marked as found in the photograph."""
    major = [defect for defect in defects if not defect.minor]
    sizes = [defect.size_mm for defect in major if defect.kind == "spalling" and defect.size_mm]
    found = tuple(dict.fromkeys(defect.kind for defect in major))
    return replace(readings, found=found, spall_mm=max(sizes, default=None))

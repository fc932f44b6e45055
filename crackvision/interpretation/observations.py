"""What the defects in a photograph count for."""

import numpy as np

from crackvision.geometry.records import Defect
from crackvision.imaging.region import Region

LARGEST_CHIP_MM = 50.0
LARGEST_CHIP_FRACTION = 0.05
"""Of the region's diagonal, where there is no scale."""


def is_chip(defect: Defect, region: Region) -> bool:
    """Too small to raise a level."""
    if defect.size_mm is not None:
        return defect.size_mm < LARGEST_CHIP_MM
    return defect.size_px < LARGEST_CHIP_FRACTION * float(np.hypot(*np.ptp(region.outline, axis=0)))

"""Rectangular reinforced concrete sections, their confinement, and their division into fibres."""

import math
from dataclasses import dataclass
from typing import Any

from crackvision.structural.member import PEAK_STRAIN

_CORE_FIBRES, _SIDE_FIBRES, _COVER_FIBRES = 12, 6, 2


@dataclass(frozen=True)
class FibreSection:
    """`depth_mm` lies in the plane of bending. Each layer is its height above mid-depth in mm and its area in mm2."""

    width_mm: float
    depth_mm: float
    cover_mm: float  # to the centre of the ties, where the confined core begins
    layers: tuple[tuple[float, float], ...]

    @property
    def area_mm2(self) -> float:
        return self.width_mm * self.depth_mm

    @property
    def inertia_mm4(self) -> float:
        return self.width_mm * self.depth_mm**3 / 12

    def face_strains(self, axial_strain: Any, curvature: Any) -> tuple[Any, Any]:
        """Strain of the more stretched face and of the more compressed one, tension positive."""
        bending = abs(curvature) * self.depth_mm / 2
        return axial_strain + bending, axial_strain - bending


def mander_modulus_mpa(strength_mpa: float) -> float:
    """Mander, Priestley and Park's (1988), but steeper than the secant to the peak, as Popovics' curve needs."""
    return max(5000 * math.sqrt(strength_mpa), 1.2 * strength_mpa / PEAK_STRAIN)


def confined_strength_ratio(*, pressure_mpa: float, strength_mpa: float) -> float:
    """Confined over unconfined strength under an effective lateral pressure (Mander, Priestley and Park 1988)."""
    pressure = pressure_mpa / strength_mpa
    return -1.254 + 2.254 * math.sqrt(1 + 7.94 * pressure) - 2 * pressure


def confined_peak_strain(strength_ratio: float) -> float:
    """Strain at the confined strength (Mander, Priestley and Park 1988)."""
    return PEAK_STRAIN * (1 + 5 * (strength_ratio - 1))


def add_fibre_section(ops: Any, tag: int, section: FibreSection, *, core: int, cover: int, steel: int) -> None:
    """Define the section from three material tags. Its strains refer to mid-depth."""
    face, edge = section.depth_mm / 2, section.width_mm / 2
    core_face, core_edge = face - section.cover_mm, edge - section.cover_mm
    ops.section("Fiber", tag, "-noCentroid")
    ops.patch("rect", core, _CORE_FIBRES, 1, -core_face, -core_edge, core_face, core_edge)
    ops.patch("rect", cover, _SIDE_FIBRES, 1, -core_face, -section.cover_mm, core_face, section.cover_mm)  # both sides
    ops.patch("rect", cover, _COVER_FIBRES, 1, core_face, -edge, face, edge)
    ops.patch("rect", cover, _COVER_FIBRES, 1, -face, -edge, -core_face, edge)
    for height, area in section.layers:
        ops.fiber(height, 0.0, area, steel)

"""Columns as fibre-hinge cantilevers: a member file's, and the 54 of Aydin et al. (2024, section 5 and Table 1)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from crackvision.errors import InputError
from crackvision.simulation.column import Column
from crackvision.simulation.sections import (
    FibreSection,
    confined_peak_strain,
    confined_strength_ratio,
    mander_modulus_mpa,
)
from crackvision.structural.member import Bars, Member, bar_area_mm2, plastic_hinge_length
from crackvision.structural.methods.drift import PAPERS_DEPTH_MM, PAPERS_SPAN_MM
from crackvision.structural.section import section_of

_SHORTEST_SPAN = 2.0  # depths; a squatter column fails in shear
_LONGEST_HINGE = 0.5  # shear spans


def column_of(member: Member, source: str) -> Column:
    """Bars are spread evenly round the section. `source` names the file in errors."""
    if member.kind != "column":
        raise InputError(f'{source}: this is {member.noun}. The column study needs kind = "column".')
    if member.prestressed or member.shape != "rectangular":
        what = "prestressed" if member.prestressed else member.shape
        raise InputError(f"{source}: this column is {what}. The study models rectangular reinforced columns only.")
    width, depth, span, cover = member.width_mm, member.depth_mm, member.shear_span_mm, member.cover_mm
    concrete, bars, axial_ratio, ties = member.concrete_mpa, member.longitudinal, member.axial_ratio, member.transverse
    if not (width and depth and span and cover and concrete and bars and axial_ratio is not None):
        needed = {
            "geometry.width": width,
            "geometry.depth": depth,
            "geometry.shear_span": span,
            "geometry.cover": cover,
            "concrete.strength": concrete,
            "[longitudinal]": bars,
            "loading.axial_ratio": axial_ratio,
        }
        missing = ", ".join(key for key, value in needed.items() if value is None)
        raise InputError(f"{source}: the column study also needs {missing}. Add what is missing.")
    hinge = plastic_hinge_length(shear_span_mm=span, bar_diameter_mm=bars.diameter_mm, yield_mpa=bars.yield_mpa)
    if span < _SHORTEST_SPAN * depth or hinge > _LONGEST_HINGE * span:
        raise InputError(
            f"{source}: a shear span of {span:.0f} mm is too short for a model of flexure. It must be at least twice "
            f"the depth ({depth:.0f} mm) and twice the hinge length ({hinge:.0f} mm). Check geometry.shear_span."
        )
    tie = ties.diameter_mm if ties else 0.0
    to_bars = depth - member.effective_depth_mm if member.effective_depth_mm else cover + tie + bars.diameter_mm / 2
    if 2 * max(to_bars, cover + tie) >= min(width, depth):
        raise InputError(f"{source}: the bars leave no core. Check geometry.cover and geometry.effective_depth.")
    section = FibreSection(width, depth, cover + tie / 2, _layers(width, depth, to_bars, bars))
    pressure = _confining_pressure_mpa(section, bars, ties, source) if ties else 0.0
    k = confined_strength_ratio(pressure_mpa=pressure, strength_mpa=concrete)
    steel = section_of(replace(member, effective_depth_mm=depth - to_bars))  # for a member file's defaults
    return Column(
        section=section,
        shear_span_mm=span,
        hinge_mm=hinge,
        axial_ratio=axial_ratio,
        concrete_mpa=concrete,
        modulus_mpa=mander_modulus_mpa(concrete),
        core_mpa=k * concrete,
        core_peak_strain=confined_peak_strain(k),
        yield_mpa=bars.yield_mpa,
        ultimate_mpa=steel.ultimate_mpa,
        ultimate_strain=steel.ultimate_strain,
    )


def _layers(width: float, depth: float, to_bars: float, bars: Bars) -> tuple[tuple[float, float], ...]:
    """Put a whole number of bars on each face, with their area adjusted to give the member's ratio exactly."""
    area = bars.ratio * width * depth
    gaps = area / bar_area_mm2(bars.diameter_mm) / 2  # along one face and one side
    across, down = width - 2 * to_bars, depth - 2 * to_bars
    side_gaps = max(round(gaps * down / (across + down)), 1)
    on_face = max(round(gaps - side_gaps), 1) + 1
    counts = np.array([on_face, *[2] * (side_gaps - 1), on_face])
    heights = np.linspace(down / 2, -down / 2, len(counts))
    return tuple(zip(heights.tolist(), (area * counts / counts.sum()).tolist(), strict=True))


def _confining_pressure_mpa(section: FibreSection, bars: Bars, ties: Bars, source: str) -> float:
    """Mander's effective pressure, with as many legs across as along, each holding a bar."""
    if ties.spacing_mm is None:
        raise InputError(f"{source}: the column study also needs transverse.spacing. Add it.")
    sides = [side - 2 * section.cover_mm for side in (section.width_mm, section.depth_mm)]
    legs_mm2 = ties.ratio * section.width_mm * ties.spacing_mm
    gaps = max(round(legs_mm2 / bar_area_mm2(ties.diameter_mm)) - 1, 1)
    arches = sum(2 * gaps * max((side - bars.diameter_mm) / gaps - bars.diameter_mm, 0.0) ** 2 / 6 for side in sides)
    in_plan = max(1 - arches / math.prod(sides), 0.0)
    in_height = math.prod(max(1 - (ties.spacing_mm - ties.diameter_mm) / (2 * side), 0.0) for side in sides)
    effective = in_plan * in_height / (1 - bars.ratio * section.area_mm2 / math.prod(sides))
    return min(effective, 1.0) * legs_mm2 * ties.yield_mpa / (ties.spacing_mm * max(sides))


AXIAL_RATIOS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
_CONCRETE_MPA, _MODULUS_MPA, _YIELD_MPA, _ULTIMATE_MPA, _ULTIMATE_STRAIN = 30.3, 30_400.0, 420.0, 421.0, 0.1
_TIE_COVER_MM, _BAR_COVER_MM = 30.0, 40.0  # to their centres; assumed, since only a figure gives them
_BARS_MM = {1.0: 13.0, 1.9: 18.0, 3.1: 23.0}  # twelve bars, by longitudinal ratio in per cent
# By transverse ratio in per cent: the core's strain at peak stress, and its Popovics exponent for each bar size.
_CORES = {
    0.0524: (0.0020, (1.993, 1.993, 1.993)),
    0.196: (0.0025, (1.716, 1.703, 1.691)),
    0.784: (0.0065, (1.285, 1.282, 1.279)),
}


def paper_columns(axial_ratios: Sequence[float] = AXIAL_RATIOS) -> list[tuple[dict[str, float], Column]]:
    """Return each column with its reinforcement ratios."""
    columns = []
    for ratio, (transverse, (strain, exponents)) in itertools.product(axial_ratios, _CORES.items()):
        for (longitudinal, bar), exponent in zip(_BARS_MM.items(), exponents, strict=True):
            labels = {"longitudinal_ratio_pct": longitudinal, "transverse_ratio_pct": transverse}
            columns.append((labels, _column(ratio, bar, strain, exponent)))
    return columns


def _column(axial_ratio: float, bar_mm: float, core_strain: float, core_exponent: float) -> Column:
    outer, area = PAPERS_DEPTH_MM / 2 - _BAR_COVER_MM, bar_area_mm2(bar_mm)
    layers = ((outer, 4 * area), (outer / 3, 2 * area), (-outer / 3, 2 * area), (-outer, 4 * area))
    return Column(
        section=FibreSection(PAPERS_DEPTH_MM, PAPERS_DEPTH_MM, _TIE_COVER_MM, layers),
        shear_span_mm=PAPERS_SPAN_MM,
        hinge_mm=plastic_hinge_length(shear_span_mm=PAPERS_SPAN_MM, bar_diameter_mm=bar_mm, yield_mpa=_YIELD_MPA),
        axial_ratio=axial_ratio,
        concrete_mpa=_CONCRETE_MPA,
        modulus_mpa=_MODULUS_MPA,
        core_mpa=_MODULUS_MPA * core_strain * (1 - 1 / core_exponent),  # Popovics' exponent, solved for the strength
        core_peak_strain=core_strain,
        yield_mpa=_YIELD_MPA,
        ultimate_mpa=_ULTIMATE_MPA,
        ultimate_strain=_ULTIMATE_STRAIN,
    )

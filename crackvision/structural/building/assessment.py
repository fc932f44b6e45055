"""A low-rise building before and after the damage to its columns (Chiu et al. 2019, section 5)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from typing import Any

from crackvision.structural.building.pushover import Pushover, Spring, push
from crackvision.structural.method import Notes, plain
from crackvision.structural.methods.column_capacity import DRIFT_SCATTER, Backbone, damaged_backbone
from crackvision.structural.methods.damage_level import LEVELS, chiu_factors, jbdpa_factor

DEFAULT_CORNER_PERIOD_S = 0.6

_TALLEST_MM = 15_000.0
_RATIO_CLASSES = {"slight": 95, "light": 80, "moderate": 60, "heavy": 0}  # from this R, in per cent


@dataclass(frozen=True)
class ColumnGroup:
    """Like columns of one storey, with like damage."""

    name: str
    count: int
    intact: Backbone
    levels: tuple[str, str, str] | None  # the level with its mildest and worst reading; None if undamaged
    level_source: str
    notes: Notes  # what limits its backbone or its level

    def damaged(self, reading: int = 0, drift_factor: float = 1.0) -> Backbone:
        intact = self.intact
        shear, axial = (max(sway * drift_factor, intact.yield_mm) for sway in (intact.shear_mm, intact.axial_mm))
        intact = replace(intact, shear_mm=intact.shear_mm if intact.mode == "shear" else shear, axial_mm=axial)
        return damaged_backbone(intact, chiu_factors(self.levels[reading], intact.mode)) if self.levels else intact

    def capped(self, level: str) -> Backbone:
        """As if the damage had stopped at this level."""
        if self.levels is None:
            return self.intact
        level = min(level, self.levels[0], key=list(LEVELS).index)
        return damaged_backbone(self.intact, chiu_factors(level, self.intact.mode))


@dataclass(frozen=True)
class Storey:
    height_mm: float
    weight_n: float
    columns: tuple[ColumnGroup, ...]


@dataclass(frozen=True)
class Building:
    name: str
    storeys: tuple[Storey, ...]  # from the ground up
    corner_period_s: float | None = None
    design_acceleration_g: float | None = None


def residual_ratio_pct(storey: Storey) -> float:
    """JBDPA's R (Nakano et al., 13WCEE, paper 124): the columns' reduction factors, weighted by their strength."""
    strengths = [each.count * each.intact.strength_n for each in storey.columns]
    factors = [
        jbdpa_factor(each.levels[0], each.intact.mode, "column") if each.levels else 1 for each in storey.columns
    ]
    return 100 * sum(strength * factor for strength, factor in zip(strengths, factors, strict=True)) / sum(strengths)


def ratio_class(ratio_pct: float) -> str:
    return next(name for name, least in _RATIO_CLASSES.items() if round(ratio_pct, 6) >= least)


def _push(building: Building, backbone_of: Callable[[ColumnGroup], Backbone]) -> Pushover:
    springs = [
        Spring(storey.height_mm, storey.weight_n, tuple((backbone_of(each), each.count) for each in storey.columns))
        for storey in building.storeys
    ]
    return push(springs, building.corner_period_s or DEFAULT_CORNER_PERIOD_S)


def _values(pushover: Pushover) -> dict[str, Any]:
    points, ultimate = pushover.points, pushover.ultimate
    return {
        "strength_kn": pushover.strength_n / 1000,
        "stiffness_kn_per_mm": pushover.stiffness_n_mm / 1000,
        "ground_acceleration_g": pushover.ground_g,
        "period_s": pushover.period_s,
        "critical_storey": pushover.critical_storey + 1,
        "ultimate": {
            "index": points.index(ultimate),
            "roof_mm": ultimate.roof_mm,
            "storey_drift_pct": 100 * ultimate.drift,
            "damping_pct": 100 * ultimate.damping,
        },
        "curve": {
            "roof_mm": [point.roof_mm for point in points],
            "base_shear_kn": [point.base_shear_n / 1000 for point in points],
            "spectral_displacement_mm": [point.spectral_mm for point in points],
            "spectral_acceleration_g": [point.spectral_g for point in points],
            "ground_acceleration_g": [point.ground_g for point in points],
        },
    }


def _column_values(number: int, column: ColumnGroup) -> dict[str, Any]:
    return {
        "storey": number,
        "name": column.name,
        "count": column.count,
        "level": column.levels and column.levels[0],
        "level_source": column.level_source,
        "failure_mode": column.intact.mode,
        "strength_kn": column.intact.strength_n / 1000,
        "damaged_strength_kn": column.damaged().strength_n / 1000,
    }


def _notes(building: Building, kind: Callable[[Notes], list[Any]]) -> list[str]:
    """Each of the columns' notes once, after the columns that it concerns."""
    concerned: dict[str, list[str]] = {}
    for number, storey in enumerate(building.storeys, 1):
        for column in storey.columns:
            for note in kind(column.notes):
                concerned.setdefault(note.text(), []).append(f"{column.name} (storey {number})")
    return [f"{', '.join(dict.fromkeys(names))}: {note}" for note, names in concerned.items()]


def assess_building(building: Building) -> dict[str, Any]:
    """Strength, stiffness and ground acceleration before and after, with the curves, ready for JSON."""
    before, after = _values(_push(building, lambda each: each.intact)), _values(_push(building, ColumnGroup.damaged))
    columns = [_column_values(n, each) for n, storey in enumerate(building.storeys, 1) for each in storey.columns]
    limits, warnings = _notes(building, lambda notes: notes.reasons), _notes(building, lambda notes: notes.warnings)
    reached = after["ground_acceleration_g"]
    milder = {"undamaged": before} | {
        f"with no column beyond level {level}": _values(_push(building, partial(ColumnGroup.capped, level=level)))
        for level in list(LEVELS)[:-1]
    }
    for key, name in (("strength_kn", "strength"), ("ground_acceleration_g", "ground acceleration")):
        least, state = min(((values[key], state) for state, values in milder.items()), key=itemgetter(0))
        if after[key] > least * 1.001:
            warnings.append(
                f"The damaged model's {name} is {100 * (after[key] / least - 1):.0f} % higher than it is "
                f"{state}. Damage does not strengthen a building, so the lower value is given."
            )
        after[key] = min(after[key], least)
    if lost := [each for each in columns if each["damaged_strength_kn"] == 0]:
        names = ", ".join(f"{each['name']} (storey {each['storey']})" for each in lost)
        warnings.append(f"No lateral strength is left in {names}. Their gravity load is not checked here.")
        limits.insert(0, "The pushover assumes that the lost columns still hold the floors, so it is an upper bound.")
    ratios = [residual_ratio_pct(storey) for storey in building.storeys]
    if after["strength_kn"] == 0:
        warnings.append(f"Storey {after['critical_storey']} has no lateral strength left.")

    def bracket(end: int, reading: int | None) -> float:
        def backbone(each: ColumnGroup) -> Backbone:
            factor = DRIFT_SCATTER[each.intact.mode][end]
            return replace(each, levels=None).damaged(0, factor) if reading is None else each.damaged(reading, factor)

        return _push(building, backbone).ground_g

    before["interval_g"] = _span(before["ground_acceleration_g"], bracket(0, None), bracket(1, None))
    ends = (min(each, before["interval_g"][1]) for each in (bracket(0, 2), bracket(1, 1), reached))
    after["interval_g"] = _span(after["ground_acceleration_g"], *ends)

    assumptions = [
        "Only lateral capacity is assessed: whether the columns still carry their gravity load is not checked.",
        "Rigid floors and beams, one direction, no torsion and no P-delta; walls, infills and joints are not modelled.",
        "The ultimate state is the end of the peak base shear, or 2 % storey drift if that comes first.",
        "Damping and its spectral reduction follow ATC-40 for existing buildings (κ = 0.33).",
    ]
    if building.corner_period_s is None:
        assumptions.append(f"The spectrum's corner period is {DEFAULT_CORNER_PERIOD_S:g} s, as none is given.")
    if sum(storey.height_mm for storey in building.storeys) > _TALLEST_MM:
        limits.insert(0, "The method is for buildings of up to 15 m (49 ft).")
    return plain(
        {
            "name": building.name,
            "status": "outside_range" if limits else "ok",
            "reason": " ".join(limits) or None,
            "lost_columns": sum(each["count"] for each in lost),
            "residual_ratio_pct": min(ratios),
            "residual_ratio_class": ratio_class(min(ratios)),
            "storey_ratios_pct": ratios,
            "before": before,
            "after": after,
            "retained_pct": {
                name: 100 * after[key] / before[key]
                for name, key in (
                    ("strength", "strength_kn"),
                    ("stiffness", "stiffness_kn_per_mm"),
                    ("ground_acceleration", "ground_acceleration_g"),
                )
            },
            "design_acceleration_g": building.design_acceleration_g,
            "interval_basis": "every column at the low, then the high, end of its drift capacity and damage level",
            "columns": columns,
            "source": "Chiu et al. (2019), section 5; R after Nakano et al. (13WCEE, paper 124), at second hand",
            "warnings": warnings,
            "assumptions": assumptions,
        }
    )


def _span(*values: float) -> tuple[float, float]:
    return min(values), max(values)

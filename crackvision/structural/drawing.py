"""Sections and bars as drawings give them, turned into the dimensions and ratios that the methods use."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from crackvision.errors import InputError
from crackvision.messages.worded import listed
from crackvision.structural.member import bar_area_mm2, gross_area_mm2, label_of
from crackvision.units import MM_PER_INCH, parse_length

_US_DIAMETERS_IN = {
    **{size: size / 8 for size in range(2, 9)},
    **{9: 1.128, 10: 1.27, 11: 1.41, 14: 1.693, 18: 2.257},
}
_US_SIZE = re.compile(r"(?:#|no\.?)\s*(\d{1,2})", re.IGNORECASE)
_CANADIAN_DIAMETERS_MM = {"10M": 11.3, "15M": 16.0, "20M": 19.5, "25M": 25.2, "30M": 29.9, "35M": 35.7}
_METRIC_MARK = r"(?:HD|DB|[Øφϕ⌀∅BTHYDNR])"  # before a diameter in millimetres, as in T25
_MARKED = re.compile(rf"{_METRIC_MARK}\s*(\d.*)", re.IGNORECASE)
_COUNTED = re.compile(rf"\(?(\d{{1,3}})\)?\s*(?:[x×*–-]\s*(.+)|((?:#|no\.?|{_METRIC_MARK}).+))", re.IGNORECASE)
_SPACED = re.compile(r"(.+?)\s*(?:@|\bat\b)\s*(.+?)(?:\s*(?:c/c|o\.?c\.?))?", re.IGNORECASE)
_MARKED_AND_SPACED = re.compile(rf"({_METRIC_MARK}\s*\d+)\s*[@–-]\s*(\d{{2,3}})(?:\s*c/c)?", re.IGNORECASE)
_BETWEEN_GROUPS = re.compile(r"[+&;]|,\s|\band\b")
_FORMS = 'Write them like "4 x 25 mm", "6 #9" or "12 mm @ 150 mm", and join different sizes with +.'
_SLAB_STRIP_MM = 1000.0
_AGREEMENT = 1.15  # between a stated ratio and the one that the bars give
_CLOSEST_LEGS_MM = 50.0


@dataclass(frozen=True)
class BarGroup:
    diameter_mm: float
    count: int | None = None
    spacing_mm: float | None = None

    def number(self, across_mm: float) -> float:
        return self.count or across_mm / (self.spacing_mm or across_mm)


def bar_diameter_mm(text: str) -> float:
    """Read a bar's diameter from "25 mm", "#9", "25M" or "T25"."""
    if size := _US_SIZE.fullmatch(text.strip()):
        if int(size[1]) not in _US_DIAMETERS_IN:
            raise InputError(f"{text!r} is not a US bar size. Write #2 to #11, #14 or #18, or the diameter.")
        return _US_DIAMETERS_IN[int(size[1])] * MM_PER_INCH
    if text.strip() in _CANADIAN_DIAMETERS_MM:
        return _CANADIAN_DIAMETERS_MM[text.strip()]
    if marked := _MARKED.fullmatch(text.strip()):
        return parse_length(marked[1], default_unit="mm")
    return parse_length(text)


def parse_bars(value: Any) -> tuple[BarGroup, ...]:
    groups = []
    for part in (part.strip().removesuffix(" bars") for part in _BETWEEN_GROUPS.split(str(value))):
        if metric := _MARKED_AND_SPACED.fullmatch(part):  # as in T12-150, all in millimetres
            group = BarGroup(bar_diameter_mm(metric[1]), spacing_mm=float(metric[2]))
        elif spaced := _SPACED.fullmatch(part):
            group = BarGroup(bar_diameter_mm(spaced[1]), spacing_mm=parse_length(spaced[2]))
        elif counted := _COUNTED.fullmatch(part):
            group = BarGroup(bar_diameter_mm(counted[2] or counted[3]), int(counted[1]))
        else:
            raise InputError(f"{value!r} does not describe bars. {_FORMS}")
        if not 2 <= group.diameter_mm <= 65 or not (group.count or (group.spacing_mm or 0) > group.diameter_mm):
            raise InputError(f"{part!r} is not plausible. Check the numbers and their units. {_FORMS}")
        groups.append(group)
    return tuple(groups)


def named(keys: Collection[str]) -> str:
    """Name keys of a member file in words that suit both the file and the form, as in "the width and the depth"."""
    return listed([f"the {label_of(key)}" for key in keys])


class Drawing:
    """Fills a member file's values with those that follow from them, and notes where two of them contradict."""

    def __init__(self, values: dict[str, Any], given: Collection[str]) -> None:
        self.values, self.given = values, given
        self.problems: dict[str, str] = {}

    def complete(self) -> dict[str, str]:
        """Return the problems, by key."""
        for step in (self._section, self._main_bars, self._compression_bars, self._stirrups, self._skin_bars):
            with suppress(KeyError):  # a value that is missing or wrong, which has been reported
                step()
        return self.problems

    @property
    def flange_mm(self) -> tuple[float, float] | None:
        width, thickness = (self.values.get(f"geometry.flange_{name}") for name in ("width", "thickness"))
        return (width, thickness) if width and thickness else None

    @property
    def gross_area_mm2(self) -> float:
        shape, width, depth = (self.values[f"geometry.{name}"] for name in ("shape", "width", "depth"))
        return gross_area_mm2(shape, width, depth, self.flange_mm)

    def _need(self, key: str, *others: str) -> list[Any]:
        if lacking := [other for other in others if other not in self.values and other not in self.given]:
            self.problems[key] = f"needs {named(lacking)}. Add {'them' if len(lacking) > 1 else 'it'}."
        return [self.values[other] for other in others]

    def _section(self) -> None:
        values = self.values
        flanges = [key for key in ("geometry.flange_width", "geometry.flange_thickness") if key in values]
        described = "circular" if "geometry.diameter" in values else "flanged" if flanges else None
        shape = values.setdefault("geometry.shape", described or "rectangular")
        if described not in (None, shape) or (flanges and shape == "circular"):
            self.problems["geometry.shape"] = f"is {shape}, but other dimensions are given. Remove them, or change it."
        if values["kind"] == "slab":
            values.setdefault("geometry.width", _SLAB_STRIP_MM)
        if shape == "circular":
            for key in ("geometry.width", "geometry.depth"):
                if key in self.given:
                    self.problems[key] = "a circular section has none. Give the diameter in its place."
            values["geometry.width"] = values["geometry.depth"] = values["geometry.diameter"]
        if flanges:
            keys = ("geometry.flange_width", "geometry.flange_thickness", "geometry.width", "geometry.depth")
            flange_width, thickness, width, depth = self._need(flanges[0], *keys)
            if flange_width < width:
                self.problems[keys[0]] = "must be at least the width of the web. Check both."
            if thickness >= depth:
                self.problems[keys[1]] = "must be less than the depth. Check both."

    def _bar_ratio(self, key: str) -> tuple[float, float]:
        """Return the ratio of the bars under this key, and the one diameter that has their area and their perimeter."""
        values, groups = self.values, self.values[key]
        width, depth = self._need(key, "geometry.width", "geometry.depth")
        if "geometry.cover" in values:
            inside = values["geometry.cover"] + values.get("transverse.bar_diameter", 0.0)
            values.setdefault("geometry.effective_depth", depth - inside - max(g.diameter_mm for g in groups) / 2)
        if values["kind"] in ("beam", "inverted_tee", "slab"):
            across, concrete = width, width * self._need(key, "geometry.effective_depth")[0]
        elif values["kind"] == "column" and any(group.spacing_mm for group in groups):
            self.problems[key] = 'a column\'s bars are counted. Write them like "8 x 25 mm".'
            raise KeyError(key)
        else:  # a spacing in a wall or a panel is that at each of its faces
            across, concrete = 2 * depth, self.gross_area_mm2
        area = sum(group.number(across) * bar_area_mm2(group.diameter_mm) for group in groups)
        perimeter = sum(group.number(across) * bar_area_mm2(group.diameter_mm) / group.diameter_mm for group in groups)
        return area / concrete, area / perimeter

    def _set_ratio(self, key: str, ratio: float, source: str, most: float) -> None:
        stated = self.values.setdefault(key, ratio)
        if ratio > most:
            self.problems[source] = f"gives a ratio of {100 * ratio:.1f} %, which is not plausible. Check the units."
        elif not ratio / _AGREEMENT <= stated <= ratio * _AGREEMENT:
            self.problems[key] = (
                f"contradicts {named([source])}, by which it is {100 * ratio:.2f} %. Correct or remove one of them."
            )

    def _main_bars(self) -> None:
        ratio, diameter = self._bar_ratio("longitudinal.bars")
        self._set_ratio("longitudinal.ratio", ratio, "longitudinal.bars", 0.10)
        stated = self.values.setdefault("longitudinal.bar_diameter", diameter)
        if not diameter / _AGREEMENT <= stated <= diameter * _AGREEMENT:
            self.problems["longitudinal.bar_diameter"] = "contradicts the main bars. Remove it."

    def _compression_bars(self) -> None:
        ratio, _ = self._bar_ratio("longitudinal.compression_bars")
        self._set_ratio("longitudinal.compression_ratio", ratio, "longitudinal.compression_bars", 0.10)

    def _leg_ratio(self, table: str, key: str) -> float:
        diameter, spacing, width = self._need(key, f"{table}.bar_diameter", f"{table}.spacing", "geometry.width")
        return bar_area_mm2(diameter) / (width * spacing)  # type: ignore[no-any-return]

    def _stirrups(self) -> None:
        values = self.values
        if "transverse.legs" in values:
            ratio = values["transverse.legs"] * self._leg_ratio("transverse", "transverse.legs")
            self._set_ratio("transverse.ratio", ratio, "transverse.legs", 0.04)
        elif all(key in values for key in ("transverse.bar_diameter", "transverse.spacing", "geometry.width")):
            one_leg = self._leg_ratio("transverse", "transverse.ratio")
            if "transverse.ratio" not in self.given:
                self.problems["transverse.legs"] = "missing. Add the number of legs, as in 2, or the stirrup ratio."
            elif (legs := values["transverse.ratio"] / one_leg) > _AGREEMENT * max(
                values["geometry.width"] / _CLOSEST_LEGS_MM, 4
            ):
                self.problems["transverse.ratio"] = (
                    f"contradicts the stirrups' diameter and spacing: two legs give {200 * one_leg:.2f} %, and this "
                    f"would take {legs:.0f}. Correct it, or give the number of legs in its place."
                )

    def _skin_bars(self) -> None:
        if "skin.spacing" in self.values:
            self._set_ratio("skin.ratio", 2 * self._leg_ratio("skin", "skin.spacing"), "skin.spacing", 0.04)

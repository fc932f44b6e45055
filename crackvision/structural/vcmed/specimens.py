"""The tests as members and load stages, and ways to find some among them."""

import csv
import math
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from crackvision.errors import InputError
from crackvision.structural.member import Bars, Member
from crackvision.structural.method import NotApplicableError, need
from crackvision.units import MM_PER_INCH, MPA_PER_PSI, N_PER_POUND

SHAPES = {"Rectangular": "rectangular", "Inverted T": "inverted_tee", "I-Girder": "i_girder", "Panel": "panel"}


@dataclass(frozen=True)
class Stage:
    load_pct: float | None  # of the failure load
    width_mm: float | None
    angle_deg: float | None
    suspect: bool
    note: str


@dataclass(frozen=True)
class Specimen:
    member: Member
    category: int
    source: str
    shape: str
    cracking_n: float | None
    failure_n: float | None
    note: str
    stages: tuple[Stage, ...]

    @property
    def name(self) -> str:
        return self.member.name


def _rows(name: str) -> list[dict[str, str]]:
    with Path(__file__).with_name(name).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def _scaled(cell: str, factor: float = 1.0) -> float | None:
    return float(cell) * factor if cell else None


def _bars(row: dict[str, str], layer: str) -> Bars | None:
    ratio, diameter, strength = row[f"rho_{layer}"], row[f"db_{layer}_in"], row[f"fy_{layer}_ksi"]
    if not (float(ratio) and diameter and strength):
        return None
    return Bars(float(ratio), float(diameter) * MM_PER_INCH, float(strength) * 1000 * MPA_PER_PSI)


def _member(row: dict[str, str]) -> Member:
    shape, effective = SHAPES[row["shape"]], _scaled(row["d_in"], MM_PER_INCH)
    return Member(
        kind=shape if shape in ("inverted_tee", "panel") else "beam",
        name=row["name"],
        width_mm=_scaled(row["bw_in"], MM_PER_INCH),
        depth_mm=_scaled(row["h_in"], MM_PER_INCH),
        effective_depth_mm=effective,
        shear_span_mm=effective and _scaled(row["a_over_d"], effective),
        concrete_mpa=_scaled(row["fc_psi"], MPA_PER_PSI),
        aggregate_mm=_scaled(row["aggregate_in"], MM_PER_INCH),
        longitudinal=_bars(row, "l"),
        transverse=_bars(row, "v"),
        without_stirrups=_bars(row, "v") is None,
        skin=_bars(row, "h"),
    )


@cache
def specimens() -> tuple[Specimen, ...]:
    stages: dict[str, list[Stage]] = {}
    for row in _rows("stages.csv"):
        load, width = _scaled(row["load_ratio"], 100), _scaled(row["width_in"], MM_PER_INCH)
        stage = Stage(load, width, _scaled(row["angle_deg"]), row["suspect"] == "1", row["note"])
        stages.setdefault(row["name"], []).append(stage)
    return tuple(
        Specimen(
            _member(row),
            int(row["category"]),
            row["source"],
            SHAPES[row["shape"]],
            _scaled(row["v_crack_kip"], 1000 * N_PER_POUND),
            _scaled(row["v_test_kip"], 1000 * N_PER_POUND),
            row["note"],
            tuple(stages.get(row["name"], ())),
        )
        for row in _rows("members.csv")
    )


def named(name: str) -> Specimen:
    by_name = {specimen.name.casefold(): specimen for specimen in specimens()}
    if found := by_name.get(name.strip().casefold()):
        return found
    close = ", ".join(by_name[key].name for key in get_close_matches(name.casefold(), by_name))
    advice = f"Similar names: {close}." if close else "Run crackvision database to list them."
    raise InputError(f"No specimen is named {name!r}. {advice}")


def properties(member: Member) -> dict[str, float | None]:
    """Return what the tests can be filtered and compared by."""
    main = member.longitudinal
    return {
        "span_ratio": member.span_ratio and round(member.span_ratio, 4),
        "depth_mm": member.depth_mm,
        "concrete_mpa": member.concrete_mpa,
        "longitudinal_ratio": main.ratio if main else None,
        "stirrup_ratio": member.transverse.ratio if member.transverse else 0.0,
        "skin_ratio": member.skin.ratio if member.skin else 0.0,
    }


def select(
    *,
    category: int | None = None,
    source: str | None = None,
    shape: str | None = None,
    ranges: Iterable[tuple[str, float, float]] = (),
) -> list[Specimen]:
    """Filter the tests. `ranges` holds a key of `properties` with its least and greatest value."""
    chosen = [
        specimen
        for specimen in specimens()
        if category in (None, specimen.category)
        and shape in (None, specimen.shape)
        and (source or "").casefold() in specimen.source.casefold()
    ]
    for key, low, high in ranges:
        values = [properties(specimen.member)[key] for specimen in chosen]
        chosen = [s for s, v in zip(chosen, values, strict=True) if v is not None and low - 1e-9 <= v <= high + 1e-9]
    return chosen


# Each property's weight, and an offset that keeps the logarithm of an absent layer of bars finite.
_LIKENESS = {
    "span_ratio": (3.0, 0.0),
    "depth_mm": (1.0, 0.0),
    "concrete_mpa": (1.0, 0.0),
    "longitudinal_ratio": (1.0, 0.0),
    "stirrup_ratio": (2.0, 0.0005),
    "skin_ratio": (0.5, 0.001),
}


def most_like(member: Member, among: Iterable[Specimen]) -> list[tuple[Specimen, float]]:
    """Sort the tests, nearest first.

    The distance sums weighted log ratios in quadrature, with 1 for another kind of member.

    A panel has few properties in common with a beam, so the two are a further 10 apart.
    """
    try:
        need(
            member,
            "depth_mm",
            "concrete_mpa",
            *(() if member.kind == "panel" else ("shear_span_mm", "effective_depth_mm")),
        )
    except NotApplicableError as refusal:
        raise InputError(f"The tests cannot be compared with this member. {refusal}") from None
    own = properties(member)

    def distance(specimen: Specimen) -> float:
        other, kind = properties(specimen.member), specimen.member.kind
        terms = [float(kind != member.kind), 10.0 * ((kind == "panel") != (member.kind == "panel"))]
        for key, (weight, offset) in _LIKENESS.items():
            if (mine := own[key]) is not None:
                theirs = other[key]
                terms.append(weight if theirs is None else weight * math.log((mine + offset) / (theirs + offset)))
        return math.hypot(*terms)

    return sorted(((specimen, distance(specimen)) for specimen in among), key=lambda pair: pair[1])

"""A pronounced diagonal crack in a column for which the shear model gives no verdict."""

from crackvision.messages import shear as say
from crackvision.structural.member import Member
from crackvision.structural.method import (
    SEVERE,
    CardText,
    Entry,
    FedWidth,
    Method,
    NotApplicableError,
    Notes,
    need_member,
    width_rows,
    width_text,
    width_values,
)
from crackvision.structural.methods.damage_level import level_of, width_score
from crackvision.structural.methods.shear_capacity import diagonal_crack
from crackvision.structural.readings import FINEST_LIMIT_MM, Readings
from crackvision.structural.section import failure_mode
from crackvision.units import UnitSystem


class ColumnShear(Entry, FedWidth):
    failure_mode: str | None  # by the member file; None if that has too little, or the section is not covered


def column_shear(member: Member | None, readings: Readings, notes: Notes) -> ColumnShear:
    member = need_member(member)
    mode = failure_mode(member)
    is_modelled = mode in ("shear", "flexure_shear") and member.shape != "circular" and not member.prestressed
    if member.kind != "column" or is_modelled:
        raise NotApplicableError(say.OnlyUnmodelledColumns())
    width = diagonal_crack(member, readings)
    if level_of(width.width_mm) == "I":
        raise NotApplicableError(say.DiagonalTooFine(FINEST_LIMIT_MM))
    if mode == "flexure":
        notes.warnings += [say.ShouldYieldFirst(), say.CheckTies()]
    return {"failure_mode": mode, **width_values(width)}


def _score(result: ColumnShear) -> float:
    """Score one severity above the same width in a flexural crack, up to severe."""
    by_width = width_score(result["width_mm"])
    return min(int(by_width) + 1, SEVERE) + by_width % 1


def _clause(result: ColumnShear, units: UnitSystem) -> str:
    return f"a diagonal crack of {width_text(result, units)} points to shear damage"


METHOD = Method(
    key="column_shear",
    title="Diagonal crack in a column",
    source="This project's rule, after Veletzos et al. (2008), in TxDOT 0-6919-1, Table 2.8",
    result=ColumnShear,
    reads="diagonal",
    run=column_shear,
    card=lambda result, units: CardText("points to shear damage", None, width_rows(result, units, "Diagonal crack")),
    score=_score,
    clause=_clause,
    role="alarm",
)

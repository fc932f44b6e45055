"""The stored forms of what simulations found: the shipped drift table, and a member file's `[simulation]` table."""

import itertools
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, PositiveInt, ValidationError, model_validator

from crackvision.errors import InputError
from crackvision.resources import MODELS

VERSION = 1
TABLE_FILE = "drift_exceedance.json"
CURVE_LEVELS = (0.02, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.98)
INTERVAL_LEVELS = (0.05, 0.5, 0.95)
MEASURE_NAMES = {
    "park_ang": "Park–Ang",
    "kunnath_reinhorn_lobo": "Kunnath–Reinhorn–Lobo",
    "chung_meyer_shinozuka": "Chung–Meyer–Shinozuka",
    "maximum_softening": "Maximum softening",
    "final_softening": "Final softening",
    "max_drift_pct": "Storey drift (%)",
}

_Value = Annotated[float, Field(ge=0, le=1e4)]
_Drift = Annotated[float, Field(ge=1e-4, le=100)]
_Widths = Annotated[tuple[_Value, ...], Field(min_length=2, max_length=100)]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class StoredSimulation(_Frozen):
    version: PositiveInt
    records: PositiveInt
    synthetic_records: bool


class DriftCurve(_Frozen):
    """For each total residual width, the peak drifts at `CURVE_LEVELS` of probability."""

    widths_mm: _Widths
    drifts_pct: tuple[tuple[_Drift, ...], ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [len(row) for row in self.drifts_pct] != [len(CURVE_LEVELS)] * len(self.widths_mm):
            raise ValueError(f"each width needs {len(CURVE_LEVELS)} drifts")
        if not all(map(_rises, (self.widths_mm, *self.drifts_pct))):
            raise ValueError("the widths, and each width's drifts, must rise")
        return self

    def at(self, width_mm: float) -> list[float]:
        """Return the drifts at a width.

        Past the last width, all the drifts grow as the median does along the curve's second half.
        """
        middle, median = (len(self.widths_mm) - 1) // 2, CURVE_LEVELS.index(0.5)
        rise = max(1 - self.drifts_pct[middle][median] / self.drifts_pct[-1][median], 0.0)
        growth = 1 + rise * max(width_mm - self.widths_mm[-1], 0.0) / (self.widths_mm[-1] - self.widths_mm[middle])
        return [growth * drift for drift in _blend(width_mm, self.widths_mm, self.drifts_pct)]


class DriftTable(StoredSimulation):
    """The shipped curves, one for each axial ratio."""

    runs: PositiveInt
    depth_mm: PositiveFloat
    shear_span_mm: PositiveFloat
    axial_ratios: tuple[float, ...]
    curves: tuple[DriftCurve, ...]

    def at(self, axial_ratio: float, width_mm: float) -> list[float]:
        return _blend(axial_ratio, self.axial_ratios, [curve.at(width_mm) for curve in self.curves])

    def widest_mm(self, axial_ratio: float) -> float:
        return float(np.interp(axial_ratio, self.axial_ratios, [curve.widths_mm[-1] for curve in self.curves]))


class OwnCurve(StoredSimulation):
    """`[simulation.drift]`. `column` holds the properties for which the curve was made."""

    runs: PositiveInt
    column: dict[str, float]
    curve: DriftCurve


class Calibration(StoredSimulation):
    """`[simulation.damage]`: for each measure and crack width, its values at `INTERVAL_LEVELS` of probability."""

    frame: str = Field(max_length=200)
    crack_state: Literal["loaded", "residual"]
    pairs_from: Literal["fibre strains", "table"]
    widths_mm: _Widths
    measures: dict[str, tuple[tuple[_Value, _Value, _Value], ...]]

    @model_validator(mode="after")
    def _check(self) -> Self:
        counts = {name: len(rows) for name, rows in self.measures.items()}
        if counts != dict.fromkeys(MEASURE_NAMES, len(self.widths_mm)):
            raise ValueError("each index needs a row for each width")
        rows = itertools.chain.from_iterable(self.measures.values())
        if not _rises(self.widths_mm) or any(list(row) != sorted(row) for row in rows):
            raise ValueError("the widths, and each width's values, must rise")
        return self

    def at(self, measure: str, width_mm: float) -> list[float]:
        return _blend(width_mm, self.widths_mm, self.measures[measure])


class Simulation(_Frozen):
    drift: OwnCurve | None = None
    damage: Calibration | None = None


def parse_simulation(table: Mapping[str, Any]) -> Simulation:
    for name, part in table.items():
        if isinstance(part, Mapping) and isinstance(part.get("version"), int) and part["version"] > VERSION:
            raise InputError(f"[simulation.{name}] was written by a newer crackvision. Upgrade crackvision.")
    try:
        return Simulation.model_validate(table)
    except ValidationError as error:
        problem = error.errors()[0]
        key = ".".join(["simulation", *(part for part in problem["loc"] if isinstance(part, str))])
        raise InputError(
            f"{key} is not as `crackvision simulate` wrote it ({problem['msg'].removeprefix('Value error, ')}). "
            "Run that command again, or delete the table."
        ) from None


@cache
def shipped_table() -> DriftTable:
    return DriftTable.model_validate_json((MODELS / TABLE_FILE).read_bytes())


def _rises(values: Sequence[float]) -> bool:
    return all(low < high for low, high in itertools.pairwise(values))


def _blend(place: float, places: Sequence[float], rows: Sequence[Sequence[float]]) -> list[float]:
    """Interpolate between the two rows whose places lie on either side, or return the nearer outer row."""
    index, fraction = divmod(float(np.interp(place, places, range(len(places)))), 1)
    lower, upper = rows[int(index)], rows[min(int(index) + 1, len(rows) - 1)]
    return [low + fraction * (high - low) for low, high in zip(lower, upper, strict=True)]

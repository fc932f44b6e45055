"""The TOML file that describes a frame."""

from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from crackvision.errors import InputError
from crackvision.simulation.frame import Frame, FrameSection, FrameStorey, Materials
from crackvision.simulation.sections import FibreSection, mander_modulus_mpa
from crackvision.structural.damage_indices import BETA, FATIGUE_EXPONENT
from crackvision.structural.member import Bars, bar_area_mm2
from crackvision.structural.methods.spacing import LARGEST_OVER_MEAN, code_spacings
from crackvision.tables import read_toml
from crackvision.units import Dimension, format_quantity, parse_quantity

VERSION = 1


def _within(dimension: Dimension, low: float, high: float) -> BeforeValidator:
    def parse(value: Any) -> float:
        quantity = parse_quantity(value, dimension)
        if not low <= quantity <= high:
            least, most = (format_quantity(limit, dimension, digits=1) for limit in (low, high))
            raise InputError(f"{value!r} is not plausible. Give {least} to {most}.")
        return quantity

    return BeforeValidator(parse)


_Side = Annotated[float, _within("length", 100, 5000)]
_Span = Annotated[float, _within("length", 500, 30_000)]
_Diameter = Annotated[float, _within("length", 2, 65)]
_Spacing = Annotated[float, _within("length", 20, 1500)]
_Count = Annotated[int, Field(ge=2, le=50, strict=True)]
_Factor = Annotated[float, Field(gt=0, le=10)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Concrete(_Table):
    strength: Annotated[float, _within("stress", 10, 100)]
    modulus: Annotated[float, _within("stress", 10_000, 70_000)] | None = None


class _Steel(_Table):
    yield_strength: Annotated[float, _within("stress", 150, 1000)]
    hardening: Annotated[float, _within("ratio", 0, 0.1)] = 0.01
    ultimate_strain: Annotated[float, _within("ratio", 0.02, 0.35)] = 0.1


class _Section(_Table):
    width: _Side
    depth: _Side
    cover: Annotated[float, _within("length", 5, 200)]
    bars: list[_Count] = Field(min_length=2, max_length=30)
    bar_diameter: _Diameter
    tie_diameter: _Diameter
    tie_spacing: _Spacing
    tie_legs: _Count = 2
    crack_spacing: _Spacing | None = None

    @model_validator(mode="after")
    def _bars_fit(self) -> Self:
        inside = 2 * (self.cover + self.tie_diameter)
        across, down = max(self.bars) * self.bar_diameter, len(self.bars) * self.bar_diameter
        if inside + across >= self.width or inside + down >= self.depth:
            raise InputError("the bars do not fit inside the cover and ties. Check the sizes and their units.")
        return self

    def build(self, materials: Materials) -> FrameSection:
        to_ties = self.cover + self.tie_diameter / 2
        to_bars = self.cover + self.tie_diameter + self.bar_diameter / 2
        heights = np.linspace(1, -1, len(self.bars)) * (self.depth / 2 - to_bars)
        areas = np.array(self.bars) * bar_area_mm2(self.bar_diameter)
        legs_mm2 = self.tie_legs * bar_area_mm2(self.tie_diameter)  # in each direction
        tension_ratio = float(min(areas[0], areas[-1])) / (self.width * min(2.5 * to_bars, self.depth / 3))
        spacings = code_spacings(
            bars=Bars(tension_ratio, self.bar_diameter, materials.yield_mpa),
            cover_mm=self.cover + self.tie_diameter,
            bar_spacing_mm=(self.width - 2 * to_bars) / (min(self.bars[0], self.bars[-1]) - 1),
            bending=True,
        )
        return FrameSection(
            shape=FibreSection(
                self.width, self.depth, to_ties, tuple(zip(heights.tolist(), areas.tolist(), strict=True))
            ),
            materials=materials,
            tie_ratio=sum(legs_mm2 / (self.tie_spacing * (side - 2 * to_ties)) for side in (self.width, self.depth)),
            tie_spacing_mm=self.tie_spacing,
            crack_spacing_mm=self.crack_spacing or LARGEST_OVER_MEAN * spacings["eurocode_2003"],
        )


class _Storey(_Table):
    height: _Span
    weight: Annotated[float, _within("force", 1e3, 1e8)]
    column: str
    beam: str


class _Indices(_Table):
    beta: float = Field(BETA, ge=0, le=2)
    fatigue_exponent: _Factor = FATIGUE_EXPONENT
    modifiers: tuple[_Factor, _Factor] = (1.0, 1.0)


class _FrameFile(_Table):
    version: int = Field(VERSION, ge=1)
    name: str = Field("", max_length=200)
    bays: list[_Span] = Field(min_length=1, max_length=20)
    damping: Annotated[float, _within("ratio", 0, 0.2)] = 0.05
    concrete: _Concrete
    steel: _Steel
    sections: dict[str, _Section]
    storeys: list[_Storey] = Field(min_length=1, max_length=40)
    indices: _Indices = _Indices()


def load_frame(path: Path) -> tuple[str, Frame]:
    """Return the frame's name, and the frame."""
    file = _checked(path)
    materials = Materials(
        concrete_mpa=file.concrete.strength,
        modulus_mpa=file.concrete.modulus or mander_modulus_mpa(file.concrete.strength),
        yield_mpa=file.steel.yield_strength,
        hardening=file.steel.hardening,
        ultimate_steel_strain=file.steel.ultimate_strain,
    )
    sections = {name: section.build(materials) for name, section in file.sections.items()}
    storeys = []
    for number, storey in enumerate(file.storeys, start=1):
        for key, name in (("column", storey.column), ("beam", storey.beam)):
            if name not in sections:
                raise InputError(
                    f"{path}: storeys[{number}].{key} is {name!r}. Add [sections.{name}], or name another."
                )
        load = storey.weight / sum(file.bays)
        storeys.append(FrameStorey(storey.height, load, sections[storey.column], sections[storey.beam]))
    indices = file.indices
    frame = Frame(
        tuple(file.bays), tuple(storeys), file.damping, indices.beta, indices.fatigue_exponent, indices.modifiers
    )
    return file.name or path.stem[:200], frame


def _checked(path: Path) -> _FrameFile:
    content = read_toml(path)
    if isinstance(content.get("version"), int) and content["version"] > VERSION:
        raise InputError(
            f"{path}: written for a newer crackvision (version {content['version']}). Upgrade crackvision."
        )
    try:
        return _FrameFile.model_validate(content)
    except ValidationError as error:
        problems = "".join(f"\n  {_key(problem['loc'])}: {_cause(problem)}" for problem in error.errors())
        raise InputError(f"{path}: not a usable frame file.{problems}") from None


def _key(place: tuple[int | str, ...]) -> str:
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")


def _cause(problem: Any) -> str:
    known = {"missing": "is missing. Add it.", "extra_forbidden": "is not a key of a frame file. Check its spelling."}
    return known.get(problem["type"], problem["msg"].removeprefix("Value error, "))

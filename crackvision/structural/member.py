"""A reinforced-concrete member in millimetres and MPa, and the keys that describe it. What was not given is None."""

from dataclasses import dataclass, field
from typing import Any, cast

from crackvision.units import Dimension

KINDS = ("beam", "inverted_tee", "column", "wall", "panel")
FAILURE_MODES = ("flexure", "flexure_shear", "shear")

_BEAMS = ("beam", "inverted_tee")
_SPANNING = (*_BEAMS, "column", "wall")
_FRAME = (*_BEAMS, "column")


@dataclass(frozen=True)
class Field:
    key: str  # dotted, as "concrete.strength"
    label: str
    type: str  # a `units.Dimension`, or "lengths" (a pair), "number", "text", "choice" or "flag"
    example: Any  # as it is written in the file
    hint: str = ""
    required: bool = False
    kinds: tuple[str, ...] = KINDS  # the members whose assessment reads it
    limits: tuple[float, float] | None = None  # what is plausible, in mm, MPa, N or as a fraction
    choices: tuple[str, ...] = ()

    @property
    def dimension(self) -> Dimension:
        """Of a field that holds a quantity."""
        return cast(Dimension, "length" if self.type == "lengths" else self.type)


def _bars(table: str, name: str, ratio: str, diameter: str, hint: str, most: float) -> tuple[Field, ...]:
    return (
        Field(f"{table}.ratio", f"{name} ratio", "ratio", ratio, hint, limits=(0.0, most)),
        Field(f"{table}.bar_diameter", f"{name} diameter", "length", diameter, limits=(2.0, 65.0)),
        Field(f"{table}.yield_strength", f"{name} yield strength", "stress", "420 MPa", limits=(150.0, 1600.0)),
    )


MEMBER_FIELDS = (
    Field("name", "Name", "text", "Bent 17"),
    Field("kind", "Kind", "choice", "beam", required=True, choices=KINDS),
    Field("exposure", "Exposure", "choice", "outdoor", "For the IAEA rating. Default: outdoor.",
          choices=("outdoor", "indoor")),
    Field("failure_mode", "Failure mode", "choice", "flexure", "Default: worked out from the strengths.",
          kinds=_SPANNING, choices=FAILURE_MODES),
    Field("geometry.width", "Width", "length", "400 mm", "Of the web; the thickness of a wall or panel.",
          limits=(40.0, 10_000.0)),
    Field("geometry.depth", "Depth", "length", "900 mm", "Overall, in the plane of bending; a wall's length.",
          limits=(75.0, 30_000.0)),
    Field("geometry.effective_depth", "Effective depth", "length", "820 mm",
          "From the compression face to the tension bars.", kinds=_SPANNING, limits=(50.0, 30_000.0)),
    Field("geometry.shear_span", "Shear span", "length", "1.6 m",
          "From load to support, or from the hinge to zero moment. Default: half the clear length.",
          kinds=_SPANNING, limits=(100.0, 100_000.0)),
    Field("geometry.clear_length", "Clear length", "length", "3 m", "Between the faces of the joints.",
          kinds=_SPANNING, limits=(200.0, 200_000.0)),
    Field("geometry.bearing_lengths", "Bearing lengths", "lengths", ["300 mm", "300 mm"],
          "Along the span, at the load and at the support. Default: 0.4 × depth, at most 16 in.",
          kinds=_BEAMS, limits=(10.0, 5000.0)),
    Field("geometry.cover", "Cover", "length", "40 mm", "Clear, to the stirrups.", limits=(5.0, 200.0)),
    Field("concrete.strength", "Concrete strength", "stress", "30 MPa", "Cylinder strength.", limits=(7.0, 160.0)),
    Field("concrete.aggregate_size", "Aggregate size", "length", "20 mm", "The largest. Default: 3/4 in.",
          limits=(2.0, 150.0)),
    *_bars("longitudinal", "Main bar", "1.5 %", "25 mm",
           "Beams: tension bars over width × effective depth. Others: all bars over the gross area.", 0.10),
    Field("longitudinal.compression_ratio", "Compression bar ratio", "ratio", "1.5 %",
          "Over width × effective depth. Default: as the tension bars.", kinds=_BEAMS, limits=(0.0, 0.10)),
    Field("longitudinal.ultimate_strength", "Main bar tensile strength", "stress", "620 MPa",
          "Default: 1.5 × yield up to 400 MPa, falling to 1.25 × at 500 MPa.", kinds=_FRAME, limits=(200.0, 2200.0)),
    Field("longitudinal.ultimate_strain", "Main bar strain at tensile strength", "ratio", "12 %",
          "Default: 20 % up to a yield of 350 MPa, else 10 %.", kinds=_FRAME, limits=(0.02, 0.35)),
    Field("longitudinal.strain_ageing", "Steel prone to strain ageing", "flag", False,
          "As New Zealand Grade 300 is. Default: no.", kinds=_FRAME),
    *_bars("transverse", "Stirrup", "0.3 %", "12 mm", "Area of the legs over width × spacing; 0 % for none.", 0.04),
    Field("transverse.spacing", "Stirrup spacing", "length", "150 mm", kinds=_SPANNING, limits=(20.0, 1500.0)),
    Field("transverse.hook_factor", "Hook factor", "number", 1.0,
          "Share of the ties' yield force that their hooks hold (Chiu's κ′). Default: 1.",
          kinds=("column",), limits=(0.1, 1.0)),
    *_bars("skin", "Skin bar", "0.25 %", "12 mm", "Horizontal web bars: area over width × spacing.", 0.04),
    Field("loading.axial_ratio", "Axial load ratio", "ratio", 0.2, "Compression over gross area × concrete strength.",
          limits=(0.0, 0.95)),
    Field("loading.axial_load", "Axial load", "force", "900 kN", "Compression, in place of the ratio.",
          limits=(0.0, 1e9)),
    Field("loading.cycles", "Cycles at peak strain", "number", 2, "Full cycles, for low-cycle fatigue.",
          kinds=_FRAME, limits=(0.0, 1000.0)),
)  # fmt: skip


STEEL_MODULUS_MPA = 200_000.0


def plastic_hinge_length(*, shear_span_mm: float, bar_diameter_mm: float, yield_mpa: float) -> float:
    """Hinge length in mm (Paulay and Priestley 1992; Aydin et al. 2024, Eq. 2)."""
    return 0.08 * shear_span_mm + 0.022 * bar_diameter_mm * yield_mpa


@dataclass(frozen=True)
class Bars:
    ratio: float
    diameter_mm: float
    yield_mpa: float
    spacing_mm: float | None = None

    @property
    def yield_strain(self) -> float:
        return self.yield_mpa / STEEL_MODULUS_MPA


@dataclass(frozen=True)
class Member:
    """Make one with `load_member` or `parse_member`, which check the values."""

    kind: str
    name: str = ""
    exposure: str | None = None
    failure_mode: str | None = None
    width_mm: float | None = None
    depth_mm: float | None = None
    effective_depth_mm: float | None = None
    shear_span_mm: float | None = None
    shear_span_assumed: bool = field(default=False, compare=False)  # as half the clear length
    clear_length_mm: float | None = None
    bearing_lengths_mm: tuple[float, float] | None = None
    cover_mm: float | None = None
    concrete_mpa: float | None = None
    aggregate_mm: float | None = None
    longitudinal: Bars | None = None
    transverse: Bars | None = None
    without_stirrups: bool = False  # the file says so, as opposed to saying nothing
    skin: Bars | None = None
    compression_ratio: float | None = None
    ultimate_mpa: float | None = None
    ultimate_strain: float | None = None
    strain_ageing: bool | None = None
    hook_factor: float | None = None
    axial_ratio: float | None = None
    cycles: float | None = None
    simulation: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)  # from `crackvision simulate`
    content: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)  # the file, as written

    @property
    def is_beam(self) -> bool:
        return self.kind in ("beam", "inverted_tee")

    @property
    def axis_deg(self) -> float:
        """The axis in an upright picture."""
        return 90.0 if self.kind in ("column", "wall") else 0.0

    @property
    def hinge_length_mm(self) -> float | None:
        if self.shear_span_mm is None or self.longitudinal is None:
            return None
        bars = self.longitudinal
        return plastic_hinge_length(
            shear_span_mm=self.shear_span_mm, bar_diameter_mm=bars.diameter_mm, yield_mpa=bars.yield_mpa
        )

    @property
    def span_ratio(self) -> float | None:
        """a/d."""
        return self.shear_span_mm / self.effective_depth_mm if self.shear_span_mm and self.effective_depth_mm else None

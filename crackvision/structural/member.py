"""A reinforced-concrete member in millimetres and MPa, and the keys that describe it. What was not given is None."""

import math
from dataclasses import dataclass, field
from typing import Any, cast

from crackvision.units import MM_PER_INCH, Dimension

KINDS = ("beam", "inverted_tee", "column", "wall", "panel", "slab")
SHAPES = ("rectangular", "flanged", "circular")
FAILURE_MODES = ("flexure", "flexure_shear", "shear")
EXPOSURES = {
    "outdoor": "Outdoors",
    "indoor": "Indoors, in dry air",
    "humid": "Humid air or soil",
    "deicing": "De-icing salt",
    "seawater": "Sea water or its spray",
    "water_retaining": "Retaining water",
}
ELEMENTS = {
    12: "Deck",
    38: "Slab",
    109: "Prestressed girder",
    110: "Girder",
    205: "Column",
    210: "Pier wall",
    215: "Abutment",
    227: "Pile",
    233: "Prestressed pier cap",
    234: "Pier cap",
    241: "Culvert",
    331: "Railing",
}
PRESTRESSED_ELEMENTS = (109, 233)

_BEAMS = ("beam", "inverted_tee")
_FRAME = (*_BEAMS, "column")
_SPANNING = (*_FRAME, "wall", "slab")
_SIDED = ("rectangular", "flanged")
_GROUPS = {
    "": "Member",
    "geometry": "Geometry",
    "concrete": "Concrete",
    "longitudinal": "Main bars",
    "transverse": "Stirrups or ties",
    "skin": "Skin bars",
    "loading": "Loading",
}


@dataclass(frozen=True)
class Field:
    key: str  # dotted, as "concrete.strength"
    label: str
    type: str  # a `units.Dimension`, or "lengths" (a pair), "bars", "number", "text", "choice" or "flag"
    example: Any  # as it is written in the file
    hint: str = ""
    required: bool = False
    kinds: tuple[str, ...] = KINDS  # the members whose assessment reads it
    limits: tuple[float, float] | None = None  # what is plausible, in mm, MPa, N or as a fraction
    choices: tuple[str, ...] = ()
    choice_labels: tuple[str, ...] = ()
    shapes: tuple[str, ...] = ()  # the sections that have it, if not all do
    seldom: bool = False  # a form may fold it away
    attribute: str = ""  # of `Member`, if a method can need it
    group: str = field(init=False)

    def __post_init__(self) -> None:
        labels = self.choice_labels or tuple(choice.replace("_", " ").capitalize() for choice in self.choices)
        object.__setattr__(self, "choice_labels", labels)
        object.__setattr__(self, "group", _GROUPS[self.key.rpartition(".")[0]])

    @property
    def dimension(self) -> Dimension:
        """Return the dimension of a field that holds a quantity."""
        return cast(Dimension, "length" if self.type == "lengths" else self.type)


def _bars(table: str, name: str, ratio: str, diameter: str, hint: str, most: float) -> tuple[Field, ...]:
    seldom = table == "skin"
    return (
        Field(f"{table}.ratio", f"{name} ratio", "ratio", ratio, hint, limits=(0.0, most), seldom=seldom,
              attribute=table),
        Field(f"{table}.bar_diameter", f"{name} diameter", "length", diameter, "Or a US bar size, as in #5.",
              limits=(2.0, 65.0), seldom=seldom),
        Field(f"{table}.yield_strength", f"{name} yield strength", "stress", "420 MPa", limits=(150.0, 1900.0),
              seldom=seldom),
    )  # fmt: skip


MEMBER_FIELDS = (
    Field("name", "Name", "text", "Bent 17"),
    Field("kind", "Kind", "choice", "beam", required=True, choices=KINDS),
    Field("element", "Bridge element", "choice", 234, "Its AASHTO number, for the element quantities.",
          choices=tuple(map(str, ELEMENTS)), choice_labels=tuple(f"{key} {name}" for key, name in ELEMENTS.items())),
    Field("prestressed", "Prestressed", "flag", False, "Pretensioned or post-tensioned. Default: no."),
    Field("exposure", "Exposure", "choice", "outdoor", "For the limits on crack width. Default: outdoors.",
          choices=tuple(EXPOSURES), choice_labels=tuple(EXPOSURES.values())),
    Field("failure_mode", "Failure mode", "choice", "flexure", "Default: worked out from the strengths.",
          kinds=_SPANNING, choices=FAILURE_MODES, seldom=True),
    Field("geometry.shape", "Section", "choice", "rectangular", "Default: what the dimensions describe.",
          kinds=(*_FRAME, "wall"), choices=SHAPES),
    Field("geometry.width", "Width", "length", "400 mm",
          "Of the web; the thickness of a wall or panel. Default for a slab: a strip of 1 m.",
          limits=(40.0, 60_000.0), shapes=_SIDED, attribute="width_mm"),
    Field("geometry.depth", "Depth", "length", "900 mm",
          "Overall, in the plane of bending; a wall's length; a slab's thickness.",
          limits=(75.0, 30_000.0), shapes=_SIDED, attribute="depth_mm"),
    Field("geometry.diameter", "Diameter", "length", "900 mm", "Of a circular section, in place of width and depth.",
          kinds=_FRAME, limits=(100.0, 10_000.0), shapes=("circular",)),
    Field("geometry.flange_width", "Flange width", "length", "1200 mm", "Overall, of the flange in compression.",
          kinds=(*_FRAME, "wall"), limits=(50.0, 30_000.0), shapes=("flanged",)),
    Field("geometry.flange_thickness", "Flange thickness", "length", "150 mm",
          kinds=(*_FRAME, "wall"), limits=(30.0, 5000.0), shapes=("flanged",)),
    Field("geometry.effective_depth", "Effective depth", "length", "820 mm",
          "From the compression face to the tension bars. Default, if the bars are listed: one layer inside the cover.",
          kinds=_SPANNING, limits=(50.0, 30_000.0), attribute="effective_depth_mm"),
    Field("geometry.shear_span", "Shear span", "length", "1.6 m",
          "From load to support, or from the hinge to zero moment. Default: half the clear length.",
          kinds=_SPANNING, limits=(100.0, 100_000.0), attribute="shear_span_mm"),
    Field("geometry.clear_length", "Clear length", "length", "3 m", "Between the faces of the joints.",
          kinds=_SPANNING, limits=(200.0, 200_000.0)),
    Field("geometry.length", "Whole length", "length", "12 m", "Of the element, for its quantities.",
          limits=(200.0, 20_000_000.0)),
    Field("geometry.bearing_lengths", "Bearing lengths", "lengths", ["300 mm", "300 mm"],
          "Along the span, at the load and at the support. Default: 0.4 × depth, at most 16 in.",
          kinds=_BEAMS, limits=(10.0, 5000.0), seldom=True),
    Field("geometry.cover", "Cover", "length", "40 mm", "Clear, to the stirrups.", limits=(5.0, 200.0)),
    Field("concrete.strength", "Concrete strength", "stress", "30 MPa", "Cylinder strength.", limits=(7.0, 160.0),
          attribute="concrete_mpa"),
    Field("concrete.aggregate_size", "Aggregate size", "length", "20 mm", "The largest. Default: 3/4 in.",
          limits=(2.0, 150.0), seldom=True),
    Field("longitudinal.bars", "Main bars", "bars", "10 x 25 mm",
          "As in 4 x 25 mm, 6 #9 or 12 mm @ 150 mm, in place of the ratio and diameter. Beams and slabs: the tension "
          "bars. Others: all bars."),
    *_bars("longitudinal", "Main bar", "1.5 %", "25 mm",
           "Beams and slabs: tension bars over width × effective depth. Others: all bars over the gross area.", 0.10),
    Field("longitudinal.compression_bars", "Compression bars", "bars", "10 x 25 mm", "In place of their ratio.",
          kinds=(*_BEAMS, "slab"), seldom=True),
    Field("longitudinal.compression_ratio", "Compression bar ratio", "ratio", "1.5 %",
          "Over width × effective depth. Default: as the tension bars.", kinds=(*_BEAMS, "slab"), limits=(0.0, 0.10),
          seldom=True),
    Field("longitudinal.ultimate_strength", "Main bar tensile strength", "stress", "620 MPa",
          "Default: 1.5 × yield up to 400 MPa, falling to 1.25 × at 500 MPa.", kinds=_FRAME, limits=(200.0, 2200.0),
          seldom=True),
    Field("longitudinal.ultimate_strain", "Main bar strain at tensile strength", "ratio", "12 %",
          "Default: 20 % up to a yield of 350 MPa, else 10 %.", kinds=_FRAME, limits=(0.02, 0.35), seldom=True),
    Field("longitudinal.strain_ageing", "Steel prone to strain ageing", "flag", False,
          "As New Zealand Grade 300 is. Default: no.", kinds=_FRAME, seldom=True),
    *_bars("transverse", "Stirrup", "0.3 %", "12 mm",
           "Area of the legs over width × spacing; 0 % for none. Not needed with the legs and spacing.", 0.04),
    Field("transverse.legs", "Stirrup legs", "number", 2, "That a diagonal crack would cross at each stirrup.",
          kinds=_SPANNING, limits=(1.0, 40.0)),
    Field("transverse.spacing", "Stirrup spacing", "length", "190 mm", kinds=_SPANNING, limits=(20.0, 1500.0)),
    Field("transverse.hook_factor", "Hook factor", "number", 1.0,
          "Fraction of the ties' yield force that their hooks hold (Chiu's κ′). Default: 1.",
          kinds=("column",), limits=(0.1, 1.0), seldom=True),
    *_bars("skin", "Skin bar", "0.25 %", "12 mm",
           "Horizontal web bars: area over width × spacing. Not needed with the spacing.", 0.04),
    Field("skin.spacing", "Skin bar spacing", "length", "225 mm", "With one bar at each face.", limits=(20.0, 1500.0),
          seldom=True),
    Field("loading.axial_ratio", "Axial load ratio", "ratio", 0.2, "Compression over gross area × concrete strength.",
          limits=(0.0, 0.95), attribute="axial_ratio"),
    Field("loading.axial_load", "Axial load", "force", "900 kN", "Compression, in place of the ratio.",
          limits=(0.0, 1e9)),
    Field("loading.cycles", "Cycles at peak strain", "number", 2, "Full cycles, for low-cycle fatigue.",
          kinds=_FRAME, limits=(0.0, 1000.0), seldom=True),
)  # fmt: skip

_LABELS = {field.key: field.label.lower() for field in MEMBER_FIELDS}


def label_of(key: str) -> str:
    """Return the words for a key of a member file, as in "effective depth"."""
    return _LABELS.get(key, key)


STEEL_MODULUS_MPA = 200_000.0
PEAK_STRAIN = 0.002
"""Of unconfined concrete, at its strength."""
DEFAULT_AGGREGATE_MM = 0.75 * MM_PER_INCH
DEFAULT_COVER_MM = 40.0


def concrete_modulus_mpa(concrete_mpa: float) -> float:
    """Return the modulus in MPa by ACI 318, for normal-weight concrete."""
    return 4700 * math.sqrt(concrete_mpa)


def bar_area_mm2(diameter_mm: float) -> float:
    return math.pi * diameter_mm**2 / 4


def gross_area_mm2(shape: str, width_mm: float, depth_mm: float, flange_mm: tuple[float, float] | None) -> float:
    if shape == "circular":
        return math.pi * depth_mm**2 / 4
    flange_width, thickness = flange_mm or (width_mm, 0.0)
    return width_mm * depth_mm + (flange_width - width_mm) * thickness


def plastic_hinge_length(*, shear_span_mm: float, bar_diameter_mm: float, yield_mpa: float) -> float:
    """Return the hinge length in mm (Paulay and Priestley 1992; Aydin et al. 2024, Eq. 2)."""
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
    width_mm: float | None = None  # of the web; a circular section's diameter, as is its depth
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
    prestressed: bool = False
    shape: str = "rectangular"
    flange_mm: tuple[float, float] | None = None  # width and thickness
    element: int | None = None  # a key of ELEMENTS
    length_mm: float | None = None  # of the whole element

    @property
    def is_beam(self) -> bool:
        return self.kind in ("beam", "inverted_tee")

    @property
    def lists_tension_bars(self) -> bool:
        """Return whether `longitudinal` holds the tension bars alone, over width × effective depth."""
        return self.is_beam or self.kind == "slab"

    @property
    def noun(self) -> str:
        """Return the kind, with its article."""
        return "an inverted tee" if self.kind == "inverted_tee" else f"a {self.kind}"

    @property
    def lacks_stirrups(self) -> bool:
        """Return whether there are no stirrups: the file says so, or gives other bars and not these; a slab has none
        unless it says so.
        """
        return self.transverse is None and (self.without_stirrups or bool(self.longitudinal) or self.kind == "slab")

    @property
    def axis_deg(self) -> float:
        """Return the axis in an upright picture."""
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
        """Return the shear span over the effective depth, a/d."""
        return self.shear_span_mm / self.effective_depth_mm if self.shear_span_mm and self.effective_depth_mm else None

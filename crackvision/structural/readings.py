"""What was seen on a member, whether a gauge or a photograph measured it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from crackvision.errors import InputError
from crackvision.messages import Message
from crackvision.structural.uncertainty import Z90
from crackvision.units import parse_bounds

CrackState = Literal["loaded", "residual"]
Cause = Literal["service", "earthquake"]
ReadingName = Literal["widest", "diagonal", "flexural", "flexural_total"]

CAUSES: dict[Cause, str] = {"service": "Service: load, shrinkage or corrosion", "earthquake": "Earthquake"}
DEFAULT_TARGET_PCT = 30.0

DIAGONAL_DEG = (10.0, 70.0)
"""Flatter cracks run along the bars. Beams in VCMED failed in shear on cracks of up to 64°."""
FLEXURAL_ABOVE_DEG = 50.0
"""TxDOT 0-6919-1, 4.2.2.2. Up to the steepest diagonal crack, a crack may be either, and is assessed as both."""

OBSERVATIONS = {
    "crushing": "Local crushing or flaking of the cover",
    "spalling": "Cover spalled off",
    "exposed_bars": "Exposed bars",
    "buckled_bars": "Buckled bars",
    "broken_bars": "Broken bars or ties",
    "core_damage": "Cracked or crushed core",
    "settlement": "Visible shortening, settlement or tilt",
    "efflorescence": "Efflorescence without rust",
    "rust_staining": "Efflorescence with rust staining",
    "core_intact": "Checked on site: the core is intact and no bar has buckled",
}
FAILURES = ("buckled_bars", "broken_bars", "core_damage", "settlement")
"""The observations after which a member is not intact."""
SERVICE_DEFECTS = ("efflorescence", "rust_staining", "delamination", "patch")
"""The defects that no earthquake explains."""
FINEST_LIMIT_MM = 0.2
"""Every table of reinforced concrete rates all finer cracks alike."""
_LEAST_RESOLVED_FRACTION = 0.25
EXTENTS = {
    "main_bars": "Cracks along main bars, m per 100 m²",
    "other_bars": "Cracks along supplementary bars, m per 100 m²",
    "openings": "Cracks per 10 openings",
    "mesh": "Area of mesh cracks, %",
    "other": "Other cracks, m per 100 m²",
}
_FINEST_TYPED_MM = 0.005
_WIDEST_TYPED_MM = {"width": 100.0, "total width": 500.0}


def crack_roles(angle_deg: float) -> tuple[ReadingName, ...]:
    """Return the readings that a crack at this acute angle to the member's axis can give.

    Any crack can be the widest.
    """
    diagonal: tuple[ReadingName, ...] = ("diagonal",) if DIAGONAL_DEG[0] <= angle_deg <= DIAGONAL_DEG[1] else ()
    return (*diagonal, "flexural") if angle_deg > FLEXURAL_ABOVE_DEG else diagonal


def parse_width(text: str | float) -> tuple[float, bool]:
    """Read a typed crack width in millimetres, and whether it is only a lower bound. A range gives its upper end."""
    least, most = parse_bounds(text, "length")
    width = (least or 0.0) if most is None else most
    check_typed_width(width)
    return width, most is None


def check_typed_width(width_mm: float) -> None:
    """Refuse a width that no gauge could have given, as when inches are typed for millimetres."""
    if 0 < width_mm < _FINEST_TYPED_MM:
        raise InputError(f"A crack width of {width_mm:g} mm is too fine to see. Check the number and its unit.")


def check_target(residual_pct: float) -> None:
    if not 0 <= residual_pct < 100:
        raise InputError(f"A residual capacity of {residual_pct:g} % is not possible. Give 0 up to 100.")


@dataclass(frozen=True)
class Reading:
    """A crack width, or a sum of widths, with its 90 % interval if that is known."""

    width_mm: float
    interval_mm: tuple[float, float] | None = None
    source: Literal["gauge", "photo"] = "gauge"
    at_least: bool = False  # the crack is wider than the gauge reads

    def __post_init__(self) -> None:
        if not 0 <= self.width_mm < float("inf"):
            raise InputError(f"A crack width of {self.width_mm:g} mm is not possible. Give zero or more.")

    @property
    def bounds_mm(self) -> tuple[float, float]:
        low, high = self.interval_mm or (self.width_mm, self.width_mm)
        return max(min(low, self.width_mm), 0.0), max(high, self.width_mm)

    @property
    def is_resolved(self) -> bool:
        """Return False for a picture's width that may be next to nothing, and may as well be past a limit."""
        low, high = self.bounds_mm
        return self.source == "gauge" or low >= _LEAST_RESOLVED_FRACTION * self.width_mm or high < FINEST_LIMIT_MM

    @property
    def rated_mm(self) -> float:
        """Return the width, or the least that it can be if it is not resolved."""
        return self.width_mm if self.is_resolved else self.bounds_mm[0]

    @property
    def sd_mm(self) -> float:
        return (self.bounds_mm[1] - self.bounds_mm[0]) / (2 * Z90)


@dataclass(frozen=True, kw_only=True)
class Readings:
    """What was measured and seen on one member. Lengths are millimetres, and angles are degrees."""

    widest: Reading | None = None  # of any crack
    diagonal: Reading | None = None  # the governing diagonal crack, near mid-depth
    angle_deg: float | None = None  # of that crack, acute, to the member's axis
    diagonal_total: Reading | None = None
    diagonal_spacing_mm: float | None = None
    flexural: Reading | None = None  # the widest flexural crack in the hinge zone
    flexural_angle_deg: float | None = None
    flexural_total: Reading | None = None  # summed over the hinge length
    flexural_spacing_mm: float | None = None
    pattern_spacing_mm: float | None = None  # of map cracking
    unmeasured: bool = False  # wider cracks than any of these were seen, but have no width in millimetres
    state: CrackState | None = None  # None: each method assumes its own
    cause: Cause | None = None  # None: it follows the crack state and the member's kind
    observations: tuple[str, ...] = ()
    found: tuple[str, ...] = ()  # observations that a photograph gave
    spall_mm: float | None = None  # the largest dimension of the largest spall found
    extents: Mapping[str, float] = field(default_factory=dict)  # keys of EXTENTS
    drawn: tuple[str, ...] = ()  # those of `found` that the inspector drew, and no model found
    defect_states: Mapping[str, int] = field(default_factory=dict)  # condition states that follow from entries
    dismissed: tuple[str, ...] = ()  # the marks, "sealed" or "plaster", of cracks that give no reading
    widest_is_explained: bool = False  # the engineer put it down to shrinkage or corrosion
    marked_shear: bool = False  # the engineer says that `diagonal` is a shear crack, however steep it is
    from_picture: bool = False
    looks_severe: bool = False  # by the picture's damage class
    close_view: bool = False  # the picture shows a small part of the depth, so only marked cracks feed a capacity
    inclined: Reading | None = None  # the widest inclined crack of a close view that does not
    inclined_angle_deg: float | None = None
    unresolved_mm: float = 0.0  # how wide the cracks whose widths the picture does not resolve may be
    spall_length_mm: float | None = None  # of the longest spall, along the member's axis
    diagonal_extent_mm: float | None = None  # how much of the depth a pronounced diagonal crack crosses
    absent: Message | str | None = None  # why there are no widths at all; a user's script gives text
    target_residual_pct: float = DEFAULT_TARGET_PCT  # the shear capacity whose crack width is asked for

    def __post_init__(self) -> None:
        for names, known, what in ((self.seen, OBSERVATIONS, "observation"), (self.extents, EXTENTS, "extent")):
            if unknown := [name for name in names if name not in known]:
                raise InputError(f"{unknown[0]!r} is not a known {what}. Choose from: {', '.join(known)}.")
        if self.state not in (None, "loaded", "residual"):
            raise InputError(f"{self.state!r} is not a crack state. Choose loaded or residual.")
        if self.cause not in (None, *CAUSES):
            raise InputError(f"{self.cause!r} is not a cause. Choose {' or '.join(CAUSES)}.")
        check_target(self.target_residual_pct)
        if self.angle_deg is not None and not 0 <= self.angle_deg <= 90:
            raise InputError(f"An angle of {self.angle_deg:g}° is not acute. Give 0 to 90 from the member's axis.")
        for spacing in (self.diagonal_spacing_mm, self.flexural_spacing_mm, self.pattern_spacing_mm):
            if spacing is not None and not 0 < spacing < float("inf"):
                raise InputError(f"A crack spacing of {spacing:g} mm is not possible. Give a positive length.")
        for name, amount in self.extents.items():
            if not 0 <= amount < float("inf"):
                raise InputError(f"The extent {name} cannot be {amount:g}. Give zero or more.")

    @property
    def largest(self) -> Reading | None:
        """Return the widest single crack, by the widths that cracks are rated by."""
        singles = [reading for reading in (self.widest, self.diagonal, self.flexural) if reading]
        return max(singles, key=lambda reading: (reading.rated_mm, reading.width_mm), default=None)

    @property
    def direction_unknown(self) -> bool:
        """Return whether there is one width without an angle, which is tried both as diagonal and as flexural."""
        return self.diagonal is not None and self.diagonal is self.flexural and self.angle_deg is None

    @property
    def only_diagonal(self) -> Reading | None:
        """Return the diagonal crack, unless it may as well be flexural."""
        is_steep = "flexural" in crack_roles(self.angle_deg or 0.0) and not self.marked_shear
        return None if self.direction_unknown or is_steep else self.diagonal

    @property
    def seen(self) -> tuple[str, ...]:
        """Return the observed damage, whether the inspector or a photograph gave it."""
        return tuple(name for name in dict.fromkeys((*self.observations, *self.found)) if name != "core_intact")

    @property
    def pictured(self) -> bool:
        """Return whether these readings were taken from a picture."""
        return self.from_picture or bool(self.found) or (self.widest is not None and self.widest.source == "photo")

    @property
    def detected(self) -> tuple[str, ...]:
        """Return the damage that a model found, and that the inspector neither typed nor drew."""
        return tuple(name for name in self.found if name not in (*self.observations, *self.drawn))

    @property
    def failures(self) -> tuple[str, ...]:
        return tuple(name for name in self.seen if name in FAILURES)

    def describe(self, observation: str) -> str:
        """Return the label of an `observation`, a key of `OBSERVATIONS`, and say so if only a model found it."""
        is_found = observation in self.detected
        return OBSERVATIONS[observation] + (" (found in the photograph)" if is_found else "")

    def phrase(self, observations: Collection[str]) -> str:
        """Name these keys of `OBSERVATIONS`, as in "rust staining, and spalling found in the photograph"."""
        typed, found = (
            " and ".join(name.replace("_", " ") for name in observations if (name not in self.detected) == is_typed)
            for is_typed in (True, False)
        )
        return ", and ".join(filter(None, [typed, found and f"{found} found in the photograph"]))

    def feeding(self, name: ReadingName) -> Reading | None:
        """Return the reading of this `name`, in millimetres, that a method rests on, or None if there is none.

        Without summed widths, the widest flexural crack stands for them.
        """
        total = self.flexural_total or self.flexural
        return {"widest": self.largest, "diagonal": self.diagonal, "flexural": self.flexural, "flexural_total": total}[
            name
        ]

    @classmethod
    def from_gauge(
        cls,
        *,
        width_mm: float | None = None,
        angle_deg: float | None = None,
        total_width_mm: float | None = None,
        spacing_mm: float | None = None,
        state: CrackState | None = None,
        cause: Cause | None = None,
        at_least: bool = False,
        observations: Iterable[str] = (),
        extents: Mapping[str, float] | None = None,
    ) -> "Readings":
        """Return the readings for what was gauged and seen on site.

        Args:
            width_mm: The width of the widest crack.
            angle_deg: That crack's angle to the member's axis. Without one, it is tried as diagonal and as flexural.
            total_width_mm: The widths of the flexural cracks, summed over the hinge length.
            spacing_mm: The spacing of cracks like the widest.
            state: "loaded" or "residual". Without it, each method assumes its own.
            cause: "service" or "earthquake". Without it, the cause follows the state and the member's kind.
            at_least: Whether the widths are only lower bounds.
            observations: Keys of `OBSERVATIONS`.
            extents: Amounts by the keys of `EXTENTS`, whose labels give the units.

        Raises:
            InputError: For a value that is not plausible, or a name that is not known.
        """
        for (name, limit), value in zip(_WIDEST_TYPED_MM.items(), (width_mm, total_width_mm), strict=True):
            if value is not None and value > limit:
                raise InputError(f"A crack {name} of {value:g} mm is not plausible. Check the number and its unit.")
        if spacing_mm is not None and 0 < spacing_mm < max(width_mm or 0, 5):
            raise InputError(f"A crack spacing of {spacing_mm:g} mm is not plausible. Check the number and its unit.")
        if angle_deg is not None and 90 < angle_deg <= 180:
            angle_deg = 180 - angle_deg
        width = None if width_mm is None else Reading(width_mm, at_least=at_least)
        diagonal, flexural = (angle_deg is None or role in crack_roles(angle_deg) for role in ("diagonal", "flexural"))
        return cls(
            widest=width,
            diagonal=width if diagonal else None,
            angle_deg=angle_deg,
            diagonal_spacing_mm=spacing_mm if diagonal else None,
            flexural=width if flexural else None,
            flexural_angle_deg=angle_deg if flexural else None,
            flexural_total=None if total_width_mm is None else Reading(total_width_mm, at_least=at_least),
            flexural_spacing_mm=spacing_mm if flexural else None,
            pattern_spacing_mm=spacing_mm,
            state=state,
            cause=cause,
            observations=tuple(dict.fromkeys(observations)),
            extents=extents or {},
        )

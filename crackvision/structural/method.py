"""What a method is: its result, how it declines, how it qualifies its numbers, and how it reads."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Generic, Literal, NamedTuple, TypedDict, TypeVar

from crackvision.structural.member import MEMBER_FIELDS, Member
from crackvision.structural.readings import CAUSES, Cause, CrackState, Reading, ReadingName, Readings
from crackvision.units import UnitSystem, format_width

SEVERITIES = ("not assessed", "slight", "light", "moderate", "severe", "critical")
SLIGHT, LIGHT, MODERATE, SEVERE, CRITICAL = range(1, 6)
HIGHEST_SCORE = CRITICAL + 0.99

Assessments = Mapping[str, Mapping[str, Any]]
"""Method key -> its entry, as `assess` gives them and result.json stores them."""
Interval = Sequence[float]
Rows = list[tuple[str, str]]


class Entry(TypedDict, total=False):
    """What `assess` adds to every method's own values. A stored result may be older than some of these keys."""

    status: Literal["ok", "outside_range", "not_applicable"]
    reason: str | None
    missing: list[str]
    cause: Cause
    cause_note: str
    shown: bool
    may_govern: bool
    lower_bound: bool  # the damage is at least this
    caveats: list[str]  # clauses for the headline
    highest_score: float | None
    crack_state: CrackState | None
    source: str
    warnings: list[str]
    assumptions: list[str]


class Width(TypedDict, total=False):
    """The reading that fed a method."""

    width_mm: float
    width_interval_mm: Interval | None
    width_source: str


@dataclass
class Notes:
    """What qualifies a result. Outside its range it stays in the verdict, flagged; only `set_aside` takes it out."""

    limits: list[str] = field(default_factory=list)  # why it is outside the method's range
    understated: list[str] = field(default_factory=list)  # the same, where the damage can only be worse than it says
    # Why it says nothing about this member. More damage must never add one, or the verdict would get milder.
    set_aside: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    @property
    def reasons(self) -> list[str]:
        """Why the result is outside the method's range."""
        return [*self.set_aside, *self.understated, *self.limits]

    def add(self, other: "Notes") -> None:
        for kind in fields(self):
            getattr(self, kind.name).extend(getattr(other, kind.name))


class CardText(NamedTuple):
    value: str
    interval: str | None
    rows: Rows


Result = TypeVar("Result", bound=Entry)


@dataclass(frozen=True, kw_only=True)
class Method(Generic[Result]):
    key: str
    title: str
    source: str
    result: type[Result]  # its required keys are present, as null, even without a value
    reads: ReadingName
    run: Callable[[Member | None, Readings, Notes], Result]
    card: Callable[[Result, UnitSystem], CardText]
    # The whole part of a score is the severity, and it must not fall as damage grows. None makes no finding.
    score: Callable[[Result], float | None] = lambda result: None
    clause: Callable[[Result, UnitSystem], str] | None = None  # for the headline; by default the card's value
    brief: Callable[[Result, UnitSystem], str] | None = None  # in its place, after a clause that gave the same width
    causes: tuple[Cause, ...] = tuple(CAUSES)  # for which it is shown
    governs: tuple[Cause, ...] = tuple(CAUSES)  # of those, the ones for which it counts in the verdict
    crack_state: CrackState | None = None  # the kind of width that it was made for
    assumes_intact: bool = False  # observed failure voids it
    # An alarm is shown only when it is raised, and background is left out of short summaries.
    role: Literal["estimate", "alarm", "background"] = "estimate"
    replaces: str | None = None  # the key of a method whose place it takes whenever it may govern
    disagreements: Callable[[Result, Assessments], Iterable[str]] = lambda result, others: ()


class NotApplicableError(Exception):
    """The method has no value to give. `missing` holds the member keys or the readings that it would need."""

    def __init__(self, message: str, *missing: str) -> None:
        super().__init__(message)
        self.missing = list(missing)


def has_value(entry: Mapping[str, Any]) -> bool:
    return entry.get("status") in ("ok", "outside_range")


def is_shown(entry: Mapping[str, Any]) -> bool:
    """Results that were stored without a cause show every method."""
    return bool(entry.get("shown", True))


_FILE_KEYS = {field.attribute: field.key for field in MEMBER_FIELDS if field.attribute}


def need_member(member: Member | None) -> Member:
    if member is None:
        raise NotApplicableError("Needs a description of the member.", "member")
    return member


def need(member: Member, *attributes: str) -> tuple[Any, ...]:
    """The attributes' values, or the refusal that names the keys which the member file lacks."""
    if keys := [_FILE_KEYS[name] for name in attributes if getattr(member, name) is None]:
        raise NotApplicableError(f"The member file lacks {', '.join(keys)}.", *keys)
    return tuple(getattr(member, name) for name in attributes)


def need_reinforced_web(member: Member) -> None:
    """Decline prestressed members and circular sections, which no paper's tests included."""
    if member.prestressed:
        raise NotApplicableError("The method does not cover prestressed members.")
    if member.shape == "circular":
        raise NotApplicableError("The method does not cover circular sections.")


def lacking(readings: Readings, what: str, name: str) -> NotApplicableError:
    """The refusal for a missing reading."""
    pictured = readings.widest is not None and readings.widest.source == "photo"
    how = ", which the picture does not give" if pictured else ""
    return NotApplicableError(readings.absent or f"Needs {what}{how}.", name)


def need_width(
    reading: Reading | None, readings: Readings, what: str = "the width of the widest crack", name: str = "width"
) -> Reading:
    if reading is None:
        raise lacking(readings, what, name)
    if reading.width_mm == 0:
        raise NotApplicableError("The width is zero, and the method says nothing about a member without open cracks.")
    return reading


def width_values(reading: Reading) -> Width:
    return {"width_mm": reading.width_mm, "width_interval_mm": reading.interval_mm, "width_source": reading.source}


def interval_basis(scatter: str, reading: Reading) -> str:
    """What an interval holds. A typed reading has no uncertainty of its own."""
    return scatter if reading.interval_mm is None else f"{scatter}, and the width's uncertainty"


def plain(value: Any) -> Any:
    """Ready for JSON: lists for tuples, and six significant figures."""
    if isinstance(value, dict):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [plain(inner) for inner in value]
    return float(f"{value:.6g}") + 0.0 if isinstance(value, float) else value


def whole_pct(value: float) -> str:
    return f"{value:.0f} %"


def drift_pct(value: float) -> str:
    """No method knows a drift to more than two digits."""
    return f"{value:.2f} %" if round(value, 2) < 1 else f"{value:.1f} %"


def between(interval: Sequence[Any] | None, show: Callable[[Any], str] = str) -> str | None:
    """As in "16 to 57 %"; None if there is no interval, or its ends read the same."""
    if not interval:
        return None
    low, high = map(show, interval)
    number, _, unit = low.partition(" ")
    return None if low == high else f"{number if high.endswith(f' {unit}') else low} to {high}"


def with_interval(value: Any, interval: Sequence[Any] | None, show: Callable[[Any], str] = str) -> str:
    ends = between(interval, show)
    return f"{show(value)} ({ends})" if ends else show(value)


def capacity_text(
    entry: Entry, left: float, interval: Interval, show: Callable[[float], str]
) -> tuple[str, str | None]:
    """What is left, and its interval. If the damage is only a lower bound, what is left is an upper one."""
    if entry.get("lower_bound"):
        return (f"at most {show(left)}" if left > 0 else show(left)), None
    return show(left), between(interval, show)


def at_least(entry: Entry, text: str) -> str:
    return f"at least {text}" if entry.get("lower_bound") else text


def joined(value: str, interval: str | None) -> str:
    return f"{value} ({interval})" if interval else value


def width_text(result: Width, units: UnitSystem) -> str:
    """With no more digits than a picture's interval supports."""
    interval = None if result["width_source"] == "gauge" else result["width_interval_mm"]
    return format_width(result["width_mm"], units, interval)


def width_rows(result: Mapping[str, Any], units: UnitSystem, label: str, name: str = "width") -> Rows:
    if result.get(f"{name}_mm") is None:
        return []
    interval = None if result["width_source"] == "gauge" else result[f"{name}_interval_mm"]
    text = with_interval(
        result[f"{name}_mm"], result[f"{name}_interval_mm"], lambda mm: format_width(mm, units, interval)
    )
    return [(label, f"{text}, {'by gauge' if result['width_source'] == 'gauge' else 'from the picture'}")]

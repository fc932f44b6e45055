"""What a method is: its result, how it declines, how it qualifies its numbers, and how it reads."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypedDict, TypeVar

from crackvision.messages import Message
from crackvision.messages import verdict as say
from crackvision.messages.worded import Caveat, Verbatim, listed
from crackvision.structural.member import MEMBER_FIELDS, Member, label_of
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
    """The base of every method's result: what its wording needs to know beside its own values."""

    status: Literal["ok", "outside_range", "not_applicable"]
    cause: Cause | None
    lower_bound: bool  # the damage is at least this
    crack_state: CrackState | None  # a method may replace these two of its `Method`
    source: str


class FedWidth(TypedDict, total=False):
    """The reading that fed a method."""

    width_mm: float
    width_interval_mm: Interval | None
    width_source: str
    rated_width_mm: float  # the low end of the interval, given only if the picture does not resolve the width


@dataclass
class Notes:
    """What qualifies a result, gathered while its method runs. Only `set_aside` takes it out of the verdict."""

    limits: list[Message] = field(default_factory=list)  # why it is outside the method's range
    understated: list[Message] = field(default_factory=list)  # the same, where the damage can only be worse
    # The same, where the method cannot show that this member is critical. It then counts as severe at most, so a
    # method adds one only if less damage could not have read as critical.
    extrapolated: list[Message] = field(default_factory=list)
    # Why it says nothing about this member. More damage must never add one, or the verdict would get milder.
    set_aside: list[Message] = field(default_factory=list)
    caveats: list[Caveat] = field(default_factory=list)  # for the headline
    warnings: list[Message] = field(default_factory=list)
    assumptions: list[Message] = field(default_factory=list)
    doubts: list[Message] = field(default_factory=list)  # about the cracks that it was given
    may_be_worse: bool = False  # by one of those doubts

    @property
    def reasons(self) -> list[Message]:
        """Return why the result is outside the method's range."""
        return list(dict.fromkeys([*self.set_aside, *self.understated, *self.extrapolated, *self.limits]))

    @property
    def is_bound(self) -> bool:
        """Return whether the damage may be worse than the result says."""
        return bool(self.understated) or self.may_be_worse

    def bound_by(self, caveat: Caveat) -> None:
        """Make the result a lower bound, for a reason that belongs in the headline."""
        self.understated.append(caveat)
        self.caveats.append(caveat)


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
    subject: str = ""  # of a clause that has no verb, as in "maximum drift"
    brief: Callable[[Result, UnitSystem], str] | None = None  # in its place, after a clause that gave the same width
    causes: tuple[Cause, ...] = tuple(CAUSES)  # for which it is shown
    governs: tuple[Cause, ...] = tuple(CAUSES)  # of those, the ones for which it counts in the verdict
    crack_state: CrackState | None = None  # the kind of width that it was made for
    assumes_intact: bool = False  # observed failure voids it
    # An alarm is shown only when it is raised, and background is left out of short summaries.
    role: Literal["estimate", "alarm", "background"] = "estimate"
    replaces: str | None = None  # the key of a method whose place it takes whenever it may govern
    disagreements: Callable[[Result, Assessments], Iterable[Message]] = lambda result, others: ()


class NotApplicableError(Exception):
    """The method has no value to give. `missing` holds the member keys or the readings that it would need."""

    def __init__(self, reason: Message, *missing: str) -> None:
        super().__init__(reason.text())
        self.reason, self.missing = reason, missing


_FILE_KEYS = {field.attribute: field.key for field in MEMBER_FIELDS if field.attribute}
_INPUTS = {
    "member": "a description of the member",
    "simulation": "a member whose frame has been simulated and calibrated",
    "width": "the width of a crack that suits the method",
    "total_width": "the flexural widths summed over the hinge, or the widest of them",
    "spacing": "the spacing of the flexural cracks",
}


def lacks(*missing: str) -> Message:
    """Say that these keys of a member file, or else these readings, are missing."""
    if all("." in name for name in missing):
        return say.MemberLacks(missing, tuple(map(label_of, missing)))
    return say.NeedsReading(listed([_INPUTS.get(name, f"the {name}") for name in missing]))


def need_member(member: Member | None) -> Member:
    """Return the member, or decline."""
    if member is None:
        raise NotApplicableError(lacks("member"), "member")
    return member


def need(member: Member, *attributes: str) -> tuple[Any, ...]:
    """Return the attributes' values, or decline with the keys that the member file lacks."""
    if keys := [_FILE_KEYS[name] for name in attributes if getattr(member, name) is None]:
        raise NotApplicableError(lacks(*keys), *keys)
    return tuple(getattr(member, name) for name in attributes)


def need_reinforced_web(member: Member) -> None:
    """Decline prestressed members and circular sections, which no paper's tests included."""
    if member.prestressed:
        raise NotApplicableError(say.NotCovered("prestressed members"))
    if member.shape == "circular":
        raise NotApplicableError(say.NotCovered("circular sections"))


def lacking(readings: Readings, name: str, what: str | None = None) -> NotApplicableError:
    """Return the refusal for the missing reading of this name. `what` describes it more closely."""
    if absent := readings.absent:
        return NotApplicableError(Verbatim(absent) if isinstance(absent, str) else absent, name)
    if readings.close_view:
        return NotApplicableError(say.NeedsWiderView(), "view")
    needs = say.NeedsUnseenReading if readings.pictured else say.NeedsReading
    return NotApplicableError(needs(what or _INPUTS[name]), name)


def need_reading(
    reading: Reading | None, readings: Readings, what: str | None = "the width of the widest crack", name: str = "width"
) -> Reading:
    """Return the reading of an open crack, however uncertain it is, or decline."""
    if reading is None:
        raise lacking(readings, name, what)
    if reading.width_mm == 0:
        raise NotApplicableError(say.ZeroWidth())
    return reading


def need_width(
    reading: Reading | None, readings: Readings, what: str | None = "the width of the widest crack", name: str = "width"
) -> Reading:
    """Return a width that an estimate can rest on, or decline."""
    reading = need_reading(reading, readings, what, name)
    if not reading.is_resolved:
        raise NotApplicableError(say.NeedsResolvedWidth(reading.bounds_mm[1]), "close_up")
    return reading


def width_values(reading: Reading) -> FedWidth:
    values = FedWidth(width_mm=reading.width_mm, width_interval_mm=reading.interval_mm, width_source=reading.source)
    if not reading.is_resolved:
        values["rated_width_mm"] = reading.rated_mm
    return values


def rated_mm(result: FedWidth) -> float:
    """Return the width that a result is rated by, which is 0 if it has none."""
    return result.get("rated_width_mm", result.get("width_mm") or 0.0)


def interval_basis(scatter: str, reading: Reading) -> str:
    """Say what an interval holds. A typed reading has no uncertainty of its own."""
    return scatter if reading.interval_mm is None else f"{scatter}, and the width's uncertainty"


def plain(value: Any) -> Any:
    """Make a value ready for JSON: lists for tuples, and six significant figures."""
    if isinstance(value, dict):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [plain(inner) for inner in value]
    return float(f"{value:.6g}") + 0.0 if isinstance(value, float) else value


def whole_pct(value: float) -> str:
    return f"{value:.0f} %"


def drift_pct(value: float) -> str:
    """Word a drift to two digits, which is as well as any method knows it."""
    return f"{value:.2f} %" if round(value, 2) < 1 else f"{value:.1f} %"


def between(interval: Sequence[Any] | None, show: Callable[[Any], str] = str) -> str | None:
    """Word an interval, as in "16 to 57 %"; None if there is no interval, or its ends read the same."""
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
    """Word what is left, and its interval. If the damage is only a lower bound, what is left is an upper one."""
    if entry.get("lower_bound"):
        return (f"at most {show(left)}" if left > 0 else show(left)), None
    return show(left), between(interval, show)


def at_least(entry: Entry, text: str) -> str:
    return f"at least {text}" if entry.get("lower_bound") else text


def joined(value: str, interval: str | None) -> str:
    """Put an interval after its value, inside any brackets that end the value."""
    if not interval:
        return value
    return f"{value[:-1]}; {interval})" if value.endswith(")") else f"{value} ({interval})"


def width_text(result: FedWidth, units: UnitSystem) -> str:
    """Word the width with no more digits than a picture's interval supports."""
    interval = None if result["width_source"] == "gauge" else result["width_interval_mm"]
    return format_width(result["width_mm"], units, interval)


def width_rows(result: Mapping[str, Any], units: UnitSystem, label: str, name: str = "width") -> Rows:
    if result.get(f"{name}_mm") is None:
        return []
    interval = None if result["width_source"] == "gauge" else result[f"{name}_interval_mm"]
    if interval and f"rated_{name}_mm" in result:
        return [(label, f"not resolved by the picture; up to {format_width(interval[1], units, interval)}")]
    text = with_interval(
        result[f"{name}_mm"], result[f"{name}_interval_mm"], lambda mm: format_width(mm, units, interval)
    )
    return [(label, f"{text}, {'by gauge' if result['width_source'] == 'gauge' else 'from the picture'}")]

"""A result in words, shared by the terminal, the overview, the reports and the web page."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from crackvision.messages import Message, Reader, texts
from crackvision.reporting import defects
from crackvision.reporting.crack_table import gauges_of
from crackvision.reporting.display import Ruler, counted, percent
from crackvision.reporting.document import Facts
from crackvision.reporting.prompts import messages_of
from crackvision.reporting.structural.cards import Card
from crackvision.schema.finding import finding, verdict_of
from crackvision.schema.result import Result
from crackvision.structural.summary import understates
from crackvision.units import UnitSystem

Fact = tuple[str, str]

CLASS, _CRACKS, _WIDTH, _WANTED = "Damage class", "Cracks", "Largest width", "Close-up wanted"
_SCALE_METHODS = {
    "typed": "as typed",
    "two_points": "from two points",
    "marker": "from the marker",
    "corners": "from the face's corners",
    "ruler": "from the graduations of a ruler",
    "distance": "from the camera's distance",
    "laser": "from the drone's laser range",
    "edges": "from the member's edges",
    "face": "from another photograph of the face",
}
_IGNORED = {
    "foreign": "not on the structure",
    "spall": "in or along a spall",
    "joint": "taken for a joint or form line",
    "stain": "taken for a stain or shadow",
    "paint": "taken for paint or ink",
    "cable": "taken for a cable",
    "unsure": "unsure",
}
_EDITS = {  # action -> what it counts, and what was done to that
    "remove": ("crack", "removed"),
    "trace": ("crack", "traced"),
    "gauge": ("gauge reading", ""),
    "split": ("crack", "split"),
    "erase": ("part", "erased"),
    "move": ("point", "moved"),
    "join": ("gap", "joined"),
    "set_type": ("crack type", "set"),
    "restore": ("ignored line", "restored"),
    "confirm_defect": ("defect", "confirmed"),
    "remove_defect": ("defect", "removed"),
    "draw_defect": ("defect", "drawn"),
    "reshape_defect": ("defect", "reshaped"),
    "describe_defect": ("defect", "described"),
    "mark": ("crack", "marked"),
    "set_state": ("crack's state", "set"),
}
_MOST_AREAS = 6


def finding_of(result: Result, units: UnitSystem) -> str:
    return finding(result, "us") if units == "us" else result.finding


def warnings_of(result: Result) -> list[Message]:
    """Return the limitations and the prompts of a picture and of its governing assessment."""
    return [message for message in (*messages_of(result), *verdict_of(result).cautions) if message.kind != "finding"]


def cautions(result: Result, reader: Reader = "report", units: UnitSystem = "si") -> list[str]:
    return texts(warnings_of(result), reader, units)


def remarks(result: Result, reader: Reader, units: UnitSystem) -> list[str]:
    """Word what the methods were chosen for, where they disagree, and any other finding about the picture."""
    verdict = verdict_of(result)
    cause = [verdict.cause_note] if verdict.governing and verdict.cause_note else []
    found = [message for message in result.messages if message.kind == "finding"]
    said = [one for one in (*cause, *verdict.disagreements, *found) if reader != "report" or one.kind != "prompt"]
    return texts(said, reader, units)


def key_facts(result: Result, methods: list[Card], units: UnitSystem) -> list[Fact]:
    """List each method's value and what the picture shows. Without a scale, the class leads."""
    facts = [(card.title, estimate_of(card)) for card in estimating(methods)] + measurements(result, units)
    if answer := damage_class(result):
        place = 0 if result.scale is None else len(facts)
        reasons = [("Decided by", because)] if (because := class_reasons(result)) else []
        facts[place:place] = [(CLASS, answer), *reasons]
    if changed := corrections(result):
        facts.append(("Corrections", changed))
    return facts


def marked_facts(
    result: Result, methods: list[Card], units: UnitSystem, mark: Callable[[Iterable[Message]], str]
) -> Facts:
    """Return `key_facts` for a report, in which each number carries the mark of the limitations that qualify it."""
    facts = {label: text for label, text in key_facts(result, methods, units) if label != _WANTED}
    for card in estimating(methods):
        facts[card.title] += mark(card.messages)
    facts[_WIDTH if _WIDTH in facts else _CRACKS] += mark(messages_of(result))
    return Facts(list(facts.items()))


def measurements(result: Result, units: UnitSystem) -> list[Fact]:
    """Return what the picture shows, before any structural method is applied."""
    ruler, pattern = Ruler.for_result(result, units), result.pattern
    types = ", ".join(f"{number} {name}" for name, number in Counter(c.type for c in result.cracks).most_common())
    total = ruler.length(ruler.of(pattern, "total_length"))
    facts = {
        _CRACKS: f"{types}; total length {total}" if result.cracks else "none found",
        _WIDTH: _largest_width(result, units),
        "Gauge readings": _gauge_readings(result, units),
        "Spacing": ruler.of(pattern, "spacing") and ruler.length(ruler.of(pattern, "spacing")),
        **dict(defects.facts(result, units)),
        "Crushed area": not result.defects and _crushed(pattern.crushed_fraction),
        "Ignored lines": _ignored(result),
        "Finest visible": _finest_visible(result, ruler),
        "Close-ups": _close_ups(result),
        _WANTED: _wanted_close_up(result),
        "Scale": scale_of(result, units),
    }
    return [(label, text) for label, text in facts.items() if text]


def _largest_width(result: Result, units: UnitSystem) -> str:
    ruler = Ruler(units, result.pattern.max_width_mm is not None)  # a gauge reading needs no scale
    if not (measured := [crack for crack in result.cracks if ruler.of(crack, "width")]):
        return ""
    widest = max(measured, key=lambda crack: ruler.of(crack, "width").max)
    width = ruler.of(widest, "width")
    if widest.is_gauged:
        return f"{ruler.width(width.max)}, crack {widest.id}, by gauge"
    origin = f", in the close-up {widest.close_up}" if widest.close_up else ""
    return f"{ruler.width(width.max, width.max_interval)}, crack {widest.id}{origin}"


def _gauge_readings(result: Result, units: UnitSystem) -> str:
    """Word the gauge readings, or nothing if the only one is the largest width."""
    readings = [(gauge.width_mm, crack.id) for crack in result.cracks for gauge in gauges_of(crack)]
    if [width for width, _ in readings] == [result.pattern.max_width_mm]:
        return ""
    return "; ".join(f"{Ruler(units).width(width)} on crack {crack}" for width, crack in sorted(readings, reverse=True))


def _crushed(fraction: float) -> str:
    return f"{100 * fraction:.1f} % of the face" if fraction else ""


def _ignored(result: Result) -> str:
    reasons = Counter(line.reason for line in result.ignored)
    return ", ".join(f"{number:,} {_IGNORED[reason]}" for reason, number in reasons.most_common())


def _finest_visible(result: Result, ruler: Ruler) -> str:
    if (smallest := ruler.of(result.quality, "smallest_width")) is None:
        return ""
    areas = defaultdict(list)
    for number, close_up in enumerate(result.close_ups, start=1):
        if close_up.status == "placed" and (finer := ruler.of(close_up, "smallest_width")) is not None:
            areas[ruler.limit(finer)].append(f"C{number}")
    if not areas:
        return f"{ruler.limit(smallest)}; a finer crack would not show in this picture"
    within = "; ".join(f"{width} in {', '.join(names)}" for width, names in areas.items())
    return f"{within}; {ruler.limit(smallest)} elsewhere. A finer crack would not show"


def _close_ups(result: Result) -> str:
    """Word the close-ups. Those that are placed are named only if they are few."""
    numbered = [(f"C{number} {close_up.name}", close_up) for number, close_up in enumerate(result.close_ups, start=1)]
    placed = [name for name, close_up in numbered if close_up.status == "placed"]
    lines = [f"{', '.join(placed) if len(placed) <= _MOST_AREAS else len(placed)} placed"] if placed else []
    lines += [f"{name} not placed" for name, close_up in numbered if close_up.status != "placed"]
    return "; ".join(lines)


def _wanted_close_up(result: Result) -> str:
    if (wanted := result.wanted_close_up) is None:
        return ""
    subject = "" if wanted.crack_id is None else f"of crack {wanted.crack_id}, "
    return f"{subject}{wanted.magnification:.0f} times closer, in the dashed blue frame of the overlay"


def scale_of(result: Result, units: UnitSystem) -> str:
    if (scale := result.scale) is None:
        return "none, so lengths are in pixels"
    ruler = Ruler(units)
    tilt = f", viewed {scale.tilt_deg:.0f}° off square" if scale.tilt_deg and scale.tilt_deg >= 5 else ""
    return f"{ruler.shown(scale.mm_per_px):.3g} {ruler.unit}/px {_SCALE_METHODS[scale.method]}{tilt}"


def damage_class(result: Result) -> str | None:
    """Return the classifier's answer; None if it has none, or the picture is outside its domain."""
    damage = result.damage
    if (label := damage.shown_label) is None:
        return None
    likeliest = max(damage.probabilities, key=damage.probabilities.__getitem__) if damage.rule else label
    basis = f"by rule; the model alone gives {likeliest}, " * bool(damage.rule)
    text = f"{label}, {class_caveat(result) or f'{basis}probability {percent(damage.probabilities[likeliest])}'}"
    if damage.drift_pct is not None:
        text += f"; peak drift {damage.drift_pct:.1f} %"
    if damage.drift_interval_pct is not None:
        text += " ({:.1f} to {:.1f})".format(*damage.drift_interval_pct)
    if damage.drift_pct is None and (own := damage.estimate) is not None:
        text += "; {} {:.3g} ({:.3g} to {:.3g})".format(own.name, own.value, *own.interval)
    return text


def class_caveat(result: Result) -> str | None:
    """Warn that a mild class is no good news beside a worse verdict."""
    if understates(result.damage.shown_label, result.summary):
        return "by appearance only: the verdict is worse, and governs"
    return None


def class_reasons(result: Result) -> str:
    """Return what drove the class, in plain words."""
    damage = result.damage
    return damage.explanation or "; ".join(driver.description for driver in damage.drivers if driver.contribution > 0)


def corrections(result: Result) -> str | None:
    """Return what the user changed, or None if the result is wholly automatic."""
    settings = result.provenance.settings
    actions = Counter(edit["action"] for edit in settings.get("edits") or ())
    parts = ["cracks taken from the user's mask"] if settings.get("mask") else []
    parts += [f"{counted(actions[key], noun)} {done}".strip() for key, (noun, done) in _EDITS.items() if actions[key]]
    return ", ".join(parts) or None


def value_of(card: Card) -> str:
    value = card.value or ""
    if not card.interval:
        return value
    return f"{value[:-1]}; {card.interval})" if value.endswith(")") else f"{value} ({card.interval})"


def estimating(methods: list[Card]) -> list[Card]:
    """Return the methods that gave a value, but for those that are only background."""
    return [card for card in methods if card.value and not card.background]


def estimate_of(card: Card) -> str:
    """Word a method's value with its interval, and say if it lies outside the method's range."""
    return value_of(card) + ", outside the method's range" * (card.status != "ok")


def not_assessed(methods: list[Card]) -> list[Fact]:
    """Return the methods that gave no value, gathered by their reason."""
    titles = defaultdict(list)
    for card in methods:
        if card.status == "not_applicable":
            titles[card.reason or ""].append(card.title)
    return [("\n".join(names), reason) for reason, names in titles.items()]

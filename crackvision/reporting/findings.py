"""A result in words, shared by the terminal, the overview and the reports."""

from collections import Counter, defaultdict

from crackvision.reporting.display import Ruler, counted
from crackvision.reporting.structural.cards import Card
from crackvision.schema.finding import finding
from crackvision.schema.result import Result

Fact = tuple[str, str]

_SCALE_METHODS = {
    "typed": "as typed",
    "two_points": "from two points",
    "marker": "from the marker",
    "corners": "from the face's corners",
}


def finding_of(result: Result, units: str) -> str:
    return finding(result, "us") if units == "us" else result.finding


def cautions(result: Result) -> list[str]:
    """The warnings about the picture, and then those about the governing assessment."""
    return list(dict.fromkeys([*result.warnings, *(result.summary.get("cautions") or ())]))


def measurements(result: Result, units: str) -> list[Fact]:
    """What the picture shows, before any structural method is applied."""
    ruler, pattern = Ruler(units, result.scale is not None), result.pattern
    types = ", ".join(f"{number} {name}" for name, number in Counter(c.type for c in result.cracks).most_common())
    total = ruler.length(ruler.of(pattern, "total_length"))
    facts = [("Cracks", f"{types}; total length {total}" if result.cracks else "none found")]
    gauge = Ruler(units, pattern.max_width_mm is not None)  # a gauge reading needs no scale
    if measured := [crack for crack in result.cracks if gauge.of(crack, "width")]:
        widest = max(measured, key=lambda crack: gauge.of(crack, "width").max)
        width = gauge.of(widest, "width")
        by_gauge = "" if widest.gauge_mm is None else ", by gauge"
        facts.append(("Largest width", f"{gauge.width(width.max, width.max_interval)}, crack {widest.id}{by_gauge}"))
    if (spacing := ruler.of(pattern, "spacing")) is not None:
        facts.append(("Spacing", ruler.length(spacing)))
    if pattern.crushed_fraction:
        facts.append(("Crushed area", f"{100 * pattern.crushed_fraction:.1f} % of the face"))
    if (smallest := ruler.of(result.quality, "smallest_width")) is not None:
        facts.append(("Finest visible", f"{ruler.width(smallest)}; a finer crack would not show in this picture"))
    return [*facts, ("Scale", scale_of(result, units))]


def scale_of(result: Result, units: str) -> str:
    if (scale := result.scale) is None:
        return "none, so lengths are in pixels"
    ruler = Ruler(units)
    tilt = f", viewed {scale.tilt_deg:.0f}° off square" if scale.tilt_deg and scale.tilt_deg >= 5 else ""
    return f"{ruler.shown(scale.mm_per_px):.3g} {ruler.unit}/px {_SCALE_METHODS[scale.method]}{tilt}"


def damage_class(result: Result) -> str | None:
    """The classifier's answer. Outside the model's domain, that comes first and no probability is quoted."""
    damage = result.damage
    if damage.label is None:
        return None
    if not damage.in_domain:
        return f"not reliable, as the picture is unlike the training set (nearest: {damage.label})"
    text = f"{damage.label}, probability {100 * damage.probabilities[damage.label]:.0f} %"
    if damage.drift_pct is not None:
        text += f"; peak drift {damage.drift_pct:.2f} %"
    if damage.drift_interval_pct is not None:
        text += " ({:.2f} to {:.2f})".format(*damage.drift_interval_pct)
    if damage.drift_pct is None and (own := damage.estimate) is not None:
        text += "; {} {:.3g} ({:.3g} to {:.3g})".format(own.name, own.value, *own.interval)
    return text


def corrections(result: Result) -> str | None:
    """What the user changed, or None if the result is wholly automatic."""
    settings = result.provenance.settings
    actions = Counter(edit["action"] for edit in settings.get("edits") or ())
    parts = ["cracks taken from the user's mask"] if settings.get("mask") else []
    parts += [f"{counted(actions['remove'], 'crack')} removed"] if actions["remove"] else []
    parts += [f"{counted(actions['trace'], 'crack')} traced"] if actions["trace"] else []
    parts += [counted(actions["gauge"], "gauge reading")] if actions["gauge"] else []
    return ", ".join(parts) or None


def key_to_marks(result: Result) -> str:
    """Explains those of the overlay's marks that this result has."""
    settings = result.provenance.settings
    actions = {edit["action"] for edit in settings.get("edits") or ()}
    marks = {
        "A white ring marks a width that an assessment used.": result.evidence,
        "A question mark is a place that a warning asks you to check.": result.doubts,
        "The white outline is the region analysed.": settings.get("roi") or settings.get("face"),
        "T: traced by the user.": "trace" in actions,
        "G and a diamond: the width is a gauge reading.": any(crack.gauge_mm for crack in result.cracks),
        "A cross marks a crack that the user removed.": "remove" in actions,
    }
    return " ".join(text for text, present in marks.items() if present)


def value_of(card: Card) -> str:
    value = card.value or ""
    if not card.interval:
        return value
    return f"{value[:-1]}; {card.interval})" if value.endswith(")") else f"{value} ({card.interval})"


def estimates(methods: list[Card]) -> list[Fact]:
    """The value of each method that gave one, but for the expected spacing, which is only background."""
    flags = {"ok": "", "outside_range": ", outside the method's range"}
    given = [card for card in methods if card.status in flags and card.key != "crack_spacing"]
    return [(card.title, value_of(card) + flags[card.status]) for card in given]


def not_assessed(methods: list[Card]) -> list[Fact]:
    """The methods that gave no value, gathered by their reason."""
    titles = defaultdict(list)
    for card in methods:
        if card.status == "not_applicable":
            titles[card.reason or ""].append(card.title)
    return [("\n".join(names), reason) for reason, names in titles.items()]

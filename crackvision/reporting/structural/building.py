"""What `crackvision building` prints and writes."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from crackvision.errors import InputError
from crackvision.messages import Reader, message_from_json, texts
from crackvision.messages.building import AnswerForCores
from crackvision.messages.worded import listed
from crackvision.reporting.display import ABSENT, counted
from crackvision.reporting.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Figure,
    Figures,
    KeyFinding,
    Notice,
    Table,
)
from crackvision.reporting.structural.output import Sheet
from crackvision.reporting.style import BLUE, GREY, ORANGE, new_figure
from crackvision.structural.building.assessment import ratio_class
from crackvision.structural.method import plain
from crackvision.structural.section import MODE_NAMES
from crackvision.units import UnitSystem, format_length, format_number, format_quantity, to_display, unit_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

Result = Mapping[str, Any]

_STATES = ("before", "after")
_PUSHOVER_LABELS = (
    *("Strength", "Stiffness", "Ground acceleration", "Period"),
    *("Critical storey", "Ultimate roof sway", "Ultimate storey drift"),
)


def _force(kilonewtons: float, units: UnitSystem) -> str:
    return format_quantity(1000 * kilonewtons, "force", units)


def _ground(state: Result) -> str:
    return "{:.3f} g ({:.3f} to {:.3f})".format(state["ground_acceleration_g"], *state["interval_g"])


def _withholds_drift(result: Result) -> bool:
    return bool(result["unanswered_members"])


def _is_upper_bound(result: Result) -> bool:
    return bool(result["lower_bound"] or result["lost_columns"])


def _state_column(state: Result, units: UnitSystem, *, is_bound: bool = False) -> list[str]:
    stiffness = to_display(1000 * state["stiffness_kn_per_mm"], "force", units) / to_display(1, "length", units)
    return [
        _force(state["strength_kn"], units),
        f"{format_number(stiffness)} {unit_label('force', units)}/{unit_label('length', units)}",
        f"{state['ground_acceleration_g']:.3f} g" if is_bound else _ground(state),
        f"{state['period_s']:.2f} s" if state["period_s"] else ABSENT,
        str(state["critical_storey"]),
        format_length(state["ultimate"]["roof_mm"], units),
        f"{state['ultimate']['storey_drift_pct']:.2f} %",
    ]


def _pushover_rows(result: Result, units: UnitSystem) -> list[tuple[str, ...]]:
    """Word each figure before and after. What rests on a drift that is not known is left out."""
    if not result.get("after"):
        return []
    is_bound = _is_upper_bound(result)
    before, after = _state_column(result["before"], units), _state_column(result["after"], units, is_bound=is_bound)
    retained = [f"{each:.0f} %" for each in result["retained_pct"].values()]
    if is_bound:  # the acceleration that such a model retains would only reassure
        after[:3], retained = (f"at most {text}" for text in after[:3]), [f"at most {text}" for text in retained[:2]]
    if _withholds_drift(result):
        after[2:] = ["not known"] * len(after[2:])
    return list(zip_longest(_PUSHOVER_LABELS, before, after, retained, fillvalue=""))


def _ratio(result: Result, ratio_pct: float) -> str:
    """Word R, with a decimal where a whole number would seem to reach a better class."""
    decimals = int(ratio_class(round(ratio_pct)) != ratio_class(ratio_pct))
    return f"{'at most ' * result['lower_bound']}{ratio_pct:.{decimals}f} %"


def _ratio_class(result: Result) -> str | None:
    """Word R's class. While a member may be lost, only the worst class can be stated."""
    if (name := result["residual_ratio_class"]) == "heavy":
        return "heavy"
    return None if _withholds_drift(result) else f"{'at least ' * result['lower_bound']}{name}"


def _members_in(members: Sequence[Result]) -> str:
    """Count members, as in "2 columns and 1 wall in storey 1"."""
    counts = {kind: sum(each["count"] for each in members if each["kind"] == kind) for kind in ("column", "wall")}
    storeys = list(dict.fromkeys(str(each["storey"]) for each in members))
    kinds = listed([counted(number, kind) for kind, number in counts.items() if number])
    return f"{kinds} in storey{'s' * (len(storeys) > 1)} {listed(storeys)}"


def _finding(result: Result) -> KeyFinding:
    """Lead with lost members, then with those that may be lost, and then with heavy damage."""
    if result["status"] == "not_applicable":
        return KeyFinding("The building cannot be assessed until its columns and walls are described.", [])
    after, ratios = result["after"], result["storey_ratios_pct"]
    lost = [each for each in result["columns"] if each["reduction_factor"] == 0]
    unanswered = [each for each in result["columns"] if each["core_unanswered"] and each not in lost]
    ratio = (
        f"The residual seismic capacity ratio R is {_ratio(result, result['residual_ratio_pct'])} in storey "
        f"{ratios.index(result['residual_ratio_pct']) + 1}"
    )
    name = _ratio_class(result)
    ratio += f"{', which by R alone is' if lost else ':'} {name} damage (JBDPA)." if name else "."
    leads, details = [], [ratio]
    if lost:
        verb = "has" if result["lost_columns"] + result["lost_walls"] == 1 else "have"
        leads.append(
            f"{_members_in(lost)} {verb} no lateral strength left. "
            "The gravity load is not checked here, and the floors above may collapse."
        )
    if unanswered:
        leads.append(
            f"{_members_in(unanswered)} may be lost: the damage is of level IV or V, and the photographs cannot tell "
            "which. No ground acceleration is given until the core and the bars have been checked."
        )
    if after and not _withholds_drift(result):
        most = f"a ground acceleration of at most {after['ground_acceleration_g']:.3f} g"
        retained = f"{result['retained_pct']['ground_acceleration']:.0f} % of what it took before"
        takes = most if _is_upper_bound(result) else f"a ground acceleration of {_ground(after)}, {retained}"
        has_walls = any(each["kind"] == "wall" for each in result["columns"])
        subject = "If they hold, it" if result["lost_columns"] else "The damaged building"
        takes = f"{subject} takes {takes}{', on its columns alone' * has_walls}."
        is_lead = not (lost or has_walls or result["residual_ratio_class"] == "heavy")
        details = [takes, *_comparison(result), ratio] if is_lead else [ratio, takes, *_comparison(result)]
    lead, *further = leads + details + ([] if lost else ["The gravity load is not checked."])
    return KeyFinding(lead, further)


def _comparison(result: Result) -> list[str]:
    if not (side := result["design_comparison"]):
        return []
    (low, high), required = result["after"]["interval_g"], result["design_acceleration_g"]
    doubt = ", but the range holds both sides of it" if low < required < high and not result["lower_bound"] else ""
    return [f"That is {side} the design acceleration of {required:g} g{doubt}."]


def _level(member: Result) -> str:
    if member["level"] is None:
        return "not known" if member["lower_bound"] else "none"
    return f"{'at least ' * member['lower_bound']}{member['level']}"


def _notes(result: Result, kind: str, reader: Reader, units: UnitSystem, *, prompts: bool = False) -> list[str]:
    messages = map(message_from_json, result["messages"][kind])
    return texts((one for one in messages if (one.kind == "prompt") == prompts), reader, units)


def building_display(result: Result, units: UnitSystem) -> dict[str, Any]:
    """Word a building's result for the page."""
    finding, is_assessed = _finding(result), result["status"] != "not_applicable"
    ratios = enumerate(result.get("storey_ratios_pct", ()), 1)
    prompts = [one for one in map(message_from_json, result["messages"]["warnings"]) if one.kind == "prompt"]
    # The page puts the question about the core, with its answers, for each member that has a visit.
    is_asked = all(each["visit"] for each in result.get("columns", ()) if each["core_unanswered"])
    return {
        "finding": finding.text,
        "details": list(finding.details),
        "ratio": _ratio(result, result["residual_ratio_pct"]) if is_assessed else None,
        "ratio_class": _ratio_class(result) if is_assessed else None,
        "lower_bound": bool(result.get("lower_bound")),
        "facts": _pushover_rows(result, units),
        "storeys": [{"number": number, "ratio": _ratio(result, each)} for number, each in ratios if each is not None],
        "members": [
            {key: each[key] for key in ("storey", "name", "kind", "count", "visit", "photograph", "governs")}
            | {"level": _level(each), "source": each["level_source"], "unanswered": each["core_unanswered"]}
            for each in result.get("columns", ())
        ],
        "limitations": [text for kind in ("reasons", "warnings") for text in _notes(result, kind, "page", units)],
        "prompts": texts((one for one in prompts if not (is_asked and isinstance(one, AnswerForCores))), "page", units),
        "assumptions": _notes(result, "assumptions", "page", units),
    }


def building_blocks(result: Result, units: UnitSystem, reader: Reader = "report", *, draft: bool = True) -> list[Block]:
    """Lay out a building's result. Only a draft holds the prompts."""
    notices = {
        "Outside the method's range": _notes(result, "reasons", reader, units),
        "Warning": _notes(result, "warnings", reader, units),
        "To do": _notes(result, "warnings", reader, units, prompts=True) if draft else [],
    }
    blocks: list[Block] = [_finding(result), *(Notice(title, items) for title, items in notices.items() if items)]
    if result["status"] == "not_applicable":
        return blocks
    members = [
        [
            str(each["storey"]),
            each["name"],
            str(each["count"]),
            _level(each) + ("" if each["level_source"] == "typed" else f" ({each['level_source']})"),
            MODE_NAMES[each["failure_mode"]],
            _force(each["strength_kn"], units),
            f"{'≤ ' * (each['lower_bound'] and each['reduction_factor'] > 0)}{each['reduction_factor']:.2f}",
        ]
        for each in result["columns"]
    ]
    facts = [("Source", result["source"])]
    if rows := _pushover_rows(result, units):
        blocks.append(Table(["", "Before", "After", "Retained"], rows, "wrrr"))
        facts.append(("Range", result["interval_basis"]))
    return [
        *blocks,
        Table(["Storey", "Member", "Count", "Level", "Failure mode", "Strength", "Factor"], members, "lwrllrr"),
        Facts(facts),
        Bullets(_notes(result, "assumptions", reader, units), "Assumes"),
    ]


def _curves_of(result: Result) -> tuple[str, ...]:
    """Return the states whose curves can be shown."""
    if not result["after"]:
        raise InputError("There are no curves, as a storey has no column. Write a report (.pdf, .html) instead.")
    return _STATES[:1] if _withholds_drift(result) else _STATES


def building_figure(result: Result, units: UnitSystem) -> "Canvas":
    from crackvision.reporting.structural import figures

    canvas = new_figure(7.2, 2.9)
    pushover, performance = canvas.subplots(1, 2)
    for state, colour, dashes in zip(_curves_of(result), (BLUE, ORANGE), ("-", "--"), strict=False):
        curve, last = result[state]["curve"], result[state]["ultimate"]["index"]
        roof, shear = (
            figures.shown(curve["roof_mm"], "length", units),
            figures.shown(curve["base_shear_kn"], "force", units, factor=1000),
        )
        spectral = figures.shown(curve["spectral_displacement_mm"][: last + 1], "length", units)
        for axes, xs, ys in (
            (pushover, roof, shear),
            (performance, spectral, curve["ground_acceleration_g"][: last + 1]),
        ):
            axes.plot(xs, ys, dashes, color=colour, label=state.capitalize())
            axes.plot(xs[last], ys[last], "o", color=colour, markersize=4)
    pushover.plot([], [], "o", color=GREY, markersize=4, label="Ultimate")
    after = result["after"]
    given = after["ground_acceleration_g"]
    reached = max(after["curve"]["ground_acceleration_g"][: after["ultimate"]["index"] + 1])
    if reached > 1.005 * given and not _withholds_drift(result):
        performance.axhline(given, color=ORANGE, linewidth=0.8, label="After, as given")
    if required := result["design_comparison"] and result["design_acceleration_g"]:
        performance.axhline(required, color=GREY, linestyle=":", label="Design")
    performance.set_ylim(top=1.15 * max(required or 0, reached, result["before"]["ground_acceleration_g"]))
    figures.style(pushover, figures.label("Roof sway", "length", units), figures.label("Base shear", "force", units))
    x_label = figures.label("Spectral displacement", "length", units)
    figures.style(performance, x_label, "Ground acceleration (g)", legend="lower right")
    return canvas


def building_document(result: Result, units: UnitSystem) -> Document:
    from crackvision.reporting.style import encode

    content = building_blocks(result, units)
    if result["after"]:
        chart = Figure(encode(building_figure(result, units), "svg"), "Pushover and seismic performance curves")
        content.insert(next(at for at, block in enumerate(content) if isinstance(block, Table)), Figures([chart]))
    return Document("Residual seismic capacity", result["name"], content, units)


def building_sheet(result: Result, units: UnitSystem) -> Sheet:
    length, force = unit_label("length", units), unit_label("force", units)
    header = ["state", f"roof_{length}", f"base_shear_{force}", f"spectral_displacement_{length}"]
    rows = [
        [
            state,
            to_display(roof, "length", units),
            to_display(1000 * shear, "force", units),
            to_display(spectral, "length", units),
            *rest,
        ]
        for state in _curves_of(result)
        for roof, shear, spectral, *rest in zip(*result[state]["curve"].values(), strict=True)
    ]
    return [*header, "spectral_acceleration_g", "ground_acceleration_g"], plain(rows)

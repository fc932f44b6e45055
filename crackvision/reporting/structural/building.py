"""What `crackvision building` prints and writes."""

from collections.abc import Mapping
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from crackvision.reporting.display import ABSENT, counted
from crackvision.reporting.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Figure,
    Figures,
    Finding,
    Heading,
    Notice,
    Table,
)
from crackvision.reporting.structural.output import Sheet
from crackvision.reporting.style import BLUE, GREY, ORANGE, new_figure
from crackvision.structural.method import plain
from crackvision.structural.section import MODE_NAMES
from crackvision.units import UnitSystem, format_length, format_number, format_quantity, to_display, unit_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

Result = Mapping[str, Any]

_STATES = ("before", "after")


def _force(kilonewtons: float, units: UnitSystem) -> str:
    return format_quantity(1000 * kilonewtons, "force", units)


def _ground(state: Result) -> str:
    return "{:.3f} g ({:.3f} to {:.3f})".format(state["ground_acceleration_g"], *state["interval_g"])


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


def _finding(result: Result) -> Finding:
    """Lost columns come first, and then heavy damage. A building that has either is not compared with its design."""
    after, ratios, lost = result["after"], result["storey_ratios_pct"], result["lost_columns"]
    retained = f"{result['retained_pct']['ground_acceleration']:.0f} % of what it took before"
    ratio = (
        f"The residual seismic capacity ratio R is {result['residual_ratio_pct']:.0f} % in storey "
        f"{ratios.index(min(ratios)) + 1}: {result['residual_ratio_class']} damage (JBDPA)."
    )
    if lost:
        storeys = dict.fromkeys(str(each["storey"]) for each in result["columns"] if each["damaged_strength_kn"] == 0)
        where = f"storey{'s' * (len(storeys) > 1)} {', '.join(storeys)}"
        return Finding(
            f"{counted(lost, 'column')} in {where} {'has' if lost == 1 else 'have'} no lateral "
            "strength left. The gravity load is not checked here, and the floors above may collapse.",
            [
                ratio,
                f"If they hold, it takes a ground acceleration of at most {after['ground_acceleration_g']:.3f} g.",
            ],
        )
    takes = f"The damaged building takes a ground acceleration of {_ground(after)}, {retained}."
    if result["residual_ratio_class"] == "heavy":
        return Finding(ratio, ["The gravity load is not checked.", takes])
    details = [ratio, "The gravity load is not checked."]
    if required := result["design_acceleration_g"]:
        low, high = after["interval_g"]
        side = "below" if after["ground_acceleration_g"] < required else "above"
        doubt = ", but the range holds both sides of it" if low < required < high else ""
        details.insert(0, f"That is {side} the design acceleration of {required:g} g{doubt}.")
    return Finding(takes, details)


def building_blocks(result: Result, units: UnitSystem) -> list[Block]:
    names = (
        "Strength",
        "Stiffness",
        "Ground acceleration",
        "Period",
        "Critical storey",
        "Ultimate roof sway",
        "Ultimate storey drift",
    )
    retained = [f"{each:.0f} %" for each in result["retained_pct"].values()]
    is_bound = bool(result["lost_columns"])
    before, after = _state_column(result["before"], units), _state_column(result["after"], units, is_bound=is_bound)
    # The acceleration that a model without its lost columns retains would only reassure.
    retained = retained[:2] if is_bound else retained
    rows = list(zip_longest(names, before, after, retained, fillvalue=""))
    columns = [
        [
            str(each["storey"]),
            each["name"],
            str(each["count"]),
            (each["level"] or "none") + ("" if each["level_source"] == "typed" else f" ({each['level_source']})"),
            MODE_NAMES[each["failure_mode"]],
            _force(each["strength_kn"], units),
            _force(each["damaged_strength_kn"], units),
        ]
        for each in result["columns"]
    ]
    return [
        _finding(result),
        *([Notice("Outside the method's range", [result["reason"]])] if result["reason"] else []),
        *([Notice("Warning", result["warnings"])] if result["warnings"] else []),
        Table(["", "Before", "After, at most" if is_bound else "After", "Retained"], rows, "wrrr"),
        Table(["Storey", "Column", "Count", "Level", "Failure mode", "Strength", "After"], columns, "lwrllrr"),
        Heading("Method", 2),
        Facts([("Source", result["source"]), ("Range", result["interval_basis"])]),
        Bullets(result["assumptions"], "Assumes"),
    ]


def building_figure(result: Result, units: UnitSystem) -> "Canvas":
    from crackvision.reporting.structural import figures

    canvas = new_figure(7.2, 2.9)
    pushover, performance = canvas.subplots(1, 2)
    for state, colour, dashes in zip(_STATES, (BLUE, ORANGE), ("-", "--"), strict=True):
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
    if reached > 1.001 * given:
        performance.axhline(given, color=ORANGE, linewidth=0.8, label="After, as given")
    if required := None if result["lost_columns"] else result["design_acceleration_g"]:
        performance.axhline(required, color=GREY, linestyle=":", label="Design")
    performance.set_ylim(top=1.15 * max(required or 0, reached, result["before"]["ground_acceleration_g"]))
    figures.style(pushover, figures.label("Roof sway", "length", units), figures.label("Base shear", "force", units))
    x_label = figures.label("Spectral displacement", "length", units)
    figures.style(performance, x_label, "Ground acceleration (g)", legend="lower right")
    return canvas


def building_document(result: Result, units: UnitSystem) -> Document:
    from crackvision.reporting.style import encode

    content = building_blocks(result, units)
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
        for state in _STATES
        for roof, shear, spectral, *rest in zip(*result[state]["curve"].values(), strict=True)
    ]
    return [*header, "spectral_acceleration_g", "ground_acceleration_g"], plain(rows)

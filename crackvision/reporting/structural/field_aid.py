"""The one-page field aid: a member's chart and table of residual shear capacity."""

from matplotlib.figure import Figure as Canvas

from crackvision.messages import texts
from crackvision.reporting.document import Block, Document, Figure, Figures, Notice, Paragraph, Table
from crackvision.reporting.structural import figures
from crackvision.reporting.structural.cards import member_rows
from crackvision.reporting.structural.figures import angle_styles
from crackvision.reporting.structural.output import Sheet
from crackvision.reporting.style import BLUE, ORANGE, encode, new_figure
from crackvision.structural.method import plain
from crackvision.structural.methods.shear_capacity import METHOD
from crackvision.structural.shear.field_aid import FieldAid
from crackvision.structural.shear.response import USUAL_ANGLE_DEG, response
from crackvision.units import UnitSystem, format_width, to_display, unit_label

_HOW = (
    "Measure the widest diagonal crack near mid-depth, under load, and its angle to the member's axis. A crack steeper "
    "than 50° may leave less than this page shows, so assess it on its own. "
    "If the angle is unknown, take the lowest curve."
)


def field_aid_figure(aid: FieldAid, units: UnitSystem) -> Canvas:
    canvas = new_figure(7.0, 3.6)
    axes = canvas.add_subplot()
    for curve, (colour, dashes) in zip(aid.curves, angle_styles(len(aid.curves)), strict=True):
        left = [100 - curve.utilization_pct(width) for width in curve.widths_mm]
        widths = figures.shown(curve.widths_mm, "length", units)
        axes.plot(widths, left, dashes, color=colour, label=f"Crack at {curve.angle_deg:.0f}°")
        axes.plot(widths[-1], 0, "x", color=colour, clip_on=False)
    usual = response(aid.member, USUAL_ANGLE_DEG)
    _, low, high = zip(*(aid.capacity_pct(width, USUAL_ANGLE_DEG) for width in usual.widths_mm), strict=True)
    name = f"90 % interval at {usual.angle_deg:.0f}°"
    axes.fill_between(
        figures.shown(usual.widths_mm, "length", units), low, high, color=BLUE, alpha=0.12, lw=0, label=name
    )
    axes.axhline(aid.target_pct, color=ORANGE, linewidth=0.8, label=f"{aid.target_pct:g} % left")
    axes.set_yticks(range(0, 101, 10))
    axes.locator_params(axis="x", nbins=14)
    axes.set_ylim(top=100)
    x_label = figures.label("Diagonal crack width under load", "length", units)
    figures.style(axes, x_label, "Residual capacity (%)", legend="upper right")
    return canvas


def field_aid_table(aid: FieldAid, units: UnitSystem) -> Table:
    rows = [
        [
            format_width(width, units),
            *("{:.0f} % ({:.0f} to {:.0f})".format(*aid.capacity_pct(width, angle)) for angle in aid.angles_deg),
        ]
        for width in aid.widths_mm
    ]
    for label, left in ((f"Width that leaves {aid.target_pct:g} %", aid.target_pct), ("Width at failure", 0.0)):
        widths = [curve.critical_width_mm(left) for curve in aid.curves]
        rows += [
            [label, *(format_width(each, units) if each else "at cracking" for each in widths)],
            [
                "which may be as little as",
                *(format_width(aid.earliest_width_mm(each, left), units) for each in aid.curves),
            ],
        ]
    header = ["Crack width", *(f"Capacity at {curve.angle_deg:.0f}° (90 % interval)" for curve in aid.curves)]
    return Table(header, rows, "w" + "r" * len(aid.curves))


def field_aid_notices(aid: FieldAid, units: UnitSystem = "si") -> list[Block]:
    notes = (("Outside the method's range", aid.notes.reasons), ("Warning", aid.notes.warnings))
    return [Notice(title, texts(items, units=units)) for title, items in notes if items]


def field_aid_document(aid: FieldAid, units: UnitSystem) -> Document:
    notices = field_aid_notices(aid, units)
    inputs = "; ".join(
        f"{label.lower()} {text}" for label, text in member_rows(aid.member.content, units) if label != "Name"
    )
    chart = Figure(encode(field_aid_figure(aid, units), "svg"))
    content = [
        *notices,
        Paragraph(_HOW),
        Figures([chart], tallest_mm=52 if notices else 95),
        field_aid_table(aid, units),
        Paragraph(
            f"Member: {inputs}. {' '.join(texts(aid.notes.assumptions, units=units))} Source: {METHOD.source}.",
            small=True,
        ),
    ]
    return Document("Shear field aid", aid.member.name, content, units)


def field_aid_sheet(aid: FieldAid, units: UnitSystem) -> Sheet:
    status = "outside_range" if aid.notes.reasons else "ok"
    rows = [
        [to_display(width, "length", units), curve.angle_deg, *aid.capacity_pct(width, angle), status]
        for angle, curve in zip(aid.angles_deg, aid.curves, strict=True)
        for width in aid.widths_mm
    ]
    header = [
        f"width_{unit_label('length', units)}",
        "angle_deg",
        "residual_capacity_pct",
        "low_pct",
        "high_pct",
        "status",
    ]
    return header, plain(rows)

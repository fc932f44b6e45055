"""What `crackvision database` prints and writes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from crackvision.errors import InputError
from crackvision.messages import texts
from crackvision.reporting.display import ABSENT, counted
from crackvision.reporting.document import Block, Facts, KeyFinding, Notice, Paragraph, Table
from crackvision.reporting.structural.output import Sheet
from crackvision.reporting.style import new_figure
from crackvision.structural import Member
from crackvision.structural.method import NotApplicableError, plain
from crackvision.structural.methods.shear_capacity import qualify
from crackvision.structural.shear.response import USUAL_ANGLE_DEG, response
from crackvision.structural.vcmed.specimens import Specimen, properties
from crackvision.structural.vcmed.validation import predict
from crackvision.units import (
    Dimension,
    UnitSystem,
    format_number,
    format_quantity,
    format_width,
    to_display,
    unit_label,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Matches = Sequence[tuple[Specimen, float | None]]  # each with its distance from the user's member

_CREDIT = "VCMED, TxDOT 0-6919-1 (Zaborac et al.), model-transcribed from a scan. Check the report before quoting it."
_NAMED_IN_LEGEND = 10
_QUANTITIES: dict[str, tuple[str, Dimension, float]] = {  # key -> label, dimension, factor to the package's units
    "width_mm": ("Width", "length", 1),
    "depth_mm": ("Depth", "length", 1),
    "concrete_mpa": ("Concrete", "stress", 1),
    "longitudinal_ratio": ("Main bars", "ratio", 1),
    "stirrup_ratio": ("Stirrups", "ratio", 1),
    "skin_ratio": ("Skin bars", "ratio", 1),
    "cracking_shear_kn": ("Cracking shear", "force", 1000),
    "failure_shear_kn": ("Failure shear", "force", 1000),
}
_LISTED = ("depth_mm", "concrete_mpa", "stirrup_ratio", "failure_shear_kn")


def specimen_record(specimen: Specimen, distance: float | None = None) -> dict[str, Any]:
    record = {
        "name": specimen.name,
        "category": specimen.category,
        "source": specimen.source,
        "shape": specimen.shape,
        "width_mm": specimen.member.width_mm,
        **properties(specimen.member),
        "cracking_shear_kn": specimen.cracking_n and specimen.cracking_n / 1000,
        "failure_shear_kn": specimen.failure_n and specimen.failure_n / 1000,
        "stage_count": len(specimen.stages),
        "note": specimen.note,
    }
    return plain(record if distance is None else record | {"distance": distance})


def stage_records(specimen: Specimen) -> list[dict[str, Any]]:
    def predicted(stage: Any) -> float | None:
        prediction = predict(specimen, stage)
        return prediction.trial.predicted_pct if prediction else None

    return plain([vars(stage) | {"predicted_load_pct": predicted(stage)} for stage in specimen.stages])


def _number(value: float | None, pattern: str) -> str:
    return ABSENT if value is None else pattern.format(value)


def list_blocks(matches: Matches, units: UnitSystem) -> list[Block]:
    if not matches:
        return [KeyFinding("No test matches. Widen or drop a filter.")]
    ranked = matches[0][1] is not None
    header = ["Name", "Source", "Shape", "a/d"]
    header += [f"{_QUANTITIES[key][0]} ({unit_label(_QUANTITIES[key][1], units)})" for key in _LISTED]
    rows = []
    for specimen, distance in matches:
        record = specimen_record(specimen)
        row = [specimen.name, specimen.source, specimen.shape, _number(record["span_ratio"], "{:.2f}")]
        for key in _LISTED:
            _, dimension, factor = _QUANTITIES[key]
            row.append(
                ABSENT if record[key] is None else format_number(to_display(record[key] * factor, dimension, units))
            )
        rows.append([*row, _number(distance, "{:.2f}") if ranked else str(record["stage_count"])])
    title = counted(len(matches), "test") + (", the most like the member first." if ranked else ".")
    return [KeyFinding(title, [_CREDIT]), Table([*header, "Distance" if ranked else "Stages"], rows, "lllrrrrrr")]


def specimen_blocks(specimen: Specimen, units: UnitSystem) -> list[Block]:
    record = specimen_record(specimen)
    facts = [("a/d", _number(record["span_ratio"], "{:.2f}"))]
    facts += [
        (label, format_quantity(record[key] * factor, dimension, units))
        for key, (label, dimension, factor) in _QUANTITIES.items()
        if record[key] is not None
    ]
    rows = [
        [
            _number(stage["load_pct"], "{:.0f} %"),
            _number(stage["predicted_load_pct"], "{:.0f} %"),
            ABSENT if stage["width_mm"] is None else format_width(stage["width_mm"], units),
            _number(stage["angle_deg"], "{:.0f}°"),
            ("Doubtful: " if stage["suspect"] else "") + stage["note"],
        ]
        for stage in stage_records(specimen)
    ]
    limits = texts(qualify(specimen.member).reasons, units=units)
    return [
        KeyFinding(
            f"{specimen.name}: {specimen.shape.replace('_', ' ')}, {specimen.source}, category {specimen.category}.",
            [_CREDIT],
        ),
        Facts(facts + ([("Note", specimen.note)] if specimen.note else [])),
        *([Notice("Outside the method's range", limits)] if limits else []),
        Table(["Load", "Predicted", "Width", "Angle", "Note"], rows, "rrrrw")
        if rows
        else Paragraph("No crack widths."),
    ]


def database_sheet(matches: Matches, *, stages: bool) -> Sheet:
    records = stage_records(matches[0][0]) if stages else [specimen_record(*match) for match in matches]
    if not records:
        raise InputError("There are no rows to write. Widen or drop a filter.")
    return list(records[0]), [list(record.values()) for record in records]


def database_figure(matches: Matches, member: Member | None, units: UnitSystem) -> "Figure":
    """Return the tests' load stages, with the model's curve for the user's member or for a single specimen."""
    from crackvision.reporting.structural import figures

    if not any(specimen.stages for specimen, _ in matches):
        raise InputError("There are no crack widths to plot. Choose other tests.")
    canvas = new_figure(6.0, 4.0)
    axes = canvas.add_subplot()
    for specimen, _ in matches:
        points = [(s.width_mm, s.load_pct) for s in specimen.stages if not s.suspect and s.width_mm and s.load_pct]
        name = specimen.name if len(matches) <= _NAMED_IN_LEGEND else None
        widths = figures.shown((width for width, _ in points), "length", units)
        axes.plot(widths, [load for _, load in points], "o-", markersize=3, linewidth=0.8, label=name)
    if modelled := member or (matches[0][0].member if len(matches) == 1 else None):
        angles = [] if member else [s.angle_deg for s in matches[0][0].stages if s.angle_deg and s.angle_deg <= 50]
        try:
            curve = response(modelled, angles[-1] if angles else USUAL_ANGLE_DEG)
        except NotApplicableError as refusal:
            raise InputError(f"There is no shear curve for this member. {refusal}") from None
        name = f"Model{' of your member' if member else ''}, crack at {curve.angle_deg:.0f}°"
        loads = list(map(curve.utilization_pct, curve.widths_mm))
        axes.plot(figures.shown(curve.widths_mm, "length", units), loads, color="black", linewidth=1.8, label=name)
    legend: figures.Corner | None = "lower right" if axes.get_legend_handles_labels()[0] else None
    figures.style(axes, figures.label("Diagonal crack width", "length", units), "Load (% of failure)", legend=legend)
    return canvas

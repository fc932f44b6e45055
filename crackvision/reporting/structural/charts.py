"""Charts of stored assessments. `available` is cheap; `render` loads matplotlib."""

from typing import TYPE_CHECKING

from crackvision.errors import InputError
from crackvision.reporting.style import FONT_SIZE, encode, new_figure
from crackvision.structural.method import Assessments
from crackvision.units import UnitSystem

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CHARTS = {  # name -> the assessment, the key that it needs there, the caption
    "shear": ("shear_capacity", "curves", "Residual shear capacity against diagonal crack width"),
    "shear_response": ("shear_capacity", "curves", "Shear stress against diagonal crack width, up to failure"),
    "drift": ("drift", "exceedance", "Maximum drift against the summed residual flexural widths"),
    "strain": ("strain_capacity", "curve", "Residual strain capacity against residual crack width"),
    "moment_curvature": ("strain_capacity", "moment_curvature", "The section's moment against curvature"),
    "backbone": ("column_capacity", "intact", "The column's shear against drift, intact and damaged"),
}


def available(assessments: Assessments) -> dict[str, str]:
    """Return the caption by the name, for the charts that these results have the numbers for."""
    return {
        name: caption + ("" if result["status"] == "ok" else " (outside the method's range)")
        for name, (key, needed, caption) in _CHARTS.items()
        if (result := assessments.get(key, {})).get(needed) and result.get("shown", True)
    }


def render(name: str, assessments: Assessments, units: UnitSystem = "si", format: str = "svg") -> bytes:
    """Draw one chart, 3.6 by 2.7 in, as SVG with its text in paths or as PNG."""
    if name not in available(assessments):
        raise InputError(f"This result has no chart {name!r}. It has: {', '.join(available(assessments)) or 'none'}.")

    figure = new_figure()
    _draw(figure.add_subplot(), name, assessments, units)
    return encode(figure, format)


def together(assessments: Assessments, units: UnitSystem) -> "Figure":
    """Draw every available chart under its caption, two to a row. If the cause has none, those of the other methods."""
    if not available(assessments):
        assessments = {key: {**entry, "shown": True} for key, entry in assessments.items()}
    if not (captions := available(assessments)):
        raise InputError("These results have no chart. Write a report (.pdf, .html) instead.")

    columns, rows = min(len(captions), 2), (len(captions) + 1) // 2
    figure = new_figure(4.2 * columns, 3.2 * rows)
    for place, (name, caption) in enumerate(captions.items(), start=1):
        axes = figure.add_subplot(rows, columns, place)
        _draw(axes, name, assessments, units)
        axes.set_title(caption.replace(" (", "\n("), fontsize=FONT_SIZE)
    return figure


def _draw(axes: "Axes", name: str, assessments: Assessments, units: UnitSystem) -> None:
    from crackvision.reporting.structural import figures as plots

    getattr(plots, name)(axes, assessments[_CHARTS[name][0]], units)

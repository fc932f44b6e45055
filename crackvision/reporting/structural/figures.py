"""The structural charts."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

from crackvision.reporting.style import BLUE, FONT_SIZE, GREEN, GREY, ORANGE
from crackvision.structural.methods.drift import Size
from crackvision.structural.methods.strain_capacity import advice_of
from crackvision.units import MM_PER_INCH, Dimension, UnitSystem, to_display, unit_label

Corner = Literal["best", "upper left", "upper right", "lower right"]


def style(axes: Axes, x_label: str, y_label: str, *, legend: Corner | None = "best") -> None:
    """Label the axes. Call this last, as it fixes both axes at zero."""
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    if legend:
        axes.legend(fontsize=FONT_SIZE - 1, loc=legend)


def shown(values: Iterable[float], dimension: Dimension, units: UnitSystem, *, factor: float = 1.0) -> list[float]:
    return [to_display(value * factor, dimension, units) for value in values]


def label(name: str, dimension: Dimension, units: UnitSystem) -> str:
    return f"{name} ({unit_label(dimension, units)})"


Result = Mapping[str, Any]


def angle_styles(count: int) -> list[tuple[str, str]]:
    """Return colours and dashes that tell up to three crack angles apart, also in a black-and-white print."""
    return [(GREEN, "--"), (BLUE, "-"), (GREY, ":")][count < 3 :][:count]


def _reading(axes: Axes, x: float, y: float, interval: Sequence[float] | None = None) -> None:
    reach = [[max(y - interval[0], 0)], [max(interval[1] - y, 0)]] if interval else None
    name = "This reading, with interval" if interval else "This reading"
    axes.errorbar(x, y, reach, fmt="o", color=ORANGE, markersize=5, capsize=3, label=name, zorder=5, clip_on=False)


def _capacity_interval(result: Result, key: str) -> Sequence[float]:
    """Return the interval to draw. An upper bound leaves anything below it."""
    return (0.0, result[key]) if result.get("lower_bound") else result["interval_pct"]  # type: ignore[no-any-return]


def _shear_curves(axes: Axes, result: Result, units: UnitSystem, *, as_capacity: bool) -> None:
    curves = result["curves"]
    for curve, (colour, dashes) in zip(curves, angle_styles(len(curves)), strict=True):
        stresses = curve["curve_shear_stress_mpa"]
        values = (
            [100 * (1 - each / stresses[-1]) for each in stresses] if as_capacity else shown(stresses, "stress", units)
        )
        widths = shown(curve["curve_width_mm"], "length", units)
        axes.plot(widths, values, dashes, color=colour, label=f"Crack at {curve['angle_deg']:.0f}°")
        axes.plot(widths[-1], values[-1], "x", color=colour, markersize=5, clip_on=False)


def shear(axes: Axes, result: Result, units: UnitSystem) -> None:
    _shear_curves(axes, result, units, as_capacity=True)
    width = to_display(result["width_mm"], "length", units)
    _reading(axes, width, result["residual_capacity_pct"], _capacity_interval(result, "residual_capacity_pct"))
    axes.set_ylim(top=100)
    style(axes, label("Diagonal crack width", "length", units), "Residual capacity (%)", legend="upper right")


def shear_response(axes: Axes, result: Result, units: UnitSystem) -> None:
    _shear_curves(axes, result, units, as_capacity=False)
    width, stress = (
        to_display(result["width_mm"], "length", units),
        to_display(result["shear_stress_mpa"], "stress", units),
    )
    _reading(axes, width, stress)
    x_label = label("Diagonal crack width", "length", units)
    style(axes, x_label, label("Shear stress", "stress", units), legend="lower right")


def drift(axes: Axes, result: Result, units: UnitSystem) -> None:
    width, axial = result["total_width_mm"], result["axial_ratio"]
    widths = (0.0, max(1.5 * width, 5.0))
    drifts = [Size(*result.get("size_factors", ())).drift_pct(each, axial) for each in widths]
    axes.plot(shown(widths, "length", units), drifts, color=BLUE, label=f"Eq. 6, axial ratio {axial:.2g}")
    axes.axhline(result["spalling_drift_pct"], color=GREY, linestyle=":", label="Least drift to spall")
    _reading(axes, to_display(width, "length", units), result["max_drift_pct"], result["interval_pct"])
    axes.set_ylim(top=1.25 * max(drifts[1], result["interval_pct"][1]))
    style(axes, label("Summed residual widths", "length", units), "Maximum drift (%)", legend="upper left")


def strain(axes: Axes, result: Result, units: UnitSystem) -> None:
    curve = result["curve"]
    widths = shown(curve["width_mm"], "length", units)
    axes.plot(widths, curve["residual_strain_capacity_pct"], color=BLUE)
    for fraction, action in ((0.15, "strengthen"), (0.30, "rebuild")):
        threshold = fraction * result["ultimate_strain"]
        if threshold <= curve["peak_strain"][-1] and advice_of(result):
            at = to_display(float(np.interp(threshold, curve["peak_strain"], curve["width_mm"])), "length", units)
            axes.axvline(at, color=GREY, linestyle=":", linewidth=1)
            words = f"{100 * fraction:.0f} % used: {action}"
            axes.text(at, 16, words, rotation=90, ha="right", va="bottom", fontsize=FONT_SIZE - 1, color=GREY)
    width = to_display(result["width_mm"], "length", units)
    _reading(
        axes, width, result["residual_strain_capacity_pct"], _capacity_interval(result, "residual_strain_capacity_pct")
    )
    axes.set_ylim(top=100)
    style(axes, label("Residual crack width", "length", units), "Residual strain capacity (%)", legend="lower right")


def moment_curvature(axes: Axes, result: Result, units: UnitSystem) -> None:
    curve = result["moment_curvature"]
    factor, unit = (1.0, "1/m") if units == "si" else (MM_PER_INCH, "10⁻³/in")
    moments = shown(curve["moment_knm"], "moment", units, factor=1e6)
    axes.plot([factor * each for each in curve["curvature_per_m"]], moments, color=BLUE)
    axes.axvline(factor * curve["peak_curvature_per_m"], color=ORANGE, linestyle="--", label="Peak, from this reading")
    style(axes, f"Curvature ({unit})", label("Moment", "moment", units), legend="lower right")


def backbone(axes: Axes, result: Result, units: UnitSystem) -> None:
    for key, name, colour, dashes in (
        ("intact", "Intact", BLUE, "-"),
        ("damaged", f"Level {result['level']}", ORANGE, "--"),
    ):
        forces = shown(result[key]["shear_kn"], "force", units, factor=1000)
        name += "" if any(forces) else ": no strength"
        axes.plot(result[key]["drift_pct"], forces, dashes, marker="o", markersize=3, color=colour, label=name)
    axes.set_ylim(top=1.3 * to_display(1000 * max(result["intact"]["shear_kn"]), "force", units))
    style(axes, "Drift (%)", label("Shear", "force", units), legend="upper right")

"""The pictures of the studies."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from crackvision.arrays import Floats
from crackvision.files import write_bytes
from crackvision.reporting.style import BLUE, GREY, ORANGE, encode, new_figure
from crackvision.simulation.drift_curves import PAPER_FITS, predict, standing, values
from crackvision.simulation.grid import Run
from crackvision.simulation.ida import FRACTILES, Curves
from crackvision.simulation.spectra import PERIODS_S
from crackvision.structural.simulated_tables import CURVE_LEVELS, MEASURE_NAMES, DriftCurve, DriftTable
from crackvision.units import UnitSystem, format_width, to_display, unit_label

_WIDTH_NAMES = {"peak_width_mm": "Widest crack, at its peak", "residual_width_mm": "Widest residual crack"}


@contextmanager
def _panels(path: Path, count: int, *, across: int, size: tuple[float, float] = (4.2, 3.4)) -> Iterator[list[Any]]:
    across = min(across, count)
    down = math.ceil(count / across)
    figure = new_figure(size[0] * across, size[1] * down)
    yield [figure.add_subplot(down, across, number + 1) for number in range(count)]
    write_bytes(path, encode(figure, "png", dpi=130))


def draw_spectra(path: Path, suite: Floats, matched: Floats) -> None:
    with _panels(path, 1, across=1, size=(7.0, 4.4)) as (axes,):
        axes.loglog(PERIODS_S, suite.T, color=GREY, linewidth=0.6)[0].set_label("Records")
        axes.loglog(PERIODS_S, suite.mean(axis=0), color=BLUE, linewidth=2, label="Their mean")
        for spectrum in matched:
            axes.loglog(PERIODS_S, spectrum, color=ORANGE, label="Matched record (synthetic)")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set(xlabel="Period (s)", ylabel="Spectral acceleration, 5 % damping (g)")
        axes.legend()


def draw_column(
    path: Path, runs: Sequence[Run], curve: DriftCurve, cyclic: Mapping[str, Any], units: UnitSystem
) -> None:
    length, force = to_display(1.0, "length", units), to_display(1.0, "force", units)
    with _panels(path, 2, across=2, size=(5.4, 4.2)) as (loops, drifts):
        loops.plot(*(np.array(cyclic["history"]) * (length, force)).T, color=BLUE, linewidth=0.8)
        loops.set_title("Cycles")
        loops.set_xlabel(f"Tip displacement ({unit_label('length', units)})")
        loops.set_ylabel(f"Force ({unit_label('force', units)})")
        _draw_curve(drifts, runs, curve, units)
        widths = values(cyclic["stages"], "residual_width_mm") * length
        drifts.plot(widths, values(cyclic["stages"], "max_drift_pct"), "k^", markersize=4, label="Cycles")
        drifts.set_title("Drift given the residual width")
        drifts.legend(loc="lower right")


def draw_grid(path: Path, groups: Mapping[float, Sequence[Run]], table: DriftTable) -> None:
    with _panels(path, len(groups), across=3) as panels:
        for axes, (ratio, runs), curve in zip(panels, groups.items(), table.curves, strict=True):
            _draw_curve(axes, runs, curve, "si")
            axes.set_title(f"Axial ratio {ratio:g}")
        panels[0].legend(loc="lower right")


def _draw_curve(axes: Any, runs: Sequence[Run], curve: DriftCurve, units: UnitSystem) -> None:
    runs, length = standing(runs), to_display(1.0, "length", units)
    knots = np.array(curve.widths_mm)
    low, median, high = (np.array(curve.drifts_pct)[:, CURVE_LEVELS.index(level)] for level in (0.05, 0.5, 0.95))
    points = values(runs, "residual_width_mm") * length, values(runs, "max_drift_pct")
    axes.plot(*points, ".", color=GREY, markersize=1.5 if len(runs) > 1000 else 3, zorder=0, label="Earthquakes")
    axes.fill_between(knots * length, low, high, color=BLUE, alpha=0.2, linewidth=0, label="90 % interval")
    axes.plot(knots * length, median, color=BLUE, linewidth=2, label="Median")
    paper = predict(PAPER_FITS["residual_width_mm"], runs[0]["axial_ratio"], knots)
    axes.plot(knots * length, paper, "--", color=ORANGE, label="Aydin et al., Eq. 6")
    axes.set(xlabel=f"Total residual width ({unit_label('length', units)})", ylabel="Peak drift (%)", ylim=(0, None))


def draw_frame(
    path: Path, curves: Curves, limits: Sequence[Mapping[str, Any]], measures: Sequence[str], units: UnitSystem
) -> None:
    with _panels(path, len(measures), across=4, size=(3.8, 3.3)) as panels:
        for axes, measure in zip(panels, measures, strict=True):
            if measure in _WIDTH_NAMES:
                _draw_ida(axes, curves, measure, to_display(1.0, "length", units))
                axes.set_xlabel(f"{_WIDTH_NAMES[measure]} ({unit_label('length', units)})")
            else:
                _draw_ida(axes, curves, measure, 1.0)
                axes.set_xlabel(MEASURE_NAMES[measure])
            for limit in (limit for limit in limits if limit["measures"]):
                axes.axhline(limit["intensity_g"], color=ORANGE, linewidth=0.7)
                place = {"xy": (1, limit["intensity_g"]), "xycoords": axes.get_yaxis_transform()}
                label = format_width(limit["width_mm"], units)
                axes.annotate(f" {label}", **place, va="center", color=ORANGE, fontsize=8)
        panels[0].figure.legend(*panels[0].get_legend_handles_labels(), loc="center", bbox_to_anchor=(0.88, 0.28))


def _draw_ida(axes: Any, curves: Curves, measure: str, factor: float) -> None:
    runs = standing(curves.runs)
    for number, record in enumerate(dict.fromkeys(run["record"] for run in runs)):
        own = [run for run in runs if run["record"] == record]
        points = values(own, measure) * factor, values(own, "intensity_g")
        axes.plot(*points, color=GREY, linewidth=0.5, label=None if number else "Records")
    fractiles = np.array([curves.fractiles(level, measure) for level in curves.levels_g], dtype=float)
    for fraction, curve, style in zip(FRACTILES, fractiles.T, (":", "-", "--"), strict=True):
        axes.plot(curve * factor, curves.levels_g, style, color=BLUE, linewidth=1.8, label=f"{100 * fraction:.0f} %")
    axes.set(ylabel="Sa(T₁, 5 %) (g)", xlim=(0, None), ylim=(0, None))

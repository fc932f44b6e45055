"""The plots of a series, drawn from its `Comparison`."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from crackvision.arrays import Floats, Pixels
from crackvision.reporting.display import Ruler, printable, shortened
from crackvision.reporting.pictures import fitted
from crackvision.reporting.style import ACCENT, FONT_SIZE, INK, MUTED, ORANGE, SERIES, WASH, encode, new_figure
from crackvision.schema.comparison import ESTIMATES, Comparison, CrackHistory, EstimateCheck
from crackvision.units import UnitSystem

_WIDTH_IN = 7.2
_MOST_TICKS = 14
_MOST_LABELS = 40
_INCLINATION = "Main angle to the horizontal (°)"  # either way, as the two diagonals take turns under cycles
_SPECTRUM = {
    "spectrum_peak": "Spectrum: peak",
    "spectrum_width": "Spectrum: width",
    "spectrum_area_left": "Spectrum: left area",
    "spectrum_area_right": "Spectrum: right area",
}


def series_ruler(comparison: Comparison, units: UnitSystem) -> Ruler:
    """Return a ruler in pixels unless every picture has a scale."""
    return Ruler(units, scaled=all(picture.figures.get("mm_per_px") for picture in comparison.pictures))


def by_size(comparison: Comparison) -> list[CrackHistory]:
    """Return the histories, those of the longest cracks first."""
    return sorted(comparison.histories, key=lambda history: -max(state.length_px for state in history.states))


class SeriesPlots:
    def __init__(self, comparison: Comparison, units: UnitSystem) -> None:
        self._comparison, self._ruler = comparison, series_ruler(comparison, units)
        pictures = comparison.pictures
        dates = [datetime.fromisoformat(picture.date).replace(tzinfo=None) for picture in pictures if picture.date]
        self._is_dated = not comparison.axis and len(set(dates)) == len(pictures)
        self._x: Sequence[Any]
        if comparison.axis:
            self._x, self._x_label = [one.position for one in pictures], shortened(printable(comparison.axis), 40)
            self._names = [f"{number}: {x:g}" for number, x in enumerate(self._x, 1)]
        elif self._is_dated:
            self._x, self._x_label = dates, "Date"
            form = "%Y-%m-%d" if len({date.date() for date in dates}) == len(dates) else "%m-%d %H:%M"
            self._names = [f"{number}: {date:{form}}" for number, date in enumerate(dates, 1)]
        else:
            self._x, self._x_label = range(1, len(pictures) + 1), "Picture"
            self._names = list(map(str, self._x))
        self._colours = ListedColormap(colormaps["turbo"](np.linspace(0.08, 0.92, len(pictures))) * (0.9, 0.9, 0.9, 1))

    def files(self, last_picture: Pixels | None) -> dict[str, bytes]:
        """Return each plot that has something to show, by its file name. A drawing gives no `last_picture`."""
        figures = {
            "crack-map.png": self._map(last_picture),
            "stages.png": self._stages(),
            "crack-histories.png": self._histories(),
            "spectra.png": self._spectra(),
            "estimates.png": self._checks(),
        }
        return {name: encode(figure, "png", dpi=170) for name, figure in figures.items() if figure}

    def _values(self, key: str, power: int = 0) -> Floats:
        """Return a column with NaN for blanks. `power` is that of the length in its unit."""
        values = np.array([picture.figures.get(key) for picture in self._comparison.pictures], float)
        return values * self._ruler.shown(1) ** power

    def _along(self, axes: Axes, title: str) -> None:
        axes.set(title=title, xlabel=self._x_label)
        axes.plot(self._x, np.full(len(self._x), np.nan))
        axes.update_datalim([(axes.convert_xunits(x), 0) for x in self._x], updatey=False)
        if self._is_dated:
            locator = AutoDateLocator(minticks=2, maxticks=5)
            axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=not self._comparison.axis))

    def _stages(self) -> Figure:
        unit, key = self._ruler.unit, "mm" if self._ruler.scaled else "px"
        widths = [self._values(f"max_width{end}_{key}", 1) for end in ("", "_low", "_high")]
        panels: dict[str, Sequence[Floats]] = {  # the values, and the ends of their intervals if they have any
            f"Largest width ({unit})": widths,
            f"Mean width ({unit})": [self._values(f"mean_width_{key}", 1)],
            "Number of cracks": [self._values("crack_count")],
            f"Total length ({unit})": [self._values(f"total_length_{key}", 1)],
            f"Density (length per {unit}²)": [self._values(f"density_per_{key}", -1)],
            f"Spacing ({unit})": [self._values(f"spacing_{key}", 1)],
            _INCLINATION: [90 - np.abs(90 - self._values("inclination_deg"))],
            f"Spalled area ({unit}²)": [self._values("spall_area_mm2" if key == "mm" else "spall_area_px", 2)],
            "Crushed fraction": [self._values("crushed_fraction")],
            "Box dimension": [self._values("box_dimension")],
            "Damage index": [np.array([picture.damage_index for picture in self._comparison.pictures], float)],
            **{title: [self._values(name)] for name, title in _SPECTRUM.items()},
            "Class score (0 mildest, 1 worst)": [self._values("class_score")],
        }
        doubtful = {}
        for estimate in ESTIMATES.values():
            panels[estimate.label] = [self._values(name) for name in estimate.keys[:3]]
            doubtful[estimate.label] = [one.figures.get(estimate.keys[3]) != "ok" for one in self._comparison.pictures]
        shown = [title for title, (values, *_) in panels.items() if np.nansum(np.abs(values)) or "Number" in title]
        figure, grid = _grid(len(shown), 3, 1.5)
        for axes, title in zip(grid, shown, strict=True):
            values, *ends = panels[title]
            if ends:
                axes.vlines(self._x, ends[0], ends[1], color=WASH, linewidth=2)
            axes.plot(self._x, values, "-", color=ACCENT, linewidth=1)
            _dots(axes, self._x, values, doubtful.get(title, [False] * len(values)))
            self._along(axes, title)
            if title == _INCLINATION:
                axes.set(ylim=(-3, 93), yticks=range(0, 91, 30))
            if title == "Number of cracks":
                axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
            drops = [at for at, picture in enumerate(self._comparison.pictures) if picture.possible_new_crack_type]
            if title == "Damage index" and drops:
                axes.plot([self._x[at] for at in drops], values[drops], "v", color=ORANGE, zorder=4)
        return figure

    def _histories(self) -> Figure | None:
        histories = sorted(by_size(self._comparison)[: len(SERIES)], key=lambda history: history.number)
        states = [state for history in histories for state in history.states]
        titles = {"length": "Length", "max_width": "Largest width"}
        shown = [name for name in titles if any(self._ruler.of(state, name) for state in states)]
        if not shown:
            return None
        figure, grid = _grid(len(shown), len(shown), 2.7)
        for axes, name in zip(grid, shown, strict=True):
            for history, colour in zip(histories, SERIES, strict=False):
                values = np.full(len(self._x), np.nan)
                for state in history.states:
                    values[state.picture] = self._ruler.shown(self._ruler.of(state, name) or np.nan)
                axes.plot(self._x, values, "o-", color=colour, markersize=3, label=f"Crack {history.number}")
            self._along(axes, f"{titles[name]} ({self._ruler.unit})")
            axes.set_ylim(bottom=0)
        grid[-1].legend(loc="upper left", bbox_to_anchor=(1, 1))
        return figure

    def _spectra(self) -> Figure | None:
        if not any(picture.alpha for picture in self._comparison.pictures):
            return None
        figure = new_figure(_WIDTH_IN, 3.4)
        axes = figure.subplots()
        for index, picture in enumerate(self._comparison.pictures):
            axes.plot(picture.alpha, picture.f_alpha, color=self._colours(index), linewidth=1.3)
        axes.set(xlabel="Singularity strength α", ylabel="f(α)")
        self._key(figure, axes)
        return figure

    def _map(self, picture: Pixels | None) -> Figure | None:
        stretches = [stretch for history in self._comparison.histories for stretch in history.stretches]
        if not stretches:
            return None
        last = self._comparison.pictures[-1].figures
        columns, rows = last["width_px"], last["height_px"]
        height = float(np.clip((_WIDTH_IN - 1.2) * rows / columns, 2.6, 6.4))
        figure = new_figure(min(_WIDTH_IN, height * columns / rows + 1.6), height)
        axes = figure.subplots()
        ground = np.full((1, 1, 3), 255, np.uint8) if picture is None else fitted(picture, 1200, 1200)
        axes.imshow(ground, extent=(-0.5, columns - 0.5, rows - 0.5, -0.5), alpha=0.45)
        lines = LineCollection(
            [stretch.points for stretch in stretches],
            colors=[self._colours(stretch.first_picture) for stretch in stretches],
            linewidths=[1.6 if stretch.is_seen else 0.8 for stretch in stretches],
            linestyles=["-" if stretch.is_seen else ":" for stretch in stretches],
        )
        axes.add_collection(lines, autolim=False)
        for history in [history for history in by_size(self._comparison) if history.stretches][:_MOST_LABELS]:
            path = max(history.stretches, key=lambda stretch: (stretch.is_seen, len(stretch.points))).points
            box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
            axes.annotate(
                str(history.number),
                path[len(path) // 2],
                (3, 2),
                textcoords="offset points",
                size=7,
                color=INK,
                bbox=box,
            )
        axes.add_patch(Rectangle((0, 0), 1, 1, transform=axes.transAxes, fill=False, edgecolor=MUTED, clip_on=False))
        axes.set(xticks=[], yticks=[])
        self._key(figure, axes)
        return figure

    def _key(self, figure: Figure, axes: Axes) -> None:
        """Add the bar that says which colour is which stage."""
        count = len(self._names)
        norm = BoundaryNorm(np.arange(count + 1) - 0.5, count)
        label = "Picture" if self._x_label == "Picture" else f"Picture: {self._x_label}"
        bar = figure.colorbar(ScalarMappable(norm, self._colours), ax=axes, label=label, fraction=0.04, aspect=25)
        ticks = range(0, count, math.ceil(count / _MOST_TICKS))
        bar.set_ticks(list(ticks), labels=[self._names[at] for at in ticks], fontsize=FONT_SIZE)
        bar.minorticks_off()

    def _checks(self) -> Figure | None:
        if not (checks := self._comparison.checks):
            return None
        figure, grid = _grid(len(checks), min(len(checks), 2), 3.1, width_in=3.6 * min(len(checks), 2))
        for axes, check in zip(grid, checks, strict=True):
            _check(axes, check)
        return figure


def _check(axes: Axes, check: EstimateCheck) -> None:
    measured, values, low, high = np.array([[p.measured, p.value, p.low, p.high] for p in check.points], float).T
    axes.vlines(measured, low, high, color=WASH, linewidth=2)
    _dots(axes, measured, values, [point.status != "ok" for point in check.points])
    label, column = ESTIMATES[check.estimate].label, shortened(printable(check.column), 30)
    if "residual_capacity" in check.estimate:
        label = f"Estimated load ratio{' by chart' * check.estimate.startswith('chart')} (%)"
    in_percent = check.same_unit and check.estimate != "class_estimate"
    axes.set(xlabel=f"Measured: {column}{', in per cent' * (in_percent and '%' not in column)}", ylabel=label)
    if check.same_unit:
        ends = [min(0, measured.min()), max(measured.max(), values.max())]
        axes.plot(ends, ends, "--", color=MUTED, linewidth=0.8, label="Estimate = measured")
        axes.legend(loc="upper left")


def _dots(axes: Axes, x: Any, y: Floats, hollow: Sequence[bool]) -> None:
    faces = ["white" if flag else ACCENT for flag in hollow]
    axes.scatter(
        x, y, s=14 if len(y) < 40 else 4, c=faces, edgecolors=ACCENT, linewidths=0.8, zorder=3, plotnonfinite=True
    )


def _grid(count: int, columns: int, row_in: float, *, width_in: float = _WIDTH_IN) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(count / columns)
    figure = new_figure(width_in, rows * row_in)
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]

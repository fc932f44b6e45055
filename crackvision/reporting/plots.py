"""The plots of a crack pattern: orientation rose, box-count fit and multifractal spectrum.

Every picture's overview holds them, and matplotlib would add more than 5 % to a batch (`benchmarks/plots.py` measures
it). So they are made of a few shapes, which become SVG or pixels. Any other chart uses matplotlib, through `style`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape

import numpy as np
from PIL import Image, ImageDraw

from crackvision.reporting.display import round_below
from crackvision.reporting.style import ACCENT, INK, MUTED, RULE, WASH, font
from crackvision.schema.result import Fractal, Result

WIDTH, HEIGHT = 300, 230
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, WIDTH - 14, 58, HEIGHT - 38
_OVERSAMPLING = 2  # Pillow smooths text but not lines

XY = tuple[float, float]
Ticks = dict[float, str]


@dataclass(frozen=True)
class Stroke:
    points: Sequence[XY]
    colour: str
    width: float = 1


@dataclass(frozen=True)
class Wedge:
    points: Sequence[XY]
    colour: str


@dataclass(frozen=True)
class Dot:
    at: XY
    radius: float
    colour: str


@dataclass(frozen=True)
class Lettering:
    at: XY  # on the baseline
    text: str
    anchor: str = "middle"  # or "start" or "end"
    colour: str = MUTED
    size: float = 11
    bold: bool = False


@dataclass
class Plot:
    width: int
    height: int
    shapes: list[Stroke | Wedge | Dot | Lettering] = field(default_factory=list)

    def add(self, *shapes: Stroke | Wedge | Dot | Lettering) -> None:
        self.shapes += shapes

    def svg(self) -> str:
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{self.width}" height="{self.height}" '
            f'viewBox="0 0 {self.width} {self.height}" font-family="DejaVu Sans, Verdana, sans-serif">'
            + "".join(map(_element, self.shapes))
            + "</svg>"
        )

    def pixels(self, zoom: float) -> Image.Image:
        scale = zoom * _OVERSAMPLING
        image = Image.new("RGB", (round(self.width * scale), round(self.height * scale)), "white")
        pen = ImageDraw.Draw(image)
        for shape in self.shapes:
            _paint(pen, shape, scale)
        return image.reduce(_OVERSAMPLING)


def _element(shape: Stroke | Wedge | Dot | Lettering) -> str:
    if isinstance(shape, Dot):
        return f'<circle cx="{shape.at[0]:.1f}" cy="{shape.at[1]:.1f}" r="{shape.radius}" fill="{shape.colour}"/>'
    if isinstance(shape, Lettering):
        return (
            f'<text x="{shape.at[0]:.1f}" y="{shape.at[1]:.1f}" text-anchor="{shape.anchor}" fill="{shape.colour}" '
            f'font-size="{shape.size}" font-weight="{"bold" if shape.bold else "normal"}">{escape(shape.text)}</text>'
        )
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in shape.points)
    if isinstance(shape, Wedge):
        return f'<polygon points="{points}" fill="{shape.colour}"/>'
    return (
        f'<polyline points="{points}" fill="none" stroke="{shape.colour}" stroke-width="{shape.width}" '
        'stroke-linejoin="round"/>'
    )


def _paint(pen: ImageDraw.ImageDraw, shape: Stroke | Wedge | Dot | Lettering, scale: float) -> None:
    if isinstance(shape, Dot):
        pen.circle((shape.at[0] * scale, shape.at[1] * scale), shape.radius * scale, shape.colour)
    elif isinstance(shape, Lettering):
        anchor = {"start": "ls", "middle": "ms", "end": "rs"}[shape.anchor]
        face = font(round(shape.size * scale), bold=shape.bold)
        pen.text((shape.at[0] * scale, shape.at[1] * scale), shape.text, shape.colour, face, anchor)
    elif isinstance(shape, Wedge):
        pen.polygon([(x * scale, y * scale) for x, y in shape.points], shape.colour)
    else:
        pen.line([(x * scale, y * scale) for x, y in shape.points], shape.colour, round(shape.width * scale))


def _titled(title: str, detail: str) -> Plot:
    plot = Plot(WIDTH, HEIGHT)
    plot.add(Lettering((6, 16), title, "start", INK, 13, bold=True), Lettering((6, 32), detail, "start"))
    return plot


class _Axes:
    def __init__(self, plot: Plot, x: XY, y: XY) -> None:
        self.plot, self.x, self.y = plot, x, y

    def places(self, xs: Sequence[float], ys: Sequence[float]) -> list[XY]:
        across, up = np.interp(xs, self.x, (_LEFT, _RIGHT)), np.interp(ys, self.y, (_BOTTOM, _TOP))
        return list(zip(across.tolist(), up.tolist(), strict=True))

    def draw(self, x_ticks: Ticks, y_ticks: Ticks, x_label: str, y_label: str) -> None:
        for value, text in x_ticks.items():
            foot, head = self.places([value] * 2, self.y)
            self.plot.add(Stroke([foot, head], RULE), Lettering((foot[0], _BOTTOM + 15), text))
        for value, text in y_ticks.items():
            start, end = self.places(self.x, [value] * 2)
            self.plot.add(Stroke([start, end], RULE), Lettering((_LEFT - 5, start[1] + 4), text, "end"))
        self.plot.add(
            Stroke([(_LEFT, _TOP), (_LEFT, _BOTTOM), (_RIGHT, _BOTTOM)], MUTED),
            Lettering(((_LEFT + _RIGHT) / 2, HEIGHT - 6), x_label),
            Lettering((_LEFT - 5, _TOP - 8), y_label, "end"),
        )


def _padded(values: Sequence[float], least_span: float) -> XY:
    middle, half = (max(values) + min(values)) / 2, max(max(values) - min(values), least_span) * 0.57
    return middle - half, middle + half


def _ticks(low: float, high: float) -> Ticks:
    step = round_below((high - low) / 2.5)
    places = max(0, -math.floor(math.log10(step) + 1e-9))
    return {n * step: f"{n * step:.{places}f}" for n in range(math.ceil(low / step), math.floor(high / step) + 1)}


def _log_ticks(low: float, high: float) -> Ticks:
    values = [step * 10**power for power in range(math.ceil(high)) for step in ((1, 3) if high - low < 3 else (1,))]
    return {math.log10(value): str(value) for value in values if low <= math.log10(value) <= high}


def pattern_plots(result: Result) -> dict[str, Plot]:
    """Return those of "rose", "boxes" and "spectrum" that the result has the numbers for."""
    plots = {"rose": _rose(result.pattern.rose)} if any(result.pattern.rose) else {}
    if result.fractal is not None:
        plots |= {"boxes": _box_count(result.fractal), "spectrum": _spectrum(result.fractal)}
    return plots


def _rose(fractions: Sequence[float]) -> Plot:
    """Draw the orientation rose. A wedge's area, not its radius, is in proportion to its fraction."""
    largest, step, radius = max(fractions), 180 / len(fractions), 112
    plot = _titled("Orientation", f"Fraction of crack length; the rim is {100 * largest:.0f} %")

    def at(degrees: float, reach: float) -> XY:
        angle = math.radians(degrees)
        return WIDTH / 2 + reach * radius * math.cos(angle), _BOTTOM - reach * radius * math.sin(angle)

    for reach in (0.5, 1):
        plot.add(Stroke([at(angle, reach) for angle in range(0, 181, 4)], RULE))
    for angle in range(0, 181, 30):
        x, y = at(angle, 1.16)
        plot.add(Stroke([at(0, 0), at(angle, 1)], RULE), Lettering((x, y + 4), f"{angle}°"))
    for index, fraction in enumerate(fractions):
        if fraction > 0:
            rim = [at((index + part / 4) * step, math.sqrt(fraction / largest)) for part in range(5)]
            plot.add(Wedge([at(0, 0), *rim], WASH), Stroke([at(0, 0), *rim, at(0, 0)], ACCENT, 0.8))
    plot.add(Lettering((WIDTH / 2, HEIGHT - 6), "Inclination from the horizontal"))
    return plot


def _box_count(fractal: Fractal) -> Plot:
    plot = _titled("Box counting", f"Dimension {fractal.box_dimension:.2f}, R² {fractal.r_squared:.3f}")
    sizes, counts = np.log10(fractal.box_sizes), np.log10(fractal.box_counts)
    fitted = counts.mean() - fractal.box_dimension * (sizes - sizes.mean())
    axes = _Axes(plot, _padded(sizes.tolist(), 1), _padded([*counts, *fitted], 1))
    axes.draw(_log_ticks(*axes.x), _log_ticks(*axes.y), "Box size (px)", "Boxes")
    plot.add(Stroke(axes.places(sizes.tolist(), fitted.tolist()), WASH, 2))
    plot.add(*(Dot(place, 3, ACCENT) for place in axes.places(sizes.tolist(), counts.tolist())))
    return plot


def _spectrum(fractal: Fractal) -> Plot:
    detail = f"Peak {fractal.peak:.2f}, width {fractal.width:.2f}, q from {fractal.q[0]:g} to {fractal.q[-1]:g}"
    if fractal.width < 0.02:
        detail = f"Peak {fractal.peak:.2f}; narrow, as for plain lines"
    plot = _titled("Multifractal spectrum", detail)
    axes = _Axes(plot, _padded(fractal.alpha, 0.1), _padded(fractal.f_alpha, 0.1))
    axes.draw(_ticks(*axes.x), _ticks(*axes.y), "Singularity strength α", "f(α)")
    places = axes.places(fractal.alpha, fractal.f_alpha)
    plot.add(Stroke(places, WASH, 2), *(Dot(place, 2.2, ACCENT) for place in places))
    return plot

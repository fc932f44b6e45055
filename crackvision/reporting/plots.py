"""The plots of a crack pattern: orientation rose, box-count fit and multifractal spectrum."""

import math
from collections.abc import Sequence

import numpy as np

from crackvision.reporting.display import round_below
from crackvision.reporting.shapes import ACCENT, INK, MUTED, RULE, WASH, XY, Area, Dot, Drawing, Line, Text
from crackvision.schema.result import Fractal, Result

WIDTH, HEIGHT = 300, 230
_LEFT, _RIGHT, _TOP, BOTTOM = 48, WIDTH - 14, 58, HEIGHT - 38

Ticks = dict[float, str]


def titled(title: str, detail: str) -> Drawing:
    drawing = Drawing(WIDTH, HEIGHT)
    drawing.add(Text((6, 16), title, "start", INK, 13, bold=True), Text((6, 32), detail, "start"))
    return drawing


class Frame:
    def __init__(self, drawing: Drawing, x: XY, y: XY) -> None:
        self.drawing, self.x, self.y = drawing, x, y

    def places(self, xs: Sequence[float], ys: Sequence[float]) -> list[XY]:
        across, up = np.interp(xs, self.x, (_LEFT, _RIGHT)), np.interp(ys, self.y, (BOTTOM, _TOP))
        return list(zip(across.tolist(), up.tolist(), strict=True))

    def axes(self, x_ticks: Ticks, y_ticks: Ticks, x_label: str, y_label: str) -> None:
        for value, text in x_ticks.items():
            foot, head = self.places([value] * 2, self.y)
            self.drawing.add(Line([foot, head], RULE), Text((foot[0], BOTTOM + 15), text))
        for value, text in y_ticks.items():
            start, end = self.places(self.x, [value] * 2)
            self.drawing.add(Line([start, end], RULE), Text((_LEFT - 5, start[1] + 4), text, "end"))
        self.drawing.add(
            Line([(_LEFT, _TOP), (_LEFT, BOTTOM), (_RIGHT, BOTTOM)], MUTED),
            Text(((_LEFT + _RIGHT) / 2, HEIGHT - 6), x_label),
            Text((_LEFT - 5, _TOP - 8), y_label, "end"),
        )


def padded(values: Sequence[float], least_span: float) -> XY:
    middle, half = (max(values) + min(values)) / 2, max(max(values) - min(values), least_span) * 0.57
    return middle - half, middle + half


def ticks(low: float, high: float) -> Ticks:
    step = round_below((high - low) / 2.5)
    places = max(0, -math.floor(math.log10(step) + 1e-9))
    return {n * step: f"{n * step:.{places}f}" for n in range(math.ceil(low / step), math.floor(high / step) + 1)}


def log_ticks(low: float, high: float) -> Ticks:
    values = [step * 10**power for power in range(math.ceil(high)) for step in ((1, 3) if high - low < 3 else (1,))]
    return {math.log10(value): str(value) for value in values if low <= math.log10(value) <= high}


def pattern_plots(result: Result) -> dict[str, Drawing]:
    """Those of "rose", "boxes" and "spectrum" that the result has the numbers for."""
    plots = {"rose": _rose(result.pattern.rose)} if any(result.pattern.rose) else {}
    if result.fractal is not None:
        plots |= {"boxes": _box_count(result.fractal), "spectrum": _spectrum(result.fractal)}
    return plots


def _rose(shares: Sequence[float]) -> Drawing:
    """A wedge's area, not its radius, is in proportion to its share."""
    largest, step, radius = max(shares), 180 / len(shares), 112
    drawing = titled("Orientation", f"Share of crack length; the rim is {100 * largest:.0f} %")

    def at(degrees: float, reach: float) -> XY:
        angle = math.radians(degrees)
        return WIDTH / 2 + reach * radius * math.cos(angle), BOTTOM - reach * radius * math.sin(angle)

    for reach in (0.5, 1):
        drawing.add(Line([at(angle, reach) for angle in range(0, 181, 4)], RULE))
    for angle in range(0, 181, 30):
        x, y = at(angle, 1.16)
        drawing.add(Line([at(0, 0), at(angle, 1)], RULE), Text((x, y + 4), f"{angle}°"))
    for index, share in enumerate(shares):
        if share > 0:
            rim = [at((index + part / 4) * step, math.sqrt(share / largest)) for part in range(5)]
            drawing.add(Area([at(0, 0), *rim], WASH), Line([at(0, 0), *rim, at(0, 0)], ACCENT, 0.8))
    drawing.add(Text((WIDTH / 2, HEIGHT - 6), "Inclination from the horizontal"))
    return drawing


def _box_count(fractal: Fractal) -> Drawing:
    drawing = titled("Box counting", f"Dimension {fractal.box_dimension:.2f}, R² {fractal.r_squared:.3f}")
    sizes, counts = np.log10(fractal.box_sizes), np.log10(fractal.box_counts)
    fitted = counts.mean() - fractal.box_dimension * (sizes - sizes.mean())
    frame = Frame(drawing, padded(sizes.tolist(), 1), padded([*counts, *fitted], 1))
    frame.axes(log_ticks(*frame.x), log_ticks(*frame.y), "Box size (px)", "Boxes")
    drawing.add(Line(frame.places(sizes.tolist(), fitted.tolist()), WASH, 2))
    drawing.add(*(Dot(place, 3, ACCENT) for place in frame.places(sizes.tolist(), counts.tolist())))
    return drawing


def _spectrum(fractal: Fractal) -> Drawing:
    detail = f"Peak {fractal.peak:.2f}, width {fractal.width:.2f}, q from {fractal.q[0]:g} to {fractal.q[-1]:g}"
    if fractal.width < 0.02:
        detail = f"Peak {fractal.peak:.2f}; narrow, as for plain lines"
    drawing = titled("Multifractal spectrum", detail)
    frame = Frame(drawing, padded(fractal.alpha, 0.1), padded(fractal.f_alpha, 0.1))
    frame.axes(ticks(*frame.x), ticks(*frame.y), "Singularity strength α", "f(α)")
    places = frame.places(fractal.alpha, fractal.f_alpha)
    drawing.add(Line(places, WASH, 2), *(Dot(place, 2.2, ACCENT) for place in places))
    return drawing

"""The one look of every figure and report: colours, type, grade badges and charts.

Importing matplotlib takes longer than writing all of a picture's files, so it is loaded only for a chart.
"""

import io
import warnings
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from PIL.ImageFont import FreeTypeFont

INK, MUTED, RULE, ACCENT, WASH, CAUTION = "#17212b", "#566371", "#dde1e6", "#1c5d8c", "#8db8d8", "#7a4b00"
BLUE, ORANGE, GREEN, GREY = ACCENT, "#d1590b", "#2a8a62", "#7d8793"
SERIES = (BLUE, "#e69f00", "#b3261e", GREEN, "#cc79a7", "#56b4e9", INK)  # distinct with any colour vision
FONT_SIZE = 8
FONT_FILES = {"regular": "DejaVuSans.ttf", "bold": "DejaVuSans-Bold.ttf"}

# A badge's fill, text and border. The five severities darken steadily, so that they also differ in a grey print.
BADGES = {
    "slight": ("#dceaf6", INK, "#dceaf6"),
    "light": ("#fbe9a6", INK, "#fbe9a6"),
    "moderate": ("#f7b262", INK, "#f7b262"),
    "severe": ("#c2451e", "#ffffff", "#c2451e"),
    "critical": ("#6b0d22", "#ffffff", "#6b0d22"),
    # The class of a photograph is no rating, so it is outlined.
    "class-slight": ("#ffffff", ACCENT, ACCENT),
    "class-moderate": ("#fff7ea", "#8a4b00", "#d9861c"),
    "class-severe": ("#fdeee9", "#a5330f", "#c2451e"),
    "unrated": ("#e4def2", "#3d2f6b", "#e4def2"),
    "none": ("#eceff2", INK, "#eceff2"),
    "failed": ("#ffffff", INK, INK),
    "caution": ("#fdf3df", CAUTION, "#fdf3df"),
}


def font_folder() -> Path:
    """Return where matplotlib keeps DejaVu Sans, found without importing it."""
    spec = find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("matplotlib, whose fonts the figures use, is not installed")
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


@cache
def font(size: int, *, bold: bool = False) -> "FreeTypeFont":
    from PIL import ImageFont

    file = font_folder() / FONT_FILES["bold" if bold else "regular"]
    return ImageFont.truetype(file, size, layout_engine=ImageFont.Layout.BASIC)


def new_figure(width_in: float = 3.6, height_in: float = 2.7) -> "Figure":
    """Return an empty chart. It is not pyplot's, so threads do not share it."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width_in, height_in), layout="constrained")


def encode(figure: "Figure", format: str, *, dpi: int = 200, live_text: bool = False) -> bytes:
    """Encode the chart in the common style, as "svg", "png" or "tiff". Its text is never read as mathematics.

    A TIFF is not compressed, which suits a caller that only wants the pixels.
    `live_text` leaves an SVG's text to the browser, whose fonts know more alphabets than matplotlib's.
    """
    from matplotlib import rc_context
    from matplotlib.text import Text

    for axes in figure.axes:
        _style(axes)
    for text in figure.findobj(Text):
        text.set_parse_math(False)
    stream = io.BytesIO()
    metadata = {"svg": {"Date": None, "Creator": None}, "png": {"Software": None}}.get(format)
    text_as = "none" if live_text else "path"
    settings = rc_context({"svg.fonttype": text_as, "svg.hashsalt": "crackvision", "text.parse_math": False})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(stream, format=format, dpi=dpi, metadata=metadata, facecolor="white")
    return stream.getvalue()


def _style(axes: "Axes") -> None:
    from matplotlib.ticker import LogFormatter, NullFormatter

    for one in (axes, *axes.child_axes):
        one.tick_params(labelsize=FONT_SIZE, length=2)
        one.spines[:].set_color(MUTED)
        for axis in (one.xaxis, one.yaxis):
            axis.label.set_fontsize(FONT_SIZE)
            if isinstance(axis.get_major_formatter(), LogFormatter):
                axis.set_major_formatter("{x:g}")
            if isinstance(axis.get_minor_formatter(), LogFormatter):
                axis.set_minor_formatter(NullFormatter())
    axes.title.set_fontsize(FONT_SIZE + 1)
    axes.spines[["top", "right"]].set_visible(False)
    if not axes.images:
        axes.grid(color=RULE, linewidth=0.6)
        axes.set_axisbelow(True)
    if legend := axes.get_legend():
        legend.get_frame().set(edgecolor="none", alpha=0.9)
        for text in legend.get_texts():
            text.set_fontsize(FONT_SIZE - 1)

"""What the overlay's colours and marks mean: as a key with a scale bar, and in words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw

from crackvision.reporting.display import Ruler, round_below
from crackvision.reporting.style import INK, font
from crackvision.schema.defects import DEFECT_NAMES
from crackvision.schema.inventory import MM_PER_FOOT
from crackvision.schema.result import Crack, Result

# Viridis without its darkest end. It rises steadily in lightness, so it reads in grey and with any colour vision.
_RAMP = ("#3e4c8a", "#32648e", "#287c8e", "#1f938b", "#25ab82", "#48c16e", "#81d34d", "#c0df25", "#fde725")
LEVELS = 32
PALETTE = np.column_stack(
    [
        np.interp(np.linspace(0, len(_RAMP) - 1, LEVELS), range(len(_RAMP)), channel)
        for channel in zip(*map(ImageColor.getrgb, _RAMP), strict=True)
    ]
).astype(np.uint8)
UNMEASURED = (255, 138, 92)
DARK, WHITE, CORRECTED, DOUBT = (16, 22, 28), (255, 255, 255), (255, 110, 230), (255, 196, 40)
IGNORED, CLOSE_UP = (208, 212, 216), (77, 163, 255)
DEFECTS = {"spalling": (255, 59, 48), "exposed_bars": (0, 229, 255)}
AREAS = {
    "delamination": (255, 150, 0),
    "patch": (90, 220, 120),
    "efflorescence": (235, 240, 255),
    "rust_staining": (190, 100, 45),
}
SCALE = (170, 255, 60)

_RAMP_LENGTH, _BAR_LENGTH, _MARGIN, _GAP, _ROW = 170, 170, 10, 24, 36
_LONGEST_GAP_PX = 50

Colour = tuple[int, int, int]


class _Swatch(NamedTuple):
    text: str
    colour: Colour
    dashed: bool = False


def shown_widths(crack: Crack, ruler: Ruler) -> NDArray[np.float64]:
    """Return the width to colour each point by. A short gap, as at a junction, is bridged; a long one is NaN."""
    count, width = len(crack.points), ruler.of(crack, "width")
    if width is None:
        return np.full(count, np.nan)
    values = np.array(crack.assessed_widths_mm() if ruler.scaled else crack.widths_px, float)
    known = np.flatnonzero(~np.isnan(values))
    if not known.size or (ruler.scaled and crack.gauge_mm is not None and not crack.gauged_mm):
        return np.full(count, width.median)
    shown = np.minimum(np.interp(np.arange(count), known, values[known]), width.max)
    longest_px = max(_LONGEST_GAP_PX, 4 * crack.width_px.median if crack.width_px else 0)
    bounds = np.concatenate([[-1], known, [count]])
    for gap in np.flatnonzero((np.diff(bounds) - 1) * crack.length_px / count > longest_px):
        shown[bounds[gap] + 1 : bounds[gap + 1]] = np.nan
    return np.asarray(shown)


def draw_legend(result: Result, ruler: Ruler, *, zoom: float, size: float, room: int) -> Image.Image:
    """Draw the key for a picture at `zoom` times its size, in as many rows as `room` px across need.

    `size` multiplies the key's own dimensions.
    """
    entries = [_ramp(result, ruler, size)] if ruler.of(result.pattern, "max_width") else []
    entries.append(_scale_bar(result, ruler, zoom, size))
    entries += [_swatch(swatch, size) for swatch in _swatches(result, ruler)]
    margin, left, top, places = round(_MARGIN * size), round(_MARGIN * size), 0, []
    for entry in entries:
        if left > margin and left + entry.width + margin > room:
            left, top = margin, top + round(_ROW * size)
        places.append((left, top))
        left += entry.width + round(_GAP * size)
    width = max(left + entry.width for entry, (left, _) in zip(entries, places, strict=True)) + margin
    patch = Image.new("RGB", (min(room, width), top + round(42 * size)), "white")
    for entry, place in zip(entries, places, strict=True):
        patch.paste(entry, place)
    return patch


def _swatches(result: Result, ruler: Ruler) -> Iterator[_Swatch]:
    kinds = {defect.kind for defect in result.defects}
    if any(np.isnan(shown_widths(crack, ruler)).any() for crack in result.cracks):
        yield _Swatch("No width", UNMEASURED)
    if "spalling" in kinds:
        yield _Swatch("Spalling", DEFECTS["spalling"])
    if "exposed_bars" in kinds:
        yield _Swatch("Exposed bar", DEFECTS["exposed_bars"])
    for kind in dict.fromkeys(area.kind for area in result.areas):
        yield _Swatch(DEFECT_NAMES[kind], AREAS[kind])
    if any(line.reason != "unsure" for line in result.ignored):
        yield _Swatch("Ignored", IGNORED, dashed=True)
    if any(line.reason == "unsure" for line in result.ignored):
        yield _Swatch("Unsure", DOUBT, dashed=True)
    if result.scale and result.scale.marks:
        yield _Swatch("Scale read", SCALE)
    if any(close_up.corners for close_up in result.close_ups):
        yield _Swatch("Close-up", CLOSE_UP)
    if result.wanted_close_up:
        yield _Swatch("Take a close-up", CLOSE_UP, dashed=True)


def _entry(text: str, length: float, size: float) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    """Return a caption over room for a strip at least `length` px long."""
    face = font(round(13 * size))
    entry = Image.new("RGB", (round(max(length, face.getlength(text))), round(34 * size)), "white")
    pen = ImageDraw.Draw(entry)
    pen.text((0, 19 * size), text, INK, face, "ls")
    return entry, pen


def _ramp(result: Result, ruler: Ruler, size: float) -> Image.Image:
    entry, pen = _entry("Width 0", _RAMP_LENGTH * size, size)
    widths = [width for crack in result.cracks if (width := ruler.of(crack, "width"))]
    interval = max(widths, key=lambda width: width.max).max_interval if widths else None
    widest = ruler.bare_width(ruler.of(result.pattern, "max_width"), interval)
    pen.text((entry.width, 19 * size), widest, INK, font(round(13 * size)), "rs")
    top = round(25 * size)
    entry.paste(Image.fromarray(PALETTE[None]).resize((entry.width, entry.height - top)), (0, top))
    return entry


def _scale_bar(result: Result, ruler: Ruler, zoom: float, size: float) -> Image.Image:
    per_pixel, oblique = _horizontal_scale(result)
    per_pixel = ruler.shown(per_pixel) / zoom
    span = round_below(_BAR_LENGTH * size * per_pixel)
    text = f"{span:,g} {ruler.unit}" + (" at the centre" if oblique else "" if ruler.scaled else ", no scale")
    if result.scale and result.scale.method in ("distance", "laser") and (away := result.scale.length_mm):
        text += f", seen from {away / MM_PER_FOOT:.1f} ft" if ruler.units == "us" else f", seen from {away / 1e3:.2f} m"
    entry, pen = _entry(text, span / per_pixel, size)
    pen.rectangle((0, 27 * size, round(span / per_pixel) - 1, 32 * size), INK)
    return entry


def _swatch(swatch: _Swatch, size: float) -> Image.Image:
    entry, pen = _entry(swatch.text, 0, size)
    if not swatch.dashed:
        pen.rectangle((0, 25 * size, entry.width, entry.height), swatch.colour)
        return entry
    for left in range(0, entry.width - round(7 * size), round(14 * size)):
        pen.rectangle((left, 27 * size, left + 8 * size, 32 * size), swatch.colour, DARK, max(1, round(size)))
    return entry


def without_prompts(result: Result) -> Result:
    """Return the result without the marks that ask something of the operator, for the figures of a client's report."""
    return result.model_copy(update={"doubts": [], "wanted_close_up": None})


def key_to_marks(result: Result) -> list[str]:
    """Explain those of the overlay's marks that this result has and that the key does not show."""
    actions = {edit["action"] for edit in result.provenance.settings.get("edits") or ()}
    marks = {
        "A white ring marks a width that an assessment used.": result.evidence,
        "A question mark is a place in doubt.": result.doubts,
        "The white outline is the region analysed.": region_of(result),
        "Dashed lines are not counted.": result.ignored,
        "T: traced by the user.": any(crack.source == "traced" for crack in result.cracks),
        "G: has a gauge reading, taken at the diamond.": any(crack.gauge_mm for crack in result.cracks),
        "A defect with a pink label was confirmed or drawn by the user.": any(
            defect.source != "detected" for defect in result.defects
        )
        or result.areas,
        "A cross marks what the user removed.": actions & {"remove", "remove_defect"},
    }
    return [text for text, present in marks.items() if present]


def region_of(result: Result) -> list[list[float]]:
    """Return the corners of the region that the user outlined; none if the whole picture was analysed."""
    settings = result.provenance.settings
    corners = settings.get("roi") or (settings.get("face") or {}).get("corners") or []
    if len(corners) == 2:
        (left, top), (right, bottom) = corners
        return [[left, top], [right, top], [right, bottom], [left, bottom]]
    return list(corners)


def _horizontal_scale(result: Result) -> tuple[float, bool]:
    """Return the millimetres in a horizontal pixel at the centre of the region, and whether they differ elsewhere."""
    if result.scale is None:
        return 1, False
    image = result.image
    whole = [(0, 0), (image.width_px, 0), (image.width_px, image.height_px), (0, image.height_px)]
    region = np.array(region_of(result) or whole, float)
    places = np.vstack([region.mean(axis=0), region])
    homography = np.array(result.scale.homography)

    def on_face(points: np.ndarray) -> np.ndarray:
        projected = np.column_stack([points, np.ones(len(points))]) @ homography.T
        return projected[:, :2] / projected[:, 2:]

    with np.errstate(all="ignore"):
        steps = np.array([np.hypot(*(on_face(places + step) - on_face(places)).T) for step in np.eye(2)])
    centre = float(steps[0, 0])
    if not 0.2 < centre / result.scale.mm_per_px < 5:  # the picture's centre is near the face's horizon
        return result.scale.mm_per_px, True
    return centre, not np.allclose(steps, centre, rtol=0.03, atol=0)

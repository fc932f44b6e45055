import io
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from crackvision.reporting.display import Ruler, round_below
from crackvision.reporting.figures import doubt_details, width_details
from crackvision.reporting.findings import measurements
from crackvision.reporting.legend import CLOSE_UP, IGNORED, PALETTE, UNMEASURED, draw_legend
from crackvision.reporting.overlay import overlay, thumbnail
from crackvision.reporting.pictures import resized
from crackvision.reporting.plots import Dot, Stroke, Wedge, pattern_plots
from crackvision.schema.result import Doubt


@pytest.mark.parametrize("zoom", [1, 3])
def test_cracks_are_drawn_in_place_and_coloured_by_width(beam, zoom):
    drawn = overlay(beam.result, resized(beam.image, zoom), units="si")

    def level_at(x, y):
        distances = np.abs(PALETTE.astype(int) - drawn[y * zoom + zoom // 2, x * zoom + zoom // 2]).sum(axis=1)
        assert distances.min() < 30
        return distances.argmin() / (len(PALETTE) - 1)

    assert level_at(92, 373) > 0.8
    assert level_at(470, 100) < 0.4


@pytest.mark.parametrize(("units", "zoom", "pixels"), [("si", 1, 100), ("si", 0.3, 120), ("us", 1, 102)])
def test_the_scale_bar_is_as_long_as_it_says(uncracked, units, zoom, pixels):
    """At 0.5 mm a pixel, these are 50 mm, 200 mm and 2 in."""
    key = draw_legend(uncracked.result, Ruler(units), zoom=zoom, size=1, room=600)
    assert (np.asarray(key.convert("L"))[29] < 100).sum() == pixels


def test_corrections_show_where_they_were_made(corrected):
    drawn = overlay(corrected.result, corrected.image.copy(), units="si").astype(int)
    magenta = (drawn[..., 0] > 220) & (drawn[..., 1] < 140) & (drawn[..., 2] > 200)
    for x, y in ((130, 60), (470, 200), (570, 240)):
        assert magenta[y - 30 : y + 30, x - 40 : x + 40].any()
    assert not magenta[300:, :300].any()


def test_the_rose_leans_the_way_the_cracks_do(beam):
    result = beam.result.model_copy(deep=True)
    result.pattern.rose = [0, 1, 0, 0, 0, 0]
    (wedge,) = [shape for shape in pattern_plots(result)["rose"].shapes if isinstance(shape, Wedge)]
    across, down = (np.mean(wedge.points[1:], axis=0) - wedge.points[0]).tolist()
    assert np.degrees(np.arctan2(-down, across)) == pytest.approx(45)


def test_an_exact_power_law_lies_on_its_fitted_line(beam):
    result = beam.result.model_copy(deep=True)
    result.fractal.box_sizes, result.fractal.box_counts, result.fractal.box_dimension = [64, 16, 4], [8, 64, 512], 1.5
    plot = pattern_plots(result)["boxes"]
    fit = [shape for shape in plot.shapes if isinstance(shape, Stroke)][-1]
    assert np.allclose([shape.at for shape in plot.shapes if isinstance(shape, Dot)], fit.points)
    assert "Dimension 1.50" in "".join(ElementTree.fromstring(plot.svg()).itertext())


def test_an_uncracked_face_has_no_plots(uncracked):
    assert pattern_plots(uncracked.result) == {}


@pytest.mark.parametrize(
    ("ruler", "value", "interval", "text"),
    [
        (Ruler("si"), 1.27, (1.21, 1.33), "1.27 mm (1.21 to 1.33)"),
        (Ruler("si"), 1.27, (1.06, 1.52), "1.3 mm (1.1 to 1.5)"),
        (Ruler("si"), 6.27, (4.1, 8.3), "6 mm (4 to 8)"),
        (Ruler("si"), 0.04, (0.0, 0.3), "0.04 mm (0.00 to 0.30)"),
        (Ruler("us"), 1.27, (1.143, 1.397), "0.050 in (0.045 to 0.055)"),
        (Ruler("us"), 1.27, (0.762, 1.778), "0.05 in (0.03 to 0.07)"),
        (Ruler("si"), 0.004, None, "0.004 mm"),
        (Ruler("us", scaled=False), 1.27, (1.27, 1.27), "1.3 px"),
        (Ruler("si"), None, None, "–"),
    ],
)
def test_widths_read_as_on_a_gauge(ruler, value, interval, text):
    assert ruler.width(value, interval) == text


@pytest.mark.parametrize(
    ("ruler", "length", "area"),
    [
        (Ruler("si", mm_per_px=0.05), "12.3 mm", "12,000 mm²"),
        (Ruler("si", mm_per_px=2), "12 mm", "12,000 mm²"),
        (Ruler("us", mm_per_px=0.05), "0.49 in", "19 in²"),
        (Ruler("us", mm_per_px=3), "0.5 in", "19 in²"),
        (Ruler(scaled=False), "12 px", "12,000 px²"),
    ],
)
def test_lengths_and_areas_have_no_digit_that_the_picture_cannot_give(ruler, length, area):
    assert (ruler.length(12.345), ruler.area(12_345)) == (length, area)


def test_large_amounts_take_larger_units():
    assert (Ruler().length(12_345), Ruler().area(456_000), Ruler("us").area(456_000)) == (
        "12,300 mm",
        "0.46 m²",
        "4.9 ft²",
    )


def has(colour, pixels):
    return (np.abs(pixels.astype(int) - colour).sum(axis=-1) < 25).any(axis=-1)


def test_spalls_are_tinted_red_and_bars_cyan_and_an_ignored_line_is_dashed(spalled):
    drawn = overlay(spalled.result, spalled.image.copy(), units="si").astype(int)
    assert drawn[395, 340, 0] - drawn[395, 340, 2] > 25
    assert drawn[370, 340, 2] - drawn[370, 340, 0] > 25
    assert 0.2 < has(IGNORED, drawn[100:300, 40:41]).mean() < 0.8
    red, _, blue = thumbnail(spalled.result, spalled.image, 160)[98, 85].tolist()
    assert red - blue > 25


@pytest.mark.parametrize(("gap", "is_marked"), [(0.05, False), (0.4, True)])
def test_a_long_stretch_without_a_width_is_not_coloured_as_if_it_had_one(unscaled, gap, is_marked):
    result = unscaled.result.model_copy(deep=True)
    crack = next(crack for crack in result.cracks if crack.type == "diagonal")
    start, count = len(crack.points) // 4, round(gap * len(crack.points))
    crack.widths_px[start : start + count] = [None] * count
    x, y = np.rint(crack.points[start + count // 2]).astype(int)
    drawn = overlay(result, unscaled.image.copy(), units="si")
    assert has(UNMEASURED, drawn[y - 2 : y + 3, x - 2 : x + 3]).any() == is_marked


def test_a_close_up_has_its_footprint_and_a_wanted_one_a_dashed_frame(with_close_up):
    drawn = overlay(with_close_up.result, with_close_up.image.copy(), units="si")
    assert has(CLOSE_UP, drawn[150:300, 399:402]).all()
    assert 0.2 < has(CLOSE_UP, drawn[160:240, 510:511]).mean() < 0.8
    facts = dict(measurements(with_close_up.result, "si"))
    assert facts["Finest visible"].startswith("0.03 mm in C2; 0.")
    assert facts["Close-ups"] == "C2 near.png placed; C1 other.jpg not placed"


def test_the_governing_width_is_shown_in_its_close_up_while_that_file_stands(with_close_up, tmp_path):
    uploads = tmp_path / "uploaded-close-ups"

    def governing():
        (figure,) = width_details(with_close_up.result, with_close_up.image, "si", uploads=uploads, most=1)
        red, green, _ = Image.open(io.BytesIO(figure.content)).getpixel((5, 5))
        return red - green > 150, figure.caption.partition("in the ring")[2]

    assert governing() == (True, " of close-up C2, near.png")
    (tmp_path / "uploaded-close-ups").mkdir()
    (tmp_path / "near.png").rename(tmp_path / "uploaded-close-ups/near.png")
    assert governing()[0]
    Image.new("RGB", (1440, 1240), (201, 0, 0)).save(tmp_path / "uploaded-close-ups/near.png")
    assert governing() == (False, "; read in close-up C2, near.png, which is not at hand")


def test_round_lengths():
    assert [round_below(limit) for limit in (0.3, 1, 19, 20, 999)] == pytest.approx([0.2, 1, 10, 20, 500])


def test_a_doubt_is_marked_and_shown_close_up(unscaled):
    doubt = Doubt(cause="uncounted", message="A dark line was not counted.", point=(570, 240), assessments=[])
    sure, unsure = (unscaled.result.model_copy(update={"doubts": doubts}) for doubts in ([], [doubt]))
    before, after = (overlay(result, unscaled.image.copy(), units="si") for result in (sure, unsure))
    rows, columns = np.nonzero((before != after).any(axis=2))
    assert (columns.mean(), rows.mean()) == pytest.approx(doubt.point, abs=25)
    assert [figure.caption[:8] for figure in doubt_details(unsure, unscaled.image, most=3)] == ["To check"]

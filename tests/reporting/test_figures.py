from xml.etree import ElementTree

import numpy as np
import pytest

from crackvision.reporting.display import Ruler, round_below
from crackvision.reporting.overlay import PALETTE, draw_legend, overlay
from crackvision.reporting.pictures import resized
from crackvision.reporting.plots import Area, Dot, Line, pattern_plots
from crackvision.reporting.report import close_ups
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
    (wedge,) = [shape for shape in pattern_plots(result)["rose"].shapes if isinstance(shape, Area)]
    across, down = (np.mean(wedge.points[1:], axis=0) - wedge.points[0]).tolist()
    assert np.degrees(np.arctan2(-down, across)) == pytest.approx(45)


def test_an_exact_power_law_lies_on_its_fitted_line(beam):
    result = beam.result.model_copy(deep=True)
    result.fractal.box_sizes, result.fractal.box_counts, result.fractal.box_dimension = [64, 16, 4], [8, 64, 512], 1.5
    plot = pattern_plots(result)["boxes"]
    fit = [shape for shape in plot.shapes if isinstance(shape, Line)][-1]
    assert np.allclose([shape.at for shape in plot.shapes if isinstance(shape, Dot)], fit.points)
    assert "Dimension 1.50" in "".join(ElementTree.fromstring(plot.svg()).itertext())


def test_an_uncracked_face_has_no_plots(uncracked):
    assert pattern_plots(uncracked.result) == {}


@pytest.mark.parametrize(
    ("ruler", "value", "interval", "text"),
    [
        (Ruler("si"), 1.27, (1.0, 1.5), "1.27 mm (1.00 to 1.50)"),
        (Ruler("us"), 1.27, (1.016, 1.524), "0.050 in (0.040 to 0.060)"),
        (Ruler("si"), 0.004, None, "0.004 mm"),
        (Ruler("us", scaled=False), 1.27, (1.27, 1.27), "1.3 px"),
        (Ruler("si"), None, None, "–"),
    ],
)
def test_widths_read_as_on_a_gauge(ruler, value, interval, text):
    assert ruler.width(value, interval) == text


def test_round_lengths():
    assert [round_below(limit) for limit in (0.3, 1, 19, 20, 999)] == pytest.approx([0.2, 1, 10, 20, 500])


def test_a_doubt_is_marked_and_shown_close_up(unscaled):
    doubt = Doubt(cause="uncounted", message="A dark line was not counted.", point=(570, 240), assessments=[])
    sure, unsure = (unscaled.result.model_copy(update={"doubts": doubts}) for doubts in ([], [doubt]))
    before, after = (overlay(result, unscaled.image.copy(), units="si") for result in (sure, unsure))
    rows, columns = np.nonzero((before != after).any(axis=2))
    assert (columns.mean(), rows.mean()) == pytest.approx(doubt.point, abs=25)
    assert [figure.caption[:8] for figure in close_ups(unsure, unscaled.image, "si")][-1] == "To check"

"""A level crack of 400 px in an overview, and made-up readings of a close-up that is ten times finer."""

import numpy as np
import pytest

from crackvision.geometry.centre_lines import find_centre_lines
from crackvision.geometry.measurement import measure_lines, to_grey
from crackvision.interpretation.close_ups import with_fine_widths
from crackvision.interpretation.framing import find_framing
from crackvision.schema.details import Detail, FineLine
from crackvision.schema.result import CloseUp
from crackvision.schema.settings import Settings
from crackvision.synthetic import TrueCrack, concrete, develop, draw_cracks

ALONG = np.arange(20.0, 421)
NEAR = (ALONG >= 150) & (ALONG <= 300)


def joined(true_widths, fine_widths):
    rng, path = np.random.default_rng(0), np.column_stack([ALONG, np.full(len(ALONG), 40.0)])
    rgb = develop(draw_cracks(concrete((80, 440), rng=rng), [TrueCrack(path, true_widths)]), rng=rng)
    mask = np.zeros(rgb.shape[:2], bool)
    mask[39:42, 20:421] = True
    (line,), _ = find_centre_lines(mask, to_grey(rgb))
    (crack,) = measure_lines([line], 0.88, None, scale_uncertainty=0, axis_deg=0)
    rows = np.column_stack([path[NEAR], *np.broadcast_arrays(0.3, fine_widths, 0.03, 0.0)])
    corners = [(150, 0), (300, 0), (300, 80), (150, 80)]
    record = CloseUp(name="near.jpg", status="placed", corners=corners, error_px=0.2, magnification=10)
    detail = Detail("near", record, [FineLine(rows)], blur_px=0.1)
    framing = find_framing(rgb, Settings(), "overview", None)
    return with_fine_widths(crack, line, 0.88, [detail], framing, spalled=np.zeros(len(line.points), bool))


@pytest.mark.parametrize("end", [np.s_[:8], np.s_[-8:]])
def test_a_few_wide_readings_at_the_close_ups_border_are_no_largest_width(end):
    fine = np.full(NEAR.sum(), 0.6)
    fine[end] = 1.5
    assert joined(np.full(len(ALONG), 0.6), fine).max_width_px == pytest.approx(0.6, rel=0.02)


def test_the_close_ups_last_reading_is_not_repeated_beyond_it():
    crack = joined(np.full(len(ALONG), 0.6), np.full(NEAR.sum(), 0.6))
    read = [x for (x, _), source in zip(crack.points, crack.read_in, strict=True) if source == 0]
    assert 147.5 < min(read) < 152.5 and 297.5 < max(read) < 302.5


def test_a_wider_stretch_that_the_overview_is_unsure_of_raises_the_interval_alone():
    unlike = 0.6 + 0.35 * np.sign(np.sin(np.arange(NEAR.sum()) / 3))  # the two pictures differ by this much
    even, wider = (joined(np.where(ALONG < 120, width, 0.6), unlike) for width in (0.6, 0.9))
    assert wider.close_up == "near.jpg" and wider.max_width_px == pytest.approx(even.max_width_px, rel=0.02)
    assert wider.width_px.max_interval[1] - even.width_px.max_interval[1] == pytest.approx(0.3, abs=0.1)

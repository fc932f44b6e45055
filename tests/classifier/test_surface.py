import cv2
import numpy as np
import pytest

import crackvision
from crackvision.classifier import read_surface
from crackvision.synthetic import concrete, develop
from tests.classifier.panels import panel

SIDE = 640
CRACKS = cv2.dilate((panel("cracked", 0, size=SIDE) < 128).view(np.uint8), np.ones((2, 2), np.uint8)) > 0


def blob(x, y, radius):
    rows, columns = np.indices(CRACKS.shape)
    return np.hypot(columns - x, rows - y) < radius * (1 + 0.15 * np.sin(7 * np.arctan2(rows - y, columns - x)))


def photograph(darkness):
    rng = np.random.default_rng(0)
    light = np.linspace(1.1, 0.7, SIDE) * (1 - darkness) * (1 - 0.8 * CRACKS)
    return develop(concrete(CRACKS.shape, rng=rng) * light[..., None].astype(np.float32), rng=rng)


def window():
    opening = np.zeros_like(CRACKS)
    opening[200:400, 250:400] = True
    return opening


def test_a_ragged_dark_patch_on_the_cracks_is_a_hollow():
    spall = blob(320, 320, 70)
    surface = read_surface(photograph(0.6 * spall), CRACKS, None)
    assert np.sum(surface.hollows & spall) / np.sum(surface.hollows | spall) > 0.9
    assert surface.objection is None
    assert f"{100 * surface.hollow_share:.1f} %" in surface.caution


@pytest.mark.parametrize(
    "darkness",
    [
        pytest.param(lambda: 0, id="cracks alone"),
        pytest.param(lambda: 0.25 * blob(320, 320, 70), id="stain"),
        pytest.param(lambda: 0.7 * cv2.GaussianBlur(blob(320, 320, 90).astype(float), (0, 0), 20), id="soft shadow"),
        pytest.param(lambda: 0.7 * window(), id="window"),
        pytest.param(lambda: 0.7 * blob(25, 25, 18), id="away from the cracks"),
    ],
)
def test_what_is_no_hollow(darkness):
    surface = read_surface(photograph(darkness()), CRACKS, None)
    assert surface.hollow_share < 0.001
    assert surface.caution is None


def test_a_window_is_an_objection_until_it_is_left_out():
    rgb = photograph(0.7 * window())
    assert "outline" in read_surface(rgb, CRACKS, None).objection
    assert read_surface(rgb, CRACKS, ~window()).objection is None


def test_analyze_counts_a_hollow_unless_a_mask_says_otherwise():
    spalled = photograph(0.7 * blob(320, 320, 70))
    plain, found = (crackvision.analyze(rgb, detector="ridge").result.damage for rgb in (photograph(0), spalled))
    overruled = crackvision.analyze(spalled, mask=CRACKS).result.damage
    assert found.drift_pct > 1.3 * max(plain.drift_pct, overruled.drift_pct)


def test_analyze_flags_a_picture_that_shows_more_than_the_face():
    damage = crackvision.analyze(photograph(0.7 * window()), detector="ridge").result.damage
    assert not damage.in_domain
    assert "opening" in damage.reason

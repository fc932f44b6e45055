import numpy as np
import pytest

from crackvision.geometry.polylines import nearest_one
from crackvision.synthetic import TrueCrack, concrete, crack_path, develop, draw_cracks
from crackvision.synthetic.cracks import coverage
from crackvision.synthetic.fields import blur
from crackvision.synthetic.patterns import offshoots
from crackvision.training.detector.examples import CRACK, response_of, self_label, unmarked
from crackvision.training.detector.scenes import SCENE_PX, _fade

SHAPE = (SCENE_PX, SCENE_PX)


def cracked(width):
    rng = np.random.default_rng(0)
    path = crack_path((-10, 60), (220, 150), rng=rng)
    cracks = [TrueCrack(path, np.full(len(path), width))]
    return draw_cracks(concrete(SHAPE, rng=rng), cracks), cracks


class BroadStrokes:
    """A network that marks the dark line with strokes of about 14 px."""

    def probabilities(self, rgb, *, views):
        stroke = blur((rgb[..., 1] < 0.7 * np.median(rgb[..., 1])).astype(np.float32), 4 * len(rgb) / SCENE_PX) > 0.05
        return np.stack([stroke, np.zeros_like(stroke)]) * np.uint8(255)


@pytest.mark.parametrize("width", [2, 7])
def test_a_photographs_own_labels_are_as_wide_as_the_crack_and_not_as_the_networks_stroke(width):
    surface, cracks = cracked(width)
    rgb = develop(surface, rng=np.random.default_rng(0))
    marked = self_label(unmarked(rgb), response_of(BroadStrokes(), rgb)).labels[..., CRACK] > 0
    cover = coverage(cracks, SHAPE)
    assert marked[cover > 0.9].mean() > 0.9
    assert marked.sum() / (cover.sum() / width) < width + 4


def test_a_faded_crack_is_fainter_but_still_there_and_the_rest_is_untouched():
    surface, cracks = cracked(3)
    cover, faded = coverage(cracks, SHAPE), surface.copy()
    _fade(faded, blur(cover, 1) > 0.1, np.random.default_rng(1))
    before, after = (1 - each[cover > 0.9].mean() / surface[cover == 0].mean() for each in (surface, faded))
    assert 0.1 < after < 0.7 * before
    np.testing.assert_allclose(faded[blur(cover, 4) < 1e-4], surface[blur(cover, 4) < 1e-4], atol=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_offshoots_start_on_a_crack(seed):
    known = cracked(3)[1]
    found = offshoots(known, SHAPE, 1.0, np.random.default_rng(seed))
    assert found
    for index, crack in enumerate(found):
        earlier = np.concatenate([each.points for each in known + found[:index]])
        assert nearest_one(crack.points[:1], earlier)[0][0] < 6

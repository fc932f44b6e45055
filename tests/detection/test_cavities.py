import cv2
import numpy as np
import pytest

from crackvision.detection.cavities import find_cavities
from crackvision.pipeline import crack_map
from crackvision.synthetic import TrueCrack, concrete, crack_path, develop, draw_cracks
from crackvision.synthetic.cracks import coverage
from crackvision.synthetic.fields import blur, rough_noise, shade

SHAPE = (640, 640)


def wall(patch, *, reaches=True):
    """A photograph with this dark patch and one crack, and the crack's mask."""
    rng = np.random.default_rng(0)
    path = crack_path((600, 40), (200, 480) if reaches else (420, 240), rng=rng)
    cracks = [TrueCrack(path, np.full(len(path), 2.0))]
    surface = draw_cracks(concrete(SHAPE, rng=rng), cracks)
    shade(surface, 0.7 * patch.astype(np.float32))
    return develop(surface, rng=rng), coverage(cracks, SHAPE) > 0.3


def ragged():
    rows, columns = np.indices(SHAPE)
    return np.hypot(rows - 500, columns - 180) < 80 + 9 * rough_noise(SHAPE, 30, np.random.default_rng(1))


def opening():
    return cv2.rectangle(np.zeros(SHAPE, np.uint8), (100, 420), (260, 580), 1, cv2.FILLED)


def test_a_dark_ragged_patch_on_a_crack_is_crushed_area_of_the_pattern():
    crushed = crack_map(wall(ragged())[0]).crushed
    assert crushed.mean() == pytest.approx(ragged().mean(), rel=0.15)


@pytest.mark.parametrize(
    ("patch", "reaches"),
    [(opening(), True), (blur(ragged().astype(np.float32), 14), True), (ragged(), False)],
    ids=["an opening", "a soft shadow", "clear of the cracks"],
)
def test_other_dark_patches_are_no_cavities(patch, reaches):
    assert find_cavities(*wall(patch, reaches=reaches), None) is None


def test_a_patch_beyond_the_face_is_none():
    assert find_cavities(*wall(ragged()), None) is not None
    assert find_cavities(*wall(ragged()), ~ragged()) is None

import numpy as np
import pytest

from crackvision.synthetic import TrueCrack, crack_path
from crackvision.synthetic.cracks import coverage
from crackvision.training.detector.scenes import Sources, scene


@pytest.mark.parametrize("width", [0.5, 1, 3.3, 40])
@pytest.mark.parametrize("rise", [0, 37, 100])
def test_a_crack_covers_its_width(width, rise):
    points = crack_path(
        (-100, 150.3 - 1.5 * rise), (200, 150.3 + 1.5 * rise), rng=np.random.default_rng(0), roughness=0
    )
    cover = coverage([TrueCrack(points, np.full(len(points), width))], (300, 100))
    assert cover.sum() / np.hypot(100, rise) == pytest.approx(width, rel=0.07)


def test_scenes_depend_on_the_seed_alone():
    def pictures(seed):
        rng = np.random.default_rng(seed)
        return np.stack([scene(Sources(), rng)[0].rgb for _ in range(20)])

    assert np.array_equal(pictures(1), pictures(1))
    assert not np.array_equal(pictures(1), pictures(2))

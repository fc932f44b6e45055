"""Seeded synthetic photographs of concrete with known cracks. Brightness runs from 0 to 1, as a camera encodes it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from crackvision.synthetic.camera import develop
from crackvision.synthetic.cracks import TrueCrack, crack_path, draw_cracks
from crackvision.synthetic.surfaces import concrete

__all__ = ["TrueCrack", "concrete", "crack_path", "develop", "draw_cracks", "photograph"]


def photograph(
    shape: tuple[int, int],
    cracks: Sequence[TrueCrack],
    *,
    rng: np.random.Generator,
    interior: float = 0.12,
    blur_px: float = 0.7,
    noise: float = 0.008,
) -> NDArray[np.uint8]:
    """Return an RGB picture, `shape` rows by columns, of plain concrete with these cracks."""
    surface = draw_cracks(concrete(shape, rng=rng), cracks, interior=interior)
    return develop(surface, rng=rng, blur_px=blur_px, noise=noise)

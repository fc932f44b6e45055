import numpy as np
import pytest
from scipy.ndimage import label

from crackvision.geometry.pixels import pieces_of


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (60, 45)])
@pytest.mark.parametrize("density", [0, 0.4, 1])
def test_pieces_are_those_of_scipy(shape, density):
    mask = np.random.default_rng(0).random(shape) < density
    labels, count = label(mask, np.ones((3, 3)))
    pieces = pieces_of(mask)
    assert pieces.places.tolist() == np.flatnonzero(mask).tolist()
    assert pieces.total == count == len(set(zip(pieces.owners, labels[mask], strict=True)))
    assert set(pieces.owners) == set(range(count))


@pytest.mark.parametrize("columns", [20, 60], ids=["labels of 16 bits", "more pieces than those hold"])
def test_every_dot_of_a_tall_mask_is_a_piece(columns):
    mask = np.zeros((6000, 1000), bool)
    mask[::2, : 2 * columns : 2] = True
    mask[3000:, : 2 * columns] &= columns > 20
    assert pieces_of(mask).areas.tolist() == [1] * mask.sum()

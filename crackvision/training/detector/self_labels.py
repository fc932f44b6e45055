"""Labels that the network gives to unlabelled photographs, so that it can learn their surfaces and cracks too."""

from dataclasses import replace

import cv2
import numpy as np
from numpy.typing import NDArray
from skimage.morphology import skeletonize

from crackvision.detection.network import Network
from crackvision.detection.threshold import hysteresis
from crackvision.training.detector.examples import UNSURE, Example, disc

_UNSURE_BEYOND_PX = 20


def _response(network: Network, rgb: NDArray[np.uint8], *, views: int) -> NDArray[np.uint8]:
    """The mean of the crack probabilities at full and at half size."""
    found = network.probabilities(rgb, views=views)[0]
    half = np.asarray(cv2.resize(rgb, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), np.uint8)
    coarse = cv2.resize(network.probabilities(half, views=views)[0], found.shape[::-1])
    return np.asarray(cv2.addWeighted(found, 0.55, coarse, 0.45, 0), np.uint8)


def self_label(network: Network, example: Example) -> Example:
    """Long, confident lines become cracks, with their faint continuations.

    Middling lines are left out of the loss, and so is the surface beyond a crack's end, where it may run on unseen.
    """
    found = _response(network, example.rgb, views=2)
    crack = hysteresis(found, low=0.25, high=0.7, least_px=100 * max(1, found.size / 3e5))
    doubt = hysteresis(found, low=0.08, high=0.35, least_px=50)
    centre = skeletonize(crack).view(np.uint8)
    ends = centre & (cv2.boxFilter(centre, -1, (3, 3), normalize=False) == 2)
    beyond = cv2.distanceTransform(ends ^ 1, cv2.DIST_L2, 3) < _UNSURE_BEYOND_PX
    unsure = beyond | (
        cv2.dilate((doubt & (cv2.dilate(crack.view(np.uint8), disc(4)) == 0)).view(np.uint8), disc(3)) > 0
    )
    withheld = example.labels[..., UNSURE] > 0
    return Example(example.rgb, np.dstack([crack & ~withheld, np.zeros_like(crack), unsure | withheld]) * np.uint8(255))


def with_mistakes(network: Network, example: Example) -> Example:
    """An uncracked picture with the places where the network sees a crack, so that training dwells on them."""
    found = _response(network, example.rgb, views=1)
    is_wrong = (found > 0.2 * 255) & (example.labels[..., UNSURE] == 0)
    return replace(example, mistakes=4 * np.argwhere(is_wrong[::4, ::4])[:, ::-1])

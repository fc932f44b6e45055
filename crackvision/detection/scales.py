"""Join the network's views of a picture at several scales into one mask of every line that may be a crack.

The network knows cracks up to 24 px wide, and faint ones only up to about 8 px. Each level of the pyramid doubles those
limits. A coarse level adds only what the finer ones lack, so that it never smears a line that they have placed.
"""

import cv2
import numpy as np

from crackvision.arrays import Grey, Mask, Pixels
from crackvision.detection.hints import follow_hints
from crackvision.detection.network import Network
from crackvision.detection.threshold import hysteresis, linked_lines
from crackvision.imaging.resizing import resized_to

_LEVELS = 5
_SMALLEST_LEVEL_PX = 48
_WHOLE_UP_TO_PX = 2_400_000  # a larger picture is read at full size only where its half size shows a line
_VIEWS_BUDGET_PX = 2_000_000  # mirrored views steady the response, and on a small picture they cost little
_COARSER_WEIGHT = 0.35  # the next level of the pyramid sees twice as far along a line
_FLANKS_PX = 7
_NEW_LINE_PX = 120  # the least area, at its own level, of a line that no finer level found
_OPEN_BODY_PX = 100
# The thresholds favour recall, since the line model judges whatever passes them.
_FINEST = {"low": 0.22, "high": 0.38, "least_px": 40.0}
_COARSER = {"low": 0.35, "high": 0.7, "least_px": 160.0}


def read_levels(pyramid: list[Pixels], network: Network) -> list[Grey]:
    """Run the network on the finer levels of the pyramid, and return its two planes of probabilities for each."""
    levels: list[Grey] = []
    read = pyramid[:1] + [picture for picture in pyramid[1:_LEVELS] if min(picture.shape[:2]) >= _SMALLEST_LEVEL_PX]
    for index, picture in reversed(list(enumerate(read))):
        pixels = picture.shape[0] * picture.shape[1]
        if levels and pixels > _WHOLE_UP_TO_PX and index == 0:
            levels.insert(0, follow_hints(picture, network, levels[0][0] > 0.8 * 255 * _FINEST["low"]))
        else:
            affordable = _VIEWS_BUDGET_PX // (pixels * 4**index)
            views = 4 if affordable >= 4 and index == 0 else 2 if affordable >= 2 else 1  # in mirrored pairs
            levels.insert(0, network.probabilities(picture, views=views))
    return levels


def join_levels(levels: list[Grey]) -> Mask:
    """Threshold what `read_levels` gives into one mask of the picture's size."""
    mask = _lines_at(levels, 0)
    known = mask * np.uint8(255)
    for index, (_, body) in enumerate(levels[1:], start=1):
        lines = _lines_at(levels, index)
        known = (resized_to(known, lines.shape) > 0) * np.uint8(255)
        if lines.any() and (added := (_open_bodies(body, lines) | _new_lines(lines, known)) * np.uint8(255)).any():
            known |= added
            mask |= resized_to(added, mask.shape) > 127
    return mask.view(np.bool_)


def _lines_at(levels: list[Grey], index: int) -> Grey:
    response, thresholds = _with_context(levels[index : index + 2]), _COARSER if index else _FINEST
    growth = float(np.clip(np.sqrt(response.size / 1e6), 1, 3))  # in a large picture, a mark of 20 px is a pore
    return linked_lines(response, **thresholds | {"least_px": thresholds["least_px"] * growth})


def _disc(radius: int) -> cv2.typing.MatLike:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))


def _with_context(pair: list[Grey]) -> Grey:
    """Mix a level's crack plane with the next level's.

    That one's strokes are twice as wide, and would merge close cracks. So they count less on a fine stroke's flanks.
    """
    fine = pair[0][0]
    if len(pair) == 1:
        return fine
    enlarged = resized_to(pair[1][0], fine.shape)
    context = cv2.erode(enlarged, _disc(1))
    flanks = cv2.dilate(fine, np.ones((_FLANKS_PX, _FLANKS_PX), np.uint8), dst=enlarged)  # two planes serve every step
    cv2.subtract(context, cv2.subtract(flanks, fine, dst=flanks), dst=context)
    return np.asarray(cv2.addWeighted(fine, 1 - _COARSER_WEIGHT, context, _COARSER_WEIGHT, 0, dst=context), np.uint8)


def _open_bodies(body: Grey, lines: Grey) -> Grey:
    """Keep the parts of these lines that are open and at least 5 px wide at this level."""
    wide = cv2.morphologyEx((body > 127).view(np.uint8) & lines, cv2.MORPH_OPEN, _disc(2))
    return hysteresis(np.asarray(body * wide, np.uint8), low=0.5, high=0.7, least_px=_OPEN_BODY_PX).view(np.uint8)


def _new_lines(lines: Grey, found: Grey) -> Grey:
    """Keep the stretches of these lines that lie clear of what finer levels found, and extend them to meet it."""
    known = cv2.dilate((found > 0).view(np.uint8), _disc(2))
    clear = hysteresis((lines > known) * np.uint8(255), low=0.5, high=0.5, least_px=_NEW_LINE_PX)
    return np.asarray(cv2.dilate(clear.view(np.uint8), _disc(4)), np.uint8) & lines

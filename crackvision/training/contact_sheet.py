"""The sheet of pictures that a model did worst on."""

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.files import write_bytes
from crackvision.reporting.style import encode, new_figure

WORST_SHOWN = 12
COLOURS = {"found": (0, 114, 178), "missed": (240, 228, 66), "false": (213, 94, 0)}
_COLUMNS, _PANEL_PX = 4, 512


def panel_of(rgb: NDArray[np.uint8]) -> NDArray[np.uint8]:
    zoom = _PANEL_PX / max(rgb.shape[:2])
    size = (max(1, round(rgb.shape[1] * zoom)), max(1, round(rgb.shape[0] * zoom)))
    return np.asarray(cv2.resize(rgb, size, interpolation=cv2.INTER_AREA), np.uint8)


def write_contact_sheet(path: Path, panels: Sequence[tuple[Path, str, NDArray[np.uint8]]]) -> None:
    """Draw each panel, marked in `COLOURS`, under its picture's name and a caption."""
    from matplotlib.patches import Patch

    rows = -(-len(panels) // _COLUMNS)
    figure = new_figure(4 * _COLUMNS, 4.4 * rows + 0.4)
    for index, (picture, caption, panel) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, _COLUMNS, index)
        axes.imshow(panel)
        axes.set_axis_off()
        axes.set_title(f"{picture.name[-45:]}\n{caption}")
    keys = [Patch(color=f"#{bytes(colour).hex()}", label=name) for name, colour in COLOURS.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=3, frameon=False)
    write_bytes(path, encode(figure, "png", dpi=110))

"""Run a detector network over a picture of any size, in overlapping tiles."""

import math
from collections.abc import Sequence
from itertools import pairwise, product
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.engine import Model, ModelError, load_model
from crackvision.errors import InputError
from crackvision.workers.threads import in_threads

CHANNELS = 4
_BLOCK_PX = 8
_LOG = np.log(np.arange(256, dtype=np.float32) + 12)  # the offset keeps noise in the shadows from being magnified


def input_channels(rgb: NDArray[np.uint8]) -> NDArray[np.float32]:
    """Return four planes: contrast, contrast over the local roughness, and two colour contrasts.

    Both sides must be multiples of 8. A trained network depends on every constant here.
    """
    red, green, blue = (cv2.LUT(plane, _LOG) for plane in cv2.split(rgb))
    grey = cv2.LUT(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), _LOG)
    out = np.empty((CHANNELS, *rgb.shape[:2]), np.float32)
    for index, plane, gain in ((0, grey, 5), (2, red - green, 10), (3, blue - green, 10)):
        cv2.addWeighted(plane, gain, _local_mean(plane), -gain, 0, dst=out[index])
    np.divide(out[0], 2 * _local_mean(np.abs(out[0])) + 0.08, out=out[1])
    return out


def _local_mean(plane: cv2.typing.MatLike) -> cv2.typing.MatLike:
    rows, columns = plane.shape
    blocks = cv2.resize(plane, (columns // _BLOCK_PX, rows // _BLOCK_PX), interpolation=cv2.INTER_AREA)
    return cv2.resize(cv2.GaussianBlur(blocks, (7, 7), 1.8), (columns, rows), interpolation=cv2.INTER_LINEAR)


INPUT_NAME = "channels"
"""Marks version 1 of the detector format. A network that needs other input channels must use another name."""
STRIDE_PX = 32
TILE_PX = 1024
MARGIN_PX = 32
_MOST_THREADS = 4  # each holds a tile's intermediate planes

Window = tuple[slice, slice]


class Network:
    """An ONNX graph from `input_channels` to two planes of logits: any crack, and the body of an open crack."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def logits(self, channels: NDArray[np.float32]) -> NDArray[np.float32]:
        """Run the network on one thread. Tiles run side by side instead, which shares the work better."""
        return self.model.run({INPUT_NAME: channels[None]}, threads=1)[0][0]

    def probabilities(self, rgb: NDArray[np.uint8], *, views: int = 1) -> NDArray[np.uint8]:
        """Return both planes, from 0 to 255, averaged over up to four mirrored and transposed views."""
        out = np.empty((2, *rgb.shape[:2]), np.uint8)
        self.fill(out, rgb, list(product(_spans(rgb.shape[0]), _spans(rgb.shape[1]))), views=views)
        return out

    def fill(
        self,
        out: NDArray[np.uint8],
        rgb: NDArray[np.uint8],
        windows: Sequence[Window],
        *,
        views: int = 1,
        margin: int = MARGIN_PX,
    ) -> None:
        """Write `probabilities` into these windows of `out`, on several threads."""

        def fill_one(window: Window) -> None:
            out[:, *window] = self._tile(rgb, *window, views=views, margin=margin)

        list(in_threads(fill_one, windows, most=_MOST_THREADS))

    def _tile(
        self, rgb: NDArray[np.uint8], rows: slice, columns: slice, *, views: int, margin: int
    ) -> NDArray[np.uint8]:
        """`probabilities` in one window, read with a margin. Windows that start on a multiple of 32 px agree."""
        top, left = max(rows.start - margin, 0), max(columns.start - margin, 0)
        read = rgb[top : rows.stop + margin, left : columns.stop + margin]
        padded = cv2.copyMakeBorder(
            read, 0, -read.shape[0] % STRIDE_PX, 0, -read.shape[1] % STRIDE_PX, cv2.BORDER_REFLECT
        )
        logits = self._mean_logits(input_channels(np.asarray(padded, np.uint8)), views)
        inner = logits[:, rows.start - top : rows.stop - top, columns.start - left : columns.stop - left]
        return np.stack(
            [cv2.LUT(cv2.convertScaleAbs(np.maximum(plane, -8), None, 16, 128), _SIGMOID) for plane in inner]
        )

    def _mean_logits(self, channels: NDArray[np.float32], views: int) -> NDArray[np.float32]:
        total = self.logits(channels)
        for axes, order in _VIEWS[: views - 1]:
            view = np.ascontiguousarray(np.flip(channels, axes).transpose(order))
            total += np.flip(self.logits(view).transpose(order), axes)
        return total if views == 1 else total / np.float32(views)


_SIGMOID = np.rint(255 / (1 + np.exp((128 - np.arange(256)) / 16))).astype(np.uint8)
_SAME, _TRANSPOSED = (0, 1, 2), (0, 2, 1)
_VIEWS: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...] = (
    ((2,), _SAME),
    ((1,), _TRANSPOSED),
    ((1, 2), _TRANSPOSED),
)


def _spans(length: int) -> list[slice]:
    count = math.ceil(length / TILE_PX)
    step = math.ceil(length / count / STRIDE_PX) * STRIDE_PX
    return [slice(start, stop) for start, stop in pairwise([*range(0, length, step), length])]


def load_network(path: Path) -> Network:
    network = Network(load_model(path, remedy="A detector is 'network', 'ridge' or an ONNX file's path."))
    try:
        if network.logits(np.zeros((CHANNELS, 64, 64), np.float32)).shape != (2, 64, 64):
            raise ModelError("The output is not two planes of the input's size.")
    except ModelError as error:
        raise InputError(
            f"{path}: is not a crack detector that this version can run. "
            "Use an ONNX file written by train-detector, or upgrade crackvision."
        ) from error
    return network

"""Batches of scenes, and the loss on one batch."""

from collections.abc import Sequence

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from crackvision.detection.network import input_channels
from crackvision.synthetic.fields import Rng
from crackvision.training.detector.examples import BODY, CRACK, UNSURE, Example
from crackvision.training.detector.scenes import SCENE_PX

BATCH = 8
_CROP_PX = 192
_HARDEST = 4.0  # how many times likelier than the median a scene can be drawn; the very hardest are often mislabelled

Batch = tuple[Tensor, Tensor, Tensor]
"""Input channels, labels, and whether each scene's BODY plane is known."""


class Replay:
    """Draws batches from a round's scenes: each once, then the more often the worse the network did on it."""

    def __init__(self, scenes: Sequence[tuple[Example, bool]], rng: Rng) -> None:
        self._channels = [np.ascontiguousarray(input_channels(each.rgb).transpose(1, 2, 0)) for each, _ in scenes]
        self._labels = [each.labels for each, _ in scenes]
        self._body_known = np.array([known for _, known in scenes])
        self._losses = np.full(len(scenes), np.nan)
        self._chosen = np.zeros(0, int)
        self._rng = rng

    def draw(self) -> Batch:
        self._chosen = np.flatnonzero(np.isnan(self._losses))[:BATCH]
        if len(self._chosen) < BATCH:
            relative = np.nan_to_num(self._losses / np.nanmedian(self._losses), nan=_HARDEST)
            odds = np.clip(relative, 0.3, _HARDEST)
            self._chosen = self._rng.choice(len(odds), BATCH, replace=False, p=odds / odds.sum())
        channels, labels = zip(*(self._view(index) for index in self._chosen), strict=True)
        planes = torch.from_numpy(np.stack(labels)).permute(0, 3, 1, 2).contiguous() / 255
        inputs = torch.from_numpy(np.stack(channels)).permute(0, 3, 1, 2)
        return inputs, planes, torch.from_numpy(self._body_known[self._chosen])

    def report(self, losses: Tensor) -> None:
        """The loss on each scene of the last batch."""
        self._losses[self._chosen] = losses.numpy()

    def _view(self, index: int) -> list[cv2.typing.MatLike]:
        """A scene's channels and labels, with a new crop and orientation."""
        top, left = self._rng.integers(0, SCENE_PX - _CROP_PX + 1, 2)
        flip, is_transposed = int(self._rng.integers(-1, 3)), self._rng.random() < 0.5
        crops = [each[index][top : top + _CROP_PX, left : left + _CROP_PX] for each in (self._channels, self._labels)]
        crops = [cv2.transpose(crop) for crop in crops] if is_transposed else crops
        return [cv2.flip(crop, flip) for crop in crops] if flip < 2 else crops


def loss(logits: Tensor, labels: Tensor, body_known: Tensor) -> tuple[Tensor, Tensor]:
    """Cross-entropy plus Dice, and each scene's own cross-entropy.

    A crack counts by its length, not its area, or wide ones would drown the hairlines.
    """
    crack, body = labels[:, CRACK].contiguous(), labels[:, BODY].contiguous()
    crack_logits, body_logits = (plane.float().contiguous() for plane in logits.unbind(1))
    sure = 1 - labels[:, UNSURE]
    crowding = functional.avg_pool2d(functional.avg_pool2d(crack, 4), 3, 1, 1)
    thinness = (0.3 / crowding.clamp(min=0.3)).repeat_interleave(4, 1).repeat_interleave(4, 2)
    weight = sure * thinness

    entropies = (_cross_entropy(crack_logits, crack) * (weight * (1 + crack))).mean(dim=(1, 2))
    found = crack_logits.sigmoid() * weight
    dice = 1 - (2 * (found * crack).sum() + 1) / (found.sum() + (crack * weight).sum() + 1)
    # In a real photograph the body is unknown on the crack, but it is certainly absent elsewhere.
    body_weight = torch.maximum(body_known[:, None, None].float(), sure * (1 - crack))
    total = 8 * entropies.mean() + dice + 4 * (_cross_entropy(body_logits, body) * body_weight).mean()
    return total, entropies.detach()


def _cross_entropy(logits: Tensor, truth: Tensor) -> Tensor:
    """Several times faster on a processor than torch's own."""
    return torch.log(1 + logits.clamp(max=60).exp()) - logits.clamp(max=60) * truth

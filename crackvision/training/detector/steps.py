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
_HARDEST = 3.5  # how many times likelier than an easy scene one can be drawn; the very hardest are often mislabelled

Batch = tuple[Tensor, Tensor, Tensor]
"""Input channels, labels, and whether each scene's BODY plane is known."""


class Replay:
    """Draws batches from a round's scenes: each once, then the more often the more false line it brought out.

    Going by the whole loss would favour cracks too faint to see, and teach the network to find them in any texture.
    """

    def __init__(self, scenes: Sequence[tuple[Example, bool]], rng: Rng) -> None:
        self._channels = [np.ascontiguousarray(input_channels(each.rgb).transpose(1, 2, 0)) for each, _ in scenes]
        self._labels = [each.labels for each, _ in scenes]
        self._body_known = np.array([known for _, known in scenes])
        self._false_line = np.full(len(scenes), np.nan)
        self._chosen = np.zeros(0, int)
        self._rng = rng

    def draw(self) -> Batch:
        self._chosen = np.flatnonzero(np.isnan(self._false_line))[:BATCH]
        if len(self._chosen) < BATCH:
            relative = np.nan_to_num(self._false_line / (np.nanmean(self._false_line) + 1e-9), nan=_HARDEST)
            odds = np.clip(0.5 + relative, 1, _HARDEST)
            self._chosen = self._rng.choice(len(odds), BATCH, replace=False, p=odds / odds.sum())
        channels, labels = zip(*(self._view(index) for index in self._chosen.tolist()), strict=True)
        planes = torch.from_numpy(np.stack(labels)).permute(0, 3, 1, 2).contiguous() / 255
        inputs = torch.from_numpy(np.stack(channels)).permute(0, 3, 1, 2)
        return inputs, planes, torch.from_numpy(self._body_known[self._chosen])

    def report(self, false_line: Tensor) -> None:
        """Take note of the amount of false line in each scene of the last batch."""
        self._false_line[self._chosen] = false_line.numpy()

    def _view(self, index: int) -> list[cv2.typing.MatLike]:
        """Return a scene's channels and labels, with a new crop and orientation."""
        top, left = self._rng.integers(0, SCENE_PX - _CROP_PX + 1, 2)
        flip, is_transposed = int(self._rng.integers(-1, 3)), self._rng.random() < 0.5
        crops: list[cv2.typing.MatLike] = [
            each[index][top : top + _CROP_PX, left : left + _CROP_PX] for each in (self._channels, self._labels)
        ]
        crops = [cv2.transpose(crop) for crop in crops] if is_transposed else crops
        return [cv2.flip(crop, flip) for crop in crops] if flip < 2 else crops


def as_mosaics(scenes: Tensor) -> Tensor:
    """Four scenes to a picture. In a lone one the coarse layers always touch the padding, and learn to lean on it."""
    return torch.cat(torch.cat(scenes.chunk(2), dim=2).chunk(2), dim=3).contiguous(memory_format=torch.channels_last)


def as_scenes(mosaics: Tensor) -> Tensor:
    """Undo `as_mosaics`."""
    return torch.cat(torch.cat(mosaics.chunk(2, dim=3)).chunk(2, dim=2))


def loss(logits: Tensor, labels: Tensor, body_known: Tensor) -> tuple[Tensor, Tensor]:
    """Cross-entropy plus Dice, and the amount of false line in each scene.

    A crack counts by its length, not its area, or wide ones would drown the hairlines.
    """
    crack, body = labels[:, CRACK].contiguous(), labels[:, BODY].contiguous()
    crack_logits, body_logits = (plane.float().contiguous() for plane in logits.unbind(1))
    sure = 1 - labels[:, UNSURE]
    crowding = functional.avg_pool2d(functional.avg_pool2d(crack, 4), 3, 1, 1)
    thinness = (0.3 / crowding.clamp(min=0.3)).repeat_interleave(4, 1).repeat_interleave(4, 2)
    weight = sure * thinness

    entropy = (_cross_entropy(crack_logits, crack) * (weight * (1 + 0.5 * crack))).mean()
    found = crack_logits.sigmoid() * weight
    dice = 1 - (2 * (found * crack).sum() + 1) / (found.sum() + (crack * weight).sum() + 1)
    # In a real photograph the body is unknown on the crack, but it is certainly absent elsewhere.
    body_weight = sure * torch.maximum(body_known[:, None, None].float(), 1 - crack)
    total = 10 * entropy + dice + 4 * (_cross_entropy(body_logits, body) * body_weight).mean()
    is_clear = (crowding == 0).repeat_interleave(4, 1).repeat_interleave(4, 2)
    return total, (found.detach().square() * is_clear).mean(dim=(1, 2))


def _cross_entropy(logits: Tensor, truth: Tensor) -> Tensor:
    """Return the cross-entropy, several times faster on a processor than torch's own."""
    return torch.log(1 + logits.clamp(max=60).exp()) - logits.clamp(max=60) * truth

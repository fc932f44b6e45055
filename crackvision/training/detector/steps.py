"""Batches of scenes, and the loss on one batch."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from crackvision.detection.network import input_channels
from crackvision.synthetic.fields import Rng
from crackvision.training.detector.examples import BODY, CRACK, UNSURE, Example
from crackvision.training.detector.scenes import SCENE_PX

BATCH = 12
_CROP_PX = 160

Batch = tuple[Tensor, Tensor, Tensor]
"""Input channels, labels, and whether each scene's BODY plane is known."""


def batches(scenes: Sequence[tuple[Example, bool]], steps: int, rng: Rng) -> Iterator[Batch]:
    """Pass over the scenes as often as `steps` needs, each time with a new crop and orientation."""
    stacks = [np.concatenate([input_channels(s.rgb), s.labels.transpose(2, 0, 1) / np.float32(255)]) for s, _ in scenes]
    passes = -(-steps * BATCH // len(scenes))
    order = np.concatenate([rng.permutation(len(scenes)) for _ in range(passes)])
    for chosen in order[: steps * BATCH].reshape(steps, BATCH):
        crops = []
        for index in chosen:
            top, left = rng.integers(0, SCENE_PX - _CROP_PX + 1, 2)
            window = stacks[index][:, top : top + _CROP_PX, left : left + _CROP_PX]
            crop = np.rot90(window, int(rng.integers(4)), (1, 2))
            crops.append(crop[:, ::-1] if rng.random() < 0.5 else crop)
        batch = torch.from_numpy(np.stack(crops))
        channels = batch[:, :-3].contiguous(memory_format=torch.channels_last)
        yield channels, batch[:, -3:], torch.tensor([scenes[index][1] for index in chosen])


def loss(logits: Tensor, labels: Tensor, body_known: Tensor) -> Tensor:
    """Cross-entropy plus Dice. A crack counts by its length, not its area, or wide ones would drown the hairlines."""
    crack, body = labels[:, CRACK].contiguous(), labels[:, BODY].contiguous()
    logits = logits.contiguous()
    sure = 1 - labels[:, UNSURE]
    crowding = functional.avg_pool2d(functional.avg_pool2d(crack, 4), 3, 1, 1)
    thinness = (0.3 / crowding.clamp(min=0.3)).repeat_interleave(4, 1).repeat_interleave(4, 2)
    weight = sure * thinness

    entropy = functional.binary_cross_entropy_with_logits(logits[:, CRACK], crack, weight * (1 + crack))
    found = logits[:, CRACK].sigmoid() * weight
    dice = 1 - (2 * (found * crack).sum() + 1) / (found.sum() + (crack * weight).sum() + 1)
    # In a real photograph the body is unknown on the crack, but it is certainly absent elsewhere.
    body_weight = torch.where(body_known[:, None, None], 1, sure * (1 - crack))
    return 8 * entropy + dice + 4 * functional.binary_cross_entropy_with_logits(logits[:, BODY], body, body_weight)

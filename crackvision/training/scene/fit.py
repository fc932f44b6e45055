"""Pass views through the frozen backbone once, keep its tokens on disk, and fit the decoder to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from crackvision.arrays import Labels
from crackvision.detection.engine import Model
from crackvision.detection.scene import FOREIGN, INPUT_NAME, PATCH_PX, PLANES
from crackvision.files import atomic_path
from crackvision.training.detector.fit import has_bfloat16
from crackvision.training.detector.optimizer import ConvolutionMuon
from crackvision.training.scene.decoder import TOKEN_FEATURES, Decoder
from crackvision.training.scene.graph import PIXEL_MEAN, PIXEL_STD
from crackvision.training.scene.views import NO, PROBABLY_NO, UNKNOWN, YES, SceneExample

_LABEL_PX = PATCH_PX // 2
_PATCH = np.dtype(
    [
        ("tokens", np.int8, TOKEN_FEATURES),
        ("pixels", np.uint8, (PATCH_PX, PATCH_PX, 3)),
        ("labels", np.uint8, (_LABEL_PX, _LABEL_PX, len(PLANES))),
    ]
)
_TOKEN_STEP = 1 / 8
_BATCH = 12
_DROPOUT, _PATCH_DROPOUT = 0.25, 0.1
_THIN = UNKNOWN + 1  # YES, on something as thin as a cable
_WEIGHTS = {NO: 1.0, YES: 1.0, PROBABLY_NO: 0.3, UNKNOWN: 0.0, _THIN: 5.0}
_PLANE_WEIGHTS = (1.0, 2.0, 0.6)
_STEPS_PER_CHECKPOINT = 100


@dataclass(frozen=True)
class SceneSchedule:
    steps: int
    rate: float  # 1 from random weights
    seed: int = 0
    crop_patches: int = 18  # the side of the squares in a batch


def encode(backbone: Model, view: SceneExample, path: Path) -> None:
    """Store a view of whole patches as an array of patches, each with its token, pixels and labels."""
    tokens = backbone.run({INPUT_NAME: view.rgb[None]})[0][0]
    rows, columns = tokens.shape[:2]
    patches = np.empty((rows, columns), _PATCH)
    patches["tokens"] = np.clip(np.rint(tokens / _TOKEN_STEP), -127, 127)
    patches["pixels"] = view.rgb.reshape(rows, PATCH_PX, columns, PATCH_PX, 3).swapaxes(1, 2)
    patches["labels"] = view.labels[::2, ::2].reshape(rows, _LABEL_PX, columns, _LABEL_PX, -1).swapaxes(1, 2)
    with atomic_path(path) as scratch, scratch.open("wb") as stream:
        np.save(stream, patches)


def _batch(views: Sequence[Path], crop_patches: int, rng: np.random.Generator) -> tuple[Tensor, Tensor, Tensor]:
    """Return the standardised pixels, tokens and labels of a square from each of some views."""
    crops = np.zeros((_BATCH, crop_patches, crop_patches), _PATCH)
    crops["labels"] = UNKNOWN
    for crop, index in zip(crops, rng.integers(len(views), size=_BATCH), strict=True):
        patches = np.load(views[index], mmap_mode="r")
        slack = np.maximum(np.array(patches.shape) - crop_patches, 0)
        top, left = np.clip(rng.integers(-2, slack + 3), 0, slack)  # so that the edges are not seen too seldom
        piece = patches[top : top + crop_patches, left : left + crop_patches]
        crop[: piece.shape[0], : piece.shape[1]] = piece

    def whole(field: str) -> Tensor:
        side = crop_patches * crops[field].shape[3]
        return torch.from_numpy(crops[field].swapaxes(2, 3).reshape(_BATCH, side, side, -1))

    planes = (whole("pixels") - torch.tensor(PIXEL_MEAN)) / torch.tensor(PIXEL_STD)
    kept = rng.random((_BATCH, 1, 1, TOKEN_FEATURES)) > _DROPOUT
    tokens = torch.from_numpy(crops["tokens"].copy()) * torch.tensor(kept * _TOKEN_STEP / (1 - _DROPOUT)).float()
    tokens[torch.from_numpy(rng.random(crops.shape) < _PATCH_DROPOUT * rng.random((_BATCH, 1, 1)))] = 0
    labels = whole("labels")
    for each in labels.numpy():
        _stress_thin(each)
    return planes.permute(0, 3, 1, 2), tokens.permute(0, 3, 1, 2), labels.permute(0, 3, 1, 2)


def _stress_thin(labels: Labels) -> None:
    """A cable has few pixels, but it is what a crack detector traces. Widen it to what the decoder can draw."""
    foreign = (labels[..., FOREIGN] == YES).astype(np.uint8)
    thin = cv2.morphologyEx(foreign, cv2.MORPH_TOPHAT, np.ones((7, 7), np.uint8))
    is_line = (thin > 0) & (cv2.blur(foreign * np.uint8(100), (15, 15)) < 45)
    labels[cv2.dilate(is_line.astype(np.uint8), np.ones((3, 3), np.uint8)) > 0, FOREIGN] = _THIN


def loss(logits: Tensor, labels: Tensor) -> Tensor:
    """Return the cross-entropy plus the Dice loss of the defects. A pixel counts as far as its label is trusted."""
    weight = torch.tensor([_WEIGHTS[value] for value in sorted(_WEIGHTS)])[labels.int()]
    target = ((labels == YES) | (labels == _THIN)).float()
    pixels = (0, 2, 3)
    entropy = functional.binary_cross_entropy_with_logits(logits, target, weight, reduction="none").mean(pixels)
    found = logits.sigmoid() * weight
    dice = 1 - (2 * (found * target).sum(pixels) + 100) / ((found + target).sum(pixels) + 100)
    return entropy @ torch.tensor(_PLANE_WEIGHTS) + 0.5 * dice[:FOREIGN].sum()


def fit(
    decoder: Decoder,
    views: Sequence[Path],
    schedule: SceneSchedule,
    *,
    checkpoint: Path,
    on_step: Callable[[int, float], None],
) -> None:
    """Train the decoder in place, from `checkpoint` on if that exists."""
    torch.set_flush_denormal(True)
    decoder.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    named = dict(decoder.named_parameters())
    kernels = [named.pop(name) for name in list(named) if name.endswith("weight") and not name.startswith("head")]
    optimizers = [ConvolutionMuon(kernels, lr=0.012, weight_decay=0.1), torch.optim.Adam(named.values(), lr=3e-3)]
    parts: list[Decoder | torch.optim.Optimizer] = [decoder, *optimizers]
    first = 0
    if checkpoint.exists():
        first, states = torch.load(checkpoint, weights_only=True)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    for step in range(first, schedule.steps):
        planes, tokens, labels = _batch(views, schedule.crop_patches, np.random.default_rng([schedule.seed, step]))
        with torch.autocast("cpu", enabled=has_bfloat16()):
            logits = decoder(planes, tokens)
        value = loss(logits.contiguous(), labels.contiguous())
        decoder.zero_grad()
        value.backward()
        rate = schedule.rate * min(
            (step + 1) / min(20, schedule.steps / 10), 1, (schedule.steps - step) / (0.7 * schedule.steps)
        )
        for optimizer in optimizers:
            optimizer.param_groups[0]["lr"] = optimizer.defaults["lr"] * rate
            optimizer.step()
        if (step + 1) % _STEPS_PER_CHECKPOINT == 0:
            with atomic_path(checkpoint) as scratch, scratch.open("wb") as stream:
                torch.save((step + 1, [part.state_dict() for part in parts]), stream)
        on_step(step + 1, value.item())

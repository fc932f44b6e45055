"""The training run: rounds of fresh scenes, each seeded by its number and followed by a checkpoint."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from crackvision.detection.engine import Model
from crackvision.detection.network import Network
from crackvision.errors import InputError
from crackvision.files import atomic_path
from crackvision.training.detector.model import CrackNet, blend, from_onnx, to_onnx
from crackvision.training.detector.optimizer import ConvolutionMuon
from crackvision.training.detector.scenes import Sources, scene
from crackvision.training.detector.self_labels import self_label
from crackvision.training.detector.steps import BATCH, batches, loss

_PASSES = 5  # how often a round shows each scene, since rendering one costs about as much as learning from it
_SELF_LABEL_AT = (0.3, 0.6)  # shares of the run


@dataclass(frozen=True)
class Schedule:
    rounds: int
    steps: int  # in each round
    seed: int

    def rate(self, step: int) -> float:
        """Warm up, hold, then fall to nothing over the last 60 %."""
        total = self.rounds * self.steps
        return min((step + 1) / min(100, total / 10), 1, (total - step) / (0.6 * total))


class _Run:
    """The network, its optimisers and how far they have come."""

    def __init__(self, start: Path | None, seed: int) -> None:
        torch.manual_seed(seed)
        torch.set_flush_denormal(True)  # vanishing gradients otherwise slow a processor severalfold
        self.network = from_onnx(start) if start else CrackNet()
        self.network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.optimizers: list[torch.optim.Optimizer]
        if start:
            self.optimizers = [torch.optim.Adam(self.network.parameters(), lr=2e-4)]
        else:
            named = dict(self.network.named_parameters())
            kernels = [named.pop(name) for name in list(named) if name.endswith("conv.weight")]
            self.optimizers = [
                ConvolutionMuon(kernels, lr=0.012, weight_decay=0.03),
                torch.optim.Adam(named.values(), lr=3e-3),
            ]
        self.rates = [optimizer.defaults["lr"] for optimizer in self.optimizers]
        self.rounds_done = 0
        self.teacher = b""  # the ONNX graph that last labelled the unlabelled photographs

    def learn(self, sources: Sources, schedule: Schedule) -> float:
        rng = np.random.default_rng([schedule.seed, self.rounds_done])
        scenes = [scene(sources, rng) for _ in range(max(BATCH, schedule.steps * BATCH // _PASSES))]
        self.network.train()
        total = 0.0
        first = self.rounds_done * schedule.steps
        for step, (channels, labels, body_known) in enumerate(batches(scenes, schedule.steps, rng), first):
            self.network.zero_grad()
            value = loss(self.network(channels), labels, body_known)
            value.backward()
            for optimizer, rate in zip(self.optimizers, self.rates, strict=True):
                optimizer.param_groups[0]["lr"] = rate * schedule.rate(step)
                optimizer.step()
            total += value.item()
        self.rounds_done += 1
        return total / schedule.steps

    def _tensors(self) -> dict[str, torch.Tensor]:
        tensors = {f"network/{name}": value for name, value in self.network.state_dict().items()}
        for which, optimizer in enumerate(self.optimizers):
            for index, state in optimizer.state_dict()["state"].items():
                tensors |= {f"optimizer/{which}/{index}/{name}": value for name, value in state.items()}
        return tensors

    def save(self, path: Path, recipe: str) -> None:
        arrays = {name: value.numpy() for name, value in self._tensors().items()}
        teacher = np.frombuffer(self.teacher, np.uint8)
        with atomic_path(path) as scratch:
            np.savez(scratch, allow_pickle=False, recipe=recipe, rounds=self.rounds_done, teacher=teacher, **arrays)

    def restore(self, path: Path, recipe: str) -> None:
        try:
            with np.load(path) as archive:
                saved = dict(archive)
            matches = str(saved["recipe"]) == recipe
        except Exception as error:  # numpy and zipfile raise many kinds for a damaged archive
            raise InputError(f"{path}: is not a readable checkpoint. Delete it to train from the start.") from error
        if not matches:
            raise InputError(
                f"{path}: is the checkpoint of a run with other pictures or options. "
                "Repeat that command to resume it, or delete the file to start anew."
            )
        self.rounds_done, self.teacher = int(saved["rounds"]), saved["teacher"].tobytes()
        self.network.load_state_dict({key: torch.tensor(saved[f"network/{key}"]) for key in self.network.state_dict()})
        for which, optimizer in enumerate(self.optimizers):
            state = optimizer.state_dict()
            for key in (key for key in saved if key.startswith(f"optimizer/{which}/")):
                index, name = key.split("/")[2:]
                state["state"].setdefault(int(index), {})[name] = torch.tensor(saved[key])
            optimizer.load_state_dict(state)


def fit(
    sources: Sources,
    unlabelled: Sequence[NDArray[np.uint8]],
    schedule: Schedule,
    *,
    start: Path | None,
    keep: float,
    checkpoint: Path,
    on_round: Callable[[int, float], None],
) -> bytes:
    """Train from scratch or from the ONNX file `start`, resuming from `checkpoint` if it exists. Returns ONNX."""
    recipe = _recipe(sources, unlabelled, schedule, start)
    run = _Run(start, schedule.seed)
    if checkpoint.exists():
        run.restore(checkpoint, recipe)
    labelled_by = b""
    while run.rounds_done < schedule.rounds:
        if unlabelled and run.rounds_done in {round(share * schedule.rounds) for share in _SELF_LABEL_AT} - {0}:
            run.teacher = to_onnx(run.network)
        if run.teacher != labelled_by:
            teacher, labelled_by = Network(Model(run.teacher)), run.teacher
            sources = replace(sources, self_labelled=[self_label(teacher, rgb) for rgb in unlabelled])
        mean_loss = run.learn(sources, schedule)
        run.save(checkpoint, recipe)
        on_round(run.rounds_done, mean_loss)
    if start and keep:
        blend(run.network, from_onnx(start), keep)
    return to_onnx(run.network)


def _recipe(sources: Sources, unlabelled: Sequence[NDArray[np.uint8]], schedule: Schedule, start: Path | None) -> str:
    """What must be the same for a checkpoint to be resumed."""
    digest = hashlib.sha256(start.read_bytes() if start else b"")
    for example in (*sources.labelled, *sources.textures):
        digest.update(example.rgb.tobytes() + example.labels.tobytes())
    for rgb in unlabelled:
        digest.update(rgb.tobytes())
    return json.dumps({**asdict(schedule), "data": digest.hexdigest()})

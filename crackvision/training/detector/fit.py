"""The training run: rounds of fresh scenes, each seeded by its number and followed by a checkpoint."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np
import torch

from crackvision.detection.engine import Model
from crackvision.detection.network import Network
from crackvision.errors import InputError
from crackvision.files import atomic_path
from crackvision.training.detector.examples import Example, response_of, self_label
from crackvision.training.detector.model import CrackNet, blend, from_onnx, to_onnx
from crackvision.training.detector.optimizer import ConvolutionMuon
from crackvision.training.detector.scenes import Sources, scene
from crackvision.training.detector.steps import BATCH, Replay, as_mosaics, as_scenes, loss

_LONGEST_GRADIENT = 5.0
_PASSES = 4  # how often a round shows each scene, since rendering one costs about as much as learning from it
_SELF_LABEL_AT = (0.3, 0.6)  # fractions of a run from scratch; a trained network labels once, at the start


@dataclass(frozen=True)
class Schedule:
    rounds: int
    steps: int  # in each round
    seed: int
    muon_rate: float = 0  # for a long run from trained weights; at 0 they are only fine-tuned, by Adam

    def rate(self, step: int) -> float:
        """Warm up, hold, then fall to nothing over the last 60 %."""
        total = self.rounds * self.steps
        return min((step + 1) / min(100, total / 10), 1, (total - step) / (0.6 * total))


def has_bfloat16() -> bool:
    """Tell whether the processor multiplies in bfloat16 itself, which nearly halves a step. Emulation is far slower."""
    return bool(hasattr(torch.cpu, "get_capabilities") and torch.cpu.get_capabilities().get("avx512_bf16"))


class _Run:
    """The network, its optimisers and how far they have come."""

    def __init__(self, start: Path | None, schedule: Schedule) -> None:
        torch.manual_seed(schedule.seed)
        torch.set_flush_denormal(True)  # vanishing gradients otherwise slow a processor severalfold
        self.network = from_onnx(start) if start else CrackNet()
        self.network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.optimizers: list[torch.optim.Optimizer]
        if start and not schedule.muon_rate:
            self.optimizers = [torch.optim.Adam(self.network.parameters(), lr=2e-4)]
        else:
            named = dict(self.network.named_parameters())
            kernels = [named.pop(name) for name in list(named) if name.endswith("conv.weight")]
            self.optimizers = [
                ConvolutionMuon(kernels, lr=schedule.muon_rate or 0.012, weight_decay=0.03, relative=bool(start)),
                torch.optim.Adam(named.values(), lr=5e-4 if start else 3e-3),
            ]
        self.rates = [optimizer.defaults["lr"] for optimizer in self.optimizers]
        self.rounds_done = 0
        self.teacher = to_onnx(self.network) if start else b""  # the graph that labels the unlabelled photographs

    def learn(self, sources: Sources, schedule: Schedule) -> float:
        rng = np.random.default_rng([schedule.seed, self.rounds_done])
        replay = Replay([scene(sources, rng) for _ in range(max(BATCH, schedule.steps * BATCH // _PASSES))], rng)
        self.network.train()
        total = 0.0
        first = self.rounds_done * schedule.steps
        for step in range(first, first + schedule.steps):
            channels, labels, body_known = replay.draw()
            self.network.zero_grad()
            with torch.autocast("cpu", torch.bfloat16, enabled=has_bfloat16()):
                logits = as_scenes(self.network(as_mosaics(channels))) if step % 2 else self.network(channels)
            value, each = loss(logits, labels, body_known)
            replay.report(each)
            value.backward()
            torch.nn.utils.clip_grad_norm_(self.network.parameters(), _LONGEST_GRADIENT)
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
    unlabelled: Sequence[Example],
    schedule: Schedule,
    *,
    start: Path | None,
    keep: float,
    checkpoint: Path,
    on_round: Callable[[int, float], None],
) -> bytes:
    """Train from scratch or from the ONNX file `start`, resuming from `checkpoint` if it exists. Returns ONNX."""
    recipe = _recipe(sources, unlabelled, schedule, start)
    run = _Run(start, schedule)
    if checkpoint.exists():
        run.restore(checkpoint, recipe)
    labelled_by = b""
    while run.rounds_done < schedule.rounds:
        if not start and run.rounds_done in {round(share * schedule.rounds) for share in _SELF_LABEL_AT} - {0}:
            run.teacher = to_onnx(run.network)
        if run.teacher != labelled_by:
            teacher, labelled_by = Network(Model(run.teacher)), run.teacher
            labelled = [self_label(each, response_of(teacher, each.rgb)) for each in unlabelled]
            sources = replace(sources, self_labelled=labelled)
        mean_loss = run.learn(sources, schedule)
        run.save(checkpoint, recipe)
        on_round(run.rounds_done, mean_loss)
    if start and keep:
        blend(run.network, from_onnx(start), keep)
    return to_onnx(run.network)


def _recipe(sources: Sources, unlabelled: Sequence[Example], schedule: Schedule, start: Path | None) -> str:
    """Return what must be the same for a checkpoint to be resumed."""
    digest = hashlib.sha256(start.read_bytes() if start else b"")
    pools = sources.labelled, sources.self_labelled, sources.textures, sources.sound, sources.scenery, unlabelled
    for example in chain(*pools):
        digest.update(example.rgb.tobytes() + example.labels.tobytes())
    return json.dumps({**asdict(schedule), "data": digest.hexdigest()})

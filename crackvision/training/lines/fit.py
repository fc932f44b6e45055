"""Fit the line model's network and its calibration, from scratch or to a user's own pictures."""

import base64
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import onnx
import torch
from scipy.optimize import minimize

from crackvision.arrays import Flags, Floats, Labels, Mask, Pixels
from crackvision.detection.candidates import Evidence, find_candidates
from crackvision.detection.engine import Model
from crackvision.detection.line_model import EMBEDDED, KINDS, LineModel, calibration_inputs
from crackvision.detection.network import Network
from crackvision.geometry.polylines import look_up
from crackvision.training.detector.optimizer import ConvolutionMuon
from crackvision.training.lines.lessons import BITS, Lesson, joined, lesson_from, marks_from_mask, synthetic_lesson
from crackvision.training.lines.network import LineNet, from_onnx, to_onnx

_BATCH = 128
_REPORTED_STEPS = 250
_SMOOTHING = 0.02  # the chance that a label is wrong
_PRIOR_LINES = 30  # the starting calibration weighs as much as this many of the user's lines


def fit_network(
    network: LineNet,
    lessons: Sequence[tuple[Lesson, float]],
    *,
    steps: int,
    rate: float,
    on_progress: Callable[[int, float], None] | None = None,
) -> None:
    """Train in place. Each lesson comes with the fraction of every batch that is drawn from it."""
    named = dict(network.train().named_parameters())
    kernels = [named.pop(name) for name in list(named) if name.endswith("weight") and not name.startswith("head")]
    optimizers = [ConvolutionMuon(kernels, lr=rate, weight_decay=0.04), torch.optim.Adam(named.values(), lr=rate / 5)]
    views, shapes, labels = (
        torch.cat([torch.from_numpy(getattr(lesson, name)) for lesson, _ in lessons])
        for name in ("views", "shapes", "labels")
    )
    odds = torch.tensor(np.concatenate([part * each.weights / each.weights.sum() for each, part in lessons]))
    reach, total = (odds.cumsum(0) / odds.sum()).float(), 0.0
    for step in range(steps):
        rows = torch.searchsorted(reach[:-1], torch.rand(_BATCH))
        shown = views[rows].flip([(), (2,), (3,), (2, 3)][step % 4])
        loss = _loss(network(shown, shapes[rows] + 0.12 * torch.randn_like(shapes[rows])), labels[rows])
        loss.backward()
        for optimizer in optimizers:
            optimizer.param_groups[0]["lr"] = optimizer.defaults["lr"] * min(step / 30, 1, 1.4 * (1 - step / steps))
            optimizer.step()
            optimizer.zero_grad()
        total += loss.item()
        if on_progress and (step + 1) % _REPORTED_STEPS == 0:
            on_progress(step + 1, total / _REPORTED_STEPS)
            total = 0.0


def _loss(logits: torch.Tensor, labels: torch.Tensor) -> torch.Tensor:
    """Score whether it is a crack at all, and at a lesser weight whether its kind is among those of its label."""
    allowed = ((labels[:, None] >> torch.arange(len(KINDS))) & 1).float()
    probabilities = logits.softmax(dim=1)
    is_crack = allowed[:, :2].amax(dim=1) * (1 - 2 * _SMOOTHING) + _SMOOTHING
    as_crack = torch.nn.functional.binary_cross_entropy(probabilities[:, :2].sum(dim=1).clamp(1e-6, 1 - 1e-6), is_crack)
    return as_crack - 0.3 * ((probabilities * allowed).sum(dim=1) + 1e-6).log().mean()


def calibration_rows(model: LineModel, evidence: Evidence, marks: Labels) -> tuple[Floats, Flags, Floats]:
    """Return the calibration's inputs at the labelled stations, whether each is on a crack, and its weight."""
    stations = evidence.stations
    labels = look_up(marks, stations.points)
    weights = (np.sqrt(evidence.lengths / 100) / stations.runs.counts)[stations.runs.owner]
    inputs = calibration_inputs(model.kinds(stations), evidence)
    return inputs[labels > 0], labels[labels > 0] & BITS["other"] == 0, weights[labels > 0]


def calibrate(inputs: Floats, is_crack: Flags, weights: Floats, *, start: Floats, stiffness: float) -> Floats:
    """Fit the logistic weights, drawn towards `start`. No sign of a crack may count against one."""

    def cost(coefficients: Floats) -> tuple[float, Floats]:
        log_odds, change = inputs @ coefficients, coefficients - start
        misfit = weights @ (np.logaddexp(0, log_odds) - is_crack * log_odds)
        slopes = weights * (1 / (1 + np.exp(-log_odds)) - is_crack)
        return float(misfit + stiffness * change @ change / 2), slopes @ inputs + stiffness * change

    return minimize(cost, start, jac=True, bounds=[(None, None)] + [(0, None)] * (len(start) - 1)).x


def with_adapted_line_model(
    detector: bytes, start: LineModel, pictures: Iterable[tuple[Pixels, Mask]], *, steps: int, seed: int
) -> bytes:
    """Teach the line model the lines that this detector traces in labelled pictures, and store it in the detector.

    Synthetic lines stay in the lessons, so that it forgets no kind that the pictures lack.
    """
    rng, network = np.random.default_rng(seed), Network(Model(detector))
    torch.manual_seed(seed)
    traced, lessons = [], []
    for rgb, cracks in pictures:
        if (found := find_candidates(rgb, network)).evidence:
            traced.append((found.evidence, marks := marks_from_mask(cracks)))
            lessons.append(lesson_from(rgb, found.lines, marks, rng))
    adapted = start.model.onnx
    if (own := joined(lessons)) and len(own.labels):
        synthetic = joined([synthetic_lesson([], [], rng) for _ in range(steps)])
        judge = from_onnx(adapted)
        fit_network(judge, [(each, 0.5) for each in (own, synthetic) if each], steps=steps, rate=0.002)
        tuned = LineModel(Model(to_onnx(judge, start.calibration)))
        rows = map(np.concatenate, zip(*(calibration_rows(tuned, *each) for each in traced), strict=True))
        adapted = to_onnx(judge, calibrate(*rows, start=start.calibration, stiffness=_PRIOR_LINES))
    graph = onnx.load_from_string(detector)
    onnx.helper.set_model_props(graph, {EMBEDDED: base64.b64encode(adapted).decode()})
    return graph.SerializeToString()

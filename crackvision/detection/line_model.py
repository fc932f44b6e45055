"""The line model: one small network that says what each stretch of a traced line is, and how surely it is a crack.

The network sees the views at one station. A logistic calibration then weighs its answers along the line and over
the connected lines, with the detector's response and the line's length and straightness. The rest of the picture has no
say, because a crack elsewhere does not make a form line one.
"""

import base64
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crackvision.arrays import Flags, Floats, Indices, Pixels
from crackvision.detection.candidates import Evidence
from crackvision.detection.engine import Model, ModelError, load_model, model_from_bytes
from crackvision.detection.network import Network
from crackvision.detection.stations import Stations, stations_of
from crackvision.errors import InputError
from crackvision.geometry.centre_lines import CentreLine, Lookalike
from crackvision.geometry.runs import Runs, stretches
from crackvision.imaging.resizing import pyramid_of
from crackvision.resources import MODELS

SHIPPED = MODELS / "lines.onnx"
EMBEDDED = "line_model_v1"
"""The key under which a detector's file holds its own line model, in base 64."""
LOOKALIKES: tuple[Lookalike, ...] = ("joint", "stain", "paint", "cable")
KINDS = ("crack", "inked", *LOOKALIKES)
"""The network's outputs. An inked crack was traced in pen, which hides its width."""

_COUNTED_FROM = (0.8, 0.45, 0.1)  # at the sensitivities 0, 0.5 and 1; a missed crack costs more than a false one
_UNSURE_FRACTION = 1 / 4  # of that confidence; below it, a line is surely something else
_INK_ODDS = 5  # rust can look like ink, and a rusty crack must keep its width
_SMOOTHED_STATIONS = 5
_RULED_STATIONS = 9  # about 200 px of a fine line, which is farther than the network sees
_RULED, _WINDING = 0.008, 0.05  # the spread of those stations across their line, over that along it
_TRACING_VARIANCE = 0.1  # in square pixels
_LONG_PX = 250  # beyond this, length tells no more
_NEIGHBOURS_LOG_ODDS = 1.0  # the most that connected lines add or take, so a crack across a cable stays a crack
_BATCH = 64


@dataclass(frozen=True, eq=False)
class LineModel:
    model: Model

    @cached_property
    def calibration(self) -> Floats:
        """Return the weights of the columns of `calibration_inputs`."""
        return np.array(json.loads(self.model.metadata["calibration"]))

    def kinds(self, stations: Stations) -> Floats:
        """Return the probability of each of `KINDS` at each station.

        Successive stations are shown mirrored in turn, so that a line is judged alike in a mirror image.
        """
        views = stations.views.copy()
        for first, axes in enumerate([(2,), (3,), (2, 3)], start=1):
            views[first::4] = np.flip(views[first::4], axes)
        parts = (slice(start, start + _BATCH) for start in range(0, len(views), _BATCH))
        answers = [self.model.run({"views": views[part], "shapes": stations.shapes[part]})[0] for part in parts]
        logits = np.concatenate(answers).astype(float)
        odds = np.exp(logits - logits.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)


def load_line_model(detector: Network | None = None) -> LineModel:
    """Return the line model that was trained with this detector, or else the shipped one."""
    if detector is None or EMBEDDED not in detector.model.metadata:
        return LineModel(load_model(SHIPPED, remedy="Install crackvision again."))
    try:
        embedded = LineModel(model_from_bytes(base64.b64decode(detector.model.metadata[EMBEDDED])))
        _ = embedded.calibration
    except (ModelError, KeyError, ValueError) as error:
        raise InputError("The detector's file holds a damaged line model. Train the detector again.") from error
    return embedded


def calibration_inputs(kinds: Floats, evidence: Evidence) -> Floats:
    """Return one row for each station, whose weighted sum is the log-odds that a crack lies there."""
    runs = evidence.stations.runs
    own = _log_odds(kinds[:, :2].sum(axis=1))
    first, second = _log_odds(evidence.responses).T
    network_lengths = np.bincount(evidence.networks, evidence.lengths)[evidence.networks]
    of_network = np.bincount(evidence.networks, evidence.lengths * runs.means(own))[evidence.networks] / network_lengths
    of_network = np.clip(of_network, runs.means(own) - _NEIGHBOURS_LOG_ODDS, runs.means(own) + _NEIGHBOURS_LOG_ODDS)
    of_line = [runs.means(own), of_network, runs.means(first), runs.means(second)]
    sizes = np.log(np.minimum([evidence.lengths, network_lengths], _LONG_PX) / 100)
    local = [np.ones(len(own)), *(_running_mean(values, runs) for values in (own, first))]
    return np.column_stack([*local, np.column_stack([*of_line, *sizes])[runs.owner], _winding(evidence.stations)])


def _log_odds(probabilities: Floats) -> Floats:
    return np.log((probabilities + 0.005) / (1.005 - probabilities))


def _winding(stations: Stations) -> Floats:
    """Return 0 where a line winds as cracks do, and less the nearer it comes to a ruled line."""
    points = stations.points[_rows_around(stations.runs, _RULED_STATIONS)]
    offsets = points - points.mean(axis=1, keepdims=True)
    covariances = offsets.swapaxes(1, 2) @ offsets / _RULED_STATIONS
    across, along = np.linalg.eigvalsh(covariances).T + _TRACING_VARIANCE
    return np.log(np.clip(np.sqrt(across / along), _RULED, _WINDING) / _WINDING)


def _rows_around(runs: Runs, count: int) -> Indices:
    """Return, for each station, the rows of so many round it on its own line."""
    rows = np.arange(len(runs.owner))[:, None] + np.arange(count) - count // 2
    return np.clip(rows, runs.first[runs.owner, None], runs.last[runs.owner, None])


def _running_mean(values: Floats, runs: Runs) -> Floats:
    return values[_rows_around(runs, _SMOOTHED_STATIONS)].mean(axis=1)


def judge_lines(
    lines: Sequence[CentreLine], evidence: Evidence, model: LineModel, *, sensitivity: float
) -> list[CentreLine]:
    """Cut the lines where they turn into something else, and give each stretch its confidence.

    A stretch that does not count as a crack has `looks_like`, which is "unsure" if it may be one all the same.
    """
    runs, kinds = evidence.stations.runs, model.kinds(evidence.stations)
    confidences = 1 / (1 + np.exp(-calibration_inputs(kinds, evidence) @ model.calibration))
    threshold = float(np.interp(sensitivity, (0, 0.5, 1), _COUNTED_FROM))
    each = zip(lines, runs.split(evidence.stations.rows), runs.split(kinds), runs.split(confidences), strict=True)
    return [stretch for judged in each for stretch in _stretches(*judged, threshold)]


def _stretches(
    line: CentreLine, rows: Indices, kinds: Floats, confidences: Floats, threshold: float
) -> Iterator[CentreLine]:
    """Split one line. `rows` are the points at its stations, to which `kinds` and `confidences` belong."""
    is_possible = _settled(confidences >= _UNSURE_FRACTION * threshold, confidences, _UNSURE_FRACTION * threshold)
    is_sure = _settled(confidences >= threshold, confidences, threshold) & is_possible
    for part in stretches(is_possible):  # a crack goes on through a stretch that is only unsure
        if len(sure := part.start + np.flatnonzero(is_sure[part])):
            is_sure[sure[0] : sure[-1]] = True
    borders = np.r_[0, (rows[1:] + rows[:-1]) // 2, len(line.points)]
    for part in (*stretches(is_sure), *stretches(is_possible & ~is_sure), *stretches(~is_possible)):
        points = slice(borders[part.start], borders[part.stop] + 1)
        stretch = _marked_as_inked(line[points], rows[part] - points.start, kinds[part])
        stretch = replace(stretch, confidence=round(float(confidences[part].mean()), 3))
        if is_sure[part.start]:
            yield stretch
        elif is_possible[part.start]:
            yield replace(stretch, looks_like="unsure")
        else:
            yield replace(stretch, looks_like=LOOKALIKES[int(kinds[part, 2:].mean(axis=0).argmax())])


def _settled(passes: Flags, confidences: Floats, threshold: float) -> Flags:
    """Give a stretch that is too short to be judged alone the answer of the whole line."""
    settled = passes.copy()
    for part in (*stretches(passes), *stretches(~passes)):
        if part.stop - part.start < _SMOOTHED_STATIONS - 1:
            settled[part] = confidences.mean() >= threshold
    return settled


def without_ink(lines: Sequence[CentreLine], rgb: Pixels) -> list[CentreLine]:
    """Take the widths from those stretches of known cracks that were traced in pen."""
    if not lines:
        return []
    stations = stations_of(lines, pyramid_of(rgb))
    columns = map(stations.runs.split, (stations.rows, load_line_model().kinds(stations)))
    return [_marked_as_inked(*each) for each in zip(lines, *columns, strict=True)]


def _marked_as_inked(line: CentreLine, rows: Indices, kinds: Floats) -> CentreLine:
    """Keep the path of a crack that was traced in pen, but not its width, which would be the pen's."""
    plain, inked = (_running_mean(kinds[:, column], Runs([len(rows)])) for column in (0, 1))
    is_inked = inked > _INK_ODDS * (plain + 0.01)  # it is known to be a crack, so the other kinds do not compete
    if not is_inked.any():
        return line
    hidden = np.interp(np.arange(len(line.points)), rows, is_inked) > 0.5
    return replace(line, trusted=line.trusted & ~hidden, no_width="pen" if hidden.mean() > 0.5 else None)

"""Choose the model that holds for a picture, and classify the picture with it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crackvision.classifier.catalogue import PHOTOGRAPH_NAMES
from crackvision.classifier.explanation import Driver, drivers_of, explain
from crackvision.classifier.features import describe, is_blank
from crackvision.classifier.model import PHOTOGRAPHS, WALLS, DamageModel, load_model
from crackvision.classifier.pattern import CrackMap
from crackvision.classifier.photograph import Photograph
from crackvision.classifier.predictor import UNFAMILIAR, Predictor

DRIFT = "drift_pct"
OPEN_CRACK_MM = 1.0  # where damage level III begins (Chiu et al. 2019)
_SMALLEST_WALL_MM = 400
_MOST_SURROUNDINGS = 0.05  # of a photograph that shows one wall face
_NO_STRUCTURE = "The picture does not look like a concrete structure."


class Features(NamedTuple):
    values: NDArray[np.float64]
    embedding: NDArray[np.float64] | None  # None for a drawing


@dataclass(frozen=True)
class Estimate:
    name: str
    value: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class Classification:
    model: str  # "walls", "photographs", or the name of the user's file
    file: str
    sha256: str
    label: str | None = None
    probabilities: dict[str, float] = field(default_factory=dict)
    in_domain: bool = False
    reason: str | None = None
    estimate: Estimate | None = None
    drift_pct: float | None = None
    drift_interval_pct: tuple[float, float] | None = None
    drivers: list[Driver] = field(default_factory=list)
    explanation: str | None = None


def classify_picture(
    crack_map: CrackMap,
    photograph: Photograph | None,
    *,
    model: DamageModel | None = None,
    member_kind: str | None = None,
    face_mm: float | None = None,
) -> Classification:
    """With the user's `model`; or else with the wall model where it holds, and the photograph model elsewhere.

    `photograph` is None for a drawing. `face_mm` is the longer side of the region, if there is a scale.
    """
    if model is not None:
        return classify(crack_map, model, photograph)
    description = describe(crack_map, photograph)
    features = Features(description.values, description.embedding)
    return by_domain(features, load_model(PHOTOGRAPHS), no_wall=_why_no_wall(member_kind, face_mm))


def by_domain(features: Features, photographs: DamageModel, *, no_wall: str | None = None) -> Classification:
    """With the wall model where it holds, and with `photographs` elsewhere. `no_wall` is a reason to rule it out."""
    walls = load_model(WALLS)
    as_wall = replace(_classify(features, walls), model=WALLS.stem)
    if as_wall.label is not None and no_wall:
        as_wall = replace(as_wall, in_domain=False, reason=no_wall)
    if features.embedding is None:
        return _explained(as_wall, features, walls.predictor)

    as_photograph = replace(_classify(features, photographs), model=PHOTOGRAPHS.stem)
    if as_photograph.reason == UNFAMILIAR:
        return Classification(PHOTOGRAPHS.stem, photographs.name, photographs.sha256, reason=_NO_STRUCTURE)
    is_one_face = features.values[PHOTOGRAPH_NAMES.index("surroundings")] <= _MOST_SURROUNDINGS
    # The wall model sees neither crack widths nor bars, so it may not talk down a face that is split or stripped.
    hides_damage = as_photograph.label == photographs.classes[-1] != as_wall.label
    if as_wall.in_domain and is_one_face and not hides_damage:
        return _explained(as_wall, features, walls.predictor)
    return _explained(as_photograph, features, photographs.predictor)


def with_measured_width(found: Classification, width_mm: float | None) -> Classification:
    """From afar an open crack looks like a hairline. Once it is measured, the photograph's class is not slight."""
    if found.model != PHOTOGRAPHS.stem or found.label is None or width_mm is None or width_mm < OPEN_CRACK_MM:
        return found
    slight, moderate, *_ = found.probabilities
    raised = found.probabilities | {slight: 0.0, moderate: found.probabilities[slight] + found.probabilities[moderate]}
    if found.label == slight:
        explanation = f"Classed as {moderate} because a crack was measured to be open, although it looks fine here."
        found = replace(found, label=moderate, drivers=[], explanation=explanation)
    is_likeliest = max(raised, key=raised.__getitem__) == found.label  # a severe class is never talked down
    return replace(found, probabilities=raised) if is_likeliest else found


def classify(crack_map: CrackMap, model: DamageModel, photograph: Photograph | None = None) -> Classification:
    """With this model, whatever the picture."""
    description = describe(crack_map, photograph if model.predictor.appearance else None)
    features = Features(description.values, description.embedding)
    return _explained(_classify(features, model), features, model.predictor)


def _classify(features: Features, model: DamageModel) -> Classification:
    predictor, unlabelled = model.predictor, Classification(model.name, model.name, model.sha256)
    if reason := _why_no_label(features, predictor):
        return replace(unlabelled, reason=reason)
    row = predictor.inputs(features.values, features.embedding)
    probabilities = predictor.probabilities(row[None])[0]
    reason = predictor.out_of_domain_reason(row, features.embedding)
    estimate = _estimate(predictor, row)
    drift = estimate if estimate and estimate.name == DRIFT else None
    return replace(
        unlabelled,
        label=predictor.classes[int(np.argmax(probabilities))],
        probabilities=dict(zip(predictor.classes, probabilities.tolist(), strict=True)),
        in_domain=reason is None,
        reason=reason,
        estimate=estimate,
        drift_pct=drift.value if drift else None,
        drift_interval_pct=drift.interval if drift else None,
    )


def _explained(found: Classification, features: Features, predictor: Predictor) -> Classification:
    if found.label is None:
        return found
    row = predictor.inputs(features.values, features.embedding)
    drivers = drivers_of(predictor, row, predictor.classes.index(found.label))
    explanation = explain(predictor.classes, found.label, drivers, row)
    return replace(found, drivers=drivers, explanation=explanation if found.in_domain else None)


def _why_no_label(features: Features, predictor: Predictor) -> str | None:
    if predictor.appearance is not None:
        if features.embedding is None:
            return "The model learnt from photographs, and this is a drawing."
        if len(features.embedding) != len(predictor.appearance.weights):
            return "The model learnt with a scene model of another kind."
    if not is_blank(features.values[None])[0] or is_blank(predictor.domain.examples).any():
        return None
    if predictor.appearance and predictor.appearance.reason(features.embedding):
        return UNFAMILIAR
    return "No crack or defect was found, so there is no damage to classify."


def _why_no_wall(member_kind: str | None, face_mm: float | None) -> str | None:
    """Why the wall model does not hold here, whatever the pattern looks like."""
    if member_kind not in (None, "wall"):
        return f"The model learned from whole shear walls, and this member is a {member_kind}."
    if face_mm is not None and face_mm < _SMALLEST_WALL_MM:
        return f"The model learned from whole shear walls, and this picture shows only {face_mm:.0f} mm of a face."
    return None


def _estimate(predictor: Predictor, row: NDArray[np.float64]) -> Estimate | None:
    estimates = predictor.estimates(row[None])
    if estimates is None or predictor.target is None:
        return None
    value, low, high = estimates[0].tolist()
    return Estimate(predictor.target.name, value, (low, high))

"""Choose the model that holds for a picture, and classify the picture with it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from crackvision.arrays import Floats
from crackvision.classifier.catalogue import PHOTOGRAPH_NAMES
from crackvision.classifier.explanation import ThemeContribution, drivers_of, explain
from crackvision.classifier.features import describe, is_blank
from crackvision.classifier.model import PHOTOGRAPHS, WALLS, DamageModel, load_model
from crackvision.classifier.pattern import CrackMap
from crackvision.classifier.photograph import AnalysedPhotograph
from crackvision.classifier.predictor import Predictor
from crackvision.messages import Message, damage

DRIFT = "drift_pct"
SOUND = "sound"
"""The shipped photograph model's mildest class. A picture that it puts there is given no class."""
OPEN_CRACK_MM = 1.0  # where damage level III begins (Chiu et al. 2019)
_SMALLEST_WALL_MM = 400
_MOST_SURROUNDINGS = 0.05  # of a photograph that shows one wall face


class Features(NamedTuple):
    values: Floats
    embedding: Floats | None  # None for a drawing


@dataclass(frozen=True)
class QuantityEstimate:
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
    limitation: Message | None = None  # why there is no label, or why it does not hold
    rule: Message | None = None  # that overrode the model; the probabilities stay the model's own
    severity: int | None = None  # that the user stated for the label
    estimate: QuantityEstimate | None = None
    drift_pct: float | None = None
    drift_interval_pct: tuple[float, float] | None = None
    drivers: list[ThemeContribution] = field(default_factory=list)
    explanation: str | None = None

    @property
    def reason(self) -> str | None:
        """Return the limitation in words."""
        return self.limitation.text() if self.limitation else None


def classify_picture(
    crack_map: CrackMap,
    photograph: AnalysedPhotograph | None,
    *,
    model: DamageModel | None = None,
    member_kind: str | None = None,
    face_mm: float | None = None,
) -> Classification:
    """Classify with the user's `model`, or else with whichever shipped model holds.

    `photograph` is None for a drawing. `face_mm` is the longer side of the region, if there is a scale.
    """
    if model is not None:
        return classify(crack_map, model, photograph)
    description = describe(crack_map, photograph)
    features = Features(description.values, description.embedding)
    return by_domain(features, load_model(PHOTOGRAPHS), no_wall=_why_no_wall(member_kind, face_mm))


def by_domain(features: Features, photographs: DamageModel, *, no_wall: Message | None = None) -> Classification:
    """Classify with the wall model where it holds, and with `photographs` elsewhere. `no_wall` rules it out."""
    if features.embedding is None:
        return _explained(_as_wall(features, no_wall), features, load_model(WALLS).predictor)

    as_photograph = replace(_classify(features, photographs), model=PHOTOGRAPHS.stem)
    if isinstance(as_photograph.limitation, damage.UnfamiliarPhotograph):
        return Classification(PHOTOGRAPHS.stem, photographs.name, photographs.sha256, limitation=damage.NoStructure())
    as_photograph = _unless_sound(as_photograph)
    is_one_face = features.values[PHOTOGRAPH_NAMES.index("surroundings")] <= _MOST_SURROUNDINGS
    if is_one_face and as_photograph.label is not None and not no_wall:
        as_wall = _as_wall(features, None)
        # The wall model sees neither crack widths nor bars, so it never overrides a severe photograph class.
        hides_damage = as_photograph.label == photographs.classes[-1] != as_wall.label
        if as_wall.in_domain and not hides_damage:
            return _explained(as_wall, features, load_model(WALLS).predictor)
    return _explained(as_photograph, features, photographs.predictor)


def _as_wall(features: Features, no_wall: Message | None) -> Classification:
    found = replace(_classify(features, load_model(WALLS)), model=WALLS.stem)
    return replace(found, in_domain=False, limitation=no_wall) if found.label is not None and no_wall else found


def _unless_sound(found: Classification) -> Classification:
    """Give the probabilities of a damaged member's classes, and no label if the member is more likely sound."""
    if SOUND not in found.probabilities:
        return found
    damaged = 1 - found.probabilities[SOUND]
    probabilities = {name: value / damaged for name, value in found.probabilities.items() if name != SOUND}
    if damaged < 0.5:
        return replace(
            found, label=None, probabilities=probabilities, in_domain=False, limitation=damage.DamageUnclear()
        )
    return replace(found, label=_likeliest(probabilities), probabilities=probabilities)


def _likeliest(probabilities: dict[str, float]) -> str:
    return max(probabilities, key=probabilities.__getitem__)


def with_measured_width(found: Classification, width_mm: float | None) -> Classification:
    """Raise the photograph class to moderate if a crack measures as open. From afar it looks like a hairline."""
    if found.model != PHOTOGRAPHS.stem or not found.probabilities or width_mm is None or width_mm < OPEN_CRACK_MM:
        return found
    slight, moderate, *_ = found.probabilities
    if found.label not in (None, slight):
        return found
    rule = damage.OpenCrackRule(OPEN_CRACK_MM)
    return replace(
        found, label=moderate, rule=rule, in_domain=True, limitation=None, drivers=[], explanation=rule.text()
    )


def classify(crack_map: CrackMap, model: DamageModel, photograph: AnalysedPhotograph | None = None) -> Classification:
    """Classify with this model, whatever the picture."""
    description = describe(crack_map, photograph if model.predictor.appearance else None)
    features = Features(description.values, description.embedding)
    found = _classify(features, model)
    if model.predictor.appearance and model.sha256 == load_model(PHOTOGRAPHS).sha256:
        found = _unless_sound(found)
    return _explained(found, features, model.predictor)


def _classify(features: Features, model: DamageModel) -> Classification:
    predictor, unlabelled = model.predictor, Classification(model.name, model.name, model.sha256)
    if limitation := _why_no_label(features, predictor):
        return replace(unlabelled, limitation=limitation)
    row = predictor.inputs(features.values, features.embedding)
    probabilities = dict(zip(predictor.classes, predictor.probabilities(row[None])[0].tolist(), strict=True))
    label = _likeliest(probabilities)
    reason = predictor.out_of_domain_reason(row, features.embedding)
    estimate = _estimate(predictor, row)
    drift = estimate if estimate and estimate.name == DRIFT else None
    return replace(
        unlabelled,
        label=label,
        probabilities=probabilities,
        severity=model.severities.get(label),
        in_domain=reason is None,
        limitation=reason,
        estimate=estimate,
        drift_pct=drift.value if drift else None,
        drift_interval_pct=drift.interval if drift else None,
    )


def _explained(found: Classification, features: Features, predictor: Predictor) -> Classification:
    if found.label is None:
        return found
    row = predictor.inputs(features.values, features.embedding)
    drivers = drivers_of(predictor, row, predictor.classes.index(found.label))
    explanation = explain(tuple(found.probabilities), found.label, drivers, row)
    return replace(found, drivers=drivers, explanation=explanation if found.in_domain else None)


def _why_no_label(features: Features, predictor: Predictor) -> Message | None:
    if predictor.appearance is not None:
        if features.embedding is None:
            return damage.NotAPhotograph()
        if len(features.embedding) != len(predictor.appearance.weights):
            return damage.OtherSceneModel()
    if not is_blank(features.values[None])[0] or is_blank(predictor.domain.examples).any():
        return None
    unfamiliar = predictor.appearance.reason(features.embedding) if predictor.appearance else None
    return unfamiliar or damage.NothingFound()


def _why_no_wall(member_kind: str | None, face_mm: float | None) -> Message | None:
    """Say why the wall model does not hold here, whatever the pattern looks like."""
    if member_kind is not None and member_kind != "wall":
        return damage.NotAWall(member_kind)
    if face_mm is not None and face_mm < _SMALLEST_WALL_MM:
        return damage.PartOfAWall(face_mm)
    return None


def _estimate(predictor: Predictor, row: Floats) -> QuantityEstimate | None:
    estimates = predictor.estimates(row[None])
    if estimates is None or predictor.target is None:
        return None
    value, low, high = estimates[0].tolist()
    return QuantityEstimate(predictor.target.name, value, (low, high))

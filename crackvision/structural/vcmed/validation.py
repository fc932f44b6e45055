"""The shear method against the tests, and the intervals that follow from its errors."""

from dataclasses import dataclass
from functools import cache
from statistics import fmean, stdev

from crackvision.structural.assessment import reach_verdict
from crackvision.structural.methods.shear_capacity import TESTED_DEG, qualify, utilization_interval
from crackvision.structural.readings import Reading, Readings
from crackvision.structural.shear.intervals import GROUPS, ScatterBand, Trial, fit_band, group_of
from crackvision.structural.shear.response import USUAL_ANGLE_DEG, response
from crackvision.structural.vcmed.specimens import Specimen, Stage, specimens


@dataclass(frozen=True)
class Prediction:
    specimen: Specimen
    width_mm: float
    angle_deg: float | None
    trial: Trial

    @property
    def group(self) -> str:
        return group_of(self.specimen.member)

    @property
    def in_range(self) -> bool:
        return not qualify(self.specimen.member).reasons


def predict(specimen: Specimen, stage: Stage, *, as_published: bool = False) -> Prediction | None:
    """Predict a stage's load level.

    Return None for a stage that is doubtful, incomplete, uncracked or steeper than the report's cracks.
    """
    if stage.suspect or not stage.load_pct or not stage.width_mm or (stage.angle_deg or 0) > TESTED_DEG[1]:
        return None
    curve = response(specimen.member, stage.angle_deg or USUAL_ANGLE_DEG, as_published=as_published)
    trial = Trial(specimen.source, specimen.name, curve.utilization_pct(stage.width_mm), stage.load_pct)
    return Prediction(specimen, stage.width_mm, stage.angle_deg, trial)


@cache
def predictions(*, as_published: bool = False) -> tuple[Prediction, ...]:
    found = (predict(each, stage, as_published=as_published) for each in specimens() for stage in each.stages)
    return tuple(filter(None, found))


def fit_bands() -> dict[str, ScatterBand]:
    return {group: fit_band([p.trial for p in predictions() if p.group == group]) for group in GROUPS}


@cache
def _band_without(group: str, held_out: str) -> ScatterBand | None:
    kept = [
        p.trial for p in predictions() if p.group == group and held_out not in (p.trial.specimen, p.trial.programme)
    ]
    return fit_band(kept) if kept else None


def held_out_interval(prediction: Prediction, *, whole_programme: bool = False) -> tuple[float, float] | None:
    """Return the load level's interval from a band that never saw this specimen, or its programme.

    The result is None if no test is left.
    """
    trial = prediction.trial
    band = _band_without(prediction.group, trial.programme if whole_programme else trial.specimen)
    if band is None:
        return None
    return utilization_interval(prediction.specimen.member, Reading(prediction.width_mm), prediction.angle_deg, band)


def coverage_pct(chosen: list[Prediction], *, whole_programme: bool = False) -> float | None:
    intervals = [(p.trial.measured_pct, held_out_interval(p, whole_programme=whole_programme)) for p in chosen]
    hits = [interval[0] - 1e-9 <= load <= interval[1] + 1e-9 for load, interval in intervals if interval]
    return 100 * fmean(hits) if hits else None


def accuracy(chosen: list[Prediction]) -> dict[str, float]:
    """Summarise the errors.

    Of predicted over measured load level: the mean and its CoV; of their difference: the mean size and sign.
    """
    ratios = [p.trial.predicted_pct / p.trial.measured_pct for p in chosen]
    errors = [p.trial.predicted_pct - p.trial.measured_pct for p in chosen]
    return {
        "stages": len(chosen),
        "mean_ratio": fmean(ratios),
        "cov_pct": 100 * stdev(ratios) / fmean(ratios),
        "mean_error": fmean(map(abs, errors)),
        "bias": fmean(errors),
    }


def verdicts() -> list[tuple[Specimen, float, int]]:
    """Return the specimen, the load level and the severity of each sound stage with a measured width and angle."""
    found = []
    for specimen in specimens():
        for stage in specimen.stages:
            if stage.load_pct and stage.width_mm and stage.angle_deg and not stage.suspect:
                readings = Readings.from_gauge(width_mm=stage.width_mm, angle_deg=stage.angle_deg)
                found.append((specimen, stage.load_pct, reach_verdict(specimen.member, readings).severity))
    return found

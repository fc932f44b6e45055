"""Which themes of features drove a class, as numbers and in plain words."""

from dataclasses import dataclass

import numpy as np

from crackvision.arrays import Floats
from crackvision.classifier.catalogue import APPEARANCE, NAMES, PHOTOGRAPH_NAMES, features_of, themes_of
from crackvision.classifier.predictor import Predictor
from crackvision.messages.worded import listed

_DRIVERS = 4
_NEGLIGIBLE = 1e-6
_WORTH_TELLING = 0.2  # of the strongest driver
_REFERENCES = 32

_FINDINGS: dict[str, tuple[tuple[float, str], ...]] = {
    "bar_length": (
        (0.7, "bars are exposed over a length"),
        (0, "a short piece of bar is exposed"),
    ),
    "spall_area": (
        (0.12, "a large part of the surface has spalled"),
        (0.002, "the surface has spalled locally"),
    ),
    "split": ((0.012, "a wide crack runs across the surface"),),
    "crack_width": ((0.0035, "a crack is clearly open"),),
    "crack_length": ((3, "there are many cracks"),),
}
"""For the feature that stands for a theme: what it shows when above each value, the gravest first."""
_RESEMBLANCE = "the picture as a whole looks like others of that class"
_ABSENCES = {
    "bar_length": "no bar is exposed",
    "spall_area": "there is little or no spalling",
    "split": "no wide crack runs across the surface",
    "crack_width": "no crack is clearly open",
    "crack_length": "there are few cracks",
}


@dataclass(frozen=True)
class ThemeContribution:
    feature: str  # the one that stands for the theme
    description: str  # of the theme
    value: float  # of the feature
    contribution: float  # of the theme, to the probability of the label


def contributions(predictor: Predictor, row: Floats, label: int) -> Floats:
    """Estimate each theme's part in moving a class's probability from its mean in training (sampled Shapley values).

    Starting from training pictures, the themes take the row's values one at a time, in a different order for each.
    """
    examples, (themes, theme_of) = predictor.domain.examples, themes_of(len(row))
    by_length = examples[np.argsort(examples[:, NAMES.index("length")], kind="stable")]
    references = by_length[((np.arange(_REFERENCES) + 0.5) * len(examples) / _REFERENCES).astype(int)]
    used = np.unique(theme_of[predictor.used])
    turns = np.zeros((_REFERENCES, len(themes)), np.intp)
    turns[:, used] = np.argsort(np.random.default_rng(0).random((_REFERENCES, len(used))), axis=1)
    walks = np.where(turns[:, None, theme_of] < np.arange(len(used) + 1)[:, None], row, references[:, None])
    steps = np.diff(predictor.probabilities(walks.reshape(-1, len(row)))[:, label].reshape(_REFERENCES, -1))
    parts = np.zeros(len(themes))
    parts[used] = np.take_along_axis(steps, turns[:, used], axis=1).mean(axis=0)
    return parts


def drivers_of(predictor: Predictor, row: Floats, label: int) -> list[ThemeContribution]:
    """List the themes that raise the label's probability most, then any that lowers it strongly."""
    (themes, theme_of), features = themes_of(len(row)), features_of(len(row))
    leads = np.unique(theme_of, return_index=True)[1]
    drivers = [
        ThemeContribution(features[lead].name, theme, float(row[lead]), part)
        for theme, lead, part in zip(themes, leads, contributions(predictor, row, label).tolist(), strict=True)
        if abs(part) > _NEGLIGIBLE
    ]
    strongest = sorted(drivers, key=lambda driver: -abs(driver.contribution))[:_DRIVERS]
    return sorted(strongest, key=lambda driver: -driver.contribution)


def explain(classes: tuple[str, ...], label: str, drivers: list[ThemeContribution], row: Floats) -> str | None:
    """Word the drivers that raise the label's probability, and then any other damage that the picture shows.

    An absence of damage explains the mildest class, and why a middle one is no worse. It never explains the gravest.
    """
    least = _WORTH_TELLING * max((driver.contribution for driver in drivers), default=0)
    telling = [driver for driver in drivers if driver.contribution > max(least, 0)]
    shown = _shown(row)
    seen = [shown[driver.feature] for driver in telling if driver.feature in shown]
    others = [words for words in shown.values() if words not in seen]
    resembling = [_RESEMBLANCE] * any(driver.description == APPEARANCE for driver in telling)
    missing = [driver for driver in telling if driver.feature in _ABSENCES and driver.feature not in shown]
    absent = [_ABSENCES[driver.feature] for driver in missing]
    themes = [driver.description for driver in telling if driver not in missing]
    if label == classes[0]:
        seen, absent = seen + absent, []
    sentences = []
    if not (seen or resembling or themes):
        seen, others = others, []
    if because := seen + resembling:
        sentences.append(f"Classed as {label} because {listed(because)}.")
    elif themes:
        sentences.append(f"Classed as {label} mainly by the {listed(themes)}.")
    if sentences and others:
        sentences.append(f"Also, {listed(others)}.")
    if absent and label != classes[-1]:
        sentences.append(f"It is no worse because {listed(absent)}.")
    return " ".join(sentences) or None


def _shown(row: Floats) -> dict[str, str]:
    """Word the damage in a photograph, by the feature that shows it."""
    values = dict(zip(PHOTOGRAPH_NAMES, row.tolist(), strict=False))
    shown = {}
    for name, grades in _FINDINGS.items():
        if passed := [words for limit, words in grades if values.get(name, 0) > limit]:
            shown[name] = passed[0]
    return shown

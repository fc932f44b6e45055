"""The grade of a picture: its measurements and its damage class, weighed in one place."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from crackvision.structural.method import CRITICAL, SEVERE, SEVERITIES


@dataclass(frozen=True, kw_only=True)
class PictureFindings:
    """What a picture shows, apart from what the structural methods make of it."""

    label: str | None = None  # its damage class, if that lies in the model's domain
    stated_severity: int | None = None  # what the user said that this class of theirs stands for
    has_measured_widths: bool = True  # the picture itself gave crack widths in millimetres
    shows_damage: bool = True  # it has a crack or a defect
    may_hide_damage: bool = False  # a doubt says that it may show more than was counted

    @property
    def class_severity(self) -> int:
        """Return the severity that the class stands for: the stated one, the one that it is named after, or 0."""
        if self.label is None:
            return 0
        if self.stated_severity is not None:
            return self.stated_severity
        return SEVERITIES.index(name) if (name := self.label.casefold()) in SEVERITIES else 0


@dataclass(frozen=True, kw_only=True)
class Grade:
    """How bad a picture or a member is. `Grade()` says that no damage was found."""

    severity: int = 0  # from 0 (not rated) to 5 (critical)
    lower_bound: bool = False  # the damage may be worse
    class_label: str | None = None  # the damage class, in its model's own word, if that set the grade
    shows_damage: bool = False
    rank: float = 0.0  # the severity, with a fraction that orders the pictures within it

    @property
    def by_class(self) -> bool:
        """Return whether the damage class set the grade."""
        return self.class_label is not None

    @property
    def name(self) -> str:
        """Return the grade without its bound: "Moderate", "Class: severe", "Not rated" or "No damage found"."""
        if self.by_class:
            return f"Class: {self.class_label}"
        if self.severity:
            return SEVERITIES[self.severity].capitalize()
        return "Not rated" if self.shows_damage or self.lower_bound else "No damage found"

    @property
    def text(self) -> str:
        """Return the words of a badge, as in "At least moderate". Nothing lies above critical."""
        if not (self.lower_bound and 0 < self.severity < CRITICAL):
            return self.name
        return f"Class: at least {self.class_label}" if self.by_class else f"At least {SEVERITIES[self.severity]}"

    def to_dict(self) -> dict[str, Any]:
        """Return the stored form. Its `by_class` and `text` serve scripts."""
        return asdict(self) | {"by_class": self.by_class, "text": self.text}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Grade":
        """Rebuild a grade from `to_dict`."""
        return cls(**{name: stored[name] for name in cls.__dataclass_fields__ if name in stored})


def decide_grade(score: float, *, lower_bound: bool, appearance: PictureFindings, observed_severity: int = 0) -> Grade:
    """Grade a picture from the score of its governing method, 0 if there is none, and from its appearance.

    The class counts if it is worse than the measurements, and is either severe or not contradicted by widths that the
    picture itself gave. A class that stands for no severity names a picture that nothing else rates.

    `observed_severity` is that of the crushing, spalling or failure that was seen. Among severe pictures, and among
    critical ones, those where it or the class is as bad as the grade rank above those that an estimate put there.
    """
    measured, by_class = int(score), appearance.class_severity
    class_counts = by_class >= SEVERE or not measured or not appearance.has_measured_widths
    is_by_class = class_counts and (by_class > measured or not measured)
    severity = by_class if is_by_class else measured
    fraction = score / 10 if is_by_class else score - measured
    if severity >= SEVERE:
        fraction = (fraction + (max(observed_severity, by_class) >= severity)) / 2
    return Grade(
        severity=severity,
        lower_bound=lower_bound or appearance.may_hide_damage,
        class_label=appearance.label if is_by_class else None,
        shows_damage=appearance.shows_damage or severity > 0,
        rank=int(1000 * (severity + fraction)) / 1000,
    )

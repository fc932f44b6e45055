"""One picture's line in an inspection's lists and tables."""

from typing import Any, Literal, TypedDict

from crackvision.messages import Message
from crackvision.structural.grade import Grade


class Row(TypedDict, total=False):
    """A picture's entries and the main figures of its result.

    Lengths are millimetres or pixels, and `_low` and `_high` bound a 90 % interval. The figures are stored with each
    result, so a key may be added but never renamed, and the row of an older release lacks the newer keys.
    """

    # From the entries
    id: str
    image: str
    status: Literal["ok", "failed", "waiting"]
    error: str | None
    structure: str
    member: str
    visit: str | None
    date: str | None  # as a person gave it
    notes: str | None
    label: str | None
    inspector: str | None
    columns: dict[str, str]  # the manifest's own
    dismissed: frozenset[str]
    evidence: str  # what a review of it rests on
    outdated: bool  # the figures are from before the last change
    replaced: bool  # the photograph is no longer the one that was analysed
    deferred: bool  # some of its files wait to be drawn
    earlier: "Row"  # the last result of a picture that has failed since

    # The verdict
    graded: dict[str, Any]  # `Grade.to_dict`
    picture_grade: Grade  # the same, once it has been read
    messages: tuple[Message, ...]
    finding: str
    finding_us: str
    severity: int
    severity_label: str | None
    score: float
    lower_bound: bool
    governing: str | None
    cause: str | None
    hidden: list[str]
    bounded: str | None
    estimates: dict[str, list[str | None]]
    damage_level: str | None
    level_found: dict[str, Any] | None
    condition_state: int | None
    shear_status: str | None
    residual_capacity_pct: float | None
    residual_capacity_low_pct: float | None
    residual_capacity_high_pct: float | None
    drift_status: str | None
    max_drift_pct: float | None
    max_drift_low_pct: float | None
    max_drift_high_pct: float | None
    strain_status: str | None
    residual_strain_capacity_pct: float | None
    corrections: str | None
    doubt: str | None
    warnings: str | None

    # The damage class
    damage_class: str | None
    classes: list[str]
    class_probability: float | None
    class_reason: str | None
    class_in_domain: bool | None
    class_score: float | None

    # The measurements
    mm_per_px: float | None
    crack_count: int
    ignored_lines: int
    max_width_mm: float | None
    max_width_low_mm: float | None
    max_width_high_mm: float | None
    max_width_px: float | None
    max_width_low_px: float | None
    max_width_high_px: float | None
    total_length_mm: float | None
    total_length_px: float
    spacing_mm: float | None
    inclination_deg: float | None
    smallest_width_mm: float | None
    smallest_width_px: float | None
    box_dimension: float | None
    spectrum_peak: float | None
    spectrum_width: float | None
    spectrum_area_left: float | None
    spectrum_area_right: float | None
    defect_count: int
    spall_count: int
    chip_count: int
    exposed_bar_count: int
    spall_area_mm2: float | None
    spall_area_px: float | None
    max_spall_size_mm: float | None
    max_spall_size_px: float | None
    exposed_bar_length_mm: float | None
    exposed_bar_length_px: float | None
    close_ups: int
    close_ups_not_placed: int
    face: int  # the number of the face whose figures these are, in a visit's governing row

    # The photograph
    taken_at: str | None
    latitude: float | None
    longitude: float | None
    altitude_m: float | None

"""One function weighs a picture's measurements against its class."""

from pathlib import Path

import pytest

from crackvision.schema.finding import grade_of, grade_of_row
from crackvision.schema.result import load_result
from crackvision.structural.grade import Grade, PictureFindings, decide_grade


@pytest.mark.parametrize(
    ("score", "bound", "seen", "severity", "text"),
    [
        (0, False, {"shows_damage": False}, 0, "No damage found"),
        (0, False, {}, 0, "Not rated"),
        (0, False, {"shows_damage": False, "may_hide_damage": True}, 0, "Not rated"),
        (2.5, False, {"label": "moderate"}, 2, "Light"),
        (2.5, False, {"may_hide_damage": True}, 2, "At least light"),
        (2.5, False, {"label": "moderate", "has_measured_widths": False}, 3, "Class: moderate"),
        (2.5, False, {"label": "severe"}, 4, "Class: severe"),
        (2.5, True, {"label": "severe"}, 4, "Class: at least severe"),
        (4.5, True, {"label": "severe"}, 4, "At least severe"),
        (5.5, True, {}, 5, "Critical"),
        (0, False, {"label": "slight"}, 1, "Class: slight"),
        (0, False, {"label": "spalled", "shows_damage": False}, 0, "Class: spalled"),
        (1.2, False, {"label": "spalled", "has_measured_widths": False}, 1, "Slight"),
        (1.2, False, {"label": "spalled", "stated_severity": 4}, 4, "Class: spalled"),
        (0, False, {"label": "severe", "stated_severity": 0}, 0, "Class: severe"),
    ],
)
def test_when_the_class_counts(score, bound, seen, severity, text):
    grade = decide_grade(score, lower_bound=bound, appearance=PictureFindings(**seen))
    assert (grade.severity, int(grade.rank), grade.text) == (severity, severity, text)
    assert grade.by_class == text.startswith("Class") and Grade.from_dict(grade.to_dict()) == grade


def test_what_older_releases_stored_is_graded_by_the_same_rule():
    result = load_result(Path(__file__).parents[1] / "schema" / "fixtures" / "result-v1.json")
    assert "grade" not in result.summary and grade_of(result).severity == result.summary["severity"] > 0
    outclassed = {"severity": 2, "score": 4.25, "lower_bound": True, "damage_class": "severe", "class_in_domain": True}
    assert grade_of_row(outclassed).text == "Class: severe"
    own = {"severity": 0, "damage_class": "cracked", "class_in_domain": True, "class_score": 0.99}
    assert (grade_of_row(own).severity, grade_of_row(own).text) == (0, "Class: cracked")

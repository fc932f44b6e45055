"""What a picture can say of its member depends on how much of it is in view, and on the engineer's marks."""

import pytest

from crackvision import pipeline
from crackvision.messages import coverage
from crackvision.messages.verdict import IsCoreCrushed
from crackvision.resources import SAMPLES
from crackvision.schema.finding import finding, grade_of
from crackvision.schema.options import member_content
from crackvision.schema.settings import Settings

CAP, COLUMN = member_content(SAMPLES / "bent_cap.toml"), member_content(SAMPLES / "column.toml")
ABUTMENT = {
    "kind": "wall",
    "geometry": {"width": "800 mm", "depth": "9 m", "effective_depth": "7.2 m", "shear_span": "5 m"},
    "concrete": {"strength": "30 MPa"},
    "longitudinal": {"bars": "20 mm @ 200 mm", "yield_strength": "420 MPa"},
    "loading": {"axial_ratio": 0.02},
}
ON_CRACK = (200, 150)


@pytest.fixture(scope="module")
def seen(shoot):
    """Assess one picture of an inclined crack, 2 px wide, at any scale and with any edits."""
    shot = shoot([([(20, 290), (380, 10)], 2.0)], roughness=0.05)
    first = pipeline.run(shot.rgb, Settings(kind="photo"), detected=shot.mask)

    def assess(member, mm_per_px, *edits, **settings):
        edits = [{"points": [ON_CRACK], **edit} for edit in edits]
        chosen = Settings(kind="photo", member=member, mm_per_px=mm_per_px, edits=edits, **settings)
        return pipeline.run(shot.rgb, chosen, previous=first).result

    return assess


@pytest.mark.parametrize("member", [CAP, ABUTMENT])
def test_a_close_up_of_a_hairline_is_rated_by_its_width(seen, member):
    result = seen(member, 0.05, cause="service")
    assert grade_of(result).text == "Slight" and "%" not in result.finding
    assert result.assessments["shear_capacity"]["residual_capacity_pct"] is None
    assert coverage.PhotographWholeDepth() in result.messages


def test_a_wide_inclined_crack_in_a_close_up_calls_for_a_review(seen):
    open_crack, wide = (seen(CAP, 0.2, {"action": "gauge", "width_mm": width}) for width in (0.6, 1.5))
    assert grade_of(open_crack).text == "At least light"
    assert grade_of(wide).severity == 4 and "review is called for by an inclined crack of 1.50 mm" in wide.finding


@pytest.mark.parametrize(
    ("mm_per_px", "mark", "governing", "text"),
    [
        (0.2, "shear", "shear_capacity", "Moderate"),
        (3.7, None, "shear_capacity", "Moderate"),
        (3.7, "shrinkage", "ratings", "Moderate"),
        (3.7, "corrosion", "ratings", "Moderate"),
        (3.7, "sealed", "ratings", "Slight"),
        (3.7, "plaster", "ratings", "Slight"),
    ],
)
def test_the_engineers_mark_decides_what_a_crack_feeds(seen, mm_per_px, mark, governing, text):
    result = seen(CAP, mm_per_px, {"action": "gauge", "width_mm": 1.2}, {"action": "mark", "mark": mark})
    assert (result.summary["governing"], result.summary["severity_label"]) == (governing, text.lower())
    assert (result.assessments["shear_capacity"]["status"] == "not_applicable") == (governing == "ratings")


def test_a_drawn_spall_is_the_inspectors_and_its_length_counts_for_veletzos(seen):
    spall = {"action": "draw_defect", "kind": "spalling", "points": [(20, 20), (90, 20), (90, 100), (20, 100)]}
    result = seen(COLUMN, 1.0, spall)
    veletzos = result.assessments["ratings"]["veletzos"]
    assert veletzos["spalled_depths"] == pytest.approx(80 / 400, rel=0.1) and veletzos["diagonal_depths"] > 2 / 3
    assert "found in the photograph" not in result.finding


def test_a_picture_of_level_four_asks_about_the_core_until_it_is_answered(seen):
    edits = {"action": "gauge", "width_mm": 3}, {"action": "set_type", "type": "flexural"}
    asked, answered = (seen(COLUMN, 1.0, *edits, observations=given) for given in ((), ("core_intact",)))
    assert IsCoreCrushed() in asked.messages and asked.summary["core_unanswered"]
    assert IsCoreCrushed() not in answered.messages and answered.assessments["column_capacity"]["remaining_drift_pct"]


def test_a_reports_finding_is_in_whole_sentences(seen):
    assert finding(seen(CAP, 3.7, {"action": "gauge", "width_mm": 1.2}), "us", "report").startswith(
        "The residual shear capacity is "
    )
    assert finding(seen(None, None), "si", "report").endswith(
        "1 crack was found, but without a scale no width is known."
    )

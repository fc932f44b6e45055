"""From member files and frame files to models, without OpenSees."""

import shutil

import pytest

from crackvision.errors import InputError
from crackvision.simulation.column_models import column_of, paper_columns
from crackvision.simulation.frame_file import load_frame
from crackvision.simulation.sections import confined_strength_ratio
from crackvision.structural import load_member
from tests.simulation.helpers import EXAMPLES, FROZEN, edited

COLUMN, FRAME = EXAMPLES / "deep_column.toml", EXAMPLES / "plane_frame.toml"


def test_the_papers_columns_have_its_ratios_and_hinges():
    columns = paper_columns()
    assert len({column for _, column in columns}) == 54
    assert sorted({round(column.hinge_mm, 1) for _, column in columns}) == [240.1, 286.3, 332.5]
    for labels, column in columns:
        steel = sum(area for _, area in column.section.layers)
        assert 100 * steel / column.section.area_mm2 == pytest.approx(labels["longitudinal_ratio_pct"], abs=0.02)
        assert 0.999 < column.core_mpa / column.concrete_mpa < 1.5


def test_confinement_starts_from_the_plain_strength():
    assert confined_strength_ratio(pressure_mpa=0, strength_mpa=30) == pytest.approx(1)
    assert confined_strength_ratio(pressure_mpa=3, strength_mpa=30) == pytest.approx(1.565, abs=0.001)


def test_a_members_bars_keep_their_area_and_depth():
    column = column_of(load_member(COLUMN), "member")
    heights, areas = zip(*column.section.layers, strict=True)
    assert sum(areas) == pytest.approx(0.022 * 450 * 600)
    assert (heights[0], heights[-1]) == pytest.approx((235, -235))
    assert areas == areas[::-1]
    assert column.hinge_mm == pytest.approx(0.08 * 2100 + 0.022 * 25 * 500)
    assert 1.2 < column.core_mpa / 35 < 1.5


def test_a_column_without_ties_is_unconfined(tmp_path):
    assert column_of(load_member(edited(COLUMN, tmp_path, "0.75 %", "0 %")), "member").core_mpa == pytest.approx(35)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('kind = "column"', 'kind = "wall"', "this is a wall"),
        ("axial_ratio = 0.15", "", "loading.axial_ratio"),
        ('spacing = "100 mm"', "", "transverse.spacing"),
        ('"2.1 m"', '"1 m"', "too short"),
    ],
)
def test_an_unsuitable_member_is_refused_before_anything_is_written(cli, tmp_path, old, new, cause):
    path = edited(COLUMN, tmp_path, old, new)
    assert cause in cli("simulate", "column", path, "--generate", 1, "-o", tmp_path / "out", status=2)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("after_a_study", [False, True])
def test_a_users_member_file_is_not_replaced(cli, tmp_path, after_a_study):
    if after_a_study:
        shutil.copy(FROZEN / "runs_v1.jsonl", tmp_path / "runs.jsonl")
    (tmp_path / "member.toml").write_text("mine")
    assert "would be replaced" in cli("simulate", "column", COLUMN, "--generate", 1, "-o", tmp_path, status=2)
    assert (tmp_path / "member.toml").read_text() == "mine"


def test_a_version_1_frame_file_opens():
    name, frame = load_frame(FROZEN / "frame_v1.toml")
    assert name == "Two bays, in US units"
    assert frame.bays_mm == pytest.approx((6096, 4572))
    assert frame.floor_masses_t == pytest.approx([45.36], abs=0.01)
    assert (frame.damping, frame.beta, frame.fatigue_exponent, frame.fatigue_modifiers) == (0.03, 0.1, 1.5, (1, 1.2))
    beam = frame.storeys[0].beam
    assert beam.crack_spacing_mm == pytest.approx(203.2)
    assert beam.shape.layers[0] == pytest.approx((304.8 - 38.1 - 12.7 - 12.7, 4 * 506.7), rel=1e-4)
    assert len(frame.members) == 5


def test_crack_spacing_is_eurocode_2s_largest():
    beam = load_frame(FRAME)[1].storeys[0].beam
    assert beam.crack_spacing_mm == pytest.approx(3.4 * 38 + 0.17 * 18 / (763.4 / (300 * 2.5 * 47)), rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "newer crackvision"),
        ('"25 MPa"', "25", "concrete.strength: 25 has no unit"),
        ('height = "3.5 m"', 'height = "3.5 mm"', r"storeys\[1\].height: .* not plausible"),
        ('damping = "5 %"', "damping = 5", "damping: 5 is not plausible"),
        ("tie_legs", "tie_leg", "sections.column.tie_leg: is not a key"),
        ('beam = "beam"', 'beam = "girder"', r"Add \[sections.girder\]"),
        ("bars = [3, 3]", "bars = [30, 3]", "sections.beam: the bars do not fit"),
    ],
)
def test_a_bad_frame_file_names_the_key(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load_frame(edited(FRAME, tmp_path, old, new))

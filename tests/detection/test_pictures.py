"""Real pictures that are hard for a detector, from the file to the result."""

import numpy as np
import pytest
from PIL import Image, ImageFilter

import crackvision


def analysed(path, **settings):
    return crackvision.analyze(path, **settings).result


def test_missing_data_gives_no_crack(shared):
    assert not analysed(shared / "cases/pictures/ortho_black.jpg", mm_per_px=0.5).cracks


def test_pipes_are_no_damage(shared):
    result = analysed(shared / "data/photos/validate/buildings/beam_29.jpg")
    assert not (result.cracks or result.defects or result.damage.shown_label)


def test_a_cable_that_only_the_scene_model_knows_is_doubted_and_the_hairline_governs(shared):
    result = analysed(shared / "data/photos/validate/buildings/wall_35.jpg")
    assert 0 < result.pattern.max_width_px < 2 and [doubt.cause for doubt in result.doubts] == ["unsure"]


def test_water_runs_give_no_width(shared):
    result = analysed(shared / "data/photos/validate/tunnel/L0154.jpg")
    assert all(crack.max_width_px < 3 for crack in result.cracks)
    assert "stain" in {line.reason for line in result.ignored}


def test_a_faint_level_crack_is_counted_or_doubted(shared):
    result = analysed(shared / "data/photos/validate/tunnel/L0115.png")
    assert result.cracks or result.doubts


def test_no_width_is_read_from_a_gauge_card(shared):
    for crack in analysed(shared / "cases/pictures/gauge_card.jpg").cracks:
        points = np.array(crack.points)[[width is not None for width in crack.widths_px] or slice(0)]
        assert not ((points > (220, 110)) & (points < (1310, 800))).all(axis=1).any()


def test_black_bars_are_no_part_of_the_picture(shared):
    result = analysed(shared / "cases/pictures/letterbox.jpg")
    (crack,) = result.cracks
    assert result.quality.smallest_width_px < crack.max_width_px
    assert not result.warnings


def test_a_real_crack_in_blue_paint_raises_no_doubt(shared):
    result = analysed(shared / "cases/pictures/blue_paint.jpg")
    assert result.cracks[0].length_px > 800
    assert not result.doubts


def test_a_crack_in_a_stained_wall_is_found_over_its_full_height(shared):
    result = analysed(shared / "cases/pictures/stained_wall_crack.jpg")
    assert np.ptp(result.cracks[0].points, axis=0)[1] > 0.85 * result.image.height_px


@pytest.mark.parametrize("number", ["0989", "0014", "1289", "0422"])
def test_a_plain_plumb_crack_counts(shared, number):
    result = analysed(shared / f"data/photos/train/painted_walls/images/{number}.jpg")
    assert sum(crack.length_px for crack in result.cracks) > 0.65 * result.image.height_px


@pytest.mark.parametrize("view", [2, 3, 7, 8])
def test_an_open_joint_beside_a_spall_gives_no_width(shared, view):
    result = analysed(shared / f"data/photos/views/spall_{view}.jpg")
    assert "spalling" in {defect.kind for defect in result.defects}
    assert all(crack.max_width_px < 5 for crack in result.cracks)


@pytest.mark.parametrize("number", range(1, 6))
def test_sound_broomed_concrete_has_no_crack(shared, number):
    assert not analysed(shared / f"data/photos/validate/rough/sound_{number}.jpg", mm_per_px=0.1).cracks


@pytest.mark.parametrize("name", ["crack_1", "crack_2", "hairline_1", "hairline_2", "hairline_3"])
def test_cracked_broomed_concrete_keeps_its_crack(shared, name):
    path = shared / f"data/photos/validate/rough/{name}.jpg"
    assert sum(crack.length_px for crack in analysed(path, mm_per_px=0.1).cracks) > 1000


def soft_copy(shared, tmp_path, number):
    picture = Image.open(shared / f"data/photos/members/member_{number:02}.jpg")
    picture.thumbnail((260, 260))
    picture.filter(ImageFilter.GaussianBlur(0.6)).save(tmp_path / "web.jpg", quality=55)
    return analysed(tmp_path / "web.jpg")


@pytest.mark.parametrize("number", [4, 11, 13, 15, 16])
def test_a_small_soft_copy_of_a_cracked_member_is_still_cracked(shared, tmp_path, number):
    assert sum(crack.length_px for crack in soft_copy(shared, tmp_path, number).cracks) > 60


def test_a_crack_that_a_small_soft_copy_barely_shows_is_counted_or_doubted(shared, tmp_path):
    result = soft_copy(shared, tmp_path, 9)
    assert result.defects and (result.cracks or result.doubts)

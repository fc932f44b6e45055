"""Rendered photographs with known geometry, through the public function."""

import math

import cv2
import numpy as np
import pytest
from PIL import Image

import crackvision
from tools.samples.studio import box

SPACING_MM = 120
WIDTHS_MM = (1.0, 2.0, 4.0)


@pytest.fixture(scope="module")
def oblique(shoot):
    step = SPACING_MM / math.sin(math.radians(55))
    run = 400 / math.tan(math.radians(55))
    cracks = [([(330 + i * step, 520), (330 + i * step + run, 120)], width) for i, width in enumerate(WIDTHS_MM)]
    return shoot(
        cracks,
        shape=(720, 1120),
        mm_per_px=0.9,
        yaw_deg=-28,
        pitch_deg=12,
        markers=[((190, 280), 140, 0)],
        roughness=0.15,
    )


def check(result, shot, turn=lambda angle: angle):
    cracks = sorted(result.cracks, key=lambda crack: crack.width_mm.median)
    assert len(cracks) == len(shot.cracks)
    for crack, true in zip(cracks, (crack.truth() for crack in shot.cracks), strict=True):
        assert crack.inclination_deg == pytest.approx(turn(true["inclination_deg"]), abs=1)
        assert crack.length_mm == pytest.approx(true["length_mm"], rel=0.03)
        assert crack.width_mm.median == pytest.approx(true["max_width_mm"], rel=0.1, abs=0.15 * result.scale.mm_per_px)
    assert result.pattern.spacing_mm == pytest.approx(SPACING_MM, rel=0.03)


def halved(pixels):
    return cv2.resize(pixels.astype(np.uint8), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


@pytest.mark.parametrize(
    ("change", "turn"),
    [
        (np.array, lambda angle: angle),
        (np.rot90, lambda angle: angle + 90),
        (np.fliplr, lambda angle: 180 - angle),
        (halved, lambda angle: angle),
    ],
    ids=["as taken", "rotated", "mirrored", "halved"],
)
def test_oblique_view_with_a_marker(oblique, change, turn):
    result = crackvision.analyze(change(oblique.rgb), mask=change(oblique.mask), marker_size_mm=140).result
    check(result, oblique, turn)
    assert result.scale.method == "marker"
    assert result.scale.tilt_deg == pytest.approx(30, abs=4)


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (2, 3, 0, 1), (0, 3, 2, 1), (0, 1, 3, 2)])
def test_oblique_view_with_corners_in_any_order(oblique, order):
    corners = np.array(oblique.at(*box(300, 90, 650, 460)))[list(order)]
    result = crackvision.analyze(oblique.rgb, mask=oblique.mask, corners=corners, face_mm=(650, 460)).result
    check(result, oblique)
    assert result.pattern.density_per_mm == pytest.approx(result.pattern.total_length_mm / (650 * 460), rel=0.02)


def test_the_default_detector_finds_the_cracks_and_not_the_marker(oblique):
    analysis = crackvision.analyze(oblique.rgb, marker_size_mm=140)
    assert analysis.result.pattern.total_length_mm == pytest.approx(3 * 488, rel=0.1)
    sheet = cv2.fillPoly(np.zeros(analysis.mask.shape), [np.int32(oblique.at(*box(85, 131, 210, 297)))], 1) > 0
    assert not analysis.mask[sheet].any()


def test_whatever_is_marked_on_the_markers_sheet_is_left_out(oblique):
    mask = oblique.mask.astype(np.uint8)
    cv2.polylines(mask, [np.int32(oblique.at(*box(85, 131.5, 210, 297)))], True, 1, 2)
    check(crackvision.analyze(oblique.rgb, mask=mask, marker_size_mm=140).result, oblique)


@pytest.mark.parametrize("width_px", [0.5, 1, 3, 12, 40])
def test_widths(shoot, width_px):
    shot = shoot([([(-20, 200), (220, 20)], width_px / 4)], shape=(800, 800), mm_per_px=0.25, roughness=0)
    (crack,) = crackvision.analyze(shot.rgb, 0.25, shot.mask).result.cracks
    assert crack.width_px.median == pytest.approx(width_px, rel=0.1, abs=0.15)
    assert crack.width_mm.median == pytest.approx(crack.width_px.median / 4, rel=0.001)


def test_each_file_form_gives_the_same_crack(shoot, tmp_path):
    shot = shoot([([(20, 130), (180, 30)], 2.5)], shape=(160, 200))
    upright = Image.fromarray(shot.rgb)
    exif = Image.Exif()
    exif[0x0112] = 6
    upright.rotate(90, expand=True).save(tmp_path / "turned.jpg", exif=exif, quality=95)
    upright.convert("CMYK").save(tmp_path / "cmyk.tif")
    upright.convert("L").save(tmp_path / "grey.bmp")
    cv2.imwrite(str(tmp_path / "deep.png"), shot.rgb.astype(np.uint16) * 257)
    (expected,) = crackvision.analyze(shot.rgb, detector="ridge").result.cracks
    for path in tmp_path.iterdir():
        (crack,) = crackvision.analyze(path, detector="ridge").result.cracks
        assert crack.inclination_deg == pytest.approx(expected.inclination_deg, abs=1), path.name
        assert crack.length_px == pytest.approx(expected.length_px, rel=0.03), path.name
        assert crack.width_px.median == pytest.approx(expected.width_px.median, abs=0.15), path.name

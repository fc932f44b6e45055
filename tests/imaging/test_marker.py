import io

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from crackvision.commands import main
from crackvision.imaging.marker import find_markers, marker_scale, paper_outline, side_px
from crackvision.imaging.marker_sheet import marker_cells, marker_pdf
from crackvision.imaging.region import make_region
from crackvision.imaging.scale import project
from crackvision.messages.scale import CrookedMarker, UnlikeMarkers
from tools.samples.studio import Camera, Studio


def photograph(markers, *, mm_per_px=1.0, yaw_deg=0.0, pitch_deg=0.0, surface=0.6):
    camera = Camera((500, 700), (0, 0), mm_per_px, yaw_deg, pitch_deg)
    studio = Studio(camera, np.full((500, 700, 3), surface, np.float32))
    for centre, size_mm, turn_deg in markers:
        studio.marker(centre, size_mm, turn_deg=turn_deg)
    return studio.photograph(np.random.default_rng(0)), camera


def measured(scale, camera, start, end):
    across, down = np.diff(project(scale.homography, camera.pixels([start, end])), axis=0)[0]
    return np.hypot(across, down), np.degrees(np.arctan2(-down, across))


@pytest.mark.parametrize("turn_deg", [0, 6, 30, 90, 200])
def test_square_on_it_does_not_matter_how_the_marker_is_turned(turn_deg):
    rgb, camera = photograph([((-120, 0), 120, turn_deg)])
    scale, warnings = marker_scale(find_markers(rgb), 120, rgb.shape)
    length, angle = measured(scale, camera, (0, 200), (300, -100))
    assert length == pytest.approx(300 * 2**0.5, rel=0.015)
    assert angle == pytest.approx(45, abs=0.7)
    assert not warnings


def test_a_crooked_marker_in_an_oblique_view_is_reported():
    rgb, camera = photograph([((-60, 0), 140, 35)], yaw_deg=30, pitch_deg=15)
    scale, (warning, _) = marker_scale(find_markers(rgb), 140, rgb.shape)
    assert isinstance(warning, CrookedMarker)
    assert measured(scale, camera, (0, 200), (300, -100))[1] == pytest.approx(45, abs=1)


def test_several_small_markers_fix_the_perspective_better_than_one():
    places = [((-450, -150), 100, 0), ((450, 150), 100, 20)]
    rgb, camera = photograph(places, mm_per_px=2, yaw_deg=-20)
    markers, probes = find_markers(rgb), np.array([[350.0, 250.0], [600.0, 100.0]])
    (one, _), (both, warnings) = (marker_scale(some, 100, rgb.shape) for some in (markers[:1], markers))
    assert both.relative_uncertainty(probes) < 0.02 < 0.03 < one.relative_uncertainty(probes)
    assert measured(both, camera, (-300, 300), (400, -300))[0] == pytest.approx(922, rel=0.01)
    assert not warnings


def test_markers_of_different_sizes_are_not_mixed():
    rgb, camera = photograph([((-170, 0), 140, 0), ((170, 0), 70, 0)])
    scale, (warning,) = marker_scale(find_markers(rgb), 140, rgb.shape)
    assert isinstance(warning, UnlikeMarkers)
    assert measured(scale, camera, (-100, 0), (100, 0))[0] == pytest.approx(200, rel=0.01)


@pytest.mark.parametrize(("surface", "size"), [(0.6, (210, 297)), (0.93, (160, 160))])
def test_the_sheet_is_masked_or_a_margin_if_the_wall_is_as_white(surface, size):
    rgb, _ = photograph([((0, 0), 100, 0)], surface=surface)
    (corners,) = find_markers(rgb)
    assert np.ptp(paper_outline(rgb, corners), axis=0) == pytest.approx(np.add(size, 10), abs=10.5)


@pytest.mark.parametrize("dictionary", ["DICT_4X4_250", "DICT_5X5_100", "DICT_6X6_250", "DICT_ARUCO_ORIGINAL"])
def test_markers_from_other_generators(dictionary):
    marker = cv2.aruco.generateImageMarker(cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, dictionary)), 77, 168)
    grey = np.pad(np.pad(marker, 15, constant_values=255), 60, constant_values=150)
    (corners,) = find_markers(np.dstack([grey] * 3))
    assert side_px(corners) == pytest.approx(168, abs=0.1)


@pytest.mark.parametrize("border_px", [4, 6, 8, 15, 30])
@pytest.mark.parametrize("surface", [60, 165])
def test_a_trimmed_card_in_the_pictures_corner(border_px, surface):
    card = np.pad(255 * ~marker_cells().repeat(15, axis=0).repeat(15, axis=1), border_px, constant_values=255)
    grey = np.pad(card, ((170, 10), (270, 10)), constant_values=surface).astype(np.uint8)
    (corners,) = find_markers(np.dstack([grey] * 3))
    assert side_px(corners) == pytest.approx(90, abs=0.2)


@pytest.mark.parametrize("cell_px", [10, 30, 60])
def test_a_thin_margin_on_a_dark_wall(cell_px):
    card = np.pad(200 * ~marker_cells().repeat(cell_px, axis=0).repeat(cell_px, axis=1) + 25, 6, constant_values=225)
    grey = cv2.GaussianBlur(np.pad(card, 100, constant_values=45).astype(np.uint8), (0, 0), 0.8)
    (corners,) = find_markers(np.dstack([grey] * 3))
    assert side_px(corners) == pytest.approx(6 * cell_px, abs=0.2)


def test_texture_holds_no_marker():
    grey = cv2.resize(np.random.default_rng(0).integers(0, 255, (40, 50), np.uint8), (300, 240))
    assert find_markers(np.dstack([grey] * 3)) == []


def test_the_region_stops_short_of_the_horizon():
    homography = np.array([[1, 0, 0], [0, 1, 0], [-0.01, 0, 1.0]])  # the horizon is at x = 100
    region = make_region((50, 200), None, [], homography)
    assert region.mask[:, :74].all() and not region.mask[:, 77:].any()


@pytest.mark.parametrize(("size_mm", "paper", "points"), [(80, "letter", (612, 792)), (157.5, "a4", (595.28, 841.89))])
def test_the_printed_square_has_the_stated_size(size_mm, paper, points):
    pypdf = pytest.importorskip("pypdf", reason="needs the 'test' extra")
    reader = pypdf.PdfReader(io.BytesIO(marker_pdf(size_mm, paper)), strict=True)
    (page,) = reader.pages
    corners = []

    def collect(operator, operands, matrix, _):
        if operator in (b"m", b"l"):
            corners.append(np.array([*map(float, operands), 1]) @ np.reshape(matrix, (3, 2)))

    page.extract_text(visitor_operand_before=collect)
    assert np.ptp(corners, axis=0) * 25.4 / 72 == pytest.approx([size_mm, size_mm], abs=0.001)
    assert (float(page.mediabox.width), float(page.mediabox.height)) == pytest.approx(points, abs=0.01)
    assert reader.trailer["/Root"]["/ViewerPreferences"]["/PrintScaling"] == "/None"


def test_the_command_writes_a_marker_that_is_found_again(tmp_path):
    assert CliRunner().invoke(main, ["marker", "-o", str(tmp_path / "m.png"), "--size", "4in"]).exit_code == 0
    with Image.open(tmp_path / "m.png") as image:
        (corners,) = find_markers(np.asarray(image.convert("RGB")))
        assert side_px(corners) / image.info["dpi"][0] == pytest.approx(4, rel=0.001)


@pytest.mark.parametrize(
    ("name", "size", "message"), [("m.pdf", "200mm", "larger paper"), ("m.doc", "9cm", ".pdf or .png")]
)
def test_the_command_refuses(tmp_path, name, size, message):
    done = CliRunner().invoke(main, ["marker", "-o", str(tmp_path / name), "--size", size])
    assert done.exit_code == 2 and message in done.stderr and not list(tmp_path.iterdir())

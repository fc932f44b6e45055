import cv2
import numpy as np
import pytest
from skimage.morphology import skeletonize

from crackvision.detection import network as tiling
from crackvision.detection.detect import SHIPPED, describe_detector, detect_cracks, detect_lines
from crackvision.detection.hints import follow_hints
from crackvision.detection.network import load_network
from crackvision.detection.pose import posed
from crackvision.detection.scales import join_levels
from crackvision.errors import InputError
from crackvision.geometry import measure
from crackvision.synthetic import TrueCrack, crack_path, photograph
from crackvision.training.detector.evaluation import evaluate
from crackvision.training.labelled import require_labelled


def crack(start, end, width, rng):
    points = crack_path(start, end, rng=rng)
    return TrueCrack(points, np.full(len(points), float(width)))


def share_found(mask, points):
    near = cv2.dilate(mask.view(np.uint8), np.ones((7, 7), np.uint8))
    columns, rows = np.rint(points).astype(int).clip(0, np.array(mask.shape[::-1]) - 1).T
    return near[rows, columns].mean()


def test_a_hairline_and_an_open_crack_are_one_crack_each():
    rng = np.random.default_rng(0)
    truth = [crack((150, 0), (350, 900), 0.5, rng), crack((750, 0), (950, 900), 60, rng)]
    rgb = photograph((900, 1200), truth, rng=rng)
    mask = detect_cracks(rgb)
    assert all(share_found(mask, each.points) > 0.95 for each in truth)
    assert len(measure(mask, rgb).cracks) == 2


@pytest.mark.parametrize("face", [(175, 175, 170), (200, 120, 50)])
@pytest.mark.parametrize("width", [1, 3, 10, 40])
def test_a_plain_dark_crack_on_a_smooth_face_is_found(face, width):
    """Drawn without the renderer that the network learnt from."""
    rows = np.arange(0, 504, 4)
    points = np.column_stack([120 + 0.5 * rows + 12 * np.sin(rows / 35) + 3 * np.sin(rows / 9), rows])
    rgb = np.full((500, 500, 3), face, np.uint8)
    cv2.polylines(rgb, [points.astype(np.int32)], False, (25, 25, 25), width, cv2.LINE_AA)
    rgb = (cv2.GaussianBlur(rgb, (0, 0), 0.7) + np.random.default_rng(0).normal(0, 3, (500, 500, 1))).clip(0, 255)
    assert share_found(detect_cracks(rgb.astype(np.uint8)), points) > 0.95


def test_close_crossing_shear_cracks_are_not_taken_for_a_grid():
    rng, truth = np.random.default_rng(6), []
    for way in (1, -1):
        for left in np.cumsum(rng.uniform(18, 34, 30)) - 380:
            start, end = (250 + way * (left - 250), 0), (250 + way * (left + rng.normal(130, 10)), 400)
            points = crack_path(start, end, rng=rng, roughness=0.4)
            truth.append(TrueCrack(points, np.full(len(points), 1.5)))
    points = np.concatenate([each.points for each in truth])
    inside = points[(points > 0).all(axis=1) & (points < (499, 399)).all(axis=1)]
    assert share_found(detect_cracks(photograph((400, 500), truth, rng=rng)), inside) > 0.9


def smooth_plumb_line(top, bottom, sway, colour=(25, 25, 25)):
    rows = np.arange(top, bottom, 2)
    points = np.column_stack([200 + sway * np.sin(rows / 48), rows])
    rgb = photograph((500, 400), [], rng=np.random.default_rng(4))
    cv2.polylines(rgb, [(16 * points).astype(np.int32)], False, colour, 3, cv2.LINE_AA, 4)
    return cv2.GaussianBlur(rgb, (0, 0), 0.7), points


@pytest.mark.parametrize(
    "line",
    [
        pytest.param((0, 502, 0), id="straight from edge to edge"),
        pytest.param((0, 400, 0), id="straight from one edge"),
        pytest.param((60, 440, 0, (200, 30, 30)), id="red pen"),
    ],
)
def test_a_ruled_plumb_line_is_no_crack(line):
    assert not detect_cracks(smooth_plumb_line(*line)[0]).any()


def test_a_smooth_plumb_line_that_wanders_is_at_least_unsure():
    (line,) = detect_lines(smooth_plumb_line(0, 502, 4)[0])[1].lines
    assert line.looks_like in (None, "unsure") and line.length > 480


@pytest.mark.parametrize("width", [1.5, 4, 10])
def test_a_shear_crack_that_is_almost_straight_counts(width):
    rng = np.random.default_rng(5)
    points = crack_path((20, 380), (480, 30), rng=rng, roughness=0.1)
    rgb = photograph((400, 500), [TrueCrack(points, np.full(len(points), float(width)))], rng=rng)
    assert share_found(detect_cracks(rgb), points) > 0.95


def test_a_mirror_image_has_the_same_cracks():
    rgb = on_concrete((DIAGONAL, 2, 60), (np.array([(150, 0), (156, 400)]), 2, 90))[:, :497]
    (mask, traced), (mirrored_mask, mirrored) = detect_lines(rgb), detect_lines(np.ascontiguousarray(rgb[:, ::-1]))
    assert mask.any() and np.array_equal(mask, mirrored_mask[:, ::-1])
    for line, other in zip(traced.lines, mirrored.lines, strict=True):
        np.testing.assert_allclose(line.points, other.points * (-1, 1) + (496, 0), atol=0.01)
        assert line.confidence == other.confidence


@pytest.mark.parametrize(("rows", "columns"), [(3, 3), (1, 0), (0, 6)])
def test_a_crop_meets_the_networks_grid_at_the_same_place(rows, columns):
    rgb = on_concrete((DIAGONAL, 2, 60))
    (_, whole), (padded, cropped) = (posed(each, slice(None, None, 1)) for each in (rgb, rgb[rows:, columns:]))
    assert np.array_equal(padded[cropped], rgb[rows:, columns:])
    assert (cropped[0].start - rows - whole[0].start) % 32 == (cropped[1].start - columns - whole[1].start) % 32 == 0


@pytest.mark.parametrize(("rows", "columns"), [(3, 3), (1, 0), (0, 6)])
def test_a_crop_has_the_same_cracks(rows, columns):
    rgb = on_concrete((0.8 * DIAGONAL + 40, 1, 120), (DIAGONAL[::-1] * (0.5, -0.5) + (60, 380), 3, 90))
    whole, cropped = (detect_lines(np.ascontiguousarray(each))[1].lines for each in (rgb, rgb[rows:, columns:]))
    assert len(whole) >= 2
    for line, other in zip(whole, cropped, strict=True):
        assert line.length == pytest.approx(other.length, abs=5)
        assert line.radius == pytest.approx(other.radius, rel=0.02)
        assert line.confidence == pytest.approx(other.confidence, abs=0.01)


@pytest.mark.parametrize("width", [1.5, 4, 14])
def test_a_plumb_crack_is_not_taken_for_a_joint(width):
    rng = np.random.default_rng(4)
    points = crack_path((150, 0), (154, 400), rng=rng, roughness=0.6)
    rgb = photograph((400, 300), [TrueCrack(points, np.full(len(points), float(width)))], rng=rng)
    assert share_found(detect_cracks(rgb), points) > 0.95


def on_concrete(*strokes, grey=1.0):
    """Each stroke is a path, a width and a grey level. None is drawn by the lessons that the network learnt from."""
    rgb = (photograph((400, 500), [], rng=np.random.default_rng(7)) * grey).astype(np.uint8)
    for points, width, level in strokes:
        cv2.polylines(rgb, [(16 * points).astype(np.int32)], False, (level,) * 3, width, cv2.LINE_AA, 4)
    return cv2.GaussianBlur(rgb, (0, 0), 0.7)


DIAGONAL = crack_path((0, 60), (500, 330), rng=np.random.default_rng(8), roughness=1.5)


@pytest.mark.parametrize(
    ("strokes", "grey"),
    [
        pytest.param([(5, 235)], 0.7, id="filled with efflorescence"),
        pytest.param([(24, 120), (1, 50)], 1, id="wet"),
        pytest.param([(46, 25), (22, 70)], 1, id="very wide, with a visible inside"),
    ],
)
def test_a_crack_that_is_no_plain_dark_line_is_found(strokes, grey):
    rgb = on_concrete(*((DIAGONAL, *stroke) for stroke in strokes), grey=grey)
    assert share_found(detect_cracks(rgb), DIAGONAL) > 0.85


def test_a_cable_and_a_date_stamp_beside_a_hairline_are_left_out():
    x = np.linspace(0, 500, 200)
    rgb = on_concrete((DIAGONAL, 1, 110), (np.column_stack([x, 20 + 150 * (x / 500) ** 2]), 6, 25))
    for level, width in ((10, 5), (245, 2)):
        cv2.putText(rgb, "2019/06/24 14:35", (15, 380), cv2.FONT_HERSHEY_SIMPLEX, 0.9, (level,) * 3, width, cv2.LINE_AA)
    mask = detect_cracks(rgb)
    assert share_found(mask, DIAGONAL) > 0.9
    cv2.polylines(mask.view(np.uint8), [DIAGONAL.astype(np.int32)], False, 0, 15)
    assert not mask.any()


def test_a_cable_across_a_crack_is_left_out():
    x = np.linspace(0, 500, 200)
    cable = np.column_stack([x, 300 - 250 * (x / 500) ** 2])
    mask = detect_cracks(on_concrete((DIAGONAL, 2, 60), (cable, 7, 25)))
    assert share_found(mask, DIAGONAL) > 0.9 and share_found(mask, cable) < 0.15


def test_a_straight_hairline_is_kept_although_it_fades_at_half_size():
    fine, coarse = np.zeros((2, 100, 400), np.uint8), np.zeros((2, 50, 200), np.uint8)
    fine[0, 49:52] = 252
    assert joined(fine, coarse)[50].all()


def test_the_network_leaves_out_a_grid_that_the_ridge_filter_traces():
    rgb = photograph((400, 400), [], rng=np.random.default_rng(1))
    rgb[40::80] //= 2
    rgb[:, 40::80] //= 2
    assert not detect_cracks(rgb).any()
    assert skeletonize(detect_cracks(rgb, detector="ridge")).sum() > 3000


@pytest.mark.parametrize("detector", ["network", "ridge"])
@pytest.mark.parametrize("shape", [(16, 16), (17, 301), (97, 96)])
@pytest.mark.parametrize("grey", [0, 128, 255])
def test_a_blank_picture_of_any_shape_has_no_cracks(detector, shape, grey):
    mask = detect_cracks(np.full((*shape, 3), grey, np.uint8), detector=detector)
    assert mask.shape == shape
    assert not mask.any()


def test_tiles_leave_no_seam(monkeypatch):
    rng = np.random.default_rng(2)
    rgb = photograph((512, 512), [crack((0, 240), (512, 275), 1.5, rng), crack((250, 0), (265, 512), 3, rng)], rng=rng)
    network = load_network(SHIPPED)
    whole = network.probabilities(rgb)[0] > 127
    monkeypatch.setattr(tiling, "TILE_PX", 256)
    tiled = network.probabilities(rgb)[0] > 127
    assert (whole & tiled).sum() > 0.97 * (whole | tiled).sum() > 2000


def joined(*levels):
    return join_levels(list(levels))


def test_a_coarse_level_adds_a_line_but_does_not_thicken_a_known_one():
    fine, coarse = np.zeros((2, 200, 400), np.uint8), np.zeros((2, 100, 200), np.uint8)
    fine[0, 49:52] = coarse[0, 24:27] = coarse[0, 74:77] = 255
    column = joined(fine, coarse)[:, 200]
    assert 3 <= column[:100].sum() <= 4
    assert column[150]


def test_a_seam_and_an_edge_go_and_the_crack_across_them_stays():
    rgb = on_concrete((DIAGONAL, 2, 60), (np.array([(150, 0), (156, 400)]), 2, 90))
    rgb[:, 360:] = rgb[:, 360:] * 0.6
    rgb[:, 359:361] //= 2
    mask = detect_cracks(rgb)
    assert share_found(mask, DIAGONAL) > 0.97
    cv2.polylines(mask.view(np.uint8), [DIAGONAL.astype(np.int32)], False, 0, 15)
    assert not mask.any()


def test_a_line_is_followed_from_a_hint_into_the_cells_beyond():
    rng = np.random.default_rng(3)
    followed, apart = crack((0, 60), (1000, 420), 1.5, rng), crack((0, 620), (700, 700), 1.5, rng)
    hints = np.zeros((384, 500), bool)
    hints[30:40, 10:20] = True
    found = follow_hints(photograph((768, 1000), [followed, apart], rng=rng), load_network(SHIPPED), hints)[0] > 127
    assert share_found(found, followed.points) > 0.98
    assert share_found(found, apart.points) == 0


def test_the_result_does_not_depend_on_the_number_of_threads(monkeypatch):
    rng = np.random.default_rng(5)
    rgb = photograph((512, 512), [crack((0, 100), (512, 400), 2, rng)], rng=rng)
    monkeypatch.setattr(tiling, "TILE_PX", 128)
    found = []
    for threads in (1, 4):
        monkeypatch.setenv("CRACKVISION_THREADS", str(threads))
        found.append(load_network(SHIPPED).probabilities(rgb))
    assert found[0].max() > 200
    assert np.array_equal(*found)


def test_without_hints_nothing_is_read_at_full_size():
    rng = np.random.default_rng(3)
    rgb = photograph((301, 403), [crack((0, 60), (400, 220), 2, rng)], rng=rng)
    assert not follow_hints(rgb, load_network(SHIPPED), np.zeros((150, 201), bool)).any()


@pytest.mark.parametrize("content", [None, b"", b"not a network", SHIPPED.read_bytes()[:5000]], ids=range(4))
def test_a_file_that_is_no_detector_is_refused(tmp_path, content):
    path = tmp_path / "mine.onnx"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=r"mine\.onnx"):
        describe_detector(str(path))


@pytest.mark.parametrize("sensitivity", [-0.1, 2, float("nan")])
def test_a_sensitivity_out_of_range_is_refused(sensitivity):
    with pytest.raises(InputError, match="from 0"):
        detect_cracks(np.zeros((16, 16, 3), np.uint8), sensitivity=sensitivity)


def test_the_shipped_detector_on_real_photographs(shared):
    def scored(name):
        return evaluate(require_labelled([shared / "data/photos/validate" / name]).labelled).report

    assert SHIPPED.stat().st_size <= 10_000_000
    assert scored("surfaces")["cl_iou"] >= 0.81
    assert scored("hairlines")["cl_iou"] >= 0.785
    assert scored("uncracked")["false_px_per_clean_picture"] <= 25

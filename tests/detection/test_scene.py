from pathlib import Path

import cv2
import numpy as np
import pytest

from crackvision.detection.engine import import_onnxruntime, load_model
from crackvision.detection.scene import (
    BAR,
    SHIPPED,
    SPALL,
    Scene,
    describe_scene,
    find_defects,
    member_outline,
    read_scene,
    resize_to_patches,
    surface_mask,
)
from crackvision.errors import InputError
from crackvision.imaging import read_picture
from crackvision.resources import MODELS, SAMPLES
from crackvision.synthetic import TrueCrack, concrete, crack_path, develop, draw_cracks, photograph
from crackvision.synthetic.cracks import coverage
from crackvision.synthetic.fields import blur, rough_noise, shade

# A scene model in version 1 of the format: spalling is how red a pixel is, bars how green and foreign how blue.
COLOUR_MODEL = Path(__file__).parent / "frozen" / "scene-v1.onnx"


def scene_of(**boxes):
    """Maps of 100 by 100 cells, from (top, bottom, left, right, probability) for each plane."""
    maps = {name: np.zeros((100, 100), np.float32) for name in ("spalling", "bars", "foreign")}
    for name, each in boxes.items():
        for top, bottom, left, right, probability in each:
            maps[name][top:bottom, left:right] = probability
    return Scene(**maps, embedding=np.zeros(768, np.float32))


def grey(rows=400, columns=400):
    return np.full((rows, columns, 3), 170, np.uint8)


def iou(first, second):
    return (first & second).sum() / (first | second).sum()


def test_defects_lie_where_the_maps_say():
    defects = find_defects(grey(400, 800), scene_of(spalling=[(20, 60, 10, 50, 1)], bars=[(38, 42, 20, 40, 1)]))
    expected = np.zeros((400, 800), np.uint8)
    expected[80:240, 80:400] = SPALL
    expected[152:168, 160:320] = BAR
    assert iou(defects > 0, expected > 0) > 0.97
    assert iou(defects == BAR, expected == BAR) > 0.85


def test_an_outline_moves_to_the_edge_in_the_picture():
    rgb = grey(1000, 1000)
    rgb[:, :504] = 70
    scene = scene_of(spalling=[(0, 100, 0, 50, 1), (0, 100, 50, 51, 0.6), (0, 100, 51, 52, 0.3)])
    assert (find_defects(rgb, scene)[500] == SPALL).sum() == pytest.approx(504, abs=1)
    assert (find_defects(grey(1000, 1000), scene)[500] == SPALL).sum() > 507


@pytest.mark.parametrize(
    "boxes",
    [
        {"spalling": [(20, 60, 10, 50, 0.6)]},
        {"spalling": [(20, 22, 10, 12, 1)]},
        {"spalling": [(20, 60, 10, 50, 0.6), (30, 32, 20, 22, 1)]},
        {"bars": [(20, 24, 10, 50, 0.7)]},
    ],
    ids=["unsure", "speck", "a sure speck in an unsure region", "unsure bar"],
)
def test_what_is_no_defect(boxes):
    assert not find_defects(grey(), scene_of(**boxes)).any()


def test_a_region_with_a_sure_core_counts_whole():
    defects = find_defects(grey(), scene_of(spalling=[(20, 50, 10, 40, 0.7), (30, 40, 20, 30, 0.95)]))
    assert (defects == SPALL).mean() == pytest.approx(0.09, rel=0.1)


def test_the_surface_and_outline_of_a_beam_behind_a_cable():
    scene = scene_of(foreign=[(0, 30, 0, 100, 1), (70, 100, 0, 100, 1), (0, 100, 50, 52, 1)])
    surface = surface_mask(scene, (200, 400))
    assert surface[60:140, :198].all() and not surface[:60].any() and not surface[:, 201:207].any()
    corners = np.array(member_outline(scene, (200, 400)))
    assert corners.min(axis=0) == pytest.approx((0, 60), abs=4)
    assert corners.max(axis=0) == pytest.approx((399, 139), abs=4)


@pytest.mark.parametrize("foreign", [[], [(0, 50, 0, 100, 0.7)], [(0, 100, 0, 100, 1)]], ids=["none", "unsure", "all"])
def test_in_doubt_everything_is_surface(foreign):
    assert surface_mask(scene_of(foreign=foreign), (50, 70)).all()
    assert member_outline(scene_of(foreign=foreign), (50, 70)) is None


def test_a_stored_model_gives_its_maps():
    rgb = np.zeros((300, 400, 3), np.uint8)
    rgb[50:150, 100:300, 0] = rgb[200:, :, 2] = 255
    scene = read_scene(rgb, COLOUR_MODEL)
    assert iou(find_defects(rgb, scene) == SPALL, rgb[..., 0] > 0) > 0.97
    assert iou(surface_mask(scene, rgb.shape), rgb[..., 2] == 0) > 0.97
    assert describe_scene(COLOUR_MODEL)["name"] == "scene-v1.onnx"


@pytest.mark.parametrize("shape", [(1, 1), (3, 5000), (5000, 250)])
def test_any_shape_is_read(shape):
    rgb = np.zeros((*shape, 3), np.uint8)
    rgb[..., 0] = 255
    scene = read_scene(rgb, COLOUR_MODEL)
    assert (find_defects(rgb, scene) == SPALL).all()
    assert surface_mask(scene, shape).shape == shape


@pytest.mark.parametrize("model", [MODELS / "detector.onnx", MODELS / "scene.md", MODELS / "absent.onnx"])
def test_another_file_is_refused(model):
    with pytest.raises(InputError, match=f"{model.name}: .*train-scene"):
        read_scene(grey(), model)


def test_the_shipped_model_is_small_enough():
    assert SHIPPED.stat().st_size <= 25_000_000


@pytest.mark.parametrize("width_px", [3, 12, 30])
def test_an_open_crack_stays_and_a_cable_beside_it_goes(width_px):
    rng = np.random.default_rng(width_px)
    points = crack_path((0, 60), (640, 200), rng=rng)
    cracks = [TrueCrack(points, width_px * (1 + 0.3 * np.sin(points[:, 0] / 37)))]
    rgb, cable = photograph((480, 640), cracks, rng=rng), np.zeros((480, 640), np.uint8)
    cv2.ellipse(cable, (320, 100), (420, 320), 0, 0, 180, 255, 5, cv2.LINE_AA)
    rgb = (rgb * (1 - 0.9 * cable[..., None] / 255)).astype(np.uint8)
    scene = read_scene(rgb)
    surface = surface_mask(scene, rgb.shape)
    assert not find_defects(rgb, scene).any()
    assert surface[coverage(cracks, rgb.shape) > 0.5].mean() > 0.97
    assert surface[cable > 200].mean() < 0.3


@pytest.mark.parametrize("view", [3, 4, 5])
def test_one_spall_with_its_bar_and_no_bar_in_the_joint(shared, view):
    rgb = read_picture(shared / f"data/photos/views/spall_{view}.jpg").rgb
    defects = find_defects(rgb, read_scene(rgb))
    assert cv2.connectedComponents((defects > 0).astype(np.uint8))[0] == 2
    assert 0.03 < (defects == BAR).sum() / (defects > 0).sum() < 0.25


def test_a_gauge_card_is_not_the_structure(shared):
    rgb = read_picture(shared / "cases/pictures/gauge_card.jpg").rgb
    surface = surface_mask(read_scene(rgb), rgb.shape)
    assert surface[150:760, 260:1270].mean() < 0.1
    assert surface[450:, 1400:].mean() > 0.99  # the wall below the tape that holds it


def defects_of(rgb):
    return find_defects(rgb, read_scene(rgb))


@pytest.fixture(scope="module")
def cap():
    rgb = read_picture(SAMPLES / "bent_cap.jpg").rgb
    return rgb, read_scene(rgb)


def test_a_mirror_image_gets_the_mirrored_answer(cap):
    rgb, scene = cap
    mirrored = read_scene(np.ascontiguousarray(rgb[:, ::-1]))
    assert np.abs(mirrored.foreign[:, ::-1] - scene.foreign).max() < 0.02
    assert mirrored.embedding == pytest.approx(scene.embedding, abs=0.02)


def test_a_darker_copy_gets_the_same_answer(cap):
    rgb, scene = cap
    assert np.abs(read_scene(cv2.convertScaleAbs(rgb, alpha=0.93)).foreign - scene.foreign).mean() < 0.01


def test_the_answer_does_not_depend_on_how_the_arithmetic_is_arranged(cap):
    onnxruntime, inputs = import_onnxruntime(), {"picture": resize_to_patches(cap[0], 100)[None]}
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    options.intra_op_num_threads = 1
    plain = onnxruntime.InferenceSession(SHIPPED, options).run(None, inputs)[0]
    assert np.abs(plain - load_model(SHIPPED, remedy="").run(inputs)[0]).max() < 0.001


def cracked_wall(patch):
    """A synthetic photograph with this dark patch, and a crack that runs into it."""
    rng = np.random.default_rng(0)
    path = crack_path((600, 40), (200, 480), rng=rng)
    surface = draw_cracks(concrete(patch.shape, rng=rng), [TrueCrack(path, np.full(len(path), 2.0))])
    shade(surface, 0.7 * patch.astype(np.float32))
    return develop(surface, rng=rng)


def test_a_dark_ragged_cavity_is_a_spall_but_an_opening_and_a_soft_shadow_are_not():
    rows, columns = np.indices((640, 640))
    ragged = np.hypot(rows - 500, columns - 180) < 80 + 9 * rough_noise(rows.shape, 30, np.random.default_rng(1))
    assert iou(defects_of(cracked_wall(ragged)) == SPALL, ragged) > 0.8
    for patch in (np.maximum(abs(rows - 500), abs(columns - 180)) < 80, blur(ragged.astype(np.float32), 14)):
        assert not defects_of(cracked_wall(patch)).any()


def count(mask):
    return cv2.connectedComponents(mask.astype(np.uint8))[0] - 1


@pytest.mark.parametrize(
    ("picture", "spalls"),
    [
        ("data/photos/validate/tunnel/L0154.jpg", 1),
        ("data/photos/validate/tunnel/C0119.jpg", 0),
        ("data/photos/validate/tunnel/ES0015.jpg", 1),
        ("cases/pictures/speckled_wall.jpg", 0),
    ],
    ids=["water runs", "a stained joint", "bolt pockets", "speckle and open cracks"],
)
def test_what_only_resembles_a_spall_or_a_bar(shared, picture, spalls):
    defects = defects_of(read_picture(shared / picture).rgb)
    assert (count(defects > 0), count(defects == BAR)) == (spalls, 0)

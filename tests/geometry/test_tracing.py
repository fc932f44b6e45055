"""Which cracks a mask holds."""

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from skimage.morphology import thin

from benchmarks._plain import Line, brushed
from crackvision.errors import InputError
from crackvision.geometry import measure
from crackvision.geometry.polylines import acute_angle
from crackvision.geometry.skeleton import skeletonize


def art(text):
    return np.array([[character == "#" for character in row] for row in text.split()])


def strokes(*paths, brush=3, shape=(300, 300)):
    mask = np.zeros(shape, np.uint8)
    cv2.polylines(mask, [np.rint(path).astype(np.int32) for path in map(np.array, paths)], False, 1, brush)
    return mask > 0


def lengths(mask, **options):
    return [crack.length_px for crack in measure(mask, None, **options).cracks]


def test_a_bar_thins_to_its_middle_row():
    skeleton = skeletonize(art("......... .#######. .#######. .#######. ........."))
    assert skeleton.pixels.tolist() == [[x, 2, 1.5] for x in range(2, 7)]


def test_a_short_spur_goes():
    found = measure(
        art("""
        ..........#.........
        ..........#.........
        ..........#.........
        ####################
        """),
        None,
    )
    assert [crack.length_px for crack in found.cracks] == pytest.approx([19], abs=0.2)
    assert found.pattern.junctions == 0


def test_a_small_gap_is_bridged_and_a_speck_is_dropped():
    mask = art("""
        #########...#########
        .....................
        .....................
        ..........#..........
        """)
    assert lengths(mask) == pytest.approx([20])


def test_a_speck_is_kept_on_request():
    assert lengths(art("... .#. ..."), keep_all=True) == [1]


@pytest.mark.parametrize("brush", [1, 3, 9])
def test_a_real_branch_stays_and_the_trunk_runs_through(brush):
    found = measure(strokes([(20, 150), (280, 150)], [(150, 150), (178, 122)], brush=brush), None)
    assert [crack.length_px for crack in found.cracks] == pytest.approx([260, 40], abs=2 + brush / 2)
    assert found.pattern.junctions == 1


@pytest.mark.parametrize("brush", [1, 4, 20])
@pytest.mark.parametrize("opening", [90, 50, 25])
def test_an_x_is_two_cracks(brush, opening):
    angles = (20, 20 + opening)
    lines = [Line.through(200, 200, degrees=angle, length=360, width=brush) for angle in angles]
    found = measure(brushed((400, 400), lines, brush=brush), None)
    assert sorted(crack.inclination_deg for crack in found.cracks) == pytest.approx(angles, abs=1)
    assert [crack.length_px for crack in found.cracks] == pytest.approx([360, 360], rel=0.02)
    assert found.pattern.junctions == 1


def test_an_x_with_a_broken_arm_is_still_two_cracks():
    mask = strokes([(20, 150), (280, 150)], [(150, 20), (150, 150)], [(150, 162), (150, 280)])
    assert lengths(mask) == pytest.approx([260, 260], abs=3)


def test_a_grid_is_its_lines():
    places = range(50, 300, 50)
    found = measure(strokes(*([(10, at), (290, at)] for at in places), *([(at, 10), (at, 290)] for at in places)), None)
    assert (found.pattern.crack_count, found.pattern.junctions) == (10, 25)


def test_a_crack_turns_rather_than_end_in_a_stub():
    mask = strokes([(10, 100), (150, 100), (280, 230)], [(150, 100), (172, 100)])
    assert lengths(mask) == pytest.approx([324, 22], abs=4)


def test_overlapping_steps_are_one_crack_and_count_once():
    assert lengths(strokes([(20, 150), (158, 150)], [(146, 156), (280, 156)])) == pytest.approx([260], rel=0.02)


@pytest.mark.parametrize(
    "second",
    [[(190, 150), (290, 150)], [(150, 170), (290, 170)], [(20, 158), (140, 158)], [(148, 156), (148, 280)]],
    ids=["far ahead", "far aside", "alongside", "at a right angle"],
)
def test_separate_cracks_stay_apart(second):
    assert len(lengths(strokes([(20, 150), (140, 150)], second))) == 2


def test_a_v_is_two_cracks_but_an_arc_is_one():
    found = measure(strokes([(30, 250), (150, 130), (270, 250)]), None)
    assert sorted(crack.inclination_deg for crack in found.cracks) == pytest.approx([45, 135], abs=1)
    turn = np.linspace(0, np.pi, 40)
    arc = 150 + 120 * np.column_stack([np.cos(turn), np.sin(turn)])
    assert lengths(strokes(arc)) == pytest.approx([120 * np.pi], rel=0.02)


def test_a_ring_keeps_its_length():
    ring = cv2.circle(np.zeros((200, 200), np.uint8), (100, 100), 80, 1, 3) > 0
    assert lengths(ring) == pytest.approx([160 * np.pi], rel=0.02)


@pytest.mark.parametrize("width", [12, 30, 60])
@pytest.mark.parametrize("seed", range(4))
def test_a_wide_ragged_crack_with_debris_is_one_crack(width, seed):
    rng = np.random.default_rng(seed)
    angle = 25 + 40 * seed
    body = brushed((500, 500), [Line.through(250, 250, degrees=angle, length=900, width=width)])
    inside = ndimage.distance_transform_edt(body) - ndimage.distance_transform_edt(~body)
    ragged = ndimage.gaussian_filter(rng.standard_normal(body.shape), 1 + width / 15)
    mask = (inside + ragged / ragged.std() * width / 8 > 0).astype(np.uint8)
    for y, x in rng.permutation(np.argwhere(inside > width / 3))[:4].tolist():
        cv2.circle(mask, (x, y), width // 7, 0, -1)
    found = measure(mask > 0, None)
    assert (found.pattern.crack_count, found.pattern.junctions) == (1, 0)
    assert acute_angle(found.cracks[0].inclination_deg, angle) < 4


@pytest.mark.parametrize("angle", [0, 10, 22.5, 45, 67, 90, 135, 170])
@pytest.mark.parametrize("brush", [1, 5, 40])
def test_length_and_angle_hold_in_every_direction(angle, brush):
    line = Line.through(160, 160, degrees=angle, length=260, width=brush)
    (crack,) = measure(brushed((320, 320), [line], brush=brush), None).cracks
    assert crack.length_px == pytest.approx(260, rel=0.02)
    assert acute_angle(crack.inclination_deg, angle) < 0.5


@pytest.mark.parametrize("angle", [0, 20, 40])
@pytest.mark.parametrize("brush", [3, 40])
def test_a_crack_that_leaves_the_picture_is_measured_to_its_edge(angle, brush):
    (crack,) = measure(
        brushed((400, 300), [Line.through(150, 200, degrees=angle, length=900, width=brush)]), None
    ).cracks
    assert crack.length_px == pytest.approx(300 / np.cos(np.radians(angle)), rel=0.02)
    assert acute_angle(crack.inclination_deg, angle) < 0.5


def test_only_the_region_is_measured():
    region = np.zeros((300, 300), bool)
    region[:, :150] = True
    pattern = measure(strokes([(0, 150), (299, 150)], brush=1), None, region=region).pattern
    assert pattern.total_length_px == pytest.approx(149)
    assert pattern.density_per_px == pytest.approx(149 / (150 * 300))


def test_no_cracks_is_a_normal_result():
    found = measure(np.zeros((16, 16), bool), np.full((16, 16, 3), 128, np.uint8), homography=np.eye(3))
    assert (found.cracks, found.pattern.total_length_mm, found.pattern.max_width_mm) == ([], 0, None)
    assert found.quality.smallest_width_mm > 0


@pytest.mark.parametrize(
    ("mask", "rgb", "region", "message"),
    [
        (np.zeros((4, 4, 3)), None, None, "one value for each pixel"),
        (np.zeros((4, 4)), np.zeros((4, 5, 3), np.uint8), None, "8-bit RGB"),
        (np.zeros((4, 4)), None, np.zeros((4, 4)), "covers no part"),
    ],
)
def test_mismatched_arrays_are_refused(mask, rgb, region, message):
    with pytest.raises(InputError, match=message):
        measure(mask, rgb, region=region)


def numbers(value):
    if isinstance(value, list | tuple):
        return [number for item in value for number in numbers(item)]
    if hasattr(value, "__dataclass_fields__"):
        return numbers(list(vars(value).values()))
    return [value] if isinstance(value, float) else []


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(
    shape=st.tuples(st.integers(1, 70), st.integers(1, 70)),
    grain=st.sampled_from([0, 1, 3]),
    share=st.sampled_from([0.02, 0.2, 0.5, 0.8, 1]),
    contrast=st.sampled_from([0, 20, 255]),
    keep_all=st.booleans(),
    seed=st.integers(0, 1000),
)
@pytest.mark.filterwarnings("error")
def test_any_mask_gives_finite_and_ordered_numbers(shape, grain, share, contrast, keep_all, seed):
    rng = np.random.default_rng(seed)
    field = ndimage.gaussian_filter(rng.random(shape), grain)
    rgb = rng.integers(0, contrast + 1, (*shape, 3)).astype(np.uint8)
    found = measure(field <= np.quantile(field, share), rgb, homography=np.diag([0.5, 0.5, 1]), keep_all=keep_all)
    assert np.isfinite(numbers(found)).all()
    for crack in found.cracks:
        assert crack.length_px > 0
        assert 0 <= crack.inclination_deg < 180
        if width := crack.width_mm:
            assert len(crack.widths_mm) == len(crack.points)
            assert 0 <= width.median_interval[0] <= width.median <= width.max <= width.max_interval[1]


@pytest.mark.parametrize(("length", "count"), [(60, 2), (250, 1)])
def test_a_gap_is_small_or_not_beside_the_strokes_that_it_parts(length, count):
    mask = strokes([(285 - length, 50), (285, 50)], [(320, 50), (320 + length, 50)], brush=1, shape=(100, 600))
    assert len(lengths(mask)) == count


def test_a_crack_that_parts_round_an_island_is_one_crack_and_a_branch():
    upper, lower = [(10, 120), (170, 120), (200, 150)], [(100, 120), (130, 150), (290, 150)]
    assert lengths(strokes(upper, lower)) == pytest.approx([292, 112], abs=8)


@pytest.mark.parametrize("seed", range(20))
def test_thinning_agrees_with_scikit_image(seed):
    """Both are Guo and Hall's algorithm A1, with its two passes in opposite order. Ours fills pinholes first."""
    rng = np.random.default_rng(seed)
    paths = rng.uniform(0, 120, (3, 4, 2))
    mask = ndimage.binary_fill_holes(strokes(*paths, brush=int(rng.integers(1, 12)), shape=(120, 120)))
    ours = np.zeros_like(mask)
    x, y = skeletonize(mask).pixels[:, :2].astype(int).T
    ours[y, x] = True
    assert (ours == np.flip(thin(np.flip(mask)))).all()

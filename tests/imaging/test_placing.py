import cv2
import numpy as np
import pytest

from crackvision.imaging.placement import corners_of
from crackvision.imaging.registration import AmbiguityError, MismatchError, locate, locate_by_points, register
from crackvision.imaging.scale import project
from crackvision.imaging.surface import Surface
from crackvision.imaging.texture import scaling
from crackvision.synthetic.fields import rough_noise

TIMES, SIZE = 5, (640, 480)


def face(seed, shape=(1200, 1600)):
    return (150 + 15 * rough_noise(shape, 40, np.random.default_rng(seed), falloff=0.9)).clip(0, 255).astype(np.uint8)


def from_afar(grey):
    return Surface(cv2.resize(grey, None, fx=1 / TIMES, fy=1 / TIMES, interpolation=cv2.INTER_AREA), searched_at=None)


def from_near(grey, turn_deg=0, tilt=0.0):
    """With its homography to the overview."""
    turn = np.vstack([cv2.getRotationMatrix2D((0, 0), turn_deg, 1), (0, 0, 1)])
    centred = np.array([[1, 0, -SIZE[0] / 2], [0, 1, -SIZE[1] / 2], [0, 0, 1]])
    onto = np.array([[1, 0, 900], [0, 1, 620], [0, 0, 1]]) @ turn @ [[1 + tilt, 0, 0], [0, 1, 0], [tilt / 300, 0, 1]]
    view = cv2.warpPerspective(grey, onto @ centred, SIZE, flags=cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR)
    return view, scaling(1 / TIMES) @ onto @ centred


def error(placement, true):
    return np.abs(project(placement.homography, corners_of(SIZE)) - project(true, corners_of(SIZE))).max()


@pytest.fixture(scope="module")
def wall():
    return face(0)


@pytest.fixture(scope="module")
def overview(wall):
    return from_afar(wall)


@pytest.mark.parametrize(("turn_deg", "tilt"), [(0, 0), (90, 0), (200, 0.15)])
def test_a_turned_oblique_and_relit_close_up_is_placed_within_half_a_pixel(wall, overview, turn_deg, tilt):
    view, true = from_near(wall, turn_deg, tilt)
    placement = locate(Surface((view * np.linspace(0.5, 1.1, SIZE[0])).astype(np.uint8)), overview)
    assert error(placement, true) < 0.5 and placement.error_px < 0.5


def test_real_views_from_far_apart_are_placed_although_keypoints_fit_only_their_middle(shared):
    far, near = (
        cv2.imread(shared / f"data/photos/views/spall_{number}.jpg", cv2.IMREAD_GRAYSCALE) for number in (7, 8)
    )
    small = cv2.resize(far, None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA)
    middle = [np.array(near.shape[::-1]) / 2]
    found = project(locate(Surface(near), Surface(small, searched_at=None)).homography, middle)
    np.testing.assert_allclose(found, project(scaling(1 / 3) @ register(far, near).homography, middle), atol=1)


@pytest.mark.parametrize("stranger", ["another face", "mirrored", "blank"])
def test_a_stranger_is_refused(wall, overview, stranger):
    views = {"another face": face(1, (480, 640)), "mirrored": from_near(wall)[0][:, ::-1].copy()}
    with pytest.raises(MismatchError, match="not found"):
        locate(Surface(views.get(stranger, np.full((480, 640), 128, np.uint8))), overview)


def test_a_card_that_both_show_does_not_place_another_face(wall):
    card, here, there = face(2, (300, 380)), wall.copy(), face(1, (480, 640))
    here[400:700, 500:880] = there[100:400, 150:530] = card
    with pytest.raises(MismatchError):
        locate(Surface(there), from_afar(here))


def test_a_card_that_only_the_close_up_shows_does_no_harm(wall, overview):
    view, true = from_near(wall)
    view[100:350, 150:480] = face(2, (250, 330))
    assert error(locate(Surface(view), overview), true) < 0.5


def test_a_repeated_pattern_fits_several_places_until_points_choose_one(wall):
    twice = np.hstack([wall[:, 500:1300]] * 2)
    view = twice[400:880, 880:1520]
    with pytest.raises(AmbiguityError):
        locate(Surface(view), from_afar(twice))
    true = scaling(1 / TIMES) @ [[1, 0, 880], [0, 1, 400], [0, 0, 1]]
    clicked = np.array([(80.0, 60), (560, 400)])
    pairs = list(zip(clicked, project(true, clicked) + np.array([(1.5, -1), (-1, 2)]), strict=True))
    assert error(locate_by_points(Surface(view), from_afar(twice), pairs), true) < 0.3


@pytest.mark.parametrize("copies", [(1, 3), (3, 4)])
def test_panels_from_one_mould_fit_several_places_although_each_has_weathered(copies):
    panels = np.tile(face(3, (500, 660)), copies).astype(np.float32)
    weathered = (panels + 0.4 * (face(4, panels.shape) - 150.0)).clip(0, 255).astype(np.uint8)
    with pytest.raises(AmbiguityError):
        locate(Surface(weathered[10:490, 670:1310]), from_afar(weathered))


def test_on_a_blank_face_the_points_stand_and_more_of_them_leave_less_doubt(wall, overview):
    true, blank = from_near(wall, 30, 0.1)[1], Surface(np.full(SIZE[::-1], 128, np.uint8))
    clicked = np.array([(40.0, 40), (600, 440), (600, 40), (40, 440)])
    pairs = list(zip(clicked, project(true, clicked), strict=True))
    two, four = (locate_by_points(blank, overview, pairs[:count]) for count in (2, 4))
    assert error(four, true) < 1.5 and error(two, true) < 3 * two.error_px
    assert four.scale_error < 0.05 < two.scale_error


@pytest.mark.parametrize(
    "pairs",
    [
        [((10, 10), (50, 50))],
        [((10, 10), (50, 50)), ((10, 10), (90, 50))],
        [((0, 0), (100, 100)), ((600, 0), (220, 100)), ((0, 400), (100, 20))],  # mirrored
        [((0, 0), (100, 100)), ((600, 0), (220, 100)), ((600, 400), (100, 180)), ((0, 400), (220, 180))],  # crossed
    ],
)
def test_points_that_give_no_view_are_refused(wall, overview, pairs):
    with pytest.raises(MismatchError, match="point pairs"):
        locate_by_points(Surface(from_near(wall)[0]), overview, pairs)

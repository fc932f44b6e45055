"""Which pictures are joined, and how well a chain of them is fitted."""

from functools import partial
from itertools import combinations

import cv2
import numpy as np
import pytest

from crackvision.errors import InputError
from crackvision.faces.adjustment import Link, adjust
from crackvision.faces.consistency import Consistency
from crackvision.faces.linking import find_links
from crackvision.faces.photographs import Photograph
from crackvision.imaging import read_picture
from crackvision.imaging.arrays import picture_from
from crackvision.imaging.scale import project
from crackvision.schema.faces import FaceEntries
from tests.faces.conftest import SHAPE, texture
from tools.samples.studio import Camera


@pytest.fixture
def showing(row):
    """A photograph of these grey values, with a result that has no scale."""
    return lambda name, values: Photograph(name, name, row[1].result, lambda: picture_from(values))


def linked(photographs, **entries):
    found = find_links(photographs, FaceEntries(**entries), lambda done: None)
    return {link.ends for link in found.links}, found.alone


def test_strangers_mirror_images_and_lost_files_stay_alone(wall, row, showing):
    def lost():
        raise InputError("gone")

    others = [showing("stranger", texture(SHAPE, 7)), showing("mirrored", wall.view("middle")[0][:, ::-1])]
    others += [showing("blank", np.full(SHAPE, 0.5)), Photograph("lost", "lost", row[1].result, lost)]
    links, alone = linked([*others, *row])
    assert links == {frozenset(("left", "middle")), frozenset(("middle", "right"))}
    assert alone == {"stranger": "nowhere", "mirrored": "nowhere", "blank": "nowhere", "lost": "unreadable"}


def test_real_views_from_opposite_sides_are_all_joined(shared, row):
    """Views 2 and 7 overlap, but from sides so far apart that their failure to match proves nothing."""
    image = row[1].result.image.model_copy(update={"width_px": 2272, "height_px": 1278})
    result = row[1].result.model_copy(update={"image": image})
    paths = sorted((shared / "data/photos/views").glob("*.jpg"))
    links, alone = linked([Photograph(path.stem, path.name, result, partial(read_picture, path)) for path in paths])
    assert not alone and len(set().union(*links)) == 8


def test_a_picture_that_is_taken_out_joins_nothing(row):
    assert linked(row, apart=["right"]) == ({frozenset(("left", "middle"))}, {"right": "taken_out"})


def test_repeated_panels_stay_alone_until_points_place_them(showing):
    panels = np.tile(texture((SHAPE[0], 130), 3), (1, 5, 1))
    pictures = [showing("a", panels[:, :360]), showing("b", panels[:, 200:560])]
    assert linked(pictures) == (set(), {"a": "several", "b": "several"})
    by_hand = {"picture": "b", "onto": "a", "pairs": [((21, 30), (220, 31)), ((139, 240), (340, 239))]}
    (link,) = find_links(pictures, FaceEntries(pairs=[by_hand]), lambda done: None).links
    assert link.by_hand and np.subtract(link.target, link.source) == pytest.approx(
        np.tile((200, 0), (len(link.source), 1)), abs=0.3
    )
    crossed = [((0, 0), (0, 0)), ((300, 0), (300, 0)), ((300, 200), (0, 200)), ((0, 200), (300, 200))]
    assert linked(pictures, pairs=[by_hand | {"pairs": crossed}])[1]["b"] == "wrong_points"


def test_a_close_view_of_a_repeated_panel_leaves_its_overview_on_the_face(showing):
    strip = texture((2 * SHAPE[0], 1300), 4)
    strip[SHAPE[0] :, :360] = strip[: SHAPE[0], :360]
    halved = cv2.resize(strip, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    overviews = [showing(name, halved[:, start : start + 360]) for name, start in (("a", 0), ("b", 220))]
    close = showing("close", strip[: SHAPE[0], :360])
    assert linked([*overviews, close]) == ({frozenset("ab")}, {"close": "several"})


def test_a_panel_that_two_distant_pictures_show_places_nothing_wrongly(showing):
    strip = texture((SHAPE[0], 1100), 4)
    strip[:, 900:1080] = strip[:, 20:200]
    starts = {"a": 0, "b": 240, "c": 480, "d": 730}
    pictures = [showing(name, strip[:, start : start + 360]) for name, start in starts.items()]
    panel = texture(SHAPE, 5)
    panel[:, :180] = strip[:, 20:200]
    for link in find_links([*pictures, showing("panel", panel)], FaceEntries(), lambda done: None).links:
        assert "panel" not in link.ends
        assert np.subtract(link.target, link.source)[:, 0] == pytest.approx(
            starts[link.moving] - starts[link.fixed], abs=1
        )


def test_a_row_that_two_like_panels_close_into_a_ring_keeps_no_false_link(showing):
    """The false links agree with each other, so that leaving out one honest picture would also end the conflict."""
    strip = texture((SHAPE[0], 1500), 4)
    strip[:, 1000:] = strip[:, :500]
    starts = {str(start): start for start in (0, 130, 330, 560, 790, 960, 1120)}
    pictures = [showing(name, strip[:, start : start + 360]) for name, start in starts.items()]
    found = find_links(pictures, FaceEntries(), lambda done: None)
    assert not found.links and found.alone == dict.fromkeys(starts, "several")


def test_one_false_link_in_a_well_held_face_costs_only_its_two_pictures(showing):
    corners = {f"{column}{row}": np.array([150 * column, 110 * row]) for column in range(7) for row in range(3)}

    def link(moving, fixed, shift):
        source = np.array([(x, y) for x in (170, 250, 330) for y in (130, 190, 250)], float)
        return Link(moving, fixed, source.tolist(), (source + shift).tolist(), 0.3)

    wall = texture((220 + SHAPE[0], 900 + SHAPE[1]), 4)
    pictures = {name: showing(name, wall[y : y + SHAPE[0], x : x + SHAPE[1]]) for name, (x, y) in corners.items()}
    shifts = {(one, other): corners[one] - corners[other] for one, other in combinations(corners, 2)}
    links = [link(*pair, shift) for pair, shift in shifts.items() if (np.abs(shift) <= (150, 110)).all()]
    kept, left_out = Consistency(pictures, {}).settle([*links, link("01", "61", 0)])
    assert left_out == {"01", "61"} and len(kept) == len(links) - 10


def test_errors_do_not_add_up_along_a_chain_of_forty(showing):
    """Every view is oblique, and each link is off as a whole, as a lens makes it."""
    rng = np.random.default_rng(0)
    cameras = [Camera(SHAPE, (230 * at, 0), 1.0, *rng.uniform(5, 25, 2) * (1, rng.choice([-1, 1]))) for at in range(40)]
    links = []
    for at in range(39):
        shared = np.array([(230 * at + x, y) for x in range(70, 161, 22) for y in range(-100, 101, 40)], float)
        off = (shared - shared.mean(axis=0)) @ rng.normal(0, 0.002, (2, 2))
        links.append(
            Link(
                str(at + 1),
                str(at),
                cameras[at + 1].pixels(shared).tolist(),
                cameras[at].pixels(shared + off).tolist(),
                0.3,
            )
        )
    plane = adjust({str(at): showing(str(at), None) for at in range(40)}, links, {})
    sides = []
    for at, camera in enumerate(cameras):
        corners = project(
            plane.homographies[str(at)], camera.pixels([(230 * at, 0), (230 * at + 100, 0), (230 * at, 100)])
        )
        sides.append(np.linalg.norm(corners[1:] - corners[0], axis=1))
    assert np.array(sides) / np.mean(sides) == pytest.approx(1, abs=0.04)
    assert (
        max(map(plane.misfit_px, links)) < 0.3
        and plane.carrying_error("0", "1") < plane.carrying_error("0", "39") < 0.15
    )

from types import SimpleNamespace

import numpy as np
import pytest

import crackvision
from crackvision.detection import lines
from crackvision.imaging import read_picture
from crackvision.synthetic import TrueCrack, concrete, crack_path, develop
from crackvision.synthetic.cracks import coverage
from crackvision.synthetic.fields import blur, paint, shade

SHAPE = (120, 400)
PATH = crack_path((10, 60), (390, 60), rng=np.random.default_rng(0))
GREY, RED, BLUE, GREEN, RUST = (0.1, 0.1, 0.1), (0.6, 0.1, 0.12), (0.1, 0.2, 0.65), (0.1, 0.45, 0.2), (0.45, 0.27, 0.12)


def cover(points, width):
    return coverage([TrueCrack(points, np.full(len(points), float(width)))], SHAPE)


def picture(*strokes, coat=(1, 1, 1)):
    rng = np.random.default_rng(1)
    surface = concrete(SHAPE, rng=rng) * np.float32(coat)
    for points, colour in strokes:
        paint(surface, cover(points, 2), colour)
    return develop(surface, rng=rng)


@pytest.mark.parametrize(
    ("colour", "coat", "is_coloured", "is_pen"),
    [
        pytest.param(GREY, (1, 1, 1), False, False, id="crack"),
        pytest.param(RED, (1, 1, 1), True, True, id="red pen"),
        pytest.param(BLUE, (1, 1, 1), True, True, id="blue pen"),
        pytest.param(GREEN, (1, 1, 1), True, True, id="green pen"),
        pytest.param(RUST, (1, 1, 1), True, False, id="rust"),
        pytest.param((0.3, 0.3, 0.3), (1.3, 1.1, 0.45), False, False, id="grey inside yellow paint"),
        pytest.param((0.3, 0.3, 0.3), (0.5, 0.9, 1.3), False, False, id="grey inside blue paint"),
        pytest.param(RED, (0.8, 1, 1.2), True, True, id="red pen on blue paint"),
    ],
)
def test_ink_is_told_from_rust_and_from_the_inside_of_a_painted_face(colour, coat, is_coloured, is_pen):
    rgb = picture((PATH, colour), coat=coat)
    assert lines.is_coloured(lines.cross_section(rgb, PATH, 2)) == is_coloured
    assert set(lines.pen_traced(rgb, PATH, 2)) == {is_pen}


def test_only_the_traced_part_of_a_crack_is_pen():
    traced = lines.pen_traced(picture((PATH[:190], GREY), (PATH[190:], RED)), PATH, 2)
    assert not traced[:140].any()
    assert traced[240:].all()


def test_a_dab_of_ink_on_a_crack_is_no_tracing():
    assert not lines.pen_traced(picture((PATH, GREY), (PATH[180:205], RED)), PATH, 2).any()


def test_the_crack_in_real_blue_paint_is_no_pen_line(shared):
    path = shared / "cases/pictures/blue_paint.jpg"
    rgb, cracks = read_picture(path).rgb, crackvision.analyze(path).result.cracks
    assert sum(crack.length_px for crack in cracks) > 800
    for crack in cracks:
        points = np.array(crack.points)
        assert not lines.pen_traced(rgb, points, crack.max_width_px).any()
        assert not lines.is_coloured(lines.cross_section(rgb, points, crack.max_width_px))


@pytest.mark.parametrize(("darkness", "width", "expected"), [(0.45, 9, True), (0.9, 9, False), (0.45, 2, False)])
def test_a_shadow_is_broad_and_pale(darkness, width, expected):
    rng = np.random.default_rng(2)
    surface = concrete(SHAPE, rng=rng)
    shade(surface, blur(cover(PATH, width), 1.5) * darkness)
    assert lines.is_shadow(develop(surface, rng=rng), PATH, width) == expected


def test_a_shadow_may_pale_where_a_twig_leaves_its_limb_but_does_not_flicker():
    found = []
    for darkness in (np.where(np.arange(400) < 180, 0.3, 0.5), 0.4 + 0.1 * np.sin(np.arange(400) / 13)):
        rng = np.random.default_rng(2)
        surface = concrete(SHAPE, rng=rng)
        shade(surface, blur(cover(PATH, 9), 1.5) * darkness.astype(np.float32))
        found.append(lines.is_shadow(develop(surface, rng=rng), PATH, 9))
    assert found == [True, False]


@pytest.mark.parametrize(("beyond", "expected"), [(150, False), (70, True)])
def test_an_edge_has_unlike_sides(beyond, expected):
    rgb = np.full((*SHAPE, 3), 170, np.uint8)
    rgb[60], rgb[61:] = 30, beyond
    assert lines.is_edge(lines.cross_section(rgb, np.linspace((10, 60), (390, 60), 100), 1)) == expected


def test_a_line_bent_by_a_lens_is_straight_and_only_a_level_one_is_ruled():
    x = np.linspace(-200, 200, 100)
    level, oblique = np.column_stack([x, x**2 / 1e4]), np.column_stack([x, x])
    assert [lines.is_straight(each, wander=0.003) for each in (level, oblique, PATH)] == [True, True, False]
    assert [lines.is_ruled(each, wander=0.003) for each in (level, oblique, PATH)] == [True, False, False]


@pytest.mark.parametrize(
    ("length", "width", "stout", "chip"), [(30, 6, True, True), (90, 6, True, False), (30, 2, False, False)]
)
def test_a_chip_is_a_stub_much_wider_than_the_long_cracks(length, width, stout, chip):
    cracks = [
        SimpleNamespace(length_px=each, max_width_px=wide, width_px=SimpleNamespace(max=wide))
        for each, wide in ((length, width), (400, 2))
    ]
    assert (lines.is_stout(cracks[0], cracks), lines.is_chip(cracks[0], cracks)) == (stout, chip)

"""Scales without a marker, impossible scales, and the date of an edited photograph."""

import numpy as np
import pytest
from PIL import Image
from PIL.ExifTags import IFD, Base

from benchmarks.rulers import trial
from crackvision.imaging import read_picture, taken_at
from crackvision.imaging.ruler import Graduations, find_graduations, ruler_scale
from crackvision.imaging.scale import project
from crackvision.imaging.tags import Optics
from crackvision.interpretation.framing import find_framing, stated_scale
from crackvision.messages.scale import NoRulerFound, ScaleFromLaser, UnusableLaserRange
from crackvision.schema.options import member_content, parse_options
from crackvision.schema.settings import SettingsError, check_settings
from crackvision.synthetic import concrete
from tools.samples.rulers import lay_ruler, printed_ruler
from tools.samples.studio import Camera, Studio

SHAPE = (420, 560)
BLANK = np.full((600, 800, 3), 150, np.uint8)
LASER = (
    '<rdf:Description drone-dji:LRFStatus="{}" drone-dji:LRFTargetDistance="5.000" drone-dji:RelativeAltitude="+9"/>'
)


def with_ruler(kind, unit, seed=0, yaw_deg=0.0, pitch_deg=0.0):
    rng, camera = np.random.default_rng(seed), Camera(SHAPE, (0, 0), 0.2, yaw_deg, pitch_deg)
    studio = Studio(camera, concrete(SHAPE, rng=rng))
    lay_ruler(studio, printed_ruler(kind, unit, rng, tape_mm=160), (0, 8), 15)
    return studio.photograph(rng), camera


def framed(rgb, optics=None, **values):
    return find_framing(rgb, check_settings(values), "a.jpg", optics=optics)


def length_mm(framing, camera, start, end):
    return np.linalg.norm(np.diff(project(framing.scale.homography, camera.pixels([start, end])), axis=0))


def saved(path, tags, xmp="", size=(800, 600)):
    exif = Image.Exif()
    exif[Base.DateTime] = "2030:01:01 00:00:00"
    exif.get_ifd(IFD.Exif).update(tags)
    Image.new("RGB", size, "grey").save(path, exif=exif, xmp=xmp.encode())
    return read_picture(path)


@pytest.mark.parametrize("unit", ["mm", "in"])
@pytest.mark.parametrize("kind", ["tape", "rule", "card"])
def test_a_ruler_gives_the_scale_in_both_directions_of_an_oblique_view(kind, unit):
    rgb, camera = with_ruler(kind, unit, 1, yaw_deg=15, pitch_deg=-22)
    framing = framed(rgb, Optics(focal_length=1.0), ruler=unit)
    assert length_mm(framing, camera, (-40, 0), (40, 0)) == pytest.approx(80, rel=0.02)
    assert length_mm(framing, camera, (0, -30), (0, 30)) == pytest.approx(60, rel=0.02)
    info = framing.describe()
    assert info.method == "ruler" and 0.005 < info.relative_uncertainty < 0.03
    assert np.linalg.norm(np.diff(framing.on_face(info.marks[0]), axis=0)) == pytest.approx(info.length_mm, rel=0.01)


@pytest.mark.parametrize(("printed", "asked"), [("mm", "in"), ("in", "mm")])
def test_the_other_unit_and_a_cards_printed_widths_give_no_scale(printed, asked):
    framing = framed(with_ruler("card", printed)[0], ruler=asked)
    assert framing.scale is None and framing.warnings == [NoRulerFound(asked)]


def test_evenly_spaced_slats_are_no_ruler():
    grille = BLANK.copy()
    grille[200:230, 100:700:6] = 20
    assert find_graduations(grille, "mm") is None and find_graduations(grille, "in") is None


def test_marks_of_haphazard_lengths_are_no_ruler_even_if_every_tenth_is_long():
    ripples, lengths = BLANK.copy(), np.random.default_rng(0).integers(8, 26, 60)
    for number, length in enumerate(lengths):
        ripples[200 : 200 + (length if number % 10 else 44), 100 + 6 * number : 102 + 6 * number] = 20
    assert find_graduations(ripples, "mm") is None


@pytest.mark.parametrize("name", ["0183.jpg", "0190.jpg"])
def test_rippled_plaster_is_no_ruler(shared, name):
    assert find_graduations(read_picture(shared / "data/photos/validate/clutter" / name).rgb, "mm") is None


def test_the_half_inches_of_a_dim_tape_do_not_pass_for_inches():
    figures = trial("tape", "in", np.random.default_rng([11, 147]))
    assert figures is None or figures[1] < 0.1


def test_marks_that_shake_has_slanted_leave_the_scale_within_its_uncertainty():
    along_mm, angles = np.arange(0.0, 44, 4), np.linspace(0.24, 0.04, 11) + 0.04 * (-1) ** np.arange(11)
    places, uprights = (300, 500) + along_mm[:, None] * (5, 0), np.column_stack([np.sin(angles), np.cos(angles)])
    scale = ruler_scale(Graduations(along_mm, places, uprights, 5.0, places[[0, -1]], 40.0), BLANK.shape, Optics())
    centre = np.array([[400.0, 300.0]])
    assert scale.mm_per_px(centre)[0] == pytest.approx(0.2, rel=2 * scale.relative_uncertainty(centre))


def test_a_click_chooses_the_ruler_and_a_click_beside_it_is_refused():
    rgb = np.pad(with_ruler("card", "mm")[0], ((0, 0), (0, 700), (0, 0)), constant_values=150)
    assert framed(rgb, ruler={"unit": "mm", "point": (280, 300)}).describe().mm_per_px == pytest.approx(0.2, rel=0.03)
    with pytest.raises(SettingsError) as refusal:
        framed(rgb, ruler={"unit": "mm", "point": (1200, 300)})
    assert list(refusal.value.problems) == ["ruler"]


def test_a_real_crack_card(shared):
    info = framed(read_picture(shared / "cases/pictures/gauge_card.jpg").rgb, ruler="mm").describe()
    assert info.mm_per_px == pytest.approx(80 / 938, rel=0.02)


@pytest.mark.parametrize(
    "tags",
    [
        {Base.FocalLengthIn35mmFilm: 26},
        {Base.FocalLengthIn35mmFilm: 26, Base.ExifImageWidth: 3000, Base.ExifImageHeight: 4000},  # turned and reduced
        {Base.FocalLength: 13.0, Base.FocalPlaneXResolution: 2311.0, Base.FocalPlaneResolutionUnit: 3}
        | {Base.ExifImageWidth: 4000, Base.ExifImageHeight: 3000},
    ],
)
def test_a_distance_and_the_focal_length(tmp_path, tags):
    picture = saved(tmp_path / "a.jpg", tags)
    info = framed(picture.rgb, picture.optics, **parse_options({"distance": "2 m"})).describe()
    assert info.mm_per_px == pytest.approx(2000 * 43.27 / (26 * 1000), rel=0.002)
    assert (info.method, info.length_mm) == ("distance", 2000) and 0.03 < info.relative_uncertainty < 0.1


@pytest.mark.parametrize(
    ("tags", "why"),
    [
        ({Base.SubjectDistance: 2.0}, "no focal length"),
        ({Base.FocalLengthIn35mmFilm: 0, Base.FocalLength: 4.2}, "no focal length"),
        ({Base.FocalLengthIn35mmFilm: 26, Base.ExifImageWidth: 4000, Base.ExifImageHeight: 2250}, "cropped"),
        ({Base.FocalLengthIn35mmFilm: 26, Base.DigitalZoomRatio: 2.0}, "digital zoom"),
    ],
)
def test_without_a_field_of_view_a_distance_gives_no_scale(tmp_path, tags, why):
    picture = saved(tmp_path / "a.jpg", tags, LASER.format("Normal"))
    with pytest.raises(SettingsError, match=why):
        framed(picture.rgb, picture.optics, distance_mm=2000)
    framing = framed(picture.rgb, picture.optics)
    assert framing.scale is None and isinstance(framing.warnings[0], UnusableLaserRange)


def test_a_valid_laser_range_gives_the_scale_unless_another_is_given(tmp_path):
    good, bad = (
        saved(tmp_path / "a.jpg", {Base.FocalLengthIn35mmFilm: 162}, LASER.format(status))
        for status in ("Normal", "TooFar")
    )
    framing = framed(good.rgb, good.optics)
    assert framing.describe().mm_per_px == pytest.approx(5000 * 43.27 / 162_000)
    assert framing.warnings == [ScaleFromLaser(5000)]
    assert framed(good.rgb, good.optics, mm_per_px=1).scale.method == "typed"
    assert framed(bad.rgb, bad.optics).scale is None


def test_the_members_edges_give_the_scale_and_follow_its_description():
    camera = Camera(BLANK.shape[:2], (0, 0), 3.0, yaw_deg=25)
    first, second = (camera.pixels([(-800, y), (800, y)]).tolist() for y in (-558.8, 558.8))
    edges = {"first": first, "second": second[::-1], "dimension": "depth", "length_mm": 500}
    framing = framed(BLANK, Optics(focal_length=1.0), edges=edges, member=member_content("examples/bent_cap.toml"))
    assert length_mm(framing, camera, (600, -300), (600, 300)) == pytest.approx(600, rel=0.01)
    assert length_mm(framing, camera, (-600, 0), (600, 0)) == pytest.approx(1200, rel=0.01)
    assert framed(BLANK, edges=edges).describe().length_mm == 500
    with pytest.raises(SettingsError, match="opposite edges"):
        framed(BLANK, edges=edges | {"first": [first[0], second[1]], "second": [second[0], first[1]]})


@pytest.mark.parametrize(
    "options",
    [
        {"corners": "414,124,1063,86,1029,1750,448,1664", "face": "0.4mm,1mm"},
        {"corners": "10,10,300,10,300,200,10,200", "face": "6mm,3mm"},
        {"scale": "0,0,1500,0,1mm"},
        {"mm_per_px": "0.0005"},
        {"mm_per_px": "0.5 m"},
        {"distance": "2.5mm"},
        {"marker_size": "0.1mm"},
    ],
)
def test_an_impossible_scale_is_refused(options):
    with pytest.raises(SettingsError, match=r"impossibl.*unit"):
        stated_scale(check_settings(parse_options(options)))


@pytest.mark.parametrize(
    ("tags", "xmp", "expected"),
    [
        ({}, "", None),
        ({Base.DateTimeDigitized: "2024:03:05 14:07:09"}, "", "2024-03-05T14:07:09"),
        ({}, '<a xmp:ModifyDate="2030-01-01" xmp:CreateDate="2024-03-05T14:07:09.5+02:00"/>', "2024-03-05T14:07:09"),
        ({}, "<photoshop:DateCreated>2024-03-05</photoshop:DateCreated>", "2024-03-05T00:00:00"),
    ],
)
def test_the_date_of_an_edit_is_not_when_it_was_taken(tmp_path, tags, xmp, expected):
    assert saved(tmp_path / "a.jpg", tags, xmp).taken_at == taken_at(tmp_path / "a.jpg") == expected

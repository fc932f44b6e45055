import io

import cv2
import numpy as np
import pytest
from PIL import Image

import crackvision
from crackvision.detection.drawing import filled_zones, is_drawing, read_drawing, to_working_size
from crackvision.imaging import read_picture
from crackvision.synthetic import TrueCrack, crack_path, photograph

SHAPE = (300, 400)
LINES = [((20, 30), (380, 200)), ((30, 220), (370, 20))]
ZONE = np.s_[245:290, 40:140]


def sketch(pen=2, zone=True, zoom=1):
    """An X of two cracks above one filled zone."""
    grey = np.full(np.multiply(SHAPE, zoom), 255, np.uint8)
    for start, end in np.multiply(LINES, zoom).tolist():
        cv2.line(grey, start, end, 0, pen, cv2.LINE_AA)
    if zone:
        cv2.rectangle(grey, (40 * zoom, 245 * zoom), (140 * zoom - 1, 290 * zoom - 1), 0, cv2.FILLED)
    return cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB)


def as_jpeg(rgb):
    Image.fromarray(rgb).save(buffer := io.BytesIO(), "JPEG", quality=70)
    return np.array(Image.open(buffer))


def scanned(rgb):
    """Cream paper, uneven light and a little noise."""
    light = np.linspace(0.92, 0.99, rgb.shape[1])[None, :, None] * (1, 0.99, 0.95)
    noise = np.random.default_rng(0).normal(0, 1.5, (*rgb.shape[:2], 1))
    return np.clip((30 + rgb * (225 / 255)) * light + noise, 0, 255).astype(np.uint8)


FORMS = {
    "black on white": lambda rgb: rgb,
    "white on black": lambda rgb: 255 - rgb,
    "mask of ones": lambda rgb: (rgb < 128).astype(np.uint8),
    "red ink": lambda rgb: np.maximum(rgb, np.array([220, 0, 0], np.uint8)),
    "pencil": lambda rgb: (140 + rgb * (115 / 255)).astype(np.uint8),
    "jpeg": as_jpeg,
    "scan": scanned,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_drawing_gives_its_lines_and_its_zone(form):
    rgb = FORMS[form](sketch())
    assert is_drawing(rgb)
    cracks, crushed = read_drawing(rgb)
    lines = sketch(zone=False)[..., 0]
    assert crushed[ZONE].mean() > 0.97
    assert not crushed[:240].any()
    assert cracks[lines < 30].mean() > 0.99
    assert cracks[lines == 255].sum() < 0.03 * cracks.sum()


@pytest.mark.parametrize(("pen", "zoom"), [(1, 1), (6, 1), (1, 4), (16, 4)])
def test_a_crossing_is_not_a_crushed_zone_with_any_pen(pen, zoom):
    crushed = read_drawing(sketch(pen, zoom=zoom))[1]
    assert not crushed[: 240 * zoom].any()
    assert crushed.mean() == pytest.approx(45 * 100 / np.prod(SHAPE), rel=0.05)


@pytest.mark.parametrize(("pen", "inset"), [(1, 0), (1, 8), (4, 8)])
def test_the_members_outline_is_not_a_crack(pen, inset):
    framed = cv2.rectangle(sketch(), (inset, inset), (399 - inset, 299 - inset), (0, 0, 0), pen)
    assert np.mean(read_drawing(framed)[0] != read_drawing(sketch())[0]) < 0.0005


def test_one_straight_crack_along_the_base_is_kept():
    rgb = sketch()
    rgb[295] = 0
    assert read_drawing(rgb)[0][295].all()


def test_a_zone_alone_is_not_taken_for_a_thick_pen():
    ink = np.zeros(SHAPE, bool)
    ink[ZONE] = True
    assert filled_zones(ink)[ZONE].mean() > 0.95


def test_a_faint_line_survives_beside_a_black_zone():
    rgb = sketch()
    rgb[270, 140:380] = 190
    assert read_drawing(rgb)[0][270, 150:380].all()


def test_shrinking_keeps_a_line_of_one_pixel():
    mask = np.zeros((3000, 4000), bool)
    mask[1501] = True
    assert to_working_size(mask).any(axis=0).all()


@pytest.mark.parametrize("exposure", [0.08, 1, 1.4])
def test_concrete_is_a_photograph_however_dark_or_pale(exposure):
    rng = np.random.default_rng(0)
    points = crack_path(*LINES[0], rng=rng)
    rgb = photograph(SHAPE, [TrueCrack(points, np.full(len(points), 2.0))], rng=rng)
    assert not is_drawing(np.clip(rgb * float(exposure), 0, 255).astype(np.uint8))


@pytest.mark.parametrize("noise", [0, 2])
def test_a_plain_painted_wall_is_a_photograph(noise):
    grey = 0.9 * cv2.GaussianBlur(sketch(1, zone=False), (0, 0), 0.7)
    assert not is_drawing((grey + np.random.default_rng(0).normal(0, noise, (*SHAPE, 1))).astype(np.uint8))


@pytest.mark.parametrize("pen", [1, 5])
def test_analyze_gives_lengths_and_crushed_area_but_no_widths(pen):
    result = crackvision.analyze(sketch(pen), mm_per_px=5).to_dict()
    assert result["image"]["kind"] == "drawing"
    lengths = sorted(5 * np.hypot(*np.subtract(*line)) for line in LINES)
    assert sorted(crack["length_mm"] for crack in result["cracks"]) == pytest.approx(lengths, rel=0.03)
    assert result["pattern"]["crushed_fraction"] == pytest.approx(45 * 100 / np.prod(SHAPE), rel=0.05)
    assert result["pattern"]["max_width_mm"] is None
    assert result["assessments"]["damage_level"]["status"] == "not_applicable"


def test_a_blank_sheet_is_a_normal_result():
    result = crackvision.analyze(np.full((*SHAPE, 3), 255, np.uint8), kind="drawing").to_dict()
    assert (result["cracks"], result["fractal"], result["damage"]["label"]) == ([], None, None)


def test_real_drawings_and_photographs_are_told_apart(shared):
    walls = sorted((shared / "data/walls/images").iterdir())[::8]
    photos = sorted((shared / "data/photos/validate").glob("*/images/*"))[::3]
    assert len(walls) > 20 < len(photos)
    assert [path.name for path in walls if not is_drawing(read_picture(path).rgb)] == []
    assert [path.name for path in photos if is_drawing(read_picture(path).rgb)] == []


def beam_map(outline, turn_deg=0, plates=False):
    """Nine cracks that rise from the soffit, with a load arrow, two supports, a dimension line and a caption."""
    grey = np.full((420, 1200), 255, np.uint8)
    cv2.polylines(grey, [np.array(outline)], True, 0, 2)
    for x in range(360, 860, 60):
        cv2.line(grey, (x, 300), (x + (600 - x) // 4, 170), 0, 2)
    cv2.arrowedLine(grey, (600, 20), (600, 100), 0, 3)
    for x in (330, 870):
        support = (
            [(x - 30, 300), (x + 30, 300), (x + 30, 320), (x - 30, 320)]
            if plates
            else [(x, 300), (x + 20, 335), (x - 20, 335)]
        )
        cv2.fillPoly(grey, [np.array(support)], 0)
    cv2.line(grey, (330, 360), (870, 360), 0, 1)
    cv2.putText(grey, "Beam B2", (520, 400), cv2.FONT_HERSHEY_SIMPLEX, 0.8, 0)
    grey = cv2.warpAffine(grey, cv2.getRotationMatrix2D((600, 210), turn_deg, 1), (1200, 420), borderValue=255)
    return cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB)


RECTANGLE = [(50, 100), (1150, 100), (1150, 300), (50, 300)]
HAUNCHED = [(50, 100), (1150, 100), (1150, 220), (920, 300), (280, 300), (50, 220)]


@pytest.mark.parametrize(
    "drawn", [(RECTANGLE,), (RECTANGLE, 1), (RECTANGLE, 0, True), (HAUNCHED,)], ids=["plain", "skewed", "plates", "cap"]
)
def test_outline_supports_and_arrows_are_neither_cracks_nor_crushed(drawn):
    result = crackvision.analyze(beam_map(*drawn)).result
    assert (len(result.cracks), result.pattern.crushed_fraction) == (9, 0)


def test_an_opening_is_not_taken_for_the_members_outline():
    rgb = cv2.rectangle(sketch(), (250, 60), (330, 280), (0, 0, 0), 1)
    assert read_drawing(rgb)[0][sketch(zone=False)[..., 0] < 30].mean() > 0.99


@pytest.mark.parametrize("colour", [(240, 215, 110), (190, 190, 190)])
def test_a_zone_filled_with_a_pale_colour_is_no_stain(colour):
    rgb = sketch(zone=False)
    rgb[ZONE] = colour
    assert is_drawing(rgb) and read_drawing(rgb)[1][ZONE].mean() > 0.95
    assert not is_drawing(np.minimum(sketch(zone=False), cv2.GaussianBlur(rgb, (0, 0), 12)))


def test_a_map_with_hatched_zones_is_a_drawing(shared):
    rgb = read_picture(shared / "cases/pictures/map_filled_zones.png").rgb
    assert is_drawing(rgb) and read_drawing(rgb)[1][260:330, 520:600].mean() > 0.8


def test_an_outlined_drawing_reads_alike_in_either_polarity():
    assert np.array_equal(read_drawing(beam_map(RECTANGLE)), read_drawing(~beam_map(RECTANGLE)))


def test_the_beam_map_gives_its_17_cracks(shared):
    assert len(crackvision.analyze(shared / "cases/pictures/beam_map.png").result.cracks) == 17

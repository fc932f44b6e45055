import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image
from PIL.ExifTags import Base

from crackvision.imaging import fill_invalid, read_picture
from crackvision.imaging.arrays import picture_from

GDAL_NODATA = 42113
CRACK = (60, 110)


@pytest.fixture
def inside():
    outline = np.array([(30, 20), (100, 8), (140, 30), (185, 15), (170, 140), (90, 150), (12, 120), (35, 80)])
    return cv2.fillPoly(np.zeros((160, 200), np.uint8), [outline], 1).astype(bool)


def surrounded(face, inside, value):
    return np.where(inside[..., None], face, value).astype(face.dtype)


def assert_marks(picture, inside):
    core = cv2.erode(inside.astype(np.uint8), np.ones((9, 9), np.uint8)).astype(bool)
    assert not picture.valid[~inside].any()
    assert picture.valid[core].mean() > 0.99 and picture.valid[CRACK]


@pytest.mark.parametrize("suffix", [".png", ".tif", ".webp"])
def test_transparent_border(tmp_path, face, inside, suffix):
    Image.fromarray(np.dstack([face, inside * np.uint8(255)])).save(tmp_path / f"a{suffix}", lossless=True)
    assert_marks(read_picture(tmp_path / f"a{suffix}"), inside)


@pytest.mark.parametrize(
    ("dtype", "white", "value"),
    [("u1", 255, 0), ("u1", 255, 255), ("u2", 4095, 65535), ("f4", 1, -9999), ("f4", 1, np.nan)],
)
def test_declared_no_data(tmp_path, face, inside, dtype, white, value):
    values = surrounded((face * (white / 255) + 1e-6).astype(dtype), inside, value)
    tifffile.imwrite(tmp_path / "a.tif", values, photometric="rgb", extratags=[(GDAL_NODATA, "s", 0, str(value))])
    picture = read_picture(tmp_path / "a.tif")
    assert_marks(picture, inside)
    assert np.abs(picture.rgb.astype(int) - face)[inside].max() <= 1


def test_mask_on_a_page_of_its_own(tmp_path, face, inside):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(face, compression="jpeg")
        file.write(inside, subfiletype=4, photometric="mask")
    assert_marks(read_picture(tmp_path / "a.tif"), inside)


@pytest.mark.parametrize("value", [0, 255])
def test_undeclared_surround_in_a_jpeg(tmp_path, face, inside, value):
    large, within = (cv2.resize(part, None, fx=3, fy=3) for part in (face, inside.astype(np.uint8)))
    Image.fromarray(surrounded(large, within > 0, value)).save(tmp_path / "a.jpg", quality=90)
    valid = read_picture(tmp_path / "a.jpg").valid
    assert not valid[within == 0].any() and valid[within > 0].mean() > 0.93 and valid[180, 330]


@pytest.mark.parametrize("black", [0, 16])
@pytest.mark.parametrize("bars", [((40, 40), (0, 0)), ((0, 0), (150, 150)), ((6, 6), (6, 6))])
def test_letterbox(face, bars, black):
    inside = np.pad(np.ones(face.shape[:2], bool), bars)
    picture = picture_from(np.pad(face, (*bars, (0, 0)), constant_values=black))
    assert not picture.valid[~inside].any() and picture.valid[inside].mean() > 0.93
    assert picture.valid[CRACK[0] + bars[0][0], CRACK[1] + bars[1][0]]


def test_a_sliver_of_missing_data_is_told_from_a_black_crack(face, inside):
    cv2.line(face, (50, 40), (70, 110), (0, 0, 0), 4)
    valid = picture_from(surrounded(face, inside, 0)).valid
    assert not valid[75, 60] and valid[CRACK]


def test_a_wide_black_gap_across_the_picture_is_no_border(face):
    face[:, 30:60] = 0
    assert picture_from(face).valid is None


def test_darkness_that_falls_gradually_is_no_border(face):
    assert picture_from((face * np.linspace(-0.5, 1.2, 200).clip(0, 1)[:, None]).astype(np.uint8)).valid is None


@pytest.mark.parametrize("ground", [(0, 0, 0, 0), (255, 255, 255, 255), (0, 0, 0, 255)])
@pytest.mark.parametrize("crushed", [(0, 0, 0, 255), (200, 0, 0, 255), (255, 255, 255, 255)])
def test_a_drawing_has_no_border(ground, crushed):
    drawing = np.full((160, 200, 4), ground, np.uint8)
    cv2.line(drawing, (20, 20), (180, 120), (40, 40, 40, 255), 2, cv2.LINE_AA)
    drawing[90:150, 20:120] = crushed
    picture = picture_from(drawing)
    assert picture.valid is None
    assert (picture.rgb[0, 0] == (255 if ground[3] == 0 else ground[0])).all()


def test_the_border_turns_with_the_picture(tmp_path, face, inside):
    exif = Image.Exif()
    exif[Base.Orientation] = 6
    Image.fromarray(surrounded(face, inside, 0)).save(tmp_path / "a.png", exif=exif)
    upright = picture_from(surrounded(face, inside, 0))
    assert np.array_equal(read_picture(tmp_path / "a.png").valid, np.rot90(upright.valid, -1))


def test_filling_keeps_the_picture_and_leaves_no_edge(face, inside):
    filled = fill_invalid(surrounded(face, inside, 0), inside)
    assert np.array_equal(filled[inside], face[inside])
    away_from_the_crack = ~inside & (np.abs(np.arange(200) - 105) > 40)
    assert np.abs(filled.astype(int) - face)[away_from_the_crack].mean() < 12
    assert fill_invalid(face, None) is face


def test_a_featureless_surface_is_no_drawing(inside):
    assert_marks(picture_from(np.dstack([np.full(inside.shape, 150, np.uint8), inside * np.uint8(255)])), inside)

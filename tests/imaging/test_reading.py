import struct
import zlib
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps
from PIL.ExifTags import GPS, IFD, Base

from crackvision.errors import InputError
from crackvision.imaging import check_header, read_mask, read_picture
from crackvision.imaging.arrays import mask_from, picture_from

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture(scope="module")
def scene():
    """Smooth, coloured and without symmetry. fixtures/*.heic hold the same scene."""
    rows, columns = np.indices((48, 64))
    return np.dstack([60 + 2 * columns, 70 + 3 * rows, 200 - rows - columns]).astype(np.uint8)


def difference(first, second):
    assert first.shape == second.shape and first.dtype == np.uint8
    return np.abs(first.astype(int) - second).mean()


@pytest.mark.parametrize(
    ("name", "mode", "tolerance"),
    [
        ("a.png", "RGB", 0),
        ("a.bmp", "RGB", 0),
        ("a.tif", "RGB", 0),
        ("a.jpg", "RGB", 2),
        ("a.webp", "RGB", 2),
        ("a.png", "RGBA", 0),
        ("a.tif", "RGBA", 0),
        ("a.tif", "CMYK", 0),
        ("a.jpg", "CMYK", 2),
        ("a.png", "P", 4),
        ("Brücke 裂缝 №1.png", "RGB", 0),
    ],
)
def test_each_form_gives_the_same_pixels(tmp_path, scene, name, mode, tolerance):
    Image.fromarray(scene).convert(mode, palette=Image.Palette.ADAPTIVE).save(tmp_path / name, quality=95)
    assert difference(read_picture(tmp_path / name).rgb, scene) <= tolerance


@pytest.mark.parametrize("mode", ["L", "LA", "I", "F"])
def test_grey(tmp_path, scene, mode):
    Image.fromarray(scene[..., 0]).convert(mode).save(tmp_path / "a.tif")
    assert difference(read_picture(tmp_path / "a.tif").rgb, scene[..., [0, 0, 0]]) == 0


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("channels", [[0], [0, 1, 2]])
@pytest.mark.parametrize("bits", [10, 12, 14, 16])
def test_sixteen_bit_files_with_any_depth_in_use(tmp_path, scene, suffix, channels, bits):
    deep = np.rint(scene[..., channels[::-1]] / 255 * (2**bits - 1)).astype(np.uint16)
    cv2.imwrite(str(tmp_path / f"a{suffix}"), deep)
    assert difference(read_picture(tmp_path / f"a{suffix}").rgb, scene[..., (channels * 3)[:3]]) < 0.6


def test_transparent_shows_white(tmp_path, scene):
    alpha = np.full((48, 64, 1), 255, np.uint8)
    alpha[:, :10] = 0
    Image.fromarray(np.dstack([scene, alpha])).save(tmp_path / "a.png")
    rgb = read_picture(tmp_path / "a.png").rgb
    assert (rgb[:, :10] == 255).all() and (rgb[:, 10:] == scene[:, 10:]).all()


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation(tmp_path, scene, suffix, orientation):
    stored = Image.fromarray(scene)
    stored.getexif()[Base.Orientation] = orientation
    stored.save(tmp_path / f"a{suffix}", exif=stored.getexif(), quality=95)
    assert difference(read_picture(tmp_path / f"a{suffix}").rgb, np.asarray(ImageOps.exif_transpose(stored))) < 2


@pytest.mark.parametrize("fixture", ["plain.heic", "turned.heic", "ten_bit.heic"])
def test_heic_named_jpg(tmp_path, scene, fixture):
    (tmp_path / "phone.jpg").write_bytes((FIXTURES / fixture).read_bytes())
    assert difference(read_picture(tmp_path / "phone.jpg").rgb, scene) < 3


def test_time_and_position(tmp_path, scene):
    exif = Image.Exif()
    exif.get_ifd(IFD.Exif)[Base.DateTimeOriginal] = "2024:03:05 14:07:09"
    exif.get_ifd(IFD.GPSInfo).update(
        {
            GPS.GPSLatitudeRef: "S",
            GPS.GPSLatitude: (43, 30, 0),
            GPS.GPSLongitudeRef: "E",
            GPS.GPSLongitude: (172, 0, 36),
        }
    )
    Image.fromarray(scene).save(tmp_path / "a.jpg", exif=exif)
    picture = read_picture(tmp_path / "a.jpg")
    assert picture.taken_at == "2024-03-05T14:07:09"
    assert picture.position == pytest.approx({"latitude": -43.5, "longitude": 172.01, "altitude_m": None})


def test_broken_exif_does_not_lose_the_picture(tmp_path, scene):
    Image.fromarray(scene).save(tmp_path / "a.jpg", exif=b"Exif\0\0nonsense", quality=95)
    assert difference(read_picture(tmp_path / "a.jpg").rgb, scene) < 2


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".bmp", ".webp", ".heic"])
@pytest.mark.parametrize("share", [0, 0.05, 0.8])
def test_truncated(tmp_path, suffix, share):
    path = tmp_path / f"cut{suffix}"
    if suffix == ".heic":
        path.write_bytes((FIXTURES / "plain.heic").read_bytes())
    else:
        Image.fromarray(np.random.default_rng(0).integers(0, 255, (64, 64, 3), np.uint8)).save(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=rf"cut\{suffix}: .*(damaged|empty)"):
        read_picture(path)


def test_what_is_no_picture(tmp_path):
    (tmp_path / "notes.jpg").write_text("site notes")
    for name, cause in (("notes.jpg", "not a JPEG"), ("gone.jpg", "does not exist"), ("", "is a folder")):
        with pytest.raises(InputError, match=cause):
            read_picture(tmp_path / name)


def png_claiming(path, width, height):
    Image.new("L", (16, 16)).save(path)
    content = path.read_bytes()
    header = b"IHDR" + struct.pack(">II", width, height) + content[24:29]
    path.write_bytes(content[:12] + header + struct.pack(">I", zlib.crc32(header)) + content[33:])
    return path


def test_size_limits_come_from_the_header(tmp_path):
    assert check_header(png_claiming(tmp_path / "a.png", 20_000, 12_500)) == (20_000, 12_500)
    assert check_header(png_claiming(tmp_path / "a.png", 16, 16)) == (16, 16)
    for size, cause in (((20_000, 12_501), "250 mega"), ((90_000, 90_000), "250 mega"), ((15, 900), "at least 16")):
        with pytest.raises(InputError, match=cause):
            read_picture(png_claiming(tmp_path / "a.png", *size))


@pytest.mark.parametrize(
    ("background", "crack"),
    [
        (0, 255),
        (0, 1),
        (255, 0),
        ((0, 0, 0), (128, 0, 0)),
        ((255, 255, 255), (255, 0, 0)),
        ((0, 0, 0, 0), (0, 0, 0, 255)),
        ((255, 255, 255, 0), (255, 0, 0, 90)),
        ((0, 0, 0, 255), (255, 255, 255, 255)),
    ],
)
def test_masks_however_they_are_painted(tmp_path, background, crack):
    truth = np.eye(20, 30, dtype=bool)
    values = np.where(truth[..., None], crack, background).astype(np.uint8).squeeze()
    Image.fromarray(values).save(tmp_path / "mask.png")
    assert (read_mask(tmp_path / "mask.png", (20, 30, 3)) == truth).all()
    assert (mask_from(values) == truth).all()


def test_compression_noise_in_a_mask_is_no_crack(tmp_path):
    truth = np.zeros((40, 40), bool)
    truth[:, 18:22] = True
    Image.fromarray(truth).convert("L").save(tmp_path / "mask.jpg", quality=60)
    assert (read_mask(tmp_path / "mask.jpg", (40, 40)) == truth).all()


def test_blank_masks():
    assert not mask_from(np.zeros((20, 20), np.uint8)).any()
    assert not mask_from(np.full((20, 20), 255, np.uint8)).any()


def test_mask_of_another_size(tmp_path):
    Image.new("L", (30, 20)).save(tmp_path / "mask.png")
    with pytest.raises(InputError, match="is 30 x 20 px, but its picture is 20 x 30 px"):
        read_mask(tmp_path / "mask.png", (30, 20))


@pytest.mark.parametrize(
    "convert",
    [
        lambda a: a / 255,
        lambda a: a.astype(float),
        lambda a: a.astype(np.uint16) * 257,
        np.asfortranarray,
        np.ndarray.tolist,
    ],
)
def test_arrays(scene, convert):
    picture = picture_from(convert(scene))
    assert difference(picture.rgb, scene) == 0 and picture.rgb.flags.c_contiguous
    assert picture.sha256 == picture_from(scene).sha256


@pytest.mark.parametrize("array", [None, np.zeros(100), np.zeros((3, 40, 40)), np.zeros((8, 40)), np.zeros((0, 0))])
def test_arrays_that_are_no_picture(array):
    with pytest.raises(InputError):
        picture_from(array)


def test_heic_without_a_decoder(monkeypatch):
    monkeypatch.setattr("crackvision.imaging.formats.find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install pillow-heif"):
        read_picture(FIXTURES / "plain.heic")

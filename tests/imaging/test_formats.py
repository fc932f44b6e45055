"""Tone curves, TIFF layouts, and files that are refused."""

import struct

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

from crackvision.errors import InputError
from crackvision.imaging import check_header, read_mask, read_picture

SRGB_PRIMARIES = {"whitepoint": [0.3127, 0.3290, 1], "primaries": [0.64, 0.33, 1, 0.3, 0.6, 1, 0.15, 0.06, 1]}


def error(path, expected):
    rgb = read_picture(path).rgb
    assert rgb.shape[:2] == expected.shape[:2] == check_header(path)[::-1]
    return np.abs(rgb.astype(int) - np.atleast_3d(expected)).mean()


def linear(srgb, dtype=np.uint16):
    value = srgb / 255
    light = np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)
    return light.astype(dtype) if dtype == np.float32 else np.rint(light * np.iinfo(dtype).max).astype(dtype)


def png_with_gamma(path, values, gamma, *, srgb=False):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", struct.pack(">I", round(gamma * 100_000)))
    if srgb:
        chunks.add(b"sRGB", b"\0")
    Image.fromarray(values).save(path, pnginfo=chunks)
    return path


def test_png_gamma(tmp_path, face):
    assert error(png_with_gamma(tmp_path / "a.png", linear(face[..., 1]), 1), face[..., 1]) == 0
    assert error(png_with_gamma(tmp_path / "a.png", linear(face, np.uint8), 1), face) < 0.6
    assert error(png_with_gamma(tmp_path / "a.png", face, 0.45455), face) == 0
    assert error(png_with_gamma(tmp_path / "a.png", face, 1, srgb=True), face) == 0


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("space", ["rgb", "gray"])
def test_linear_profile_in_a_tiff(tmp_path, face, space, dtype):
    expected, kind = (face, "rgb") if space == "rgb" else (face[..., 1], "minisblack")
    profile = imagecodecs.cms_profile(space, gamma=1.0, **SRGB_PRIMARIES)
    tifffile.imwrite(tmp_path / "a.tif", linear(expected, dtype), iccprofile=profile, photometric=kind)
    assert error(tmp_path / "a.tif", expected) < (0.6 if dtype == np.uint8 else 0.1)


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".webp", ".avif"])
def test_linear_profile_in_other_formats(tmp_path, face, suffix):
    profile = imagecodecs.cms_profile("rgb", gamma=1.0, **SRGB_PRIMARIES)
    Image.fromarray(linear(face, np.uint8)).save(tmp_path / f"a{suffix}", icc_profile=profile, quality=98)
    assert error(tmp_path / f"a{suffix}", face) < 2.5


def test_an_srgb_or_unusable_profile_changes_nothing(tmp_path, face):
    srgb = imagecodecs.cms_profile("srgb")
    for profile in (srgb, srgb[:200], b"nonsense"):
        Image.fromarray(face).save(tmp_path / "a.png", icc_profile=profile)
        assert error(tmp_path / "a.png", face) == 0


def deep(values, white=65535):
    return np.rint(values * (white / 255)).astype(np.uint16)


def with_bands(face, *bands):
    return np.dstack([face, *(np.broadcast_to(np.asarray(band, face.dtype), face.shape[:2]) for band in bands)])


LAYOUTS = {
    "planar": lambda face: (np.moveaxis(deep(face), 2, 0), {"planarconfig": "separate"}),
    "12 bits in 16, alpha": lambda face: (with_bands(deep(face, 4095), 65535), {"extrasamples": ["unassalpha"]}),
    "12 bits packed": lambda face: (deep(face, 4095), {"bitspersample": 12}),
    "infrared": lambda face: (with_bands(face, face[..., 0]), {"extrasamples": ["unspecified"]}),
    "infrared, alpha": lambda face: (with_bands(face, 90, 255), {"extrasamples": ["unspecified", "unassalpha"]}),
    "bands called grey": lambda face: (deep(face), {"photometric": "minisblack", "planarconfig": "contig"}),
    "big, Motorola": lambda face: (face, {"bigtiff": True, "byteorder": ">"}),
    "tiles, LZW": lambda face: (deep(face), {"tile": (64, 64), "compression": "lzw", "predictor": True}),
    "float, Zstandard": lambda face: ((face / 255).astype("f4"), {"compression": "zstd", "predictor": True}),
    "signed": lambda face: (deep(face, 4095).astype(np.int16), {}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_tiff_layouts(tmp_path, face, layout):
    values, options = LAYOUTS[layout](face)
    tifffile.imwrite(tmp_path / "a.tif", values, **{"photometric": "rgb"} | options)
    assert error(tmp_path / "a.tif", face) == 0
    assert read_picture(tmp_path / "a.tif").valid is None


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_tiff_whose_zero_is_white(tmp_path, face, dtype):
    grey = face[..., 1]
    tifffile.imwrite(tmp_path / "a.tif", ~(grey if dtype == np.uint8 else deep(grey)), photometric="miniswhite")
    assert error(tmp_path / "a.tif", grey) == 0


@pytest.mark.parametrize(("mode", "compression"), [("1", "group4"), ("P", "tiff_lzw"), ("YCbCr", "jpeg")])
def test_tiffs_of_scanners(tmp_path, face, mode, compression):
    Image.fromarray(face).convert(mode).save(tmp_path / "a.tif", compression=compression)
    with Image.open(tmp_path / "a.tif") as image:
        assert error(tmp_path / "a.tif", np.asarray(image.convert("RGB"))) < 1


def test_premultiplied_alpha(tmp_path):
    values = np.full((20, 20, 4), (100, 50, 0, 128), np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", values, photometric="rgb", extrasamples=["assocalpha"])
    assert read_picture(tmp_path / "a.tif").rgb[0, 0] == pytest.approx([227, 177, 127], abs=1)


def test_a_preview_is_passed_over(tmp_path, face):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(face[::4, ::4], subfiletype=1, subifds=1)
        file.write(face)
    assert error(tmp_path / "a.tif", face) == 0


def test_time_in_a_tiff(tmp_path, face):
    xmp = b'<rdf:Description xmp:CreateDate="2024-03-05T14:07:09"/>'
    tifffile.imwrite(tmp_path / "a.tif", face, datetime="2030:01:01 00:00:00", extratags=[(700, "B", len(xmp), xmp)])
    assert read_picture(tmp_path / "a.tif").taken_at == "2024-03-05T14:07:09"


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.uint16, np.float32])
def test_tiff_masks(tmp_path, dtype):
    truth = np.eye(20, 30, dtype=bool)
    tifffile.imwrite(tmp_path / "a.tif", truth.astype(dtype))
    assert np.array_equal(read_mask(tmp_path / "a.tif", truth.shape), truth)


def test_twelve_bits_in_a_png_with_alpha(tmp_path, face):
    cv2.imwrite(str(tmp_path / "a.png"), with_bands(deep(face[..., ::-1], 4095), 65535))
    assert error(tmp_path / "a.png", face) == 0


def test_avif_named_jpg(tmp_path, face):
    Image.fromarray(face).save(tmp_path / "a.jpg", "AVIF", quality=95)
    assert error(tmp_path / "a.jpg", face) < 2


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}])
def test_a_jpeg_may_lack_its_end_marker_but_no_pixels(tmp_path, face, options):
    path = tmp_path / "a.jpg"
    Image.fromarray(face).save(path, quality=90, **options)
    content, whole = path.read_bytes(), read_picture(path).rgb
    for missing in (1, 2):
        path.write_bytes(content[:-missing])
        assert error(path, whole) == 0
    last_scan, last_restart = content.rfind(b"\xff\xda"), content.rfind(b"\xff\xd0")
    for end in (-8, -40, -1000, last_scan, last_restart if last_restart > 0 else -500):
        path.write_bytes(content[:end])
        with pytest.raises(InputError, match="damaged"):
            read_picture(path)


def test_a_raw_files_preview_is_not_analysed(tmp_path, face):
    with tifffile.TiffWriter(tmp_path / "renamed.tif") as file:
        file.write(face[::4, ::4], subfiletype=1, subifds=1, extratags=[(50706, "B", 4, (1, 4, 0, 0))])
        file.write(deep(face[..., 0]), photometric="cfa")
    for read in (check_header, read_picture):
        with pytest.raises(InputError, match="camera raw file"):
            read(tmp_path / "renamed.tif")


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (b"II*\0\x10\0\0\0CR\2\0", "camera raw"),
        (b"\0\0\0\x18ftypcrx ", "camera raw"),
        (b"FUJIFILMCCD-RAW", "camera raw"),
        (b"\0\0\0\x14ftypqt  ", "a video"),
        (b"%PDF-1.7", "a PDF"),
        (b"\xff\x0a", "JPEG XL"),
        (b"GIF89a", "a GIF"),
        (b"<!DOCTYPE html>", "web page"),
    ],
)
def test_the_true_cause_is_named(tmp_path, start, cause):
    (tmp_path / "a.jpg").write_bytes(start + bytes(100))
    with pytest.raises(InputError, match=cause):
        read_picture(tmp_path / "a.jpg")


def test_an_unknown_compression_is_named(tmp_path, face):
    tifffile.imwrite(tmp_path / "a.tif", face)
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as file:
        file.pages[0].tags["Compression"].overwrite(34661)
    with pytest.raises(InputError, match=r"compression \(JBIG\)"):
        read_picture(tmp_path / "a.tif")


def test_a_damaged_tiff_is_read_or_refused_but_never_crashes(tmp_path, face):
    tifffile.imwrite(tmp_path / "a.tif", face[:32, :32], compression="zlib", metadata=None)
    content, rng, refused = np.fromfile(tmp_path / "a.tif", np.uint8), np.random.default_rng(0), 0
    for _ in range(150):
        damaged = content.copy()
        damaged[rng.integers(4, 260, 2)] = rng.integers(0, 20, 2)
        damaged.tofile(tmp_path / "b.tif")
        try:
            assert read_picture(tmp_path / "b.tif").rgb.shape[2] == 3
        except InputError:
            refused += 1
    assert refused > 10

"""TIFF in any layout: strips or tiles, planar or interleaved, any depth, extra bands, masks and no-data values."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray
from tifffile import COMPRESSION, EXTRASAMPLE, FILETYPE, PHOTOMETRIC

from crackvision.errors import InputError
from crackvision.imaging.arrays import check_size, eight_bit
from crackvision.imaging.formats import raw_file

_RAW_SUFFIXES = {".dng", ".nef", ".nrw", ".arw", ".sr2", ".srf", ".pef", ".srw", ".3fr", ".iiq", ".erf", ".dcr"}
_SENSOR_DATA = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
_PLAIN = (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB, PHOTOMETRIC.PALETTE)
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_MOST_PAGES = 32

logging.getLogger("tifffile").addHandler(logging.NullHandler())  # what matters is raised; the rest is about odd tags


@contextmanager
def main_page(path: Path) -> Iterator[Any]:
    """Return the first page that is no preview and no mask."""
    with tifffile.TiffFile(path) as file:
        pages = _pages(file)
        if not pages:
            raise EOFError("no page was found")
        pages += [inner for page in pages if page.subifds for inner in page.pages or ()]
        is_raw = "DNGVersion" in pages[0].tags or any(page.photometric in _SENSOR_DATA for page in pages)
        if is_raw or path.suffix.lower() in _RAW_SUFFIXES:
            raise raw_file(path)
        page = next(
            (page for page in pages if not page.subfiletype & (FILETYPE.REDUCEDIMAGE | FILETYPE.MASK)), pages[0]
        )
        check_size(path, page.imagewidth, page.imagelength)
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            name = getattr(page.compression, "name", page.compression)
            raise InputError(f"{path}: its compression ({name}) is not read. Save it with LZW, Deflate or none.")
        if page.dtype is None or page.dtype.kind not in "buif":
            raise InputError(f"{path}: its samples are not brightness values. Export it as an 8- or 16-bit picture.")
        if any(
            start + count > file.filehandle.size
            for start, count in zip(page.dataoffsets, page.databytecounts, strict=False)
        ):
            raise EOFError("the pixels end early")
        yield page


def _pages(file: Any) -> list[Any]:
    return [file.pages[index] for index in range(min(len(file.pages), _MOST_PAGES))]


def is_plain(page: Any) -> bool:
    """Tell whether tifffile gives grey or RGB. It leaves CMYK, Lab and the rest unconverted."""
    if page.compression == COMPRESSION.OJPEG:
        return False
    is_jpeg = page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG
    return page.photometric in _PLAIN or (is_jpeg and page.planarconfig == 1)


def values_of(page: Any) -> tuple[NDArray[Any], int | None]:
    """Return grey or RGB values, with alpha if any is missing, and the level that is declared as no data."""
    bands = _bands(page)
    count = 3 if page.photometric in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR) else 1
    extras = dict(enumerate(page.extrasamples, start=bands.shape[2] - len(page.extrasamples)))
    alpha_at = next((at for at, kind in extras.items() if kind in _ALPHAS and at >= count), None)
    if page.photometric == PHOTOMETRIC.MINISBLACK and (alpha_at or bands.shape[2]) >= 3:
        count = 3  # as GIS programs write colour
    colours = bands[..., :count]
    if alpha_at is None and bands.shape[2] > count and _is_two_level(bands[..., -1]):
        alpha_at = bands.shape[2] - 1  # an unnamed band may also be infrared or height
    alpha = _mask(page) if alpha_at is None else eight_bit(bands[..., alpha_at, None])[..., 0]

    no_data, level = _no_data(page), None
    is_direct = page.photometric not in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)
    if is_direct and (no_data == 0 or (no_data == 255 and colours.dtype == np.uint8)):
        level = int(no_data)  # a crack's core or a highlight may have this value too
    elif no_data is not None and (missing := (colours == no_data).all(axis=2)).any():
        colours[missing] = 0
        alpha = np.where(missing, np.uint8(0), np.uint8(255) if alpha is None else alpha)

    colours = _brightness(colours, page)
    if alpha is None:
        return colours, level
    return _with_alpha(colours, alpha, premultiplied=extras.get(alpha_at or -1) == EXTRASAMPLE.ASSOCALPHA), level


def _bands(page: Any) -> NDArray[Any]:
    """Return the values as rows by columns by bands."""
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    return planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)


def _is_two_level(band: NDArray[Any]) -> bool:
    return bool(((band == 0) | (band == band.max())).all())


def _mask(page: Any) -> NDArray[np.uint8] | None:
    """GDAL keeps a JPEG-compressed orthomosaic's transparency on a page of its own."""
    for other in _pages(page.parent):
        if other.subfiletype == FILETYPE.MASK and other.shaped[2:4] == page.shaped[2:4]:
            return (_bands(other)[..., 0] > 0) * np.uint8(255)
    return None


def _no_data(page: Any) -> float | None:
    with suppress(ValueError):
        return float(str(page.tags.valueof("GDAL_NODATA")).replace(",", "."))
    return None


def _brightness(colours: NDArray[Any], page: Any) -> NDArray[Any]:
    if page.photometric == PHOTOMETRIC.PALETTE:
        palette = eight_bit(page.colormap.T[None])[0]
        return palette[colours[..., 0].astype(np.uint16)]
    bits = page.bitspersample
    if colours.dtype.kind in "bu" and isinstance(bits, int) and bits < 16 and bits != 8:
        deep = np.uint8 if bits < 8 else np.uint16
        colours = np.rint(np.linspace(0, np.iinfo(deep).max, 2**bits)).astype(deep)[colours.astype(np.uint16)]
    return 255 - eight_bit(colours) if page.photometric == PHOTOMETRIC.MINISWHITE else colours


def _with_alpha(colours: NDArray[Any], alpha: NDArray[np.uint8], *, premultiplied: bool) -> NDArray[Any]:
    values = np.dstack([colours, alpha])
    if premultiplied:
        partly = (alpha > 0) & (alpha < 255)
        straight = colours[partly] * (255 / alpha[partly, None])
        values[partly, :-1] = straight if values.dtype.kind == "f" else straight.clip(0, np.iinfo(values.dtype).max)
    return values

"""From a file's own tone curve and colour profile to sRGB, which width estimation and the networks assume."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crackvision.imaging.arrays import eight_bit, strips

ToSrgb = Callable[[NDArray[Any]], NDArray[np.uint8]]

_SRGB_GAMMA = 1 / 2.2
_GREYS = np.repeat(np.arange(0, 256, 15, dtype=np.uint8), 3).reshape(1, -1, 3)
_SITE_COLOURS = np.array([[[150, 90, 60], [90, 120, 70], [110, 140, 190]]], np.uint8)  # rust, leaves, sky
_GREY_TOLERANCE, _COLOUR_TOLERANCE = 2, 16  # levels; a phone's Display P3 is within them, and costs no conversion
_SPACES = {b"GRAY": "gray", b"RGB ": "rgb", b"CMYK": "cmyk"}


def conversion(profile: bytes | None, gamma: float | None = None) -> ToSrgb | None:
    """Return the conversion to sRGB, or None if next to none is needed. An unusable profile counts as absent."""
    if isinstance(profile, bytes) and profile[16:20] in _SPACES:
        return partial(_by_profile, profile=profile) if _differs_from_srgb(profile) else None
    if gamma and 0.1 < gamma < 10 and abs(gamma - _SRGB_GAMMA) > 0.01:
        return partial(_by_gamma, gamma=gamma)
    return None


def profile_channels(profile: bytes) -> int:
    return {b"GRAY": 1, b"CMYK": 4}.get(profile[16:20], 3)


@lru_cache(maxsize=8)
def _differs_from_srgb(profile: bytes) -> bool:
    try:
        if profile_channels(profile) == 4:
            return bool(_by_profile(np.zeros((1, 1, 4), np.uint8), profile).size)
        probes = [(_GREYS[..., : profile_channels(profile)], _GREY_TOLERANCE)]
        if profile_channels(profile) == 3:
            probes.append((_SITE_COLOURS, _COLOUR_TOLERANCE))
        return any(np.abs(_by_profile(probe, profile).astype(int) - probe).max() > most for probe, most in probes)
    except (RuntimeError, ValueError):
        return False


def _whole_numbers(values: NDArray[Any]) -> NDArray[Any]:
    """Return 8 or 16 bits. A declared curve spans the whole range, and a linear one needs every bit in the shadows."""
    if values.dtype.kind == "f" and np.nanmax(values) < 2:
        return np.rint(np.nan_to_num(values.astype(np.float32)).clip(0, 1) * 65535).astype(np.uint16)
    return values if values.dtype == np.uint16 else eight_bit(values)


def _by_profile(values: NDArray[Any], profile: bytes) -> NDArray[np.uint8]:
    from imagecodecs import CMS, cms_profile, cms_transform

    values, channels = _whole_numbers(values), profile_channels(profile)
    transform = partial(
        cms_transform,
        profile=profile,
        outprofile=cms_profile("srgb"),
        colorspace=_SPACES[profile[16:20]],
        outcolorspace="rgb",
        outdtype=np.uint8,
    )
    if values.shape[2] == 1 or channels == 1:  # one curve for every channel
        levels = np.arange(np.iinfo(values.dtype).max + 1, dtype=values.dtype)[None]
        ramp = levels if channels == 1 else np.dstack([levels] * channels)
        return transform(ramp, flags=CMS.FLAGS.NOOPTIMIZE)[0, :, 1][values]
    # The optimised 16-bit path interpolates in a coarse grid, which cannot follow a linear curve's shadows.
    flags = CMS.FLAGS.NOOPTIMIZE if values.dtype == np.uint16 else 0
    return transform(np.ascontiguousarray(values), flags=flags)


def _by_gamma(values: NDArray[Any], gamma: float) -> NDArray[np.uint8]:
    """PNG's gAMA chunk: value = light ** gamma."""
    values = _whole_numbers(values)
    light = np.linspace(0, 1, np.iinfo(values.dtype).max + 1) ** (1 / gamma)
    encoded = np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)  # IEC 61966-2-1
    table = np.rint(255 * encoded).astype(np.uint8)
    srgb = np.empty(values.shape, np.uint8)
    for band in strips(*values.shape[:2]):
        srgb[band] = table[values[band]]
    return srgb

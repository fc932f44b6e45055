"""The report's cover, as it is read from the user's TOML file, and its logo."""

import difflib
import re
from dataclasses import fields
from io import BytesIO
from pathlib import Path
from typing import Any

from crackvision.errors import InputError
from crackvision.schema.inspection import Cover
from crackvision.tables import read_toml

_KEYS = [field.name for field in fields(Cover)]
_SPELLINGS = {
    "company": "firm",
    "logofile": "logo",
    "owner": "client",
    "project": "job",
    "jobno": "job",
    "jobnumber": "job",
    "inspectors": "inspector",
    "inspectedby": "inspector",
    "checkedby": "checker",
}
_LOGO_SIDE_PX = 900


def read_cover(path: Path) -> Cover:
    if not (texts := _texts(path)):  # it would silently blank the cover that the inspection has
        raise InputError(f'{path}: is empty. Give any of {", ".join(_KEYS)}, like firm = "Example Engineers".')
    typed, logo = texts.pop("logo", ""), logo_path(path)
    try:
        return Cover(**texts, logo=logo_png(logo.read_bytes(), str(logo)) if logo else None)
    except OSError as error:
        raise InputError(
            f"{path}: the logo {typed!r} cannot be read ({error.strerror}). Give its path from that file's folder."
        ) from error


def logo_path(cover: Path) -> Path | None:
    typed = _texts(cover).get("logo", "").replace("\\", "/").replace("\0", "")
    return (cover.parent / typed).resolve() if typed else None


def _texts(path: Path) -> dict[str, str]:
    content, texts = read_toml(path), dict[str, str]()
    if len(content) == 1 and isinstance(table := next(iter(content.values())), dict):  # under a heading like [cover]
        content = table
    for written, value in content.items():
        plain = re.sub(r"[\W_]", "", written.casefold())
        key = _SPELLINGS.get(plain, plain)
        if key not in _KEYS:
            guess = "".join(f" Did you mean {near!r}?" for near in difflib.get_close_matches(key, _KEYS, 1))
            raise InputError(f"{path}: {written!r} is not part of a cover.{guess} Its keys are {', '.join(_KEYS)}.")
        if key in texts:
            raise InputError(f"{path}: gives the {key} twice, the second time as {written!r}. Keep one.")
        texts[key] = _text(value, path, written)
    return texts


def _text(value: Any, path: Path, key: str) -> str:
    if isinstance(value, list):
        return ", ".join(_text(item, path, key) for item in value)
    if isinstance(value, dict | bool):
        raise InputError(f'{path}: {key} is not text. Write it like {key} = "...".')
    return str(value).strip()


def logo_png(content: bytes, name: str) -> bytes:
    """Return a logo as the reports take it: upright, of modest size, and with its transparency."""
    from PIL import Image, ImageOps

    try:
        with Image.open(BytesIO(content), formats=["PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP"]) as opened:
            image = ImageOps.exif_transpose(opened) or opened
            if image.mode.startswith("I"):  # 16 bits of grey, which a conversion would clip
                image = image.convert("I").point(lambda value: value * (1 / 257))
            image = image.convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"{name}: cannot be used as a logo. Save it as a PNG or JPEG picture.") from error
    image.thumbnail((_LOGO_SIDE_PX, _LOGO_SIDE_PX))
    image.info.clear()
    image.save(stream := BytesIO(), "PNG")
    return stream.getvalue()

"""The report's cover: read from the user's TOML file, and kept with its logo in sign-off/cover.json."""

import base64
import difflib
import re
from dataclasses import asdict, fields
from io import BytesIO
from pathlib import Path
from typing import Any

from crackvision.errors import InputError
from crackvision.files import all_or_nothing, write_json
from crackvision.schema.inspection import Cover
from crackvision.store.records import FORMAT_VERSION, DamagedRecordError, Record, read_record
from crackvision.store.reviews import SIGN_OFF_FOLDER
from crackvision.tables import read_toml

COVER_FILE = f"{SIGN_OFF_FOLDER}/cover.json"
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


class _StoredCover(Record):
    format_version: int = FORMAT_VERSION
    firm: str = ""
    client: str = ""
    job: str = ""
    inspector: str = ""
    checker: str = ""
    logo: str | None = None  # PNG, in base 64


def read_cover(path: Path) -> Cover:
    texts = _texts(path)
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
    """A logo as the reports take it: upright, of modest size, and with its transparency."""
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


def stored_cover(root: Path) -> Cover:
    stored = read_record(root / COVER_FILE, _StoredCover) or _StoredCover()
    try:
        logo = base64.b64decode(stored.logo, validate=True) if stored.logo else None
    except ValueError as error:
        raise DamagedRecordError.of(root / COVER_FILE) from error
    return Cover(**stored.model_dump(exclude={"format_version", "logo"}), logo=logo)


def write_cover(root: Path, cover: Cover) -> None:
    try:
        if stored_cover(root) == cover:  # which also refuses to overwrite a newer format
            return
    except DamagedRecordError:
        pass
    record = _StoredCover(**asdict(cover) | {"logo": cover.logo and base64.b64encode(cover.logo).decode()})
    with all_or_nothing(root / SIGN_OFF_FOLDER):
        write_json(root / COVER_FILE, record.model_dump())

"""The sign-off folder: the engineer's reviews, and the report's cover, which is read from the user's TOML file."""

import base64
import difflib
import re
from dataclasses import asdict, fields
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any

from pydantic import Field

from crackvision.errors import InputError
from crackvision.files import all_or_nothing, write_json
from crackvision.schema.inspection import Cover, MemberVisit, Review
from crackvision.schema.settings import SettingsError
from crackvision.store.records import FORMAT_VERSION, DamagedRecordError, Record, read_record
from crackvision.structural.summary import SEVERITIES
from crackvision.tables import read_toml

SIGN_OFF_FOLDER = "sign-off"
REVIEWS_FILE = f"{SIGN_OFF_FOLDER}/reviews.json"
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


class StaleEvidenceError(InputError):
    """The member changed between the engineer's looking at it and the review."""


class _Reviews(Record):
    format_version: int = FORMAT_VERSION
    reviews: dict[str, Review] = Field(default_factory=dict)  # by `MemberVisit.key`
    titles: dict[str, str] = Field(default_factory=dict)  # whose each is, for people who read the file


def read_reviews(root: Path) -> dict[str, Review]:
    return (read_record(root / REVIEWS_FILE, _Reviews) or _Reviews()).reviews


def new_review(
    visit: MemberVisit, *, reviewer: str, severity: int | None, reason: str, action: str, evidence: str | None
) -> Review:
    if evidence is not None and evidence != visit.evidence:
        raise StaleEvidenceError(f"{visit.title}: its pictures have changed. Look at it again, then review it.")
    if visit.waiting:
        raise InputError(f"{visit.title}: {visit.waiting[0]} has not been analysed yet. Wait for it, or delete it.")
    severity = visit.computed_severity if severity is None else severity
    problems = {}
    if not reviewer.strip():
        problems["reviewer"] = "Give the name of the engineer who reviews it."
    if severity not in range(len(SEVERITIES)):
        problems["severity"] = f"The severity is {severity}. Give one from 0 (no damage) to {len(SEVERITIES) - 1}."
    elif severity != visit.computed_severity and not reason.strip():
        problems["reason"] = "Give the reason for overruling the computed grade."
    if problems:
        raise SettingsError(" ".join(problems.values()), problems)
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    return Review(
        reviewer.strip(), now, visit.computed_severity, severity, reason.strip(), action.strip(), visit.evidence
    )


def write_review(root: Path, visit: MemberVisit, review: Review | None) -> None:
    """None withdraws the visit's review."""
    with all_or_nothing(root / SIGN_OFF_FOLDER) as change:
        change.lock()
        stored = read_record(root / REVIEWS_FILE, _Reviews) or _Reviews()
        reviews = {key: value for key, value in (stored.reviews | {visit.key: review}).items() if value is not None}
        titles = stored.titles | {visit.key: ", ".join(filter(None, [visit.title, visit.date]))}
        record = _Reviews(reviews=reviews, titles={key: titles.get(key, "") for key in reviews})
        write_json(root / REVIEWS_FILE, record.model_dump())


class _StoredCover(Record):
    format_version: int = FORMAT_VERSION
    firm: str = ""
    client: str = ""
    job: str = ""
    inspector: str = ""
    checker: str = ""
    logo: str | None = None  # PNG, in base 64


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

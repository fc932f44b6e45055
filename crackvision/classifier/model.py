"""The model file: gzip-compressed JSON with a card and plain arrays. Opening one runs nothing from it."""

import gzip
import hashlib
import io
import json
import zlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from crackvision.classifier.catalogue import NAMES, PATTERN_VERSION, PHOTOGRAPH_NAMES, PHOTOGRAPH_VERSION
from crackvision.classifier.predictor import Predictor
from crackvision.errors import InputError, OutputError
from crackvision.files import write_bytes
from crackvision.resources import MODELS

FORMAT = "crackvision-damage-model"
FORMAT_VERSION = 1
LARGEST_BYTES = 32 * 2**20
WALLS = MODELS / "walls.model"
PHOTOGRAPHS = MODELS / "photographs.model"

_FEATURES = {PATTERN_VERSION: NAMES, PHOTOGRAPH_VERSION: PHOTOGRAPH_NAMES}
_GRAVEST = 5
_RETRAIN = "Copy it again, or make a new one with 'crackvision train'."


@dataclass(frozen=True)
class DamageModel:
    name: str
    sha256: str
    card: dict[str, Any]
    predictor: Predictor

    @property
    def classes(self) -> tuple[str, ...]:
        return self.predictor.classes

    @property
    def severities(self) -> dict[str, int]:
        """Return the severity, from 0 (none) to 5 (critical), of each class for which the user stated one."""
        stated = self.card.get("severities")
        pairs = stated.items() if isinstance(stated, dict) else ()
        return {name: level for name, level in pairs if type(level) is int and 0 <= level <= _GRAVEST}


def save_model(path: Path, predictor: Predictor, card: dict[str, Any]) -> None:
    write_bytes(path, model_bytes(path, predictor, card))


def model_bytes(path: Path, predictor: Predictor, card: dict[str, Any]) -> bytes:
    """Return a model's file. One of patterns alone has the first feature version, which every release reads."""
    version = _feature_version(predictor)
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "feature_version": version,
        "features": _FEATURES[version],
        "card": card,
        "predictor": predictor.model_dump(
            mode="json", by_alias=True, exclude=None if predictor.appearance else {"appearance", "odds"}
        ),
    }
    text = json.dumps(content, separators=(",", ":"), allow_nan=False).encode()
    if len(text) > LARGEST_BYTES:
        raise OutputError(f"{path}: the model would be too large to open again. Train on fewer classes.")
    return gzip.compress(text, mtime=0)


def load_model(path: str | Path | None = None) -> DamageModel:
    """Open a model file, by default the shipped wall model."""
    source = WALLS if path is None else Path(path)
    try:
        with source.open("rb") as stream:
            packed = stream.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{source}: the damage model cannot be read ({error.strerror}). Give a file made by 'crackvision train'."
        ) from error
    return _parse(source, packed)


def is_model_file(path: Path) -> bool:
    """Tell whether the file starts as a model of any version does, however it goes on."""
    try:
        with gzip.open(path) as stream:
            return FORMAT.encode() in stream.read(100)
    except (OSError, EOFError, zlib.error):
        return False


@lru_cache(maxsize=6)
def _parse(path: Path, packed: bytes) -> DamageModel:
    content = _unpack(path, packed)
    _check_versions(path, content)
    try:
        predictor = Predictor.model_validate(content.get("predictor"))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(["predictor", *map(str, first["loc"])])
        raise InputError(f"{path}: the damage model is corrupt ({place}: {first['msg']}). {_RETRAIN}") from error
    version = _feature_version(predictor)
    if (content["feature_version"], content.get("features")) != (version, list(_FEATURES[version])):
        raise InputError(f"{path}: the damage model is corrupt (it lists other features). {_RETRAIN}")
    if not isinstance(content.get("card"), dict):
        raise InputError(f"{path}: the damage model is corrupt (it has no card). {_RETRAIN}")
    return DamageModel(path.name, hashlib.sha256(packed).hexdigest(), content["card"], predictor)


def _unpack(path: Path, packed: bytes) -> dict[str, Any]:
    foreign = InputError(f"{path}: not a crackvision damage model. Give a file made by 'crackvision train'.")
    oversized = InputError(
        f"{path}: too large for a damage model (over {LARGEST_BYTES // 2**20} MB). "
        "Give a file made by 'crackvision train'."
    )
    if len(packed) > LARGEST_BYTES:
        raise oversized
    if not packed.startswith(b"\x1f\x8b"):
        raise foreign
    try:
        text = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(LARGEST_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the damage model is corrupt or cut short. {_RETRAIN}") from error
    if len(text) > LARGEST_BYTES:
        raise oversized
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise foreign from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise foreign
    return content


def _check_versions(path: Path, content: dict[str, Any]) -> None:
    for key, ours in (("format_version", FORMAT_VERSION), ("feature_version", max(_FEATURES))):
        theirs = content.get(key)
        if isinstance(theirs, int) and theirs > ours:
            raise InputError(
                f"{path}: made by a newer crackvision ({key} {theirs}; this one reads {ours}). Upgrade crackvision."
            )
        if theirs not in range(1, ours + 1):
            raise InputError(f"{path}: its {key} is {theirs!r}, which no crackvision writes. {_RETRAIN}")


def _feature_version(predictor: Predictor) -> int:
    return PHOTOGRAPH_VERSION if predictor.appearance else PATTERN_VERSION

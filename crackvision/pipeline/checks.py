"""Settings before a run: whether they can be used, and what a result made with them depends on."""

import hashlib
import json
from pathlib import Path

from crackvision import __version__
from crackvision.classifier import load_model
from crackvision.detection.detect import describe_detector, describe_line_model
from crackvision.detection.scene import describe_scene
from crackvision.errors import InputError
from crackvision.files import sha256_of
from crackvision.interpretation.framing import stated_scale
from crackvision.schema.settings import DETECTION_FIELDS, Settings, SettingsError
from crackvision.structural import OBSERVATIONS, Member, MemberError, parse_member


def check(settings: Settings) -> None:
    """Raise a SettingsError for a scale, member, observation or damage model that cannot be used."""
    stated_scale(settings)
    member_of(settings)
    if unknown := [name for name in settings.observations if name not in OBSERVATIONS]:
        message = (
            f"{unknown[0]!r} is not a kind of damage that can be recorded. Choose from: {', '.join(OBSERVATIONS)}."
        )
        raise SettingsError(message, {"observations": message})
    try:
        if settings.model is not None:
            load_model(settings.model)
    except InputError as error:
        raise SettingsError(str(error), {"model": str(error)}) from error


def member_of(settings: Settings) -> Member | None:
    try:
        return None if settings.member is None else parse_member(settings.member)
    except MemberError as error:
        raise SettingsError(str(error), {f"member.{key}": text for key, text in error.problems.items()}) from error


def fingerprint(settings: Settings) -> str:
    """Return a hash that changes whenever the result for the same picture could. Files count by their content."""
    check(settings)
    content = settings.model_dump(mode="json") | {
        "version": __version__,
        "detector": describe_detector(settings.detector)["sha256"],
        "line_model": describe_line_model(settings.detector)["sha256"],
        "model": settings.model and load_model(settings.model).sha256,
        "mask": settings.mask and _mask_digest(Path(settings.mask)),
        "scene_model": describe_scene(settings.scene_model)["sha256"],
        "close_ups": [
            close_up.model_dump(mode="json")
            | {"path": close_up_digest(Path(close_up.path)), "name": close_up.name or Path(close_up.path).name}
            for close_up in settings.close_ups
        ],
    }
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def same_detection(before: Settings, after: Settings) -> bool:
    """Tell whether what was detected with one may be passed to `run` with the other."""
    return before.only(*DETECTION_FIELDS) == after.only(*DETECTION_FIELDS)


def close_up_digest(path: Path) -> str | None:
    """Return the digest of a close-up, or None if it cannot be read, which only leaves it unplaced."""
    try:
        return sha256_of(path)
    except OSError:
        return None


def _mask_digest(path: Path) -> str:
    try:
        return sha256_of(path)
    except OSError as error:
        raise InputError(f"{path}: the mask cannot be read ({error.strerror}). Check its path.") from error

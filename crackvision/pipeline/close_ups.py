"""Place each close-up on the overview, directly or through another, and read its cracks. One is open at a time."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np

from crackvision.errors import InputError
from crackvision.imaging.placement import Placement, corners_of
from crackvision.imaging.registration import AmbiguityError, MismatchError, locate, locate_by_points
from crackvision.imaging.scale import project
from crackvision.imaging.surface import Surface
from crackvision.imaging.texture import magnification
from crackvision.interpretation.close_ups import fine_lines
from crackvision.interpretation.framing import Framing, find_framing
from crackvision.pipeline.checks import close_up_digest
from crackvision.pipeline.detecting import Opened, detect, open_source
from crackvision.pipeline.selecting import quality_in_pixels, select_damage
from crackvision.schema.details import CloseUp, Detail
from crackvision.schema.settings import CloseUpFile, Settings

_BY_POINTS = "If it belongs here, place it with a few point pairs."


def read_close_ups(
    overview: Opened, settings: Settings, known: Sequence[Detail], progress: Callable[[float], None]
) -> tuple[Detail, ...]:
    """Read each of the settings' close-ups. Those in `known` whose file and settings are unchanged still hold."""
    if not settings.close_ups:
        return ()
    seeing = settings.only("detector", "sensitivity", "scene_model").model_copy(update={"kind": "photo"})
    keys = [_key(overview, file, seeing) for file in settings.close_ups]
    files = dict(zip(keys, settings.close_ups, strict=True))
    details = _still_valid(known, keys)
    surface = Surface(overview.grey, searched_at=None)
    for done, (key, file) in enumerate(files.items()):
        if key not in details:
            progress(done / len(files))
            details[key] = _on_overview(key, file, surface, overview.picture.sha256, seeing)
    _through_each_other(details, files, overview, seeing)
    return tuple(_named(details[key], file, files) for key, file in zip(keys, settings.close_ups, strict=True))


def _key(overview: Opened, file: CloseUpFile, seeing: Settings) -> str:
    content = close_up_digest(Path(file.path)) or file.path
    inputs = overview.picture.sha256, content, file.pairs, seeing.detector, seeing.sensitivity, seeing.scene_model
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()


def _still_valid(known: Sequence[Detail], keys: Sequence[str]) -> dict[str, Detail]:
    valid = {detail.key: detail for detail in known if detail.key in keys and detail.close_up.image_sha256}
    while orphans := [key for key, detail in valid.items() if detail.parent and detail.parent not in valid]:
        del valid[orphans[0]]
    return valid


def _name(file: CloseUpFile) -> str:
    return (file.name or Path(file.path).name).encode(errors="replace").decode()


def _named(detail: Detail, file: CloseUpFile, files: dict[str, CloseUpFile]) -> Detail:
    names = {"name": _name(file), "through": detail.parent and _name(files[detail.parent])}
    named = detail.close_up.model_copy(update=names)
    return detail if named == detail.close_up else replace(detail, close_up=named)


class _Open:
    def __init__(self, file: CloseUpFile) -> None:
        self.opened = open_source(file.path)
        height, width = self.opened.rgb.shape[:2]
        digest = self.opened.picture.sha256
        self.record = CloseUp(
            name=_name(file), status="not_placed", width_px=width, height_px=height, image_sha256=digest
        )
        self.size = width, height

    @cached_property
    def framing(self) -> Framing:
        """Return the framing without any scale marker, or any border that holds no data."""
        return find_framing(self.opened.rgb, Settings(), self.opened.name, self.opened.picture.valid)

    def surface(self) -> Surface:
        return Surface(self.opened.grey, self.framing.region.mask)


def _on_overview(key: str, file: CloseUpFile, overview: Surface, overview_sha256: str, seeing: Settings) -> Detail:
    try:
        picture = _Open(file)
        surface = picture.surface()
    except InputError as error:
        reason = f"The file cannot be used. {str(error).replace(str(Path(file.path)), _name(file))}"
        return Detail(key, CloseUp(name=_name(file), status="not_placed", reason=reason))
    if picture.record.image_sha256 == overview_sha256:
        return Detail(key, picture.record.model_copy(update={"reason": "It is the overview itself. Remove it."}))
    try:
        placement = locate_by_points(surface, overview, file.pairs) if file.pairs else locate(surface, overview)
    except MismatchError as error:
        reason = f"{str(error).capitalize()}. {'Pick them again.' if file.pairs else _BY_POINTS}"
        is_final = file.pairs or isinstance(error, AmbiguityError)
        return Detail(key, picture.record.model_copy(update={"reason": reason}), tried=None if is_final else [])
    return _read(key, picture, placement, seeing, by_points=bool(file.pairs))


def _through_each_other(
    details: dict[str, Detail], files: dict[str, CloseUpFile], overview: Opened, seeing: Settings
) -> None:
    """Look for those that were not found on the overview on each placed one, the coarsest first."""
    parents = [detail for detail in details.values() if detail.close_up.status == "placed"]
    parents.sort(key=lambda detail: detail.close_up.magnification or 1)
    opened: dict[str, tuple[Surface, tuple[int, int]]] = {}
    for parent in parents:  # which grows as more are placed
        waiting = [one for one in details.values() if one.tried is not None and parent.key not in one.tried]
        if not waiting:
            continue
        base = _Open(files[parent.key]).surface()
        searched = Surface(base.grey, searched_at=None)
        onward = Placement(np.array(parent.close_up.homography), parent.close_up.error_px or 0.0, parent.scale_error)
        for child in waiting:
            details[child.key] = replace(child, tried=[*(child.tried or ()), parent.key])
            if child.key not in opened:
                picture = _Open(files[child.key])
                opened[child.key] = picture.surface(), picture.size
            surface, size = opened[child.key]
            try:
                placement = locate(surface, searched).between(np.eye(3), base.from_picture).then(onward, size)
            except MismatchError:
                continue
            if _meets(project(placement.homography, corners_of(size)), overview):
                placed = _read(child.key, _Open(files[child.key]), placement, seeing, by_points=False)
                details[child.key] = replace(placed, parent=parent.key)
                parents.append(details[child.key])


def _meets(footprint: np.ndarray, overview: Opened) -> bool:
    frame = corners_of((overview.grey.shape[1], overview.grey.shape[0]))
    return cv2.intersectConvexConvex(footprint.astype(np.float32), frame.astype(np.float32))[0] > 0


def _read(key: str, picture: _Open, placement: Placement, seeing: Settings, *, by_points: bool) -> Detail:
    opened, homography = picture.opened, placement.homography / placement.homography[2, 2]
    detection = detect(opened, seeing)
    traced = select_damage(opened, detection, picture.framing)
    quality = quality_in_pixels(opened, detection, picture.framing, traced)
    pixel = magnification(homography, np.array(picture.size) / 2)
    placed = {
        "status": "placed",
        "corners": np.round(project(homography, corners_of(picture.size)), 2).tolist(),
        "homography": homography.tolist(),
        "placed_by": "points" if by_points else "features",
        "error_px": round(placement.error_px, 2),
        "magnification": round(1 / pixel, 3),
        "smallest_width_px": quality.smallest_width_px and quality.smallest_width_px * pixel,
    }
    return Detail(
        key,
        CloseUp.model_validate(picture.record.model_dump() | placed),
        fine_lines(traced.selection, traced.darkness, opened.rgb.shape, placement),
        blur_px=max(quality.blur_px or 1.0, 1.0) * pixel,
        scale_error=placement.scale_error,
        defects=[(one.kind, project(homography, one.outline).round(1).tolist()) for one in traced.selection.patches],
    )

"""Describe each picture as `analyze` would, in parallel, and keep the answers for the next run."""

import hashlib
import json
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import cv2
import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from crackvision import __version__
from crackvision.classifier.catalogue import FEATURE_VERSION, NAMES
from crackvision.classifier.features import describe
from crackvision.classifier.pattern import Pattern
from crackvision.detection.detect import describe_detector
from crackvision.errors import OutputError
from crackvision.files import sha256_of, write_text
from crackvision.pipeline import crack_map
from crackvision.schema.settings import Settings
from crackvision.training.classifier.labels import LabelledSet, refuse_pictures
from crackvision.training.classifier.workers import Progress, no_progress
from crackvision.workers.pool import Failure, spread

SKETCH_PX = 48
_STAGE = "Reading crack patterns"


class Extract(BaseModel):
    """What training needs to know about one picture."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, ser_json_bytes="hex", val_json_bytes="hex")

    sha256: str
    values: Annotated[list[float], Field(min_length=len(NAMES), max_length=len(NAMES))]
    alpha: list[float]  # with f_alpha, the spectrum; empty without one
    f_alpha: list[float]
    sketch: Annotated[bytes, Field(min_length=SKETCH_PX**2, max_length=SKETCH_PX**2)]  # for finding duplicates


def extract_all(
    found: LabelledSet, settings: Settings, cache: Path, *, jobs: int | None, progress: Progress = no_progress
) -> tuple[list[Extract], int]:
    """An extract for each example, and how many of them came from the cache. Content is the key, not the name."""
    folder = cache / _method(settings)
    digests = [sha256_of(example.path) for example in found.examples]
    paths = dict(zip(digests, (example.path for example in found.examples), strict=True))
    known = {digest: kept for digest in paths if (kept := _recall(folder, digest))}
    recalled = sum(digest in known for digest in digests)
    tasks = [(digest, path) for digest, path in paths.items() if digest not in known]
    problems: list[str] = []
    progress(_STAGE, len(known), len(paths))
    for (digest, path), extract in spread(partial(_extract, settings), tasks, jobs):
        if isinstance(extract, Failure):
            problems.append(extract.message if str(path) in extract.message else f"{path}: {extract.message}")
        else:
            known[digest] = extract
            with suppress(OutputError):  # a cache that cannot be written costs only time
                write_text(folder / f"{digest}.json", extract.model_dump_json())
        progress(_STAGE, len(known) + len(problems), len(paths))
    refuse_pictures(found.source, sorted(problems))
    return [known[digest] for digest in digests], recalled


def _method(settings: Settings) -> str:
    """A name for everything besides the picture that decides its features."""
    parts = [__version__, FEATURE_VERSION, settings.kind, describe_detector(settings.detector)["sha256"]]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12]


def _recall(folder: Path, digest: str) -> Extract | None:
    try:
        return Extract.model_validate_json((folder / f"{digest}.json").read_bytes())
    except (OSError, ValueError):
        return None


def _extract(settings: Settings, task: tuple[str, Path]) -> Extract:
    digest, path = task
    description = describe(crack_map(path, settings))
    spectrum = description.spectrum
    return Extract(
        sha256=digest,
        values=description.values.tolist(),
        alpha=spectrum.alpha if spectrum else [],
        f_alpha=spectrum.f_alpha if spectrum else [],
        sketch=_sketch(description.pattern),
    )


def _sketch(pattern: Pattern) -> bytes:
    """How much line lies in each cell. A crushed zone counts by its outline, or it would drown the cracks."""
    outline = cv2.morphologyEx(pattern.crushed.astype(np.uint8), cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
    lines = cv2.GaussianBlur((pattern.lines | (outline > 0)).astype(np.float32), (0, 0), 3)
    cells = cv2.resize(lines, (SKETCH_PX, SKETCH_PX), interpolation=cv2.INTER_AREA)
    return np.clip(np.rint(cells * 800), 0, 255).astype(np.uint8).tobytes()

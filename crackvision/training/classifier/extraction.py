"""Describe each picture as `analyze` would, in parallel, and keep the answers for the next run."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, NamedTuple

import cv2
import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from crackvision import __version__
from crackvision.classifier.catalogue import NAMES, PHOTOGRAPH_NAMES, PHOTOGRAPH_VERSION
from crackvision.classifier.features import describe
from crackvision.classifier.pattern import StandardPattern
from crackvision.detection.detect import describe_detector
from crackvision.detection.scene import describe_scene
from crackvision.errors import OutputError
from crackvision.files import sha256_of, write_text
from crackvision.pipeline import classifier_inputs
from crackvision.schema.settings import DETECTION_FIELDS, SCALE_FIELDS, Settings
from crackvision.training.classifier.labels import LabelledSet, refuse_pictures
from crackvision.workers.pool import Failure, spread

SKETCH_PX = 48
_STAGE = "Reading the pictures"

Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the steps done and the steps in all."""


class _Task(NamedTuple):
    key: Path  # where its extract is cached
    digest: str
    path: Path
    settings: Settings


class Extract(BaseModel):
    """What training needs to know about one picture."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, ser_json_bytes="hex", val_json_bytes="hex")

    sha256: str
    values: Annotated[list[float], Field(min_length=len(NAMES), max_length=len(PHOTOGRAPH_NAMES))]
    embedding: list[float]  # empty for a drawing
    alpha: list[float]  # with f_alpha, the spectrum; empty without one
    f_alpha: list[float]
    sketch: Annotated[bytes, Field(min_length=SKETCH_PX**2, max_length=SKETCH_PX**2)]  # for finding duplicates


def no_progress(stage: str, done: int, total: int) -> None:
    """Stand in for callers that show none."""


def extract_all(
    found: LabelledSet, settings: Settings, cache: Path, *, jobs: int | None, progress: Progress = no_progress
) -> tuple[list[Extract], int]:
    """Return an extract for each example, and how many came from the cache, whose key is a picture's content."""
    shared = _method(settings)
    keys, tasks = [], {}
    for example in found.examples:
        own = example.settings and example.settings.only(*DETECTION_FIELDS, *SCALE_FIELDS, "roi", "edits")
        digest = sha256_of(example.path)
        keys.append(cache / (_method(own) if own else shared) / f"{digest}.json")
        tasks[keys[-1]] = _Task(keys[-1], digest, example.path, own or settings)
    known = {key: kept for key in tasks if (kept := _recall(key))}
    recalled = sum(key in known for key in keys)
    problems: list[str] = []
    progress(_STAGE, len(known), len(tasks))
    for task, extract in spread(_extract, [task for key, task in tasks.items() if key not in known], jobs):
        if isinstance(extract, Failure):
            problems.append(extract.message if str(task.path) in extract.message else f"{task.path}: {extract.message}")
        else:
            known[task.key] = extract
            with suppress(OutputError):  # a cache that cannot be written costs only time
                write_text(task.key, extract.model_dump_json())
        progress(_STAGE, len(known) + len(problems), len(tasks))
    refuse_pictures(found.source, sorted(problems))
    return [known[key] for key in keys], recalled


def _method(settings: Settings) -> str:
    """Return a name for everything besides the picture that decides its features."""
    by_content = {
        "detector": describe_detector(settings.detector)["sha256"],
        "scene_model": describe_scene(settings.scene_model)["sha256"],
        "mask": settings.mask and sha256_of(Path(settings.mask)),
    }
    parts = [__version__, PHOTOGRAPH_VERSION, settings.model_dump(mode="json") | by_content]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12]


def _recall(key: Path) -> Extract | None:
    try:
        return Extract.model_validate_json(key.read_bytes())
    except (OSError, ValueError):
        return None


def _extract(task: _Task) -> Extract:
    description = describe(*classifier_inputs(task.path, task.settings))
    spectrum = description.spectrum
    return Extract(
        sha256=task.digest,
        values=description.values.tolist(),
        embedding=[] if description.embedding is None else description.embedding.round(4).tolist(),
        alpha=spectrum.alpha if spectrum else [],
        f_alpha=spectrum.f_alpha if spectrum else [],
        sketch=_sketch(description.pattern),
    )


def _sketch(pattern: StandardPattern) -> bytes:
    """Measure how much line lies in each cell. A crushed zone counts by its outline, or it would drown the cracks."""
    outline = cv2.morphologyEx(pattern.crushed.astype(np.uint8), cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
    lines = cv2.GaussianBlur((pattern.lines | (outline > 0)).astype(np.float32), (0, 0), 3)
    cells = cv2.resize(lines, (SKETCH_PX, SKETCH_PX), interpolation=cv2.INTER_AREA)
    return np.clip(np.rint(cells * 800), 0, 255).astype(np.uint8).tobytes()

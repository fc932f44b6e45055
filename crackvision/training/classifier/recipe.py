"""From labels to a validated model and its report."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from crackvision.classifier.model import is_model_file, save_model
from crackvision.detection.detect import describe_detector
from crackvision.errors import InputError, OutputError
from crackvision.schema.settings import Settings
from crackvision.tables.text import decode, read_bytes
from crackvision.training.classifier.assembly import assemble
from crackvision.training.classifier.extraction import extract_all
from crackvision.training.classifier.fit import fit
from crackvision.training.classifier.labels import check_enough, read_labels, unify
from crackvision.training.classifier.outcome import Outcome, card_of
from crackvision.training.classifier.report import write_report
from crackvision.training.classifier.validation import score, validate
from crackvision.training.classifier.workers import Progress, no_progress

CACHE_FOLDER = ".crackvision-features"
_LONGEST_ABOUT = 100_000


@dataclass(frozen=True)
class Recipe:
    labels: Path
    output: Path
    classes: tuple[str, ...] = ()
    group: str | None = None
    target: str | None = None
    features: str = "all"
    kind: Literal["auto", "photo", "drawing"] = "auto"
    detector: str = "network"
    folds: int = 20
    seed: int = 0
    about: Path | None = None
    report: Path | None = None
    cache: Path | None = None
    jobs: int | None = None

    @property
    def report_path(self) -> Path:
        return self.report or self.output.with_name(f"{self.output.stem}.report.html")


def train(recipe: Recipe, progress: Progress = no_progress) -> Outcome:
    """Write the model and its report. Whatever can be refused without decoding a picture is refused first."""
    _check_outputs(recipe)
    about, detector = _about(recipe.about), describe_detector(recipe.detector)
    found = unify(read_labels(recipe.labels, group=recipe.group, target=recipe.target), recipe.classes)
    check_enough(found)

    settings = Settings(kind=recipe.kind, detector=recipe.detector)
    cache = recipe.cache or recipe.output.parent / CACHE_FOLDER
    extracts, cached = extract_all(found, settings, cache, jobs=recipe.jobs, progress=progress)
    assembly = assemble(found, extracts, recipe.classes)
    data, features, seed = assembly.data, recipe.features, recipe.seed
    held = validate(data, features=features, seed=seed, fold_count=recipe.folds, jobs=recipe.jobs, progress=progress)

    progress("Fitting and reporting", 0, 1)
    fitted = fit(data, features=features, seed=seed)
    method = {"features": features, "seed": seed, "kind": recipe.kind, "detector": detector}
    outcome = Outcome(found, extracts, cached, assembly, held, score(data, held), fitted, method, about)
    save_model(recipe.output, fitted.predictor, card_of(outcome))
    write_report(outcome, recipe.output.name, recipe.report_path)
    progress("Fitting and reporting", 1, 1)
    return outcome


def _check_outputs(recipe: Recipe) -> None:
    model = recipe.output
    if model.is_dir() or not model.name:
        raise InputError(f"{model}: is a folder. Name the model file, as in -o {model / 'damage.model'}.")
    if model.is_file() and model.stat().st_size and not is_model_file(model):
        raise InputError(f"{model}: exists and is not a damage model, so it is not overwritten. Choose another name.")
    report = recipe.report_path
    if report.suffix.lower() not in (".html", ".htm") or report.is_dir() or report.resolve() == model.resolve():
        raise InputError(f"{report}: cannot be the report. Give --report a file of its own that ends in .html.")
    for path in (model, report):
        place = next(parent for parent in path.resolve().parents if parent.exists())
        if not place.is_dir() or not os.access(place, os.W_OK):
            raise OutputError(f"{path}: cannot be written, as {place} is not a writable folder. Choose another place.")


def _about(path: Path | None) -> str:
    if path is None:
        return ""
    text, _ = decode(read_bytes(path), str(path))
    if len(text) > _LONGEST_ABOUT:
        raise InputError(f"{path}: is too long for a model's card. Keep it under {_LONGEST_ABOUT:,} characters.")
    return text.strip()

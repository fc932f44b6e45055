"""From labels to a validated model and its report."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from crackvision.classifier.model import is_model_file, save_model
from crackvision.detection.detect import describe_detector
from crackvision.errors import InputError, OutputError
from crackvision.files import all_or_nothing
from crackvision.messages import texts
from crackvision.schema.settings import Settings
from crackvision.tables.text import decode, read_bytes
from crackvision.training.classifier.assembly import assemble
from crackvision.training.classifier.classes import check_enough, stated_severities, unify
from crackvision.training.classifier.extraction import Progress, extract_all, no_progress
from crackvision.training.classifier.fit import fit
from crackvision.training.classifier.labels import LabelledPicture, LabelledSet, check_headers, read_labels
from crackvision.training.classifier.outcome import TrainingOutcome, card_of, sentences, summary_of
from crackvision.training.classifier.report import write_report
from crackvision.training.classifier.validation import answers, score, validate

CACHE_FOLDER = ".crackvision-features"
_LONGEST_ABOUT = 100_000
_QUICK_FOLDS = 10


@dataclass(frozen=True)
class ClassifierRecipe:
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
    severities: Mapping[str, str] = field(default_factory=dict)  # class -> a word of `SEVERITY_WORDS`

    @property
    def report_path(self) -> Path:
        return self.report or self.output.with_name(f"{self.output.stem}.report.html")


def train(recipe: ClassifierRecipe, progress: Progress = no_progress) -> TrainingOutcome:
    """Write the model and its report. Whatever can be refused without decoding a picture is refused first."""
    _check_outputs(recipe)
    return _train(read_labels(recipe.labels, group=recipe.group, target=recipe.target), recipe, progress)


def train_examples(
    examples: Sequence[LabelledPicture],
    output: Path,
    *,
    progress: Progress | None = None,
    classes: Sequence[str] = (),
    cache: Path | None = None,
    jobs: int | None = 1,
) -> dict[str, Any]:
    """Train on pictures that are listed in no table. Returns `printed_summary`, and the finding as `sentences`.

    If any picture has a group, one that has none is a group of its own.
    """
    recipe = ClassifierRecipe(
        Path("The labelled set"), output, tuple(classes), folds=_QUICK_FOLDS, cache=cache, jobs=jobs
    )
    _check_outputs(recipe)
    if not examples:
        raise InputError("No picture has a label. Label pictures of at least two classes.")
    is_grouped = any(example.group for example in examples)
    listed = [replace(example, group=example.group or example.name) if is_grouped else example for example in examples]
    found = LabelledSet(recipe.labels, listed, "member" if is_grouped else None, None, [])
    check_headers(found)
    outcome = _train(found, recipe, progress or no_progress)
    return printed_summary(outcome, recipe) | {
        "sentences": sentences(outcome),
        "warnings": texts(outcome.messages, "page"),
    }


def printed_summary(outcome: TrainingOutcome, recipe: ClassifierRecipe) -> dict[str, Any]:
    """Return what --json prints."""
    return summary_of(outcome) | {"model": str(recipe.output), "report": str(recipe.report_path)}


def _train(found: LabelledSet, recipe: ClassifierRecipe, progress: Progress) -> TrainingOutcome:
    about, detector = _about(recipe.about), describe_detector(recipe.detector)
    found = unify(found, recipe.classes)
    check_enough(found)
    severities = stated_severities(found, recipe.severities)

    settings = Settings(kind=recipe.kind, detector=recipe.detector)
    cache = recipe.cache or recipe.output.parent / CACHE_FOLDER
    extracts, cached = extract_all(found, settings, cache, jobs=recipe.jobs, progress=progress)
    assembly = assemble(found, extracts, recipe.classes, features=recipe.features)
    data, features, seed = assembly.data, recipe.features, recipe.seed
    learnt, test = assembly.learnt, assembly.test
    if not test.size:
        held = validate(
            data, features=features, seed=seed, fold_count=recipe.folds, jobs=recipe.jobs, progress=progress
        )
    progress("Fitting and reporting", 0, 1)
    fitted = fit(data.subset(learnt), features=features, seed=seed)
    if test.size:
        held = answers(data, [(learnt, test)], [fitted], seed)
    method = {"features": features, "seed": seed, "kind": recipe.kind, "detector": detector}
    outcome = TrainingOutcome(
        found, extracts, cached, assembly, held, score(data, held), fitted, method, about, severities
    )
    with all_or_nothing(recipe.output.parent):
        save_model(recipe.output, fitted.predictor, card_of(outcome))
        write_report(outcome, recipe.output.name, recipe.report_path)
    progress("Fitting and reporting", 1, 1)
    return outcome


def _check_outputs(recipe: ClassifierRecipe) -> None:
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

"""crackvision evaluate"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

_CRACK_COLUMNS = {
    "pictures": ("Pictures", "d"),
    "cl_iou": ("clIoU", ".3f"),
    "precision": ("Precision", ".3f"),
    "recall": ("Recall", ".3f"),
    "pixel_f1": ("Pixel F1", ".3f"),
    "false_px_per_clean_picture": ("False px", ".0f"),
}
_SCENE_COLUMNS = {
    "pictures": ("Pictures", "d"),
    "spalling_iou": ("Spalling IoU", ".3f"),
    "bars_iou": ("Bar IoU", ".3f"),
    "foreign_iou": ("Foreign IoU", ".3f"),
    "spalled_pictures": ("Spalled", "d"),
    "missed_spall_pictures": ("Missed", "d"),
    "sound_pictures": ("Sound", "d"),
    "false_spall_pictures": ("False spall", "d"),
}

Report = dict[str, Any]


@click.command()
@click.argument("sets", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    default="evaluation",
    show_default=True,
    help="Folder for scores.json and worst.png.",
)
@click.option("--detector", default="network", show_default=True, metavar="network|ridge|FILE")
@click.option("--sensitivity", type=click.FloatRange(0, 1), default=0.5, show_default=True)
@click.option("--scene-model", metavar="shipped|FILE", help="Score this scene model instead of a detector.")
@click.option(
    "--label",
    "labels",
    multiple=True,
    help="A class that counts as a crack, or for a scene model CLASS=spalling|bars|foreign|ignore. Repeat for several.",
)
@click.option("--json", "as_json", is_flag=True, help="Print only the scores, as JSON.")
def command(
    sets: tuple[Path, ...],
    output: Path,
    scene_model: str | None,
    labels: tuple[str, ...],
    as_json: bool,
    **detector: Any,
) -> None:
    """Score a crack detector or a scene model on labelled pictures: mask folders, LabelMe, COCO or YOLO polygons."""
    from crackvision.reporting.terminal import say

    source_of = click.get_current_context().get_parameter_source
    if scene_model is None:
        report = _score_detector(sets, labels, output, detector)
    elif any(source_of(name) != ParameterSource.DEFAULT for name in detector):
        raise click.UsageError("--detector and --sensitivity are for cracks. Leave them out, or --scene-model.")
    else:
        report = _score_scene(sets, labels, output, None if scene_model == "shipped" else scene_model)
    if as_json:
        click.echo(json.dumps(report, indent=1))
    else:
        _print_table(report, _CRACK_COLUMNS if scene_model is None else _SCENE_COLUMNS)
        say(f"The worst cases are in {output / 'worst.png'}")


def _score_detector(sets: Sequence[Path], labels: Sequence[str], output: Path, options: dict[str, Any]) -> Report:
    from crackvision.reporting.terminal import ProgressBar, say
    from crackvision.training.detector.evaluation import evaluate, write_evaluation
    from crackvision.training.labelled import require_labelled

    found = require_labelled(sets, labels=labels, purpose="score")
    for note in found.notes():
        say(note, err=True)
    with ProgressBar() as bar:
        evaluation = evaluate(bar.track("Scoring", found.labelled), **options)
    write_evaluation(evaluation, output)
    return evaluation.report


def _score_scene(sets: Sequence[Path], labels: Sequence[str], output: Path, model: str | None) -> Report:
    from crackvision.reporting.terminal import ProgressBar, say
    from crackvision.training.scene.evaluation import evaluate, write_evaluation
    from crackvision.training.scene.sets import find_scene_pictures

    found = find_scene_pictures(sets, labels=labels, purpose="score")
    for note in found.notes():
        say(note, err=True)
    with ProgressBar() as bar:
        evaluation = evaluate(bar.track("Scoring", found.pictures), model=model)
    write_evaluation(evaluation, output)
    return evaluation.report


def _print_table(report: Report, columns: dict[str, tuple[str, str]]) -> None:
    from crackvision.reporting.document import Table
    from crackvision.reporting.terminal import print_blocks

    folders = report["by_folder"]
    short = ["/".join(Path(folder).parts[-2:]) for folder in folders]
    rows = list(zip(short if len(set(short)) == len(short) else folders, folders.values(), strict=True))
    cells = [
        [name, *("-" if row[key] is None else format(row[key], form) for key, (_, form) in columns.items())]
        for name, row in ([*rows, ("All", report)] if len(rows) > 1 else rows)
    ]
    print_blocks([Table(["Folder", *(title for title, _ in columns.values())], cells, "l" + "r" * len(columns))])

"""crackvision evaluate"""

import json
from pathlib import Path
from typing import Any

import click

_COLUMNS = {
    "pictures": ("Pictures", "d"),
    "cl_iou": ("clIoU", ".3f"),
    "precision": ("Precision", ".3f"),
    "recall": ("Recall", ".3f"),
    "pixel_f1": ("Pixel F1", ".3f"),
    "false_px_per_clean_picture": ("False px", ".0f"),
}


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
@click.option("--label", "labels", multiple=True, help="A class that counts as a crack; repeat for several.")
@click.option("--json", "as_json", is_flag=True, help="Print only the scores, as JSON.")
def command(
    sets: tuple[Path, ...], output: Path, detector: str, sensitivity: float, labels: tuple[str, ...], as_json: bool
) -> None:
    """Score a crack detector on labelled pictures: mask folders, LabelMe, COCO or YOLO polygons."""
    from crackvision.reporting.terminal import ProgressBar
    from crackvision.training.detector.evaluation import evaluate, write_evaluation
    from crackvision.training.labelled import require_labelled

    found = require_labelled(sets, labels=labels)
    if found.unlabelled:
        click.echo(f"Left out {len(found.unlabelled)} without labels, such as {found.unlabelled[0]}.", err=True)
    with ProgressBar() as bar:
        evaluation = evaluate(bar.track("Scoring", found.labelled), detector=detector, sensitivity=sensitivity)
    write_evaluation(evaluation, output)
    if as_json:
        click.echo(json.dumps(evaluation.report, indent=1))
    else:
        _print_table(evaluation.report)
        click.echo(f"The worst cases are in {output / 'worst.png'}")


def _print_table(report: dict[str, Any]) -> None:
    from crackvision.reporting.document import Table
    from crackvision.reporting.terminal import print_blocks

    folders = report["by_folder"]
    short = ["/".join(Path(folder).parts[-2:]) for folder in folders]
    rows = list(zip(short if len(set(short)) == len(short) else folders, folders.values(), strict=True))
    cells = [
        [name, *("-" if row[key] is None else format(row[key], form) for key, (_, form) in _COLUMNS.items())]
        for name, row in ([*rows, ("All", report)] if len(rows) > 1 else rows)
    ]
    print_blocks([Table(["Folder", *(title for title, _ in _COLUMNS.values())], cells, "l" + "r" * len(_COLUMNS))])

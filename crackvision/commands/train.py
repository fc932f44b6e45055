"""crackvision train"""

import csv
import json
from pathlib import Path
from typing import Any

import click

_PATH = click.Path(path_type=Path)


def _split(ctx: click.Context, parameter: click.Parameter, text: str | None) -> tuple[str, ...]:
    names = next(csv.reader([" ".join((text or "").split())], skipinitialspace=True))
    return tuple(name.strip() for name in names if name.strip())


def _pairs(ctx: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    return {text.rpartition("=")[0].strip(): text.rpartition("=")[2].strip() for text in texts}


@click.command()
@click.argument("labels", type=_PATH)
@click.option("-o", "--output", required=True, type=_PATH, metavar="MODEL", help="The model file to write.")
@click.option("--classes", callback=_split, metavar="A,B,..", help="The classes in order, mildest first.")
@click.option(
    "--severity",
    "severities",
    multiple=True,
    callback=_pairs,
    metavar="CLASS=SEVERITY",
    help="Count a class as none, slight, light, moderate, severe or critical. Repeatable.",
)
@click.option("--group", metavar="COLUMN", help="What validation holds out whole.  [default: group or specimen]")
@click.option("--target", metavar="COLUMN", help="A number to estimate as well.  [default: drift_pct or target]")
@click.option(
    "--features",
    type=click.Choice(["all", "spectrum"]),
    default="all",
    show_default=True,
    help="spectrum: only the four published multifractal predictors.",
)
@click.option("--kind", type=click.Choice(["auto", "photo", "drawing"]), default="auto", help="As for analyze.")
@click.option("--detector", default="network", metavar="network|ridge|FILE", help="As for analyze.")
@click.option("--folds", type=click.IntRange(3), default=20, show_default=True, help="Folds of groups to validate on.")
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, metavar="N", help="[default: 0]")
@click.option("--about", type=_PATH, help="A text file for the model's card: its purpose, data, credit and terms.")
@click.option("--report", type=_PATH, help="The HTML report.  [default: beside the model]")
@click.option("--cache", type=_PATH, help="A folder to keep features in.  [default: beside the model]")
@click.option("--jobs", type=click.IntRange(1), help="Processes to use.  [default: one a core]")
@click.option("--json", "as_json", is_flag=True, help="Print only the scores, as JSON.")
def command(as_json: bool, **options: Any) -> None:
    """Fit a damage classifier to labelled photographs, masks or drawings, and validate it.

    LABELS is a folder with one sub-folder for each class, or a CSV or XLSX table with the columns file and label,
    and optionally group (the specimen) and a number such as drift_pct. If the set has train, valid and test parts,
    its test part is scored and never learnt from.
    """
    from crackvision.reporting.terminal import ProgressBar
    from crackvision.training.classifier.outcome import sentences
    from crackvision.training.classifier.recipe import ClassifierRecipe, printed_summary, train

    recipe = ClassifierRecipe(**options)
    with ProgressBar() as progress:
        outcome = train(recipe, progress)
    if as_json:
        click.echo(json.dumps(printed_summary(outcome, recipe), indent=1, allow_nan=False))
    else:
        click.echo("\n".join(sentences(outcome)))
        click.echo(f"Report: {recipe.report_path}")
        click.echo(f'Use the model with: crackvision analyze IMAGE --model "{recipe.output}"')
    for warning in outcome.warnings:
        click.echo(f"Warning: {warning}", err=True)

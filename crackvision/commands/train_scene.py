"""crackvision train-scene"""

from pathlib import Path

import click

_PATH = click.Path(path_type=Path)


@click.command()
@click.argument("sets", nargs=-1, required=True, type=_PATH)
@click.option("-o", "--output", required=True, type=_PATH, help="The ONNX file to write.")
@click.option("--start", type=_PATH, help="The scene model to fine-tune.  [default: the shipped one]")
@click.option("--steps", type=click.IntRange(1), default=300, show_default=True, help="Batches to learn from.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option(
    "--label",
    "labels",
    multiple=True,
    metavar="CLASS=KIND",
    help="What a class stands for: spalling, bars, foreign or ignore. Repeat for several.",
)
def command(
    sets: tuple[Path, ...], output: Path, start: Path | None, steps: int, seed: int, labels: tuple[str, ...]
) -> None:
    """Fine-tune the scene model on outlines of spalls and bars: mask folders, LabelMe, COCO or YOLO polygons.

    If it is interrupted, the same command resumes it.
    """
    from crackvision.reporting.terminal import ProgressBar, say
    from crackvision.training.scene.recipe import train_scene
    from crackvision.training.scene.sets import find_scene_pictures

    found = find_scene_pictures(sets, labels=labels, purpose="learn")
    for note in found.notes():
        say(note, err=True)
    with ProgressBar(logged=("Reading", "Training")) as bar:
        train_scene(found.pictures, output, start=start, steps=steps, seed=seed, progress=bar)
    say(f"Wrote {output}. Score it on pictures it has not seen: crackvision evaluate SET --scene-model {output}")

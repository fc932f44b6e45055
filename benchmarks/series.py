"""Whether `crackvision compare` follows the cracks of a synthetic load test, and how its cost grows with the stages.

python -m benchmarks.series numbers
python -m benchmarks.series cost
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import numpy as np
from PIL import Image

from benchmarks._load_test import LoadTest
from benchmarks._revisit import viewpoint
from crackvision import pipeline
from crackvision.compare.series import Series
from crackvision.compare.stage import SeriesStage
from crackvision.schema.settings import Settings

_MEASURED = """
import json, resource, sys, time
from crackvision.commands import main
main(sys.argv[1:], standalone_mode=False)
print(json.dumps([time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))
"""


@click.group()
def main() -> None:
    pass


@main.command()
@click.option("--tests", default=5, help="Load tests of ten stages and seven cracks each.")
def numbers(tests: int) -> None:
    """Photograph each stage from another place and in other light, and detect its cracks."""
    kept = timely = cracks = extra = 0
    for seed in range(tests):
        test = LoadTest.random(seed, 10)
        views = [np.eye(3), *(viewpoint(100 * seed + stage) for stage in range(1, 10))]
        pictures = (test.face(stage).photograph(100 * seed + stage, view) for stage, view in enumerate(views))
        stages = [SeriesStage.of("stage", pipeline.run(picture, Settings(kind="photo"))) for picture in pictures]
        comparison = Series(stages).compare()
        first_seen = {history.number: history.states[0].picture for history in comparison.histories}
        for found, first in zip(test.numbers(comparison, views), test.first_stages, strict=True):
            own = set(found.values())
            cracks, kept = cracks + 1, kept + (len(own) == 1)
            timely += bool(own) and min(first_seen[number] for number in own) == first
        extra += len(first_seen) - len(test.paths)
        print(f"test {seed}: {comparison.finding} Truly new: {sum(map(bool, test.first_stages))}.")
    print(
        f"Of {cracks} cracks, {kept} keep one number and {timely} appear at the right stage; {extra} further numbers."
    )


@main.command()
def cost() -> None:
    """Run the command on masks, in a process of its own for each length of series."""
    for count in (2, 10, 100):
        with tempfile.TemporaryDirectory() as folder:
            test = LoadTest.random(0, count)
            for stage in range(count):
                Image.fromarray(test.mask(stage)).save(Path(folder, f"stage {stage}.png"))
            command = [sys.executable, "-c", _MEASURED, "compare", folder, "-o", f"{folder}/out"]
            seconds, megabytes = json.loads(subprocess.check_output(command).splitlines()[-1])
        print(f"{count:3} stages: {seconds:5.1f} s of processor time, {megabytes:4.0f} MB")


if __name__ == "__main__":
    main()

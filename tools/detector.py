"""The recipe of the shipped detector: python -m tools.detector PHOTOS/train RUN

It starts from the detector of release 0.1.0, trains in runs that follow each other, and writes the last in 8 bits as
RUN/detector.onnx. The same command resumes a stopped run.
"""

import argparse
from pathlib import Path

import numpy as np

from crackvision.files import write_bytes
from crackvision.training.detector.fit import Schedule, fit
from crackvision.training.detector.scenes import scene
from tools.examples import first_detector, sources_of
from tools.quantising import channels_last, quantised

RUNS = (
    Schedule(rounds=8, steps=400, seed=3, muon_rate=0.002),
    Schedule(rounds=20, steps=400, seed=4, muon_rate=0.0014),
    Schedule(rounds=14, steps=400, seed=5, muon_rate=0.0012),
    Schedule(rounds=28, steps=400, seed=6, muon_rate=0.001),
)
"""Each run labels the unlabelled lines anew, with the weights that it starts from."""
_KEPT_BY_THE_LAST = 0.5  # of its starting weights; such a mean marks fewer form lines than the run's own weights


def train(photos: Path, run: Path) -> None:
    latest = first_detector(run)
    for number, schedule in enumerate(RUNS, start=1):
        sources, output = sources_of(photos, run, latest), run / f"run-{number}.onnx"
        if not output.exists():
            checkpoint, keep = output.with_suffix(".npz"), _KEPT_BY_THE_LAST * (number == len(RUNS))
            weights = fit(sources, [], schedule, start=latest, keep=keep, checkpoint=checkpoint, on_round=print)
            write_bytes(output, weights)
        latest = output
    rng = np.random.default_rng(0)
    pictures = [np.vstack([scene(sources, rng)[0].rgb for _ in range(2)])[:, :192] for _ in range(48)]
    write_bytes(run / "detector.onnx", channels_last(quantised(latest.read_bytes(), pictures)).SerializeToString())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("photos", "run"):
        parser.add_argument(name, type=Path)
    train(**vars(parser.parse_args()))

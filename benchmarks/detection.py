"""The network beside the ridge filter on real photographs that neither has learnt from.

    python -m benchmarks.detection [--detector FILE] [-o DIR] [--held-out]

With -o, each set's scores and a contact sheet of its worst cases are written too. --held-out scores the part of the
training data on which weights and thresholds are chosen instead.
"""

import argparse
from pathlib import Path

import crackvision
from crackvision.training.detector.evaluation import evaluate, write_evaluation
from crackvision.training.labelled import require_labelled

PHOTOS = Path(__file__).resolve().parents[2] / "shared/data/photos"
RUNS = (("network", 0.5), ("network", 0.0), ("network", 1.0), ("ridge", 0.5))
CRACKED = "{cl_iou:.3f} ({precision:.2f}, {recall:.2f})"
UNCRACKED = "{false_px_per_clean_picture:.0f}"


def validation(detector: str, output: Path | None) -> None:
    print("| Detector | Sensitivity | Surfaces | Hairlines | Uncracked: false px a picture |")
    print("|---|---|---|---|---|")
    for name, sensitivity in RUNS:
        cells = []
        for folder, form in (("surfaces", CRACKED), ("hairlines", CRACKED), ("uncracked", UNCRACKED)):
            pictures = require_labelled([PHOTOS / "validate" / folder]).labelled
            evaluation = evaluate(pictures, detector=detector if name == "network" else name, sensitivity=sensitivity)
            if output:
                write_evaluation(evaluation, output / f"{name}-{sensitivity}" / folder)
            cells.append(form.format(**evaluation.report))
        print(f"| {name} | {sensitivity} | {' | '.join(cells)} |", flush=True)
    for path in sorted((PHOTOS / "validate/rough").glob("*.jpg")):
        lengths = [crack.length_px for crack in crackvision.analyze(path, detector=detector).result.cracks]
        print(f"{path.name}: {len(lengths)} cracks, the longest {max(lengths, default=0):.0f} px", flush=True)


def held_out(detector: str) -> None:
    from tools.photographs import is_held_out

    for folder in ("painted_walls", "deck_tiles", "grooved_deck", "dark_deck"):
        pictures = [
            each for each in require_labelled([PHOTOS / "train" / folder]).labelled if is_held_out(each.picture)
        ]
        print(f"{folder}, {len(pictures)} pictures:", CRACKED.format(**evaluate(pictures, detector=detector).report))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--detector", default="network", help="an ONNX file to score in place of the shipped one")
    parser.add_argument("-o", "--output", type=Path)
    parser.add_argument("--held-out", action="store_true")
    arguments = parser.parse_args()
    if not PHOTOS.is_dir():
        parser.error(f"needs the reference photographs in {PHOTOS}")
    if arguments.held_out:
        held_out(arguments.detector)
    else:
        validation(arguments.detector, arguments.output)


if __name__ == "__main__":
    main()

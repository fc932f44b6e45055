"""The network beside the ridge filter on real photographs that neither has learnt from.

    python benchmarks/detection.py [--detector FILE] [-o DIR]

With -o, each set's scores and a contact sheet of its worst cases are written too.
"""

import argparse
from pathlib import Path

from crackvision.training.detector.evaluation import evaluate, write_evaluation
from crackvision.training.labelled import require_labelled

VALIDATE = Path(__file__).resolve().parents[2] / "shared/data/photos/validate"
RUNS = (("ridge", 0.5), ("network", 0.5), ("network", 0.0), ("network", 1.0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--detector", default="network", help="an ONNX file to score in place of the shipped one")
    parser.add_argument("-o", "--output", type=Path)
    arguments = parser.parse_args()
    if not VALIDATE.is_dir():
        parser.error(f"needs the reference photographs in {VALIDATE}")

    print(
        "| Detector | Sensitivity | Surfaces: clIoU (precision, recall) | Hairlines | Uncracked: false px a picture |"
    )
    print("|---|---|---|---|---|")
    for name, sensitivity in RUNS:
        cells = []
        for folder in ("surfaces", "hairlines", "uncracked"):
            evaluation = evaluate(
                require_labelled([VALIDATE / folder]).labelled,
                detector=arguments.detector if name == "network" else name,
                sensitivity=sensitivity,
            )
            if arguments.output:
                write_evaluation(evaluation, arguments.output / f"{name}-{sensitivity}" / folder)
            form = "{cl_iou:.2f} ({precision:.2f}, {recall:.2f})"
            cells.append(
                ("{false_px_per_clean_picture:.0f}" if folder == "uncracked" else form).format(**evaluation.report)
            )
        print(f"| {name} | {sensitivity} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

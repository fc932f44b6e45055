"""The processor time and the size of inspection.pdf for 300 pictures, beside those of release 0.2.0.

    python benchmarks/long_report.py --release CHECKOUT [--photo FILE] [--members 50 300]

Each checkout analyses the photograph once, and then reports 300 shifted copies of it in a process of its own.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

HERE = Path(__file__).resolve().parents[1]
PHOTO = HERE.parent / "shared/data/photos/validate/tunnel/C0119.jpg"
PICTURES = 300


def measure(photo: Path, counts: list[int], root: Path) -> list[tuple[float, float]]:
    """Return the seconds and the megabytes for each count of members, with whichever crackvision is on the path."""
    from crackvision.imaging import read_picture
    from crackvision.pipeline import run
    from crackvision.reporting import inspection_report
    from crackvision.reporting.folder import write_result
    from crackvision.reporting.rows import summary_row
    from crackvision.schema.inspection import InspectionSummary
    from crackvision.schema.settings import Settings
    from crackvision.store import quantities
    from crackvision.store.members import member_visits

    is_release = hasattr(inspection_report, "write_inspection_pdf")
    write_result(analysis := run(photo, Settings(mm_per_px=0.3)), root, figures=False)
    thumbnail, result = np.asarray(Image.open(root / "thumbnail.jpg")), analysis.result
    for number in range(PICTURES):  # shifted, since a PDF stores a repeated picture once
        (folder := root / str(number)).mkdir()
        (folder / "result.json").hardlink_to(root / "result.json")
        Image.fromarray(np.roll(thumbnail, number, 1)).save(folder / "thumbnail.jpg")
    row = summary_row(result) | {"status": "ok", "structure": "Tunnel", "visit": "2026-01-02", "evidence": ""}
    row["messages"] = tuple(getattr(result, "messages", ()))
    stock = (quantities.picture_quantities if is_release else quantities.picture_inventory)(result)

    def completed(visit):  # noqa: ANN001, ANN202 (its type is that of either checkout)
        if is_release:
            return replace(visit, quantities=quantities.visit_quantities([stock] * len(visit.rows)))
        return quantities.with_quantities(visit, {line["image"]: stock for line in visit.rows})

    write = inspection_report.write_inspection_pdf if is_release else inspection_report.write_inspection_reports
    costs = []
    for members in counts:
        rows = [row | {"image": str(number), "member": f"Ring {number % members}"} for number in range(PICTURES)]
        summary = InspectionSummary(visits=tuple(map(completed, member_visits(rows, {}))))
        start = time.process_time()
        write(summary, root, picture_of=lambda name: np.roll(read_picture(photo).rgb, int(name), axis=0))
        costs.append((time.process_time() - start, (root / "inspection.pdf").stat().st_size / 1e6))
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, help="Without it, print this checkout's figures as JSON.")
    parser.add_argument("--photo", type=Path, default=PHOTO)
    parser.add_argument("--members", type=int, nargs="+", default=[50, 300])
    arguments = parser.parse_args()
    if arguments.release is None:
        with tempfile.TemporaryDirectory() as scratch:
            print(json.dumps(measure(arguments.photo, arguments.members, Path(scratch))))
        return
    command = [sys.executable, __file__, "--photo", str(arguments.photo), "--members", *map(str, arguments.members)]
    old, new = (
        json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(checkout.resolve())}))
        for checkout in (arguments.release, HERE)
    )
    for members, (before, _), (now, size) in zip(arguments.members, old, new, strict=True):
        print(f"{members} members: {size:.1f} MB in {now:.1f} s, {now / before:.2f} of the release's {before:.1f} s")


if __name__ == "__main__":
    main()

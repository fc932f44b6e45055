"""The cost of a picture's files and of the summaries, as ratios to baselines in the same run.

    python benchmarks/reporting.py [--photo FILE]

Times are processor seconds. The index is opened in headless Chromium, which needs the `test` extra.
"""

import argparse
import shutil
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from crackvision.imaging import read_picture
from crackvision.pipeline import run
from crackvision.reporting.folder import EXTRAS, write_extra, write_result
from crackvision.reporting.index import write_index
from crackvision.reporting.rows import summary_row
from crackvision.reporting.summary import write_summary_tables
from crackvision.schema.inspection import InspectionSummary, Row
from crackvision.schema.settings import Settings
from crackvision.store.members import member_visits

PHOTO = Path(__file__).resolve().parents[2] / "shared/data/photos/large/slab_thin_cracks.jpg"
INDEXED = 10_000  # pictures


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def browse(index: Path) -> str:
    from playwright.sync_api import sync_playwright

    timed = (
        "() => { const start = performance.now(); %s; document.body.offsetHeight; return performance.now() - start }"
    )
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(index.as_uri())
        opened = page.evaluate("performance.getEntriesByType('navigation')[0].domContentLoadedEventEnd")
        sort = page.evaluate(timed % "document.querySelector('th.name button').click()")
        search = page.evaluate(timed % "const box = document.querySelector('#search'); box.value = '7'; box.oninput()")
    return f"opens in {opened:.0f} ms, sorts by name in {sort:.0f} ms, searches in {search:.0f} ms"


def inspection_of(row: Row, pictures: int, members: int) -> InspectionSummary:
    rows = [
        {**row, "image": f"{n}.jpg", "structure": f"Bridge {n % members // 10}", "member": f"Pier {n % members}"}
        | {"score": n * 7919 % 500 / 100, "visit": "2026-01-02", "evidence": str(n)}
        for n in range(pictures)
    ]
    return InspectionSummary(visits=tuple(member_visits(rows, {})))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photo", type=Path, default=PHOTO)
    photo = parser.parse_args().photo
    analysis = run(photo, Settings(mm_per_px=0.1))
    result = analysis.result
    baseline = min(seconds(partial(read_picture, photo)) for _ in range(3))
    print(f"Reading {photo.name} ({analysis.mask.size / 1e6:.0f} MP, {len(result.cracks)} cracks): {baseline:.2f} s")

    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        folder = root / photo.name
        steps: dict[str, Callable[[], object]] = {"The default files": partial(write_result, analysis, folder)}
        steps["A correction's files"] = partial(write_result, analysis, folder, figures=False)
        steps |= {file: partial(write_extra, name, result, analysis.image, folder) for name, file in EXTRAS.items()}
        for name, step in steps.items():
            first, again = seconds(step), seconds(step)
            print(f"{name}: {first:.2f} s with imports, {first / baseline:.1f} times the reading; then {again:.2f} s")

        row = summary_row(result) | {"status": "ok"}
        large = inspection_of(row, INDEXED, INDEXED // 10)
        for write in (write_summary_tables, write_index):
            print(f"{INDEXED:,} pictures, {write.__name__}: {seconds(partial(write, large, root)):.2f} s")
        index = root / "index.html"
        print(f"{INDEXED:,} pictures, index.html: {index.stat().st_size / 1e6:.1f} MB, {browse(index)}")


if __name__ == "__main__":
    main()

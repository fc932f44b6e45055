"""The cost of the files, the reports and the summaries, as ratios to baselines in the same run.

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
from crackvision.reporting import summary
from crackvision.reporting.folder import EXTRAS, PDF_FILE, write_extra, write_result
from crackvision.reporting.inspection_report import MOST_SHOWN
from crackvision.schema.settings import Settings

PHOTO = Path(__file__).resolve().parents[2] / "shared/data/photos/large/slab_thin_cracks.jpg"
SIZES = (1_000, 10_000)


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
        steps |= {file: partial(write_extra, name, result, analysis.image, folder) for name, file in EXTRAS.items()}
        for name, step in steps.items():
            first, again = seconds(step), seconds(step)
            print(f"{name}: {first:.2f} s with imports, {first / baseline:.1f} times the reading; then {again:.2f} s")

        row = summary.summary_row(result) | {"status": "ok"}
        for size in SIZES:
            rows = [row | {"image": f"span {n % 37}/{n}.jpg", "score": n * 7919 % 500 / 100} for n in range(size)]
            for write in (summary.write_summary_tables, summary.write_index):
                print(f"{size:,} pictures, {write.__name__}: {seconds(partial(write, rows, root)):.2f} s")
            index = root / "index.html"
            print(f"{size:,} pictures, index.html: {index.stat().st_size / 1e6:.1f} MB, {browse(index)}")

        rows[:MOST_SHOWN] = [row | {"image": photo.name, "score": 6}] * MOST_SHOWN
        cost = seconds(partial(summary.write_inspection_pdf, rows, root, picture_of=lambda _: read_picture(photo).rgb))
        print(f"{len(rows):,} pictures, {PDF_FILE}: {cost:.1f} s")


if __name__ == "__main__":
    main()

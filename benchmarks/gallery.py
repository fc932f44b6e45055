"""How long the page's lists take with 2,000 pictures in 200 members. Needs httpx.

python -m benchmarks.gallery
"""

import shutil
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import httpx

from benchmarks.batch import judge
from benchmarks.uploads import analyze, enlarged_wall, serving, settle
from crackvision.reporting.folder import RESULT_FILE, THUMBNAIL_FILE
from crackvision.store.records import ENTRY_FILE

STRUCTURES, MEMBERS, PICTURES = 10, 20, 10  # the second and third are for each of the one before
TARGET_MS = 200


def fill(root: Path, original: Path) -> None:
    """Folders name the structure and the member, as in a batch."""
    for number in range(STRUCTURES * MEMBERS * PICTURES):
        member, structure = number // PICTURES, number // (PICTURES * MEMBERS)
        (folder := root / f"Bridge {structure}" / f"Pier {member}" / f"{number}.jpg").mkdir(parents=True)
        for file in (ENTRY_FILE, RESULT_FILE, THUMBNAIL_FILE):
            shutil.copyfile(original / file, folder / file)
    shutil.rmtree(original)


def milliseconds(api: httpx.Client, path: str, **query: Any) -> float:
    began = time.perf_counter()
    api.get(path, params=query).raise_for_status()
    return 1000 * (time.perf_counter() - began)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, serving(Path(scratch)) as (_, api):
        analyze(api, "wall.jpg", enlarged_wall((600, 450))).raise_for_status()
        settle(api)
        fill(Path(scratch), Path(scratch, "wall.jpg"))
        print(f"The first listing, which reads every entry: {milliseconds(api, '/gallery'):.0f} ms")
        listed = api.get("/gallery").json()
        requests = {
            "The gallery": ("/gallery", {}),
            "A search for one member": ("/gallery", {"search": "pier 117"}),
            "Every member's verdict": ("/visits", {"limit": STRUCTURES * MEMBERS}),
            "One member's page": (f"/visits/{listed['members']['list'][0]['visits'][0]['id']}", {}),
        }
        medians = {
            name: statistics.median(milliseconds(api, path, **query) for _ in range(11))
            for name, (path, query) in requests.items()
        }
    checks = {f"{name}: {ms:.0f} ms (under {TARGET_MS})": ms < TARGET_MS for name, ms in medians.items()}
    is_whole = (listed["total"], listed["member_count"]) == (STRUCTURES * MEMBERS * PICTURES, STRUCTURES * MEMBERS)
    judge({f"{listed['total']:,} pictures in {listed['member_count']} members": is_whole} | checks)


if __name__ == "__main__":
    main()

"""The time from a correction on the page to its result, beside that of another checkout. Needs httpx.

python -m benchmarks.corrections --release DIR [PHOTO]

DIR is a checkout of the release to compare with. Without a photograph, the synthetic wall sample is enlarged to
4000 x 3000 px. Each correction is one that both know: a removal, a gauge reading or a tracing.
"""

import tempfile
import time
from pathlib import Path
from typing import Any

import click
import httpx

from benchmarks.batch import judge
from benchmarks.uploads import analyze, enlarged_wall, serving, settle

TURNS = 3


def corrections(cracks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    first, *_, other, last = sorted(cracks, key=lambda crack: -crack["length_px"])[:6]
    middle = first["points"][len(first["points"]) // 2]
    return [
        {"action": "remove", "points": last["points"]},
        {"action": "gauge", "points": [middle], "width_mm": 1.2},
        {"action": "trace", "points": last["points"][:: max(len(last["points"]) // 6, 1)]},
        {"action": "remove", "points": other["points"]},
        {"action": "gauge", "points": [first["points"][0]], "width_mm": 0.4},
    ]


def seconds_to_correct(api: httpx.Client, path: str, edits: list[dict[str, Any]]) -> float:
    """Until the page has the corrected picture."""
    began = time.perf_counter()
    job = api.patch(f"{path}/settings", json={"edits": edits}).raise_for_status().json()
    while (job := api.get(f"/jobs/{job['id']}", params={"wait": 1}).json())["state"] != "done":
        if job["error"]:
            raise SystemExit(job["error"])
        time.sleep(0.01)
    api.get(path).raise_for_status()
    return time.perf_counter() - began


def timed(checkout: Path | None, content: bytes) -> list[float]:
    with tempfile.TemporaryDirectory() as scratch, serving(Path(scratch), checkout) as (_, api):
        response = analyze(api, "face.jpg", content).raise_for_status()
        path, edits = response.headers["location"].removeprefix("/api/v1"), corrections(response.json()["cracks"])
        api.post(f"{path}/prepare")  # as the page does when a crack is selected
        times = []
        for count in range(1, len(edits) + 1):
            settle(api)
            times.append(seconds_to_correct(api, path, edits[:count]))
        return times


@click.command(help=__doc__)
@click.option("--release", required=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("photo", required=False, type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(release: Path, photo: Path | None) -> None:
    content = photo.read_bytes() if photo else enlarged_wall((4000, 3000))
    turns = [(timed(release, content), timed(None, content)) for _ in range(TURNS)]
    before, after = ([min(each) for each in zip(*times, strict=True)] for times in zip(*turns, strict=True))
    for name, times in (("The release", before), ("This checkout", after)):
        print(f"{name}: {', '.join(f'{each:.2f}' for each in times)} s, each the best of {TURNS}")
    ratio = sum(after) / sum(before)
    judge({f"The corrections take {ratio:.2f} of the release's time (at most 1)": ratio <= 1})


if __name__ == "__main__":
    main()

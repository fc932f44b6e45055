"""How long the page's lists take with 2,000 pictures in 200 members. Needs httpx.

python -m benchmarks.gallery
"""

import os
import shutil
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import httpx
import psutil

from benchmarks.batch import judge
from benchmarks.uploads import enlarged_wall, serving, settle
from crackvision.files import write_text
from crackvision.reporting.folder import RESULT_FILE, THUMBNAIL_FILE
from crackvision.schema.settings import Settings
from crackvision.store import faces
from crackvision.store.correcting import Request, read_photograph, register
from crackvision.store.inspection import Inspection
from crackvision.store.layout import ENTRY_FILE
from crackvision.store.records import Remarks
from crackvision.store.saving import analyse_into

STRUCTURES, MEMBERS, PICTURES = 10, 20, 10  # the second and third are for each of the one before
TARGET_MS = 200


def fill(scratch: Path) -> Inspection:
    """Enter the pictures as a batch does, and give each a copy of one result."""
    (original := scratch / "wall.jpg").write_bytes(enlarged_wall((600, 450)))
    settings, inspection, requests = Settings(mm_per_px=0.4), Inspection(scratch / "results"), []
    analyse_into(scratch / "one", original, settings, units="si", extras=())
    outcome = Inspection(scratch / "one").outcome(original.name)
    photograph = read_photograph(original)
    for number in range(STRUCTURES * MEMBERS * PICTURES):
        name = f"Bridge {number // (PICTURES * MEMBERS)}/Pier {number // PICTURES}/{number}.jpg"
        requests.append(Request(name, photograph, settings, Remarks()))
    with inspection.change("Run a batch", is_action=False) as draft:
        register(draft, requests, inspection.root)
    for request in requests:
        (folder := inspection.folder(request.name)).mkdir(parents=True)
        (folder / ENTRY_FILE).write_bytes(inspection.entry(request.name).stamped(outcome).to_json())
        for file in (RESULT_FILE, THUMBNAIL_FILE):
            shutil.copyfile(scratch / "one" / original.name / file, folder / file)
    for visit_id, pictures in inspection.entries().pictures_by_visit().items():  # as if no two overlapped
        inputs = faces.inputs_of(
            inspection.entries().visits[visit_id], [inspection.entry(one.name) for one in pictures]
        )
        record = faces.FacesRecord(inputs=inputs, drawn_with="si")
        write_text(faces.folder_of(inspection.root, visit_id) / faces.RECORD_FILE, record.model_dump_json())
    return inspection


def milliseconds(server: psutil.Process, api: httpx.Client, path: str, **query: Any) -> float:
    """Time a request. If the machine is busy with other work, take the server's processor time instead."""
    began, used = time.perf_counter(), sum(server.cpu_times()[:2])
    api.get(path, params=query).raise_for_status()
    is_busy = psutil.getloadavg()[0] > (os.cpu_count() or 1)
    return 1000 * (sum(server.cpu_times()[:2]) - used if is_busy else time.perf_counter() - began)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, serving((inspection := fill(Path(scratch))).root) as (server, api):
        settle(api)
        listed = api.get("/gallery").json()
        requests = {
            "The gallery": ("/gallery", {}),
            "A search for one member": ("/gallery", {"search": "pier 117"}),
            "Every member's verdict": ("/visits", {"limit": STRUCTURES * MEMBERS}),
            "One member's page": (f"/visits/{listed['members']['list'][0]['visits'][0]['id']}", {}),
        }
        medians = {
            name: statistics.median(milliseconds(server, api, path, **query) for _ in range(7))
            for name, (path, query) in requests.items()
        }
        began = time.process_time()
        inspection.annotate("Bridge 0/Pier 0/0.jpg", notes="A note.")
        medians["Saving a note"] = 1000 * (time.process_time() - began)
        medians["The gallery after that"] = milliseconds(server, api, "/gallery")
    checks = {f"{name}: {ms:.0f} ms (under {TARGET_MS})": ms < TARGET_MS for name, ms in medians.items()}
    is_whole = (listed["total"], listed["member_count"]) == (STRUCTURES * MEMBERS * PICTURES, STRUCTURES * MEMBERS)
    judge({f"{listed['total']:,} pictures in {listed['member_count']} members": is_whole} | checks)


if __name__ == "__main__":
    main()

"""What does not change while the server runs, and the state of its queue."""

import hashlib
import os
from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, Query
from starlette.concurrency import run_in_threadpool

from crackvision import __version__
from crackvision.imaging import IMAGE_SUFFIXES
from crackvision.imaging.reading import MOST_PIXELS
from crackvision.reporting.style import BADGES
from crackvision.structural import CAUSES, MEMBER_FIELDS, OBSERVATIONS, SEVERITIES
from crackvision.structural.building.building_file import SITE_FIELDS, STOREY_FIELDS
from crackvision.web.exports import CALCULATOR_FILES, INSPECTION_FILES, PICTURE_FILES
from crackvision.web.guards import MAX_UPLOAD_BYTES
from crackvision.web.routes import State
from crackvision.web.samples import samples
from crackvision.web.tiles import TILE_PX

router = APIRouter()


@router.get("/about")
def about(state: State) -> dict[str, Any]:
    def menu(files: dict[str, tuple[str, str]]) -> list[dict[str, str]]:
        return [{"file": file, "label": label, "hint": hint} for file, (label, hint) in files.items()]

    return {
        "version": __version__,
        "id": hashlib.sha256(os.fsencode(state.inspection.root)).hexdigest()[:12],
        "name": state.inspection.root.name,
        "units": state.inspection.header().units,
        "max_upload_bytes": MAX_UPLOAD_BYTES,
        "max_pixels": MOST_PIXELS,
        "image_suffixes": sorted(IMAGE_SUFFIXES),
        "tile_px": TILE_PX,
        "samples": [{"name": name, "title": s.title, "description": s.description} for name, s in samples().items()],
        "observations": OBSERVATIONS,
        "causes": CAUSES,
        "severities": SEVERITIES,
        "display": {
            "badges": BADGES,
            "calculator_files": menu(CALCULATOR_FILES),
            "member_fields": [asdict(field) for field in MEMBER_FIELDS],
            "site_fields": [asdict(field) for field in SITE_FIELDS],
            "storey_fields": [asdict(field) for field in STOREY_FIELDS],
            "picture_files": menu(PICTURE_FILES),
            "inspection_files": menu(INSPECTION_FILES),
        },
    }


@router.get("/jobs")
async def jobs(state: State) -> dict[str, Any]:
    return {"free": state.jobs.slow.free, "jobs": [job.to_dict() for job in state.jobs.active()]}


@router.get("/jobs/{job}")
async def job(job: str, state: State, wait: Annotated[float, Query(ge=0, le=5)] = 0) -> dict[str, Any]:
    found = state.jobs.find(job)
    if wait:
        await run_in_threadpool(found.ended.wait, wait)
    return found.to_dict()

"""Small synthetic faces, analysed through a mask so that nothing here depends on the detector's weights."""

import tomllib
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image
from PIL.ExifTags import GPS, IFD, Base

from crackvision.files import sha256_of
from crackvision.pipeline import run
from crackvision.reporting.prompts import messages_of
from crackvision.reporting.rows import summary_row
from crackvision.resources import SAMPLES
from crackvision.schema.result import CloseUp, Defect, IgnoredLine, WantedCloseUp
from crackvision.schema.settings import Settings
from tests.chromium import launch

DIAGONAL, UPRIGHT, STRAY, MISSED = (
    ((60, 400), (380, 130)),
    ((470, 80), (470, 380)),
    ((60, 60), (200, 60)),
    ((570, 120), (570, 360)),
)


@pytest.fixture(scope="session")
def analyse(tmp_path_factory):
    """Analyses a 640 x 480 face with a wide diagonal crack, a fine upright one, a stray line and one off the mask."""
    folder = tmp_path_factory.mktemp("face")
    ink, mask = np.zeros((480, 640), np.float32), np.zeros((480, 640), np.uint8)
    for line, darkness, thickness in ((DIAGONAL, 150, 2), (UPRIGHT, 80, 1), (STRAY, 80, 1), (MISSED, 80, 1)):
        cv2.line(ink, *line, darkness, thickness)
        cv2.line(mask, *line, 255 * (line != MISSED), 2)
    grey = 170 + np.random.default_rng(0).normal(0, 2, ink.shape) - cv2.GaussianBlur(ink, (0, 0), 0.8)
    exif = Image.Exif()
    exif[IFD.Exif] = {Base.DateTimeOriginal: "2025:06:07 08:09:10"}
    exif[IFD.GPSInfo] = {
        GPS.GPSLatitudeRef: "S",
        GPS.GPSLatitude: (43.0, 30.0, 0.0),
        GPS.GPSLongitudeRef: "E",
        GPS.GPSLongitude: (172.0, 36.0, 0.0),
    }
    Image.fromarray(grey.clip(0, 255).astype(np.uint8)).convert("RGB").save(folder / "face.png", exif=exif)
    Image.fromarray(mask).save(folder / "mask.png")
    Image.fromarray(mask * 0).save(folder / "empty.png")

    def analyse(mask="mask.png", **settings):
        return run(folder / "face.png", Settings(**{"kind": "photo", "mask": str(folder / mask)} | settings))

    return analyse


@pytest.fixture(scope="session")
def beam(analyse):
    member = tomllib.loads((SAMPLES / "bent_cap.toml").read_text(encoding="utf-8"))
    return analyse(mm_per_px=0.5, member=member)


@pytest.fixture(scope="session")
def sheared(analyse, beam):
    """The view is too small for a capacity, until the engineer marks the diagonal crack as shear."""
    mark = {"action": "mark", "mark": "shear", "points": [(220, 265)]}
    return analyse(mm_per_px=0.5, member=beam.result.provenance.settings["member"], edits=[mark])


@pytest.fixture(scope="session")
def unscaled(analyse):
    return analyse()


@pytest.fixture(scope="session")
def uncracked(analyse):
    return analyse("empty.png", mm_per_px=0.5)


@pytest.fixture(scope="session")
def corrected(analyse):
    edits = [
        {"action": "remove", "points": [(130, 60)]},
        {"action": "trace", "points": MISSED},
        {"action": "gauge", "points": [(470, 200)], "width_mm": 2.54},
    ]
    return analyse(mm_per_px=0.5, edits=edits)


def box(left, top, right, bottom):
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


@pytest.fixture(scope="session")
def with_defects():
    """Adds a spall of 120 x 80 px with a bar of 100 x 10 px in it, a chip and an ignored line."""

    def with_defects(analysis):
        mm = analysis.result.scale and analysis.result.scale.mm_per_px

        def defect(number, kind, corners, length_px=None, **more):
            across, down = np.ptp(corners, axis=0).tolist()
            sizes = {"size": float(np.hypot(across, down)), "length": length_px}
            more |= {f"{name}_px": px for name, px in sizes.items()}
            more |= {f"{name}_mm": mm and px and px * mm for name, px in sizes.items()}
            area = across * down
            return Defect(id=number, kind=kind, outline=corners, area_px=area, area_mm2=mm and area * mm**2, **more)

        defects = [
            defect(1, "spalling", box(280, 330, 400, 410)),
            defect(2, "exposed_bars", box(290, 365, 390, 375), 100, source="confirmed"),
            defect(3, "spalling", box(520, 40, 528, 46), minor=True),
        ]
        ignored = [IgnoredLine(points=[(40, 100), (40, 300)], reason="foreign", length_px=200)]
        result = analysis.result.model_copy(update={"defects": defects, "ignored": ignored})
        return replace(analysis, result=result, defects=None)

    return with_defects


@pytest.fixture(scope="session")
def spalled(beam, with_defects):
    return with_defects(beam)


@pytest.fixture
def with_close_up(beam, tmp_path):
    """A red close-up, four times finer, over the widest place of the diagonal crack; and a stranger."""
    result = beam.result.model_copy(deep=True)
    crack = next(crack for crack in result.cracks if crack.type == "diagonal")
    left, top, crack.close_up, crack.read_in = 40, 110, "near.png", [1] * len(crack.points)
    Image.new("RGB", (1440, 1240), (200, 0, 0)).save(path := tmp_path / "near.png")
    placed = CloseUp(
        name="near.png",
        status="placed",
        corners=box(left, top, left + 360, top + 310),
        homography=[[0.25, 0, left], [0, 0.25, top], [0, 0, 1]],
        image_sha256=sha256_of(path),
        magnification=4,
        smallest_width_mm=0.03,
    )
    result.close_ups = [CloseUp(name="other.jpg", status="not_placed", reason="It shows another place."), placed]
    result.provenance.settings["close_ups"] = [{"path": "other.jpg"}, {"path": str(path)}]
    result.wanted_close_up = WantedCloseUp(
        point=(470, 200), corners=box(430, 160, 510, 240), crack_id=2, magnification=5
    )
    return replace(beam, result=result)


@pytest.fixture(scope="session")
def row_of():
    def row_of(analysis, name, **remarks):
        listed = {"image": name, "status": "ok", "error": None, "date": None, "notes": None, "label": None}
        listed |= {"structure": "", "member": "", "visit": remarks.get("date"), "evidence": name}
        row = summary_row(analysis.result) | {"messages": messages_of(analysis.result)} | listed | remarks
        if remarks.keys() & {"severity", "score"}:  # the grade then follows from them, as in a row of an old release
            del row["graded"]
        return row

    return row_of


@pytest.fixture(scope="session")
def chromium():
    """A context manager for a page. Playwright is left again at once, because its event loop upsets other tests."""
    api = pytest.importorskip("playwright.sync_api", reason="needs the 'test' extra")

    @contextmanager
    def opened(path: Path):
        with api.sync_playwright() as playwright:
            page = launch(playwright).new_page()
            page.set_default_timeout(180_000)
            trouble = []
            page.on("pageerror", trouble.append)
            page.on(
                "request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url)
            )
            page.goto(path.as_uri())
            yield page
            assert not trouble

    return opened

"""Spalls and bars in a comparison. Their true outlines stand in for the scene model's."""

import json
from functools import cache

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from pypdf import PdfReader

from benchmarks._revisit import SHAPE, cracked_face, viewpoint
from crackvision import pipeline
from crackvision.commands import main
from crackvision.compare.series import Series
from crackvision.compare.stage import SeriesStage
from crackvision.detection.record import Detection
from crackvision.detection.scene import Scene, read_scene
from crackvision.imaging import read_picture
from crackvision.imaging.scale import project
from crackvision.schema.settings import Settings
from crackvision.synthetic.fields import rough_noise
from tests.inspection.helpers import store_analysis, table

FACE = cracked_face(1, widths=())
SMALL = [(200, 140), (300, 140), (300, 260), (200, 260)]
LARGE = [(200, 140), (380, 140), (380, 260), (200, 260)]
BAR = [(210, 190), (290, 190), (290, 208), (210, 208)]
BROKEN = 0.6 + 0.12 * rough_noise(SHAPE, 12, np.random.default_rng(5), falloff=0.9)


def filled(outline, view):
    canvas = np.zeros(SHAPE, np.uint8)
    return cv2.fillPoly(canvas, [np.rint(project(view, outline)).astype(np.int32)], 1) if outline else canvas


@cache
def embedding():
    return read_scene(FACE.photograph(1), None).embedding


def visit(seed, spall=None, *, bar=None, marked="truly", cover=None):
    view = np.eye(3) if seed == 1 else viewpoint(seed)
    shade = np.where(filled(spall, view), cv2.warpPerspective(BROKEN, view, SHAPE[::-1]), 1)
    shade[filled(bar, view) > 0] = 0.15
    image = (FACE.photograph(seed, view) * shade[..., None]).clip(0, 255).astype(np.uint8)
    image[filled(cover, view) > 0] = 40
    defects = filled(spall, view) + filled(bar, view) if marked == "truly" else filled(marked, view)
    scene = Scene(np.float32(defects > 0), np.float32(defects == 2), np.zeros(SHAPE, np.float32), embedding())
    detection = Detection("photo", np.zeros(SHAPE, bool), None, scene, defects)
    settings = Settings(kind="photo", mm_per_px=2 if seed == 1 else None)
    return SeriesStage.of(f"{seed}.png", pipeline.run(image, settings, detection=detection))


def without_cracks(path):
    image = cv2.resize(read_picture(path).rgb, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    detected = np.zeros(image.shape[:2], bool)
    return SeriesStage.of(path.name, pipeline.run(image, Settings(kind="photo"), detected=detected))


def compared(*visits):
    comparison = Series(visits).compare()
    return comparison, comparison.steps[0].defects


def test_a_new_spall_is_named_with_its_area_in_the_first_pictures_scale():
    comparison, (spall,) = compared(visit(1), visit(2, SMALL))
    assert comparison.growth and comparison.finding == "Spalling has grown: 1 new spall."
    assert (spall.changes, spall.area_before.px) == (["new"], 0)
    assert spall.added_area.mm2 == pytest.approx(200 * 240, rel=0.05)


@pytest.mark.parametrize("marked", ["truly", None], ids=["marked before", "missed before"])
def test_a_spall_that_has_grown(marked):
    comparison, (spall,) = compared(visit(1, SMALL, marked=marked), visit(2, LARGE))
    assert comparison.finding == "Spalling has grown: 1 grown spall."
    assert spall.added_area.mm2 == pytest.approx(160 * 240, abs=spall.added_area.uncertainty_mm2)
    assert spall.added_area.uncertainty_mm2 < 0.25 * spall.added_area.mm2


@pytest.mark.parametrize("marked", ["truly", SMALL, None], ids=["alike", "in part", "missed"])
def test_another_outline_of_the_same_spall_is_no_growth(marked):
    comparison, (spall,) = compared(visit(1, LARGE, marked=marked), visit(2, LARGE))
    assert not comparison.growth and (spall.changes, spall.doubt) == ([], None)
    assert comparison.finding == "No growth beyond the uncertainty of measurement."


def test_a_spall_that_was_hidden_is_a_doubt_and_not_new():
    comparison, (spall,) = compared(visit(1, cover=LARGE), visit(2, SMALL))
    assert not comparison.growth and spall.doubtful
    assert comparison.finding.endswith("1 spall may be new or have grown.")


def test_a_bar_that_comes_to_light_in_an_old_spall():
    comparison, defects = compared(visit(1, SMALL), visit(2, SMALL, bar=BAR))
    assert [(defect.kind, defect.changes) for defect in defects] == [("spalling", []), ("exposed_bars", ["new"])]
    assert comparison.growth and comparison.finding == "More of the bars is exposed, in 1 place."


def test_a_real_bar_from_another_side_has_not_grown(shared):
    """One pixel of the later outline lies beyond the earlier one."""
    assert not compared(*(without_cracks(shared / f"data/photos/views/spall_{view}.jpg") for view in (7, 8)))[0].growth


def test_a_spall_that_is_no_longer_marked_is_not_passed_over():
    comparison, _ = compared(visit(1, SMALL), visit(2, LARGE, marked=None))
    assert len(comparison.steps[0].vanished_defects) == 1
    assert any("repaired, hidden or missed" in warning for warning in comparison.warnings)


def test_the_terminal_the_tables_the_picture_and_the_report_name_a_grown_spall(tmp_path):
    visits, output = (visit(1, SMALL), visit(2, LARGE)), tmp_path / "change"
    folders = [store_analysis(tmp_path / "store", tmp_path / one.name, one.unpack()) for one in visits]
    arguments = ["compare", *folders, "-o", output]
    said = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False).stdout
    assert "spall S1:" in said and "grown by 3" in said and "--date" in said
    assert json.loads((output / "comparison.json").read_text())["steps"][0]["defects"][0]["changes"] == ["grown"]
    (row,) = table(output / "defect-changes.csv")
    assert (row["kind"], row["changes"]) == ("spalling", "grown")
    text = " ".join(page.extract_text() for page in PdfReader(output / "comparison.pdf").pages)
    assert "1 grown spall" in text and "Spall S1" in text and "--date" not in text
    picture = np.asarray(Image.open(output / "change-1-2.jpg"), int)
    assert (np.abs(picture - (0xCC, 0x79, 0xA7)).max(axis=2) < 25).sum() > 1000

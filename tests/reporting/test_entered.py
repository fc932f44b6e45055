"""Entered defects, unsure lines and found scales, on the overlay and in the files."""

import csv
import json

import numpy as np
import pytest

from crackvision.geometry.records import DrawnArea
from crackvision.reporting import defects
from crackvision.reporting.crack_table import crack_table
from crackvision.reporting.folder import write_extra
from crackvision.reporting.legend import AREAS, DOUBT, IGNORED, SCALE
from crackvision.reporting.overlay import overlay
from crackvision.schema.result import IgnoredLine


@pytest.fixture(scope="module")
def entered(spalled):
    result = spalled.result.model_copy(deep=True)
    outline = [(500, 400), (600, 400), (600, 440), (500, 440)]
    sizes = {"area_px": 4000, "area_mm2": 1000, "size_px": 108, "size_mm": 54}
    result.areas = [DrawnArea(id=1, kind="delamination", outline=outline, entered_state=3, **sizes)]
    result.defects[0].depth_mm, result.defects[1].section_loss_pct = 40, 15
    result.cracks[0].confidence, result.cracks[0].mark = 0.83, "sealed"
    result.ignored.append(IgnoredLine(points=[(620, 100), (620, 300)], reason="unsure", length_px=200))
    result.scale.marks, result.scale.length_mm = [[(100, 20), (400, 20)]], 150
    return result


def share_of(colour, pixels):
    return (np.abs(pixels.astype(int) - colour).sum(axis=-1) < 25).mean()


def test_the_overlay_shows_areas_unsure_lines_and_the_scale_that_was_read(entered, spalled):
    drawn = overlay(entered, spalled.image.copy(), units="si")
    assert share_of(AREAS["delamination"], drawn[410:430, 500]) == 1
    assert 0.2 < share_of(DOUBT, drawn[100:300, 620]) < 0.8
    assert share_of(IGNORED, drawn[100:300, 620]) == 0
    assert share_of(SCALE, drawn[20, 110:390]) == 1


def test_the_tables_give_each_defect_the_state_that_follows_from_what_was_entered(entered, tmp_path):
    defects.write_defects_csv(tmp_path / "defects.csv", entered, units="us")
    rows = list(csv.DictReader((tmp_path / "defects.csv").read_text(encoding="utf-8-sig").splitlines()))
    states = [("spalling", "3"), ("exposed_bars", "3"), ("spalling", "2"), ("delamination", "3")]
    assert [(row["kind"], row["condition_state"]) for row in rows] == states
    assert (rows[0]["depth_in"], rows[1]["section_loss_pct"]) == ("1.5748", "15")
    shown = [row[:4] for row in defects.table(entered, "si", 10).rows]
    assert (shown[0], shown[3]) == (
        ["S1", "Spall\n40 mm deep", "3", "2,400 mm²"],
        ["A1", "Delamination", "3", "1,000 mm²"],
    )


def test_the_crack_table_gives_the_confidence_and_the_engineers_mark(entered, spalled):
    table = crack_table(entered, "si", 10)
    assert (table.header[-1], table.rows[0][-1]) == ("Confidence", "83 %")
    assert table.rows[0][1].endswith("sealed")
    assert "Confidence" not in crack_table(spalled.result, "si", 10).header


def test_a_drawn_area_is_exported(entered, tmp_path):
    import ezdxf

    features = json.loads(write_extra("geojson", entered, None, tmp_path).read_text())["features"]
    assert (features[-1]["id"], features[-1]["properties"]["area_mm2"]) == ("A1", 1000)
    drawing = ezdxf.readfile(write_extra("dxf", entered, None, tmp_path))
    assert len(drawing.modelspace().query('LWPOLYLINE[layer=="DELAMINATION"]')) == 1

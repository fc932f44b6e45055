"""Each crack and spall of a face counts once, and nothing that a picture shows or the engineer entered is lost."""

from dataclasses import replace

import cv2
import ezdxf
import numpy as np
import pytest

from crackvision import analyze
from crackvision.faces.mosaic import paint_mosaic
from crackvision.faces.numbering import Numbering
from crackvision.faces.photographs import Photograph
from crackvision.imaging.arrays import picture_from
from crackvision.imaging.scale import project
from crackvision.messages.faces import CheckTheScales, ScalesDisagree
from crackvision.reporting.display import Caption
from crackvision.reporting.exports import write_dxf
from crackvision.reporting.face_map import width_bands
from tools.samples.studio import box


def lengths(result):
    return sorted((crack.length_mm for crack in result.cracks), reverse=True)


def drawn(wall, name, kind, *place, **entered):
    return {"action": "draw_defect", "kind": kind, "points": wall.pixels(name, box(*place))} | entered


def on(crack, x):
    return [crack.points[np.argmin(np.abs(crack.points[:, 0] - x))]]


def test_a_crack_through_three_pictures_is_one_crack_at_the_scale_of_the_first(wall, row):
    result = wall.face(*row[::-1])
    assert sum(len(one.result.cracks) for one in row) >= 5
    assert lengths(result) == pytest.approx([crack.truth()["length_mm"] for crack in wall.cracks], rel=0.04)
    assert [crack.width_mm.median for crack in result.cracks] == pytest.approx([1.0, 0.6], rel=0.12)
    assert result.cracks[0].inclination_deg == pytest.approx(wall.cracks[0].truth()["inclination_deg"], abs=2)
    assert result.scale.method == "face" and 0.01 < result.scale.relative_uncertainty < 0.05
    assert result.summary["severity"] >= row[0].result.summary["severity"] > 0


def test_without_a_scale_the_face_has_no_millimetres(wall, row):
    result = wall.face(wall.photograph("left"), *row[1:])
    assert result.scale is None and [crack.width_mm for crack in result.cracks] == [None, None]
    assert [band.label for band in width_bands(result, "si")] == ["Crack"]


def test_each_width_comes_from_the_sharpest_picture(wall, row):
    result = wall.face(*row, wall.photograph("near"))
    near, crack = result.close_ups[0], result.cracks[0]
    assert near.name == "near.jpg" and len(result.cracks) == 2
    assert crack.close_up_at(np.mean(near.corners, axis=0)) == 0 != crack.close_up_at(crack.points[0])
    margins, is_near = np.array(crack.relative_margins, float), np.equal(crack.read_in, 0)
    assert np.nanmedian(margins[is_near]) < 0.8 * np.nanmedian(margins[~is_near])


def test_a_crack_that_the_sharpest_picture_missed_is_kept(wall, row):
    result = wall.face(*row, wall.photograph("near", marked=[]))
    assert lengths(result) == pytest.approx(lengths(wall.face(*row)), rel=0.02)


def test_two_scales_that_disagree_are_reported_and_the_larger_is_used(wall, row):
    agreeing, wrong = (wall.face(*row[:2], wall.photograph("right", mm_per_px=size)) for size in (0.98, 1.3))
    assert not any(isinstance(message, ScalesDisagree) for message in agreeing.messages)
    said, asked = wrong.messages[-2:]
    assert (said.used, said.other, asked) == ("right.jpg", "left.jpg", CheckTheScales("right.jpg", "left.jpg"))
    assert said.gap == pytest.approx(0.32, abs=0.06) and wrong.scale.relative_uncertainty > 0.1


def test_a_spall_in_two_pictures_counts_once_with_what_was_entered_in_either(wall, row):
    edits = {
        "left": [
            drawn(wall, "left", "spalling", 270, 230, 100, 60),
            drawn(wall, "left", "exposed_bars", 280, 255, 80, 8),
        ],
        "middle": [
            drawn(wall, "middle", "spalling", 270, 230, 160, 60, depth_mm=40),
            drawn(wall, "middle", "exposed_bars", 280, 265, 130, 8),  # behind the face, so it shifts with the view
            drawn(wall, "middle", "delamination", 450, 120, 50, 40),
        ],
    }
    result = wall.face(
        wall.photograph("left", mm_per_px=1, edits=edits["left"]),
        wall.photograph("middle", edits=edits["middle"]),
        row[2],
    )
    spall, bar = result.defects
    assert (spall.kind, spall.depth_mm, bar.kind) == ("spalling", 40, "exposed_bars")
    assert spall.area_mm2 == pytest.approx(160 * 60, rel=0.08) and bar.length_mm == pytest.approx(130, rel=0.12)
    assert [(area.kind, round(area.area_mm2, -3)) for area in result.areas] == [("delamination", 2000)]


def test_a_reading_and_a_mark_in_one_picture_hold_for_the_crack(wall, row):
    place = wall.pixels("right", on(wall.cracks[0], 700))
    edits = [
        {"action": "gauge", "points": place, "width_mm": 3.0},
        {"action": "mark", "points": place, "mark": "shear"},
    ]
    crack = wall.face(*row[:2], wall.photograph("right", edits=edits)).cracks[0]
    assert (crack.width_mm.max, crack.is_gauged, crack.mark) == (3.0, True, "shear")


def test_a_line_that_is_removed_or_split_in_one_picture_is_so_on_the_face(wall, row):
    upright = min(row[2].result.cracks, key=lambda crack: abs(crack.inclination_deg - 90))
    removed = wall.face(*row[:2], wall.photograph("right", edits=[{"action": "remove", "points": upright.points}]))
    assert lengths(removed) == pytest.approx(lengths(wall.face(*row))[:1], rel=0.02)
    split = [{"action": "split", "points": wall.pixels("middle", on(wall.cracks[0], 300))}]
    assert len(wall.face(row[0], wall.photograph("middle", edits=split), row[2]).cracks) == 3


def test_numbers_last_when_pictures_come_and_go_and_are_not_given_twice(wall, row):
    numbering = Numbering()
    only_upright = [wall.photograph(name, marked=wall.cracks[1:]) for name in ("middle", "right")]
    numbers = []
    for photographs in (only_upright, row, only_upright, row):
        numbering.earlier = wall.face(*photographs, numbering=numbering)
        numbers.append([crack.id for crack in numbering.earlier.cracks])
    assert numbers == [[1], [2, 1], [1], [3, 1]]


def test_the_dxf_is_in_true_size_at_the_faces_place_along_the_member(wall, row, tmp_path):
    write_dxf(tmp_path / "face.dxf", wall.face(*row, along_mm=5000), Caption("Face 1"))
    space = ezdxf.readfile(tmp_path / "face.dxf").modelspace()
    assert len(space.query("LWPOLYLINE[layer=='PHOTOGRAPHS']")) == 3
    (line,) = space.query("LWPOLYLINE[layer=='CRACKS_LONGITUDINAL']")
    xs = [x for x, _ in line.get_points("xy")]
    assert min(xs) == pytest.approx(5000 + 70 - 20, abs=10) and max(xs) - min(xs) == pytest.approx(690, rel=0.03)


def test_the_mosaic_shows_no_step_where_a_darker_picture_begins(wall, row):
    def brightness(middle):
        return cv2.blur(paint_mosaic(wall.layout(row[0], middle)), (25, 25))[100:170, 50:-120].astype(float)

    shaded = (wall.view("middle")[0] * np.linspace(0.7, 1, 270)[:, None, None]).astype(np.uint8)
    ratio = brightness(replace(row[1], read=lambda: picture_from(shaded))) / brightness(row[1])
    assert np.abs(ratio[:, 25:] - ratio[:, :-25]).max() < 0.04


def test_a_picture_takes_the_faces_scale_but_keeps_the_axis_that_was_given_in_it(wall, row):
    def turn_deg(photograph):
        layout = wall.layout(row[0], photograph)
        scale = layout.carried_scale(layout.views[layout.ids.index("turned")])
        start, end = project(np.array(scale.homography), [(130, 180), (140, 180)])
        return np.angle(complex(*(end - start)), deg=True)

    turned = np.ascontiguousarray(np.rot90(wall.view("middle")[0]))
    results = (analyze(turned, kind="photo", mask=turned[..., 0] < 0, **axis).result for axis in ({}, {"axis_deg": 90}))
    turns = [turn_deg(Photograph("turned", "turned.jpg", one, lambda: picture_from(turned))) for one in results]
    assert turns == pytest.approx([90, 0], abs=4)


def test_a_detected_spall_that_is_removed_in_one_picture_goes_only_if_that_one_shows_all_of_it(wall, row):
    def with_spall(name, *place):
        photograph = wall.photograph(name, edits=[drawn(wall, name, "spalling", *place)])
        photograph.result.defects[0].source = "detected"
        return photograph

    removal = {"action": "remove_defect", "kind": "spalling", "points": wall.pixels("left", box(280, 230, 80, 60))}
    left = wall.photograph("left", edits=[removal])
    assert wall.face(left, with_spall("middle", 280, 230, 80, 60), row[2]).defects == []
    assert len(wall.face(left, with_spall("middle", 280, 230, 200, 60), row[2]).defects) == 1

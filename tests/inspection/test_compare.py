import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from pypdf import PdfReader

from benchmarks._revisit import SHAPE, cracked_face, viewpoint
from crackvision import pipeline
from crackvision.batch.discovery import find_pictures
from crackvision.commands import main
from crackvision.compare.dimension import damage_index
from crackvision.compare.series import Series
from crackvision.compare.stage import SeriesStage
from crackvision.errors import InputError
from crackvision.imaging.registration import register
from crackvision.imaging.scale import project
from crackvision.schema.settings import Settings
from crackvision.store.inspection import Inspection
from tests.inspection.helpers import QUICK, store_analysis

FACE = cracked_face(1)
GROWN = FACE.widened(1, 0.5).with_crack((400, 100), (470, 300), 1.5, seed=9)


def visit(face, seed, view=None, *, found=None, cover=None, gamma=1, **settings):
    """The true cracks stand in for a detector's output. The widths come from the picture."""
    mask = np.zeros(SHAPE, np.uint8)
    for crack in (found or face).cracks:
        points = crack.points if view is None else project(view, crack.points)
        cv2.polylines(mask, [np.rint(points).astype(np.int32)], False, 255, 2)
    image = np.rint(255 * (face.photograph(seed, view) / 255) ** gamma).astype(np.uint8)
    if cover:
        image[cover], mask[cover] = 200, 0
    analysis = pipeline.run(image, Settings(detector="ridge", kind="photo", **settings), detected=mask > 0)
    return SeriesStage.of(f"{seed}.png", analysis)


def compare_visits(visits):
    return Series(visits).compare()


@pytest.fixture(scope="module")
def first():
    return visit(FACE, 1, mm_per_px=0.2)


@pytest.fixture(scope="module")
def grown():
    return visit(GROWN, 3, viewpoint(3))


def changed(comparison):
    return {" ".join(crack.changes): crack for crack in comparison.steps[-1].cracks if crack.changes}


def test_registration_recovers_the_viewpoint(first, grown):
    fit = register(first.read_image(), grown.read_image())
    points = np.array([[100.0, 100], [460, 100], [280, 320]])
    assert project(fit.homography, project(viewpoint(3), points)) == pytest.approx(points, abs=0.3)


@pytest.mark.parametrize("zoom", [0.55, 2.4])
def test_registration_from_nearer_or_farther(first, zoom):
    view = np.vstack([cv2.getRotationMatrix2D((260, 210), 4, zoom), [0, 0, 1]])
    fit = register(first.read_image(), FACE.photograph(2, view))
    points = np.array([[200.0, 160], [340, 160], [260, 270]])
    assert project(fit.homography, project(view, points)) == pytest.approx(points, abs=0.5)
    assert not fit.by_cracks


def test_a_crack_that_widens_in_one_stretch():
    crack = FACE.cracks[1]
    opened = replace(crack, widths=crack.widths + 0.7 * (np.arange(len(crack.widths)) < 130))
    later = replace(FACE, cracks=(FACE.cracks[0], opened, FACE.cracks[2]))
    found = changed(compare_visits([visit(FACE, 1), visit(later, 2)]))
    assert set(found) == {"wider"}
    assert np.concatenate(found["wider"].widened)[:, 1].max() < crack.points[-1, 1] - 80


@pytest.mark.parametrize("seed", [2, 4])
def test_another_viewpoint_and_light_is_no_growth(first, seed):
    comparison = compare_visits([first, visit(FACE, seed, viewpoint(seed))])
    assert not comparison.growth
    assert [(crack.changes, crack.doubt) for crack in comparison.steps[0].cracks] == [([], None)] * 3
    assert not comparison.pictures[1].possible_new_crack_type


def test_half_a_pixel_and_a_new_crack_are_found_in_the_first_pictures_scale(first, grown):
    comparison = compare_visits([first, grown])
    found = changed(comparison)
    assert set(found) == {"wider", "new"}
    assert found["wider"].width_change.mm == pytest.approx(0.5 * 0.2, abs=found["wider"].width_change.uncertainty_mm)
    assert found["new"].added_length.mm == pytest.approx(np.hypot(70, 200) * 0.2, rel=0.15)
    assert comparison.finding.startswith("Cracks have grown: 1 new, 1 wider.")
    assert comparison.pictures[1].figures["max_width_mm"] == pytest.approx(
        comparison.pictures[0].figures["max_width_mm"], rel=0.15
    )


@pytest.mark.parametrize("gamma", [0.7, 1.4])
def test_another_tone_curve_is_no_change(first, gamma):
    assert not changed(compare_visits([first, visit(FACE, 2, viewpoint(2), gamma=gamma)]))


@pytest.mark.parametrize("gamma", [0.87, 1.2])
def test_half_a_pixel_is_found_through_another_tone_curve(first, gamma):
    assert "wider" in changed(compare_visits([first, visit(GROWN, 3, viewpoint(3), gamma=gamma)]))


def test_a_close_ups_width_is_not_held_against_an_overviews(grown):
    first = visit(FACE, 1)  # with no scale to carry over, which would have the cracks measured again
    result = grown.result
    cracks = [crack.model_copy(update={"read_in": [0] * len(crack.points)}) for crack in result.cracks]
    analysis = replace(grown.unpack(), result=result.model_copy(update={"cracks": cracks}))
    comparison = compare_visits([first, grown.with_analysis(analysis)])
    assert set(changed(comparison)) == {"new"}
    assert sum("could not be measured" in (crack.doubt or "") for crack in comparison.steps[0].cracks) == 3


def test_a_longer_crack(first):
    found = changed(compare_visits([visit(FACE.shortened(2, 90), 2, viewpoint(2)), first]))
    lost = np.linalg.norm(FACE.cracks[2].points[-91] - FACE.cracks[2].points[-1])
    assert set(found) == {"longer"}
    assert found["longer"].added_length.px == pytest.approx(lost, rel=0.2)


def test_going_back_in_time_is_no_growth(first, grown):
    comparison = compare_visits([grown, first])
    assert not comparison.growth
    assert set(changed(comparison)) == {"narrower"}
    assert any("no longer show" in warning for warning in comparison.warnings)


def test_a_crack_that_the_detector_once_missed_is_not_new(grown):
    assert not compare_visits([visit(GROWN, 1, found=FACE), grown]).growth


@pytest.mark.parametrize("missed_in", ["earlier", "later"])
def test_a_crack_that_the_detector_once_missed_is_still_compared(first, grown, missed_in):
    partly = replace(FACE, cracks=FACE.cracks[::2])
    pair = (
        [visit(FACE, 1, found=partly), grown]
        if missed_in == "earlier"
        else [first, visit(GROWN, 3, viewpoint(3), found=partly)]
    )
    assert "wider" in changed(compare_visits(pair))


def test_a_picture_that_is_given_a_crack_keeps_its_ignored_lines(grown):
    analysis = visit(FACE, 1, found=replace(FACE, cracks=FACE.cracks[::2])).unpack()
    traced = analysis.detection.traced
    joint = replace(traced.lines[0], id=9, points=traced.lines[0].points * (0, 1) + (30, 0), looks_like="joint")
    detection = replace(analysis.detection, traced=replace(traced, lines=[*traced.lines, joint]))
    earlier = SeriesStage.of("1.png", pipeline.run(analysis.image, Settings(detector="ridge"), detection=detection))
    result = Series([earlier, grown]).stages[0].result
    assert (len(result.cracks), [line.reason for line in result.ignored]) == (3, ["joint"])


def test_a_crack_that_was_once_covered_is_not_longer():
    comparison = compare_visits([visit(FACE, 1, cover=np.s_[230:380, 160:260]), visit(FACE, 2, viewpoint(2))])
    assert not comparison.growth
    assert ["hidden" in crack.doubt for crack in comparison.steps[0].cracks if crack.doubt] == [True]


def test_one_pictures_region_holds_for_all(grown):
    outlined = visit(FACE, 1, roi=((20, 20), (360, 400)))
    comparison = compare_visits([outlined, visit(FACE, 2, viewpoint(2)), grown])
    assert [(step.earlier, step.later) for step in comparison.steps] == [(0, 1), (1, 2), (0, 2)]
    assert [[c.changes for c in step.cracks if c.changes] for step in comparison.steps] == [
        [],
        [["wider"]],
        [["wider"]],
    ]


def test_scales_that_disagree_are_reported(first):
    comparison = compare_visits([first, visit(FACE, 2, mm_per_px=0.3)])
    assert not comparison.growth
    assert any("disagree by 50%" in warning for warning in comparison.warnings)


def test_another_face_is_refused(first):
    with pytest.raises(InputError, match="do not seem to show the same face"):
        compare_visits([first, visit(cracked_face(7), 2)])


def test_the_damage_index():
    assert [damage_index(value, first_dimension=1.2) for value in (1.2, 1.4, 2)] == pytest.approx([0, 0.25, 1])


def compare(*arguments, status=0):
    result = CliRunner().invoke(main, ["compare", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_a_lone_crack_beside_a_cluster_lowers_the_dimension(tmp_path):
    sheet = np.full((400, 600), 255, np.uint8)
    for stage, lines in enumerate(
        [
            [(20, y, 200, y + 30) for y in range(40, 320, 90)],
            [(20, y, 200, y + 30) for y in range(40, 320, 15)],
            [(300, 380, 580, 20)],
        ]
    ):
        for line in lines:
            cv2.line(sheet, line[:2], line[2:], 0, 2)
        Image.fromarray(sheet).save(tmp_path / f"{stage}.png")
    printed = compare(*sorted(tmp_path.glob("*.png")), "--aligned", "--kind", "drawing", "--json", "-o", tmp_path / "c")
    comparison = json.loads(printed.stdout)
    assert [picture["possible_new_crack_type"] for picture in comparison["pictures"]] == [False, False, True]
    assert comparison["pictures"][0]["damage_index"] == 0 < comparison["pictures"][1]["damage_index"]
    assert any("No date is known" in warning for warning in comparison["warnings"])


def test_the_command_orders_by_date_and_writes_a_report(first, grown, tmp_path):
    site, output = tmp_path / "site", tmp_path / "site/change"
    later, earlier = site / "<i>&.png", site / "2024-05-01/wall.png"
    earlier.parent.mkdir(parents=True)
    store = Inspection(tmp_path / "store")
    for path, analysed in ((earlier, first), (later, grown)):
        store_analysis(store.root, path, analysed.unpack())
    store.annotate(later.name, date="2025-06-01")
    store.annotate(earlier.name, date="2024-05-01")

    said = compare(store.folder(later.name), store.folder(earlier.name), "-o", output, "--units", "us").stdout
    assert "put in order of date: wall.png, <i>&.png" in said
    assert "wider by 0.00" in said
    assert "&lt;i&gt;&amp;.png" in (output / "comparison.html").read_text(encoding="utf-8")
    text = " ".join(page.extract_text() for page in PdfReader(output / "comparison.pdf").pages)
    assert all(words in text for words in ["1 new, 1 wider", "<i>&.png", "2025-06-01", "Eq. 2.13"])
    assert (output / "changes.csv").read_text().count("\n") == 1 + 4
    assert (output / "change-1-2.jpg").is_file()
    assert find_pictures(site, output=tmp_path / "out").pictures == ["2024-05-01/wall.png", "<i>&.png"]


def test_dates_and_scale_from_the_name_and_the_manifest(photos, tmp_path):
    (photos / "a.jpg").rename(photos / "IMG_20240501.jpg")
    (tmp_path / "list.csv").write_text("image,date,mm_per_px\nb.png,1 June 2023,0.1\nother.jpg,,\n")
    pictures = photos / "IMG_20240501.jpg", photos / "b.png"
    printed = compare(
        *pictures, "--aligned", *QUICK, "--manifest", tmp_path / "list.csv", "--json", "-o", tmp_path / "c"
    )
    assert [picture["date"] for picture in json.loads(printed.stdout)["pictures"]] == ["2023-06-01", "2024-05-01"]
    assert Inspection(tmp_path / "c/pictures").result("b.png").scale.mm_per_px == 0.1


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["a.jpg"], [], "two or more"),
        (["a.jpg", "absent.jpg"], [], "does not exist"),
        (["a.jpg", "b.png"], ["--date", "2024-01-01"], "there are 1 for 2"),
        (["a.jpg", "b.png"], ["--marker-size", "100mm"], "no marker was found"),
        (["a.jpg", "pier 2/a.jpg"], [], "same face"),
    ],
)
def test_refusals_write_nothing(photos, out, names, options, message):
    assert message in compare(*(photos / name for name in names), *QUICK, *options, "-o", out, status=2).stderr
    assert not out.exists()

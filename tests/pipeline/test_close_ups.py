"""An overview at 1 mm a pixel, and close-ups at 0.2 that are cut from the picture that it was reduced from."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from crackvision import analyze, pipeline
from crackvision.pipeline import close_ups
from crackvision.schema.details import details_from_bytes, details_to_bytes
from crackvision.schema.settings import check_settings
from crackvision.store.inspection import Inspection
from crackvision.store.saving import analyse_and_save, analyse_into
from crackvision.synthetic import TrueCrack, concrete, crack_path, develop, draw_cracks
from crackvision.synthetic.fields import rough_noise

TIMES = 5
MAIN_MM, HAIRLINE_MM = 0.6, 0.3
BOXES = {"middle": (640, 500, 1360, 1040), "beside": (900, 420, 1620, 960), "tip": (1200, 800, 1900, 1400)}


def reduced(rgb, times):
    return cv2.resize(rgb, None, fx=1 / times, fy=1 / times, interpolation=cv2.INTER_AREA)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The overview lacks the hairline, and the main crack's end from x = 300 on, as if they were too fine for it."""
    rng, shape, folder = np.random.default_rng(3), (1500, 2000), tmp_path_factory.mktemp("pictures")
    face = concrete(shape, rng=rng) * (1 + 0.03 * rough_noise(shape, 30, rng, falloff=0.9))[..., None]
    main, hairline = crack_path((250, 200), (1800, 1300), rng=rng), crack_path((1000, 560), (1300, 620), rng=rng)

    def photograph(*cracks):
        drawn = [TrueCrack(path, np.full(len(path), width * TIMES)) for path, width in cracks]
        return develop(draw_cracks(face, drawn), rng=rng)

    whole = photograph((main, MAIN_MM), (hairline, HAIRLINE_MM))
    pictures = {name: whole[top:bottom, left:right] for name, (left, top, right, bottom) in BOXES.items()}
    pictures["overview"] = reduced(photograph((main[main[:, 0] < 1500], MAIN_MM)), TIMES)
    pictures["bare"] = reduced(photograph(), TIMES)
    pictures["half"] = reduced(whole[300:1300, 400:1700], 2)
    pictures["speck"] = whole[660:810, 900:1050]
    pictures["blank"] = np.full_like(pictures["bare"], 160)
    pictures["stranger"] = develop(concrete((300, 400), rng=rng), rng=rng)
    for name, rgb in pictures.items():
        Image.fromarray(rgb).save(folder / f"{name}.png", compress_level=1)
    return {name: folder / f"{name}.png" for name in pictures}


@pytest.fixture(scope="module")
def run(files):
    """Each close-up is read once in this module."""
    details = []

    def run(*names, on="overview", **values):
        given = [{"path": str(files[name])} if isinstance(name, str) else name for name in names]
        settings = check_settings({"mm_per_px": 1.0, "close_ups": given} | values)
        analysis = pipeline.run(files[on], settings, details=details)
        details.extend(analysis.details)
        return analysis

    return run


def margin(width):
    return np.ptp(width.max_interval) / 2


def test_a_close_up_gives_its_corners_and_the_width_with_a_narrower_interval(run):
    alone, result = run().result, run("middle").result
    (close_up,) = result.close_ups
    left, top, right, bottom = np.array(BOXES["middle"]) / TIMES - 0.5
    assert (close_up.name, close_up.status) == ("middle.png", "placed")
    np.testing.assert_allclose(close_up.corners, [(left, top), (right, top), (right, bottom), (left, bottom)], atol=0.5)
    crack = result.cracks[0]
    assert crack.close_up == "middle.png" and crack.close_up_at(crack.widest_at) == 0
    assert crack.width_mm.max == pytest.approx(MAIN_MM, rel=0.1)
    assert margin(crack.width_mm) < 0.6 * margin(alone.cracks[0].width_mm)
    assert close_up.smallest_width_mm < 0.5 * result.quality.smallest_width_mm
    outside = [at for at, source in enumerate(crack.read_in) if source is None]
    assert outside and all(crack.widths_mm[at] == alone.cracks[0].widths_mm[at] for at in outside)


def test_a_hairline_is_added_once_after_the_overviews_cracks_and_leaves_the_pattern_alone(run):
    alone, both = run(), run("middle", "beside", "middle")
    assert [crack.id for crack in alone.result.cracks] == [1]
    main, hairline = both.result.cracks
    assert (main.id, hairline.id) == (1, 2) and main.length_mm == pytest.approx(alone.result.cracks[0].length_mm)
    assert hairline.length_mm == pytest.approx(62, rel=0.15)
    assert hairline.width_mm.median == pytest.approx(HAIRLINE_MM, rel=0.15)
    x, y = np.rint(hairline.points[10]).astype(int)
    assert both.mask[y, x] and not alone.mask[y, x]
    assert (both.result.fractal, both.result.damage) == (alone.result.fractal, alone.result.damage)


def test_a_crack_that_goes_on_in_a_close_up_stays_one_crack(run):
    alone, result = run().result, run("tip").result
    (crack,) = result.cracks
    assert crack.id == 1 and max(x for x, _ in crack.points) == pytest.approx(360, abs=4)
    assert result.fractal == alone.fractal


def test_a_crack_that_the_overview_does_not_show_gets_its_width(run):
    assert run(on="bare").result.cracks == []
    result = run("middle", "tip", on="bare").result
    assert len(result.cracks) == 2 and result.pattern.max_width_mm == pytest.approx(MAIN_MM, rel=0.1)
    assert result.fractal is None and result.wanted_close_up is None


def test_each_width_comes_from_the_finest_picture(run):
    crack = run("half", "middle").result.cracks[0]
    assert [crack.close_up_at(point) for point in ((55, 43), (100, 80), (200, 150))] == [None, 0, 1]


def test_a_stretch_that_the_overview_shows_clearly_wider_still_governs(files):
    rgb, first = (
        np.asarray(Image.open(files["overview"])) / np.float32(255),
        analyze(files["overview"]).result.cracks[0],
    )
    path = np.array([point for point in first.points if point[0] < 110])
    wider = develop(
        draw_cracks(rgb, [TrueCrack(path, np.full(len(path), 1.2))]), rng=np.random.default_rng(0), blur_px=0
    )
    result = analyze(wider, 1.0, cause="earthquake", close_ups=[files["middle"]]).result
    assert result.close_ups[0].status == "placed" and result.cracks[0].close_up is None
    assert result.pattern.max_width_mm > 1 and result.wanted_close_up.point[0] < 115


def test_the_place_for_a_close_up_is_marked_until_there_is_one(run):
    alone, joined = run(mm_per_px=2.5).result, run("middle", mm_per_px=2.5).result
    wanted = alone.wanted_close_up
    assert wanted.point == alone.cracks[0].widest_at and wanted.magnification >= 2
    assert cv2.pointPolygonTest(np.float32(wanted.corners), wanted.point, False) > 0
    assert "too coarse" in " ".join(alone.warnings)
    assert joined.wanted_close_up is None and "too coarse" not in " ".join(joined.warnings)
    gauge = {"action": "gauge", "points": [wanted.point], "width_mm": 2.0}
    assert run(mm_per_px=2.5, edits=[gauge]).result.wanted_close_up is None


def test_one_that_is_too_small_for_the_overview_is_placed_through_another(run):
    assert run("speck").result.close_ups[0].status == "not_placed"
    speck, half = run("speck", "half").result.close_ups
    assert (speck.status, speck.through, half.through) == ("placed", "half.png", None)
    assert speck.corners[0] == pytest.approx((179.5, 131.5), abs=0.5) and speck.error_px > half.error_px
    assert run("speck").result.close_ups[0].status == "not_placed"


def test_strangers_and_bad_files_are_not_placed_and_fail_nothing(run, tmp_path):
    (tmp_path / "text.jpg").write_text("no picture")
    Image.new("RGB", (36, 900)).save(tmp_path / "sliver.png")
    bad = [{"path": str(tmp_path / name)} for name in ("text.jpg", "gone.jpg", "sliver.png")]
    result = run("stranger", *bad, "middle").result
    assert [close_up.status for close_up in result.close_ups] == ["not_placed"] * 4 + ["placed"]
    for close_up in result.close_ups[:4]:
        assert close_up.corners is None and any(
            close_up.name in text and close_up.reason in text for text in result.warnings
        )
    assert result.pattern == run("middle").result.pattern


def test_the_overview_is_no_close_up_of_itself(run, files, tmp_path):
    Image.open(files["overview"]).save(tmp_path / "copy.jpg", quality=95)
    result = run("overview", {"path": str(tmp_path / "copy.jpg")}, "middle").result
    assert result.close_ups[0].status == "not_placed" and "overview itself" in result.close_ups[0].reason
    assert result.pattern == run("middle").result.pattern


def test_the_error_of_placing_by_points_is_in_the_interval(run, files):
    left, top = BOXES["middle"][:2]
    pairs = [((x, y), ((x + left) / TIMES - 0.4, (y + top) / TIMES - 0.4)) for x, y in ((100, 100), (600, 450))]

    result = run(
        {"path": str(files["middle"]), "pairs": pairs}, on="blank", kind="photo", roi=[(0, 0), (399, 299)]
    ).result
    assert result.close_ups[0].placed_by == "points" and "uncertain by" in " ".join(result.warnings)
    assert margin(result.cracks[0].width_mm) > 1.05 * margin(run("middle", on="bare").result.cracks[0].width_mm)


def test_a_hairline_is_corrected_like_any_crack(run):
    hairline = run("middle").result.cracks[1]
    assert len(run("middle", edits=[{"action": "remove", "points": hairline.points}]).result.cracks) == 1
    split = run("middle", edits=[{"action": "split", "points": [hairline.points[12]]}]).result.cracks
    assert sorted(crack.id for crack in split) == [1, 2, 3] and all(crack.close_up for crack in split)


def test_only_the_region_is_measured_and_a_drawn_spall_hides_no_hairline(run):
    assert len(run("middle", roi=[(0, 135), (399, 299)]).result.cracks) == 1
    spall = {"action": "draw_defect", "kind": "spalling", "points": [(190, 100), (270, 100), (270, 128), (190, 128)]}
    result = run("middle", edits=[spall]).result
    assert len(result.cracks) == 2 and result.ignored == []


def test_a_spall_that_only_a_close_up_shows_is_named_until_it_is_drawn(run, files):
    analysis, outline = run("middle"), [(190, 100), (270, 100), (270, 128), (190, 128)]
    details = details_from_bytes(details_to_bytes([replace(analysis.details[0], defects=[("spalling", outline)])]))

    def warnings(*edits):
        settings = check_settings(analysis.result.provenance.settings | {"edits": edits})
        result = pipeline.run(files["overview"], settings, detection=analysis.detection, details=details).result
        return " ".join(result.warnings)

    assert "middle.png seems to show spalling" in warnings()
    assert "seems to show" not in warnings({"action": "draw_defect", "kind": "spalling", "points": outline})


def test_the_users_mask_gains_widths_but_no_lines(run, files):
    result = analyze(files["overview"], 1.0, mask=run().mask, close_ups=[files["middle"]]).result
    assert [crack.close_up for crack in result.cracks] == ["middle.png"]


def test_a_correction_of_a_stored_result_opens_no_close_up(files, tmp_path, monkeypatch):
    settings = check_settings(
        {"mm_per_px": 1, "close_ups": [{"path": str(files[name])} for name in ("middle", "stranger")]}
    )
    before = analyse_into(tmp_path, files["overview"], settings, units="si", extras=()).analysis.result
    monkeypatch.delattr(close_ups, "open_source")
    after = analyse_and_save(Inspection(tmp_path), "overview.png", changes={"mm_per_px": 2}, defer=True).analysis.result
    assert after.pattern.max_width_mm == pytest.approx(2 * before.pattern.max_width_mm)


def test_stored_details_that_are_damaged_are_left_out(run):
    content = details_to_bytes(run("middle").details)
    assert len(details_from_bytes(content)) == 1 and details_from_bytes(content[:-40]) == details_from_bytes(b"") == ()


def test_the_first_version_of_stored_details_is_read():
    (detail,) = details_from_bytes((Path(__file__).parent / "frozen/close-ups-v1.npz").read_bytes())
    assert detail.is_finer and detail.close_up.name == "near.jpg"
    assert [(len(line.rows), line.set_aside, line.confidence) for line in detail.lines] == [
        (10, None, None),
        (4, "foreign", None),
    ]

"""A series of load stages: its order, its lasting numbers, its tables and its plots."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from pypdf import PdfReader

from benchmarks._load_test import LoadTest
from crackvision import pipeline
from crackvision.batch.discovery import find_pictures
from crackvision.commands import main
from crackvision.compare.measures import estimate_checks
from crackvision.compare.ordering import axis_column, number_columns, order_stages
from crackvision.compare.series import Series
from crackvision.compare.stage import SeriesStage
from crackvision.errors import InputError
from crackvision.messages.series import KeepRowOrder, NameDriftUnit, OrderAssumed, PutInOrder
from crackvision.schema.comparison import ESTIMATES, Comparison
from crackvision.schema.settings import Settings
from tests.inspection.helpers import table

TEST = LoadTest.random(0, 5)
DRIFTS = [0.1, 0.25, 0.5, 1, 2]


def compare(*arguments, status=0):
    result = CliRunner().invoke(main, ["compare", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def drawn(*stages, negative=False):
    """Compare drawings, to each of which the lines of a stage are added."""
    sheet, series = np.full((240, 320), 255, np.uint8), []
    for lines in stages:
        cv2.polylines(sheet, [np.array(line) for line in lines], False, 0, 2)
        analysis = pipeline.run(np.dstack([~sheet if negative else sheet] * 3), Settings(kind="drawing"))
        series.append(SeriesStage.of("stage", analysis))
    return Series(series, aligned=True).compare()


def changes(step):
    return sorted({(crack.number, change) for crack in step.cracks for change in crack.changes})


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """One run of the command on a manifest of masks. Its rows and the files' names are both out of order."""
    folder = tmp_path_factory.mktemp("lab")
    rows = []
    for stage, name in enumerate("dbeac"):
        Image.fromarray(TEST.mask(stage)).save(folder / f"{name}.png")
        rows.append(
            f"{name}.png;Lab;W1;{DRIFTS[stage]};{100 * stage + 50};=A{stage}".replace(".", ",").replace(",png", ".png")
        )
    rows = ["image;structure;member;Drift (%);load_kN;remark by lab", *rows[::-1]]
    (folder / "list.csv").write_text("\n".join(rows))
    said = compare(folder / "list.csv", "--mm-per-px", 2, "-o", folder / "out").stdout
    comparison = Comparison.model_validate_json((folder / "out/comparison.json").read_bytes())
    return SimpleNamespace(folder=folder, out=folder / "out", said=said, comparison=comparison)


def test_the_table_has_a_row_for_each_stage_with_the_manifests_columns(lab):
    rows = table(lab.out / "stages.csv")
    assert list(rows[0])[:4] == ["image", "Drift (%)", "load_kN", "remark by lab"]
    assert [(row["image"], row["load_kN"]) for row in rows] == [
        (f"{n}.png", str(100 * s + 50)) for s, n in enumerate("dbeac")
    ]
    assert rows[0]["remark by lab"] == "'=A0"
    for stage, row in enumerate(rows):
        result = json.loads((lab.out / "pictures" / row["image"] / "result.json").read_bytes())
        true_length = sum(
            np.linalg.norm(np.diff(crack.points[::8], axis=0), axis=1).sum() for crack in TEST.cracks(stage)
        )
        assert float(row["total_length_mm"]) == pytest.approx(2 * true_length, rel=0.1)
        assert float(row["box_dimension"]) == pytest.approx(result["fractal"]["box_dimension"])
        for name in ("peak", "width", "area_left", "area_right"):
            assert float(row[f"spectrum_{name}"]) == pytest.approx(result["fractal"][name])
        assert float(row["class_drift_pct"]) == pytest.approx(result["damage"]["drift_pct"])


def test_each_crack_keeps_its_number_and_its_first_stage(lab):
    numbers = [set(found.values()) for found in TEST.numbers(lab.comparison)]
    assert [len(own) for own in numbers] == [1] * 7 and len(set.union(*numbers)) == 7
    first = {int(row["number"]): int(row["first_stage"]) - 1 for row in table(lab.out / "crack-histories.csv")}
    assert [first[own.pop()] for own in numbers] == TEST.first_stages
    assert lab.comparison.finding.startswith("Cracks have grown: 5 new, 2 longer.")


def test_the_report_names_the_member_and_holds_the_plots(lab):
    assert lab.comparison.axis == "Drift (%)"
    (check,) = lab.comparison.checks
    assert (check.estimate, [point.measured for point in check.points]) == ("class_drift", DRIFTS)
    for name in ("stages", "spectra", "crack-map", "crack-histories", "estimates"):
        assert np.asarray(Image.open(lab.out / f"{name}.png")).std() > 5
    text = " ".join(page.extract_text() for page in PdfReader(lab.out / "comparison.pdf").pages)
    assert all(words in text for words in ("Lab, W1", "Length (mm)", "multifractal spectrum", "against the measured"))
    assert "--order" in lab.said and "--order" not in text
    assert find_pictures(lab.folder, output=lab.out).pictures == [f"{name}.png" for name in "abcde"]


def test_a_folder_is_ordered_by_name_and_may_start_with_a_blank_mask(tmp_path):
    for name, mask in (("stage 2", 0 * TEST.mask(0)), ("stage 10", TEST.mask(0))):
        Image.fromarray(mask).save(tmp_path / f"{name}.png")
    comparison = json.loads(compare(tmp_path, "--json", "-o", tmp_path / "out").stdout)
    assert [picture["name"] for picture in comparison["pictures"]] == ["stage 2.png", "stage 10.png"]
    assert comparison["finding"] == "Cracks have grown: 2 new."


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("image,load\na.png,1\nabsent.png,2", [], "'absent.png' matches no picture"),
        ("image,specimen\na.png,W1\nb.png,W2", [], "Which is the series"),
        ("image,load\na.png,500 N\nb.png,1 kN", [], "mixes N and kN"),
        ("image,load\na.png,1\nb.png,", ["--order", "load"], "b.png has no load"),
        ("image,load\na.png,1\nb.png,2", ["--order", "lod"], "Choose from: date, name, given, load"),
        ("image,load\na.png,1\nb.png,2", ["-o", "."], "would replace this manifest"),
    ],
)
def test_refusals_come_before_any_work(lab, tmp_path, monkeypatch, rows, options, message):
    for name in ("a.png", "b.png"):
        shutil.copy(lab.folder / name, tmp_path)
    (tmp_path / "stages.csv").write_text(rows)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("crackvision.pipeline.run", None)
    assert message in " ".join(compare("stages.csv", *options, status=2).stderr.split())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.png", "b.png", "stages.csv"]


def test_five_photographed_stages_with_three_cracks_that_the_first_lacks():
    test = LoadTest(TEST.paths[:6], [0, 2, 0, 1, 0, 3], 5)
    pictures = (test.face(stage).photograph(stage) for stage in range(5))
    settings = Settings(detector="ridge", kind="photo")
    analyses = (pipeline.run(picture, settings, detected=test.mask(at) > 0) for at, picture in enumerate(pictures))
    comparison = Series([SeriesStage.of("stage", analysis) for analysis in analyses], aligned=True).compare()
    assert comparison.finding.startswith("Cracks have grown: 3 new, 3 longer")
    assert [len(set(found.values())) for found in test.numbers(comparison)] == [1] * 6
    assert [history.states[0].picture for history in comparison.histories] == [0, 0, 0, 1, 2, 3]
    assert all(history.states[-1].max_width_px > history.states[0].max_width_px for history in comparison.histories)


def test_two_cracks_that_join_keep_their_numbers():
    comparison = drawn([[(20, 20), (120, 100)], [(300, 220), (220, 170)]], [[(120, 100), (220, 170)]])
    assert changes(comparison.steps[0]) == [(1, "longer"), (2, "longer")]
    assert [history.states[1].ids for history in comparison.histories] == [[1], [1]]


@pytest.mark.parametrize(
    "line",
    [[(60, 170), (260, 70)], [(150, 120), (290, 60)], [(220, 120), (225, 20)]],
    ids=["crossing at 27 degrees", "branch", "square to the tip"],
)
def test_a_crack_that_meets_an_old_one_is_new(line):
    assert changes(drawn([[(30, 120), (220, 120)]], [line]).steps[0]) == [(2, "new")]


def test_a_drawing_compares_alike_in_either_polarity():
    stages = [[(30, 30), (120, 110)]], [[(120, 110), (200, 200)], [(280, 30), (230, 120)]]
    plain, negative = (drawn(*stages, negative=negative).steps for negative in (False, True))
    assert plain == negative and changes(plain[0]) == [(1, "longer"), (2, "new")]


def test_a_sheet_that_moved_on_the_scanner_is_fitted_and_another_pattern_is_refused():
    def stage(mask):
        return SeriesStage.of("stage", pipeline.run(np.dstack([mask] * 3), Settings(kind="drawing")))

    view = np.vstack([cv2.getRotationMatrix2D((200, 100), 1.5, 1), [0, 0, 1]])
    first = stage(TEST.mask(3))
    (step,) = Series([first, stage(TEST.mask(3, view))]).compare().steps
    assert not step.growth and step.registration_error_px < 1.5
    with pytest.raises(InputError, match="same face"):
        Series([first, stage(TEST.mask(3)[::-1].copy())])


def test_the_masks_of_a_real_wall(shared, tmp_path):
    pictures = [shared / f"cases/pictures/wall_drift_{drift}.png" for drift in ("026", "048")]
    stages = [SeriesStage.of(path.name, pipeline.run(path, Settings()), path) for path in pictures]
    found = [change for _, change in changes(Series(stages, aligned=True).compare().steps[0])]
    assert 17 <= found.count("new") <= 24 and 2 <= found.count("longer") <= 6


def test_a_real_wall_that_was_drawn_anew_at_each_stage(shared, tmp_path):
    walls = shared / "data/walls"
    pictures = [walls / f"images/10054{drift}.png" for drift in ("018", "008", "012")]
    printed = compare(*pictures, "--manifest", walls / "labels.csv", "--json", "-o", tmp_path).stdout
    comparison = Comparison.model_validate_json(printed)
    assert [point.measured for point in comparison.checks[0].points] == [0.08, 0.12, 0.18]
    first = {history.number for history in comparison.histories if history.states[0].picture == 0}
    assert not first & {number for number, change in changes(comparison.steps[-1]) if change == "new"}
    assert len(first & {crack.number for crack in comparison.steps[-1].cracks}) > 0.8 * len(first)


@pytest.mark.parametrize("release", ["0.2.0", "0.3.0"])
def test_a_stored_comparison_keeps_its_keys(release):
    content = json.loads((Path(__file__).parent / f"fixtures/comparisons/{release}.json").read_bytes())
    kept = Comparison.model_validate(content).model_dump(mode="json", exclude_unset=True)
    assert kept | {"messages": []} == content | {"messages": []}  # whose wording may change


def listed(heading, *cells, dates=(None,) * 3):
    return [
        SimpleNamespace(name=name, date=date, columns={heading: cell})
        for name, date, cell in zip("cab", dates, cells, strict=True)
    ]


@pytest.mark.parametrize("heading", ["load", "Load (kN)", "load_kip", "Peak drift [%]", "drift_pct", "V/Vu", "Step"])
def test_a_load_or_a_drift_orders_the_stages_by_its_numbers(heading):
    ordering = order_stages(listed(heading, "100", "9,5", "20"))
    assert (ordering.places, ordering.by) == ([1, 2, 0], heading)
    assert ordering.messages == [PutInOrder(heading, ("a", "b", "c")), *[KeepRowOrder(heading)] * (heading != "Step")]


@pytest.mark.parametrize("stages", [listed("load", "50", "-50", "20"), listed("axial load ratio", "3", "1", "2")])
def test_cycles_and_other_columns_leave_the_order_as_given(stages):
    ordering = order_stages(stages)
    assert ordering.places == [0, 1, 2] and isinstance(ordering.messages[0], OrderAssumed)


def test_dates_come_before_a_load_that_falls_but_the_plots_follow_the_load():
    stages = listed("load", "100", "80", "20", dates=["2025-01-02", "2025-01-03", "2025-01-01"])
    assert order_stages(stages).places == [2, 0, 1]
    assert axis_column(stages, "date").heading == "load"
    assert [order_stages(stages, asked).places for asked in ("LOAD", "name", "given")] == [
        [2, 1, 0],
        [1, 2, 0],
        [0, 1, 2],
    ]


def test_an_ambiguous_number_is_refused():
    with pytest.raises(InputError, match="could mean"):
        order_stages(listed("load", "1,250", "900", "20"))


@pytest.mark.parametrize(
    ("heading", "cell", "estimate", "measured", "estimated"),
    [
        ("load ratio", "0.6", "residual_capacity", 60, (70, 60, 80)),
        ("Load level (%)", "60", "residual_capacity", 60, (70, 60, 80)),
        ("drift (rad)", "-0.012", "max_drift", 1.2, (30, 20, 40)),
        ("drift", "0.012", "max_drift", 0.012, (30, 20, 40)),
    ],
)
def test_an_estimate_is_held_against_the_column_that_measures_it(heading, cell, estimate, measured, estimated):
    figures = dict.fromkeys(key for one in ESTIMATES.values() for key in one.keys)
    figures |= dict(zip(ESTIMATES[estimate].keys, (30, 20, 40, "ok"), strict=True))
    pictures = [SimpleNamespace(figures=figures)] * 3
    (check,), said = estimate_checks(pictures, number_columns(listed(heading, cell, "", "n/a")), None)
    (point,) = check.points
    assert (point.measured, point.value, point.low, point.high) == pytest.approx((measured, *estimated))
    assert (check.same_unit, said) == ((False, [NameDriftUnit("drift")]) if heading == "drift" else (True, []))

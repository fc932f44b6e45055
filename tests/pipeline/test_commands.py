"""`crackvision analyze` and `crackvision marker`, as a user's script calls them."""

import json
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import crackvision
from crackvision.commands import main
from crackvision.resources import SAMPLES
from crackvision.schema.result import load_result
from crackvision.schema.settings import Edit
from crackvision.store.inspection import Inspection
from crackvision.store.saving import analyse_and_save
from tools.samples.studio import box

NAME = "Träger 1.png"


@pytest.fixture(scope="module")
def shot(shoot):
    return shoot([([(20, 280), (330, 20)], 1.27)])


@pytest.fixture
def folder(shot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(shot.rgb).save(NAME)
    Image.fromarray(shot.mask).save("mask.png")
    return tmp_path


def cli(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def analyze(*options, image=NAME):
    done = cli("analyze", image, "-o", "out", "--json", *options)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def test_json_output_is_the_stored_result_and_the_functions(folder):
    member = SAMPLES / "bent_cap.toml"
    printed = analyze("--mm-per-px", 1, "--member", member, "--geojson")
    written = folder / "out" / NAME
    assert printed == json.loads((written / "result.json").read_bytes())
    assert printed == load_result(written / "result.json").model_dump(mode="json")
    assert printed == crackvision.analyze(NAME, mm_per_px=1, member=member).to_dict()
    names = {path.name for path in written.iterdir()}
    assert {"mask.png", "overlay.jpg", "overview.jpg", "cracks.csv", "cracks.geojson"} <= names


def test_the_summary_leads_with_the_finding_in_the_chosen_units(folder):
    done = cli("analyze", NAME, "--mask", "mask.png", "--scale", "0,0,254,0,10in", "--units", "us")
    assert done.stdout.startswith("AASHTO condition state 3")
    assert " in wide" in done.stdout.split("\n\n")[0].replace("\n", " ")
    stored = load_result(folder / "crackvision-results" / NAME / "result.json")
    assert stored.pattern.max_width_mm == pytest.approx(1.27, rel=0.1)


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ("--mm-per-px 0.5", "typed"),
        ("--scale 0,10,300,10,15cm", "two_points"),
        ("--corners 0,0,398,0,398,298,0,298 --face 199mm,149mm", "corners"),
    ],
)
def test_each_way_to_give_the_scale(folder, options, method):
    result = analyze("--mask", "mask.png", *options.split())
    assert (result["scale"]["method"], result["scale"]["mm_per_px"]) == (method, pytest.approx(0.5))
    assert result["cracks"][0]["length_mm"] == pytest.approx(405 / 2, rel=0.03)


def test_a_dpi_tag_is_no_scale(folder, shot):
    Image.fromarray(shot.rgb).save(NAME, dpi=(300, 300))
    result = analyze("--mask", "mask.png")
    assert result["scale"] is None and result["cracks"][0]["width_mm"] is None


def test_the_marker_that_one_command_writes_gives_the_other_its_scale(folder, shot):
    assert cli("marker", "-o", "marker.png", "--size", "45mm").exit_code == 0
    picture = Image.fromarray(shot.rgb)
    picture.paste(Image.open("marker.png").resize((120, 120), Image.Resampling.BOX), (270, 170))  # a 90 px square
    picture.save(NAME)
    result = analyze("--marker-size", "45mm", "--mask", "mask.png")
    assert (result["scale"]["method"], result["scale"]["mm_per_px"]) == ("marker", pytest.approx(0.5, rel=0.01))
    assert result["cracks"][0]["inclination_deg"] == pytest.approx(40, abs=1)


def test_the_mask_and_the_region_follow_the_picture_as_viewed(folder, shot):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(shot.rgb).rotate(90, expand=True).save("turned.jpg", exif=exif, quality=95)
    roi = ",".join(map(str, box(0, 0, 175, 299).ravel()))
    result = analyze("--mask", "mask.png", "--roi", roi, image="turned.jpg")
    mask = np.asarray(Image.open("out/turned.jpg/mask.png").convert("L"))
    assert (result["image"]["width_px"], result["image"]["height_px"]) == (400, 300)
    assert (mask[:, :175] == 255 * shot.mask[:, :175]).all() and not mask[:, 177:].any()


def test_the_written_mask_gives_the_same_cracks_again(folder):
    first = analyze("--detector", "ridge")
    again = crackvision.analyze(NAME, mask=f"out/{NAME}/mask.png").to_dict()
    assert [crack | {"source": "mask"} for crack in first["cracks"]] == again["cracks"] != []


def test_the_web_page_can_correct_the_result_and_a_second_run_keeps_that(folder, monkeypatch):
    points = analyze("--detector", "ridge", "--mm-per-px", 1)["cracks"][0]["points"]
    inspection = Inspection("out")
    assert inspection.source(NAME) == (folder / NAME).resolve()
    gauge = Edit(action="gauge", points=[points[50]], width_mm=3)
    analyse_and_save(inspection, NAME, changes={"edits": (gauge,), "mm_per_px": 2.0})

    done = cli("analyze", NAME, "-o", "out", "--json", "--detector", "ridge", "--scale", "0,0,100,0,50mm")
    result = json.loads(done.stdout)
    assert (result["cracks"][0]["gauge_mm"], result["scale"]["mm_per_px"]) == (3, 0.5)
    assert "corrections" in done.stderr


def test_another_picture_of_the_same_name_is_pointed_out(folder, shot):
    analyze("--mask", "mask.png")
    assert cli("analyze", NAME, "-o", "out", "--mask", "mask.png").stderr == ""
    Image.fromarray(shot.rgb // 2).save(NAME)
    assert "another picture" in cli("analyze", NAME, "-o", "out", "--mask", "mask.png").stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--mm-per-px 0", "--mm-per-px"),
        ("--mm-per-px nan", "--mm-per-px"),
        ("--mm-per-px 1 --marker-size 50mm", "more than one way"),
        ("--marker-size 50", "has no unit"),
        ("--marker-size 50mm", "no marker was found"),
        ("--scale 5,5,5,5,10mm", "0 px apart"),
        ("--scale 5,5,900,5,10mm", "outside the picture (400 x 300 px)"),
        ("--corners 0,0,9,0,9,9,0,9", "go together"),
        ("--corners 0,0,50,0,100,0,0,90 --face 1m,1m", "four-sided"),
        ("--roi 500,500,600,600", "covers no part"),
        ("--roi 1,2,3", "list of points"),
        ("--sensitivity 2", "sensitivity"),
        ("--observed dents", "spalling"),
        ("--mask gone.png", "gone.png"),
        ("--member gone.toml", "gone.toml"),
        ("--model mask.png", "mask.png"),
        ("--detector mask.png", "mask.png"),
        ("-o .", "is a file"),
        ("-o mask.png", "is a file"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(folder, options, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = cli("analyze", NAME, "-o", "out", "--json", *options.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_picture_that_is_cut_short_leaves_the_earlier_result(folder):
    analyze("--mask", "mask.png")
    before = {path: path.read_bytes() for path in (folder / "out" / NAME).iterdir()}
    (folder / NAME).write_bytes((folder / NAME).read_bytes()[:5000])
    done = cli("analyze", NAME, "-o", "out")
    assert done.exit_code == 2 and NAME in done.stderr and "cut short" in done.stderr
    assert {path: path.read_bytes() for path in (folder / "out" / NAME).iterdir()} == before


def loaded_by(*commands):
    script = (
        "import sys; from crackvision.commands import main\n"
        f"for arguments in {commands!r}: main(arguments, standalone_mode=False)\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    return set(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr.decode().split())


def test_help_loads_no_numerical_library():
    assert not loaded_by(["--help"], ["analyze", "--help"]) & {"numpy", "pydantic", "cv2"}


def test_the_main_job_loads_no_slow_library(folder):
    loaded = loaded_by(["analyze", NAME, "--mm-per-px", "1", "--member", str(SAMPLES / "bent_cap.toml")])
    assert "cv2" in loaded and not loaded & {"torch", "sklearn", "skimage", "matplotlib"}

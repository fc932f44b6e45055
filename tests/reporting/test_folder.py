import csv
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from crackvision.errors import InputError, OutputError
from crackvision.reporting.folder import write_extra, write_result
from crackvision.schema.result import load_result


def cracks_in(folder):
    with (folder / "cracks.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_files_hold_the_analysis(beam, tmp_path):
    before = beam.image.copy()
    files = write_result(beam, tmp_path)
    assert {file.name for file in tmp_path.iterdir()} == {file.name for file in files} | {"thumbnail.jpg"}
    assert json.loads((tmp_path / "result.json").read_bytes()) == beam.to_dict()
    assert load_result(tmp_path / "result.json").cracks == beam.result.cracks
    assert np.array_equal(np.asarray(Image.open(tmp_path / "mask.png")), beam.mask * 255)
    assert Image.open(tmp_path / "overlay.jpg").size == (640, 480)
    assert np.array_equal(beam.image, before)


def test_cracks_csv_keeps_millimetres_and_adds_inches(sheared, tmp_path):
    write_result(sheared, tmp_path, units="us")
    diagonal = next(row for row in cracks_in(tmp_path) if row["type"] == "diagonal")
    assert float(diagonal["length_mm"]) == pytest.approx(0.5 * np.hypot(320, 270), rel=0.03)
    assert float(diagonal["width_max_in"]) == pytest.approx(float(diagonal["width_max_mm"]) / 25.4, abs=1e-5)
    assert float(diagonal["width_max_low_mm"]) < float(diagonal["width_max_mm"]) < float(diagonal["width_max_high_mm"])
    assert "shear_capacity" in diagonal["used_by"]


def test_defects_are_written_as_a_palette_image_and_as_a_table(spalled, tmp_path):
    indices = np.zeros((480, 640), np.uint8)
    indices[330:410, 280:400], indices[365:375, 290:390] = 1, 2
    write_result(replace(spalled, defects=indices), tmp_path)
    write_result(spalled, tmp_path, units="us")  # redrawn without the map, which must stand
    with Image.open(tmp_path / "defects.png") as picture:
        assert picture.mode == "P"
        assert np.array_equal(np.asarray(picture), indices)
    with (tmp_path / "defects.csv").open(encoding="utf-8") as file:
        spall, bar, chip = csv.DictReader(file)
    assert (spall["area_px"], spall["area_mm2"], spall["area_in2"]) == ("9600.0", "2400.0", "3.72001")
    assert (bar["kind"], bar["length_mm"], bar["source"], chip["minor"]) == (
        "exposed_bars",
        "50.0",
        "confirmed",
        "True",
    )


def test_no_scale_no_millimetres(unscaled, tmp_path):
    write_result(unscaled, tmp_path)
    rows = cracks_in(tmp_path)
    assert len(rows) == 3
    assert {value for row in rows for name, value in row.items() if name.endswith("_mm")} == {""}


def test_corrections_are_marked_in_the_table(corrected, tmp_path):
    write_result(corrected, tmp_path)
    marks = sorted((row["source"], row["gauge_mm"]) for row in cracks_in(tmp_path))
    assert marks == [("mask", ""), ("mask", "2.54"), ("traced", "")]


def test_an_uncracked_face_has_the_same_columns(beam, uncracked, tmp_path):
    write_result(beam, tmp_path / "a")
    write_result(uncracked, tmp_path / "b")
    assert (tmp_path / "b/cracks.csv").read_text().splitlines() == [",".join(cracks_in(tmp_path / "a")[0])]


@pytest.mark.parametrize("shape", [(16, 16), (16, 3000), (3000, 16), (16, 70_000)])
def test_any_shape_of_picture_can_be_drawn(beam, tmp_path, shape):
    result = beam.result.model_copy(deep=True)
    result.image.height_px, result.image.width_px = shape
    write_result(
        replace(beam, result=result, image=np.zeros((*shape, 3), np.uint8), mask=np.zeros(shape, bool)), tmp_path
    )
    assert Image.open(tmp_path / "mask.png").size == shape[::-1]
    assert Image.open(tmp_path / "overlay.jpg").width == min(shape[1], 65_000)


def test_exports_outlive_only_their_own_result(beam, unscaled, tmp_path):
    write_result(beam, tmp_path)
    export = write_extra("geojson", beam.result, beam.image, tmp_path)
    (tmp_path / "letter.txt").write_text("the user's own")
    write_result(beam, tmp_path)
    assert export.exists()
    write_result(unscaled, tmp_path)
    assert not export.exists()
    assert (tmp_path / "letter.txt").exists()


def test_a_mask_corrected_in_place_is_not_overwritten(analyse, beam, tmp_path):
    write_result(beam, tmp_path)
    painted = (tmp_path / "mask.png").read_bytes()
    write_result(analyse(tmp_path / "mask.png", roi=[(400, 0), (639, 479)]), tmp_path)
    assert (tmp_path / "mask.png").read_bytes() == painted


def test_a_folder_that_cannot_be_made_is_named(beam, tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(OutputError, match="taken"):
        write_result(beam, tmp_path / "taken")


def test_an_unknown_export_lists_the_known_ones(beam, tmp_path):
    with pytest.raises(InputError, match=r"'docx'.*pdf"):
        write_extra("docx", beam.result, beam.image, tmp_path)


def test_the_default_files_load_no_heavy_library(beam, tmp_path):
    write_result(beam, tmp_path)
    script = """
import sys, pathlib, numpy
from crackvision.schema.result import Analysis, load_result
from crackvision.reporting import folder, report
here, mask = pathlib.Path(sys.argv[1]), numpy.zeros((480, 640), bool)
result = load_result(here / "result.json")
folder.write_result(Analysis(result, numpy.zeros((480, 640, 3), "uint8"), mask, mask), here)
report.print_summary(result)
print("loaded:", *{"matplotlib", "typst", "jinja2", "ezdxf", "openpyxl", "pint"} & set(sys.modules))
"""
    printed = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, check=True).stdout
    assert printed.splitlines()[-1] == b"loaded:"

import base64
import io
import json

import ezdxf
import numpy as np
import pytest
from ezdxf.bbox import extents
from PIL import Image

from crackvision.errors import InputError
from crackvision.reporting.folder import write_extra, write_result
from crackvision.training.annotations import draw, labelme_outlines

NAME, NOTES = "桥墩 \\P{3}.jpg", "ترک x^J\n0\nEOF 50%%d"


def exported(kind, analysis, folder):
    return write_extra(kind, analysis.result, analysis.image, folder, units="us", name=NAME, notes=NOTES)


def length_of(points):
    return np.hypot(*np.diff(points, axis=0).T).sum()


def test_dxf_is_in_millimetres_with_y_up(beam, tmp_path):
    drawing = ezdxf.readfile(exported("dxf", beam, tmp_path))
    assert drawing.units == ezdxf.units.MM
    assert not drawing.audit().has_errors
    assert len(drawing.modelspace().query("LWPOLYLINE")) == 3
    (line,) = drawing.modelspace().query('LWPOLYLINE[layer=="CRACKS_DIAGONAL"]')
    points = sorted(line.get_points("xy"))
    assert np.allclose([points[0], points[-1]], [(30, -200), (190, -65)], atol=2)
    assert "type=diagonal" in [tag.value for tag in line.get_xdata("CRACKVISION")]


def test_dxf_labels_of_close_cracks_do_not_overlap(beam, tmp_path):
    crack = beam.result.cracks[0]
    twins = [crack.model_copy(update={"id": at, "points": [(x + at, y) for x, y in crack.points]}) for at in (1, 2)]
    path = write_extra("dxf", beam.result.model_copy(update={"cracks": twins}), None, tmp_path)
    first, second = (extents([label]) for label in ezdxf.readfile(path).modelspace().query('TEXT[layer=="LABELS"]'))
    assert not first.has_overlap(second)


def test_dxf_keeps_names_and_notes_as_text(beam, tmp_path):
    notes = ezdxf.readfile(exported("dxf", beam, tmp_path)).modelspace().query('TEXT[layer=="NOTES"]')
    text = "\n".join(note.plain_text() for note in notes).replace("\u200b", "")
    assert NAME in text
    assert NOTES in text
    assert "2025-06-07T08:09:10" in text
    assert "-43.50000, 172.60000" in text


def test_dxf_without_a_scale_claims_no_unit(unscaled, tmp_path):
    drawing = ezdxf.readfile(exported("dxf", unscaled, tmp_path))
    assert drawing.units == 0
    assert any("NO SCALE" in note.dxf.text for note in drawing.modelspace().query("TEXT"))


def test_geojson_lies_on_the_face_in_an_oblique_view(analyse, tmp_path):
    face = {"corners": [(20, 20), (620, 70), (620, 400), (20, 460)], "width_mm": 900, "height_mm": 500}
    collection = json.loads(exported("geojson", analyse(face=face), tmp_path).read_bytes())
    assert len(collection["features"]) == 3
    for feature in collection["features"]:
        assert length_of(feature["geometry"]["coordinates"]) == pytest.approx(feature["properties"]["length_mm"], 0.01)
    about = collection["properties"]
    assert (about["image"], about["notes"], about["units"]) == (NAME, NOTES, "mm")
    assert (about["taken_at"], about["camera_position"]["latitude"]) == ("2025-06-07T08:09:10", -43.5)


@pytest.mark.parametrize(("kind", "key"), [("geojson", "features"), ("labelme", "shapes")])
def test_an_uncracked_face_exports_no_lines(uncracked, tmp_path, kind, key):
    assert json.loads(exported(kind, uncracked, tmp_path).read_bytes())[key] == []


def test_an_uncracked_face_exports_an_empty_dxf(uncracked, tmp_path):
    assert not ezdxf.readfile(exported("dxf", uncracked, tmp_path)).modelspace().query("LWPOLYLINE")


def test_labelme_holds_its_picture_and_reads_back_as_the_cracks(beam, tmp_path):
    document = json.loads(exported("labelme", beam, tmp_path).read_bytes())
    assert Image.open(io.BytesIO(base64.b64decode(document["imageData"]))).size == (640, 480)
    assert max(len(shape["points"]) for shape in document["shapes"]) < 10
    drawn = draw(labelme_outlines(document), (document["imageHeight"], document["imageWidth"]))
    assert (drawn & beam.mask).sum() / (drawn | beam.mask).sum() > 0.7


def test_labelme_needs_the_picture(beam, tmp_path):
    with pytest.raises(InputError, match="moved or changed"):
        write_extra("labelme", beam.result, None, tmp_path)


def test_corrections_made_in_labelme_are_never_lost(beam, unscaled, tmp_path):
    def correct():
        path = exported("labelme", beam, tmp_path)
        document = json.loads(path.read_bytes())
        document["shapes"].pop()
        path.write_text(json.dumps(document))
        return path.read_bytes()

    write_result(beam, tmp_path)
    exported("labelme", beam, tmp_path)
    work = correct()
    correct()
    write_result(unscaled, tmp_path)
    kept = {path.name: path.read_bytes() for path in tmp_path.glob("labelme*")}
    assert kept == {"labelme-corrected-1.json": work, "labelme-corrected-2.json": work}


def test_dxf_outlines_the_face_at_its_true_size(analyse, tmp_path):
    face = {"corners": [(20, 20), (620, 70), (620, 400), (20, 460)], "width_mm": 900, "height_mm": 500}
    (outline,) = ezdxf.readfile(exported("dxf", analyse(face=face), tmp_path)).query('LWPOLYLINE[layer=="REGION"]')
    assert np.allclose(outline.get_points("xy"), [(0, 0), (900, 0), (900, -500), (0, -500)], atol=0.01)


def test_dxf_outlines_each_defect_on_its_layer(spalled, tmp_path):
    drawing = ezdxf.readfile(exported("dxf", spalled, tmp_path))
    assert not drawing.audit().has_errors
    spall, _chip = drawing.query('LWPOLYLINE[layer=="SPALLING"]')
    assert spall.closed
    assert np.ptp(spall.get_points("xy"), axis=0) == pytest.approx((60, 40))
    assert {"area_mm2=2400.0", "area_px=9600.0"} <= {tag.value for tag in spall.get_xdata("CRACKVISION")}
    assert len(drawing.query('LWPOLYLINE[layer=="EXPOSED_BARS"]')) == 1
    assert "S1: 2,400 mm²" in [label.dxf.text for label in drawing.query('TEXT[layer=="LABELS"]')]


def test_geojson_holds_each_defect_as_an_anticlockwise_polygon_of_its_area(spalled, tmp_path):
    features = json.loads(exported("geojson", spalled, tmp_path).read_bytes())["features"]
    assert [one["properties"]["kind"] for one in features] == ["crack"] * 3 + ["spalling", "exposed_bars", "spalling"]
    assert len({feature["id"] for feature in features}) == 6
    for feature in features[3:]:
        x, y = np.array(feature["geometry"]["coordinates"][0]).T
        assert (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(feature["properties"]["area_mm2"])


def test_labelme_holds_each_defect_as_a_polygon_with_the_bars_on_top(spalled, tmp_path):
    shapes = json.loads(exported("labelme", spalled, tmp_path).read_bytes())["shapes"][3:]
    assert [(shape["label"], shape["shape_type"], len(shape["points"])) for shape in shapes] == [
        (label, "polygon", 4) for label in ("spalling", "spalling", "exposed_bars")
    ]

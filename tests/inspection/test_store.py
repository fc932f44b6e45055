from io import BytesIO

import pytest

from crackvision import pipeline
from crackvision.schema.settings import Settings
from crackvision.store.inspection import Inspection, UnknownEntryError


@pytest.mark.parametrize("name", ["", "..", "../photos", "/a.jpg", "a//b.jpg", "a\0.jpg"])
def test_a_name_cannot_lead_out_of_the_folder(out, name):
    with pytest.raises(UnknownEntryError):
        Inspection(out).folder(name)


def test_uploads_get_safe_and_distinct_names(photos, out):
    given = ["C:\\site\\a.jpg", "../a.jpg", "index.html", "con.png", "what?.JPG"]
    names = [Inspection(out).add_picture(name, BytesIO((photos / "a.jpg").read_bytes())) for name in given]
    assert names == ["a.jpg", "a (2).jpg", "index.html.jpg", "_con.png", "what_.JPG"]
    assert Inspection(out).rows() == []


def test_a_result_from_analyze_is_an_entry_too(photos, out):
    from crackvision.reporting.folder import write_result

    write_result(pipeline.run(photos / "a.jpg", Settings(detector="ridge")), out / "a.jpg")
    inspection = Inspection(out)
    assert [(row["image"], row["status"]) for row in inspection.rows()] == [("a.jpg", "ok")]
    (out / "a.jpg/result.json").write_text("{")
    assert [row["status"] for row in inspection.rows()] == ["failed"]
    inspection.remove("a.jpg")
    assert inspection.rows() == []

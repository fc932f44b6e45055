from datetime import datetime

import pytest
from openpyxl import Workbook

from crackvision.batch.manifest import NameIndex, read_manifest
from crackvision.errors import InputError
from crackvision.resources import SAMPLES
from crackvision.schema.settings import Settings
from crackvision.store.inspection import Inspection
from crackvision.tables.dates import day_comes_first, parse_date
from tests.inspection.helpers import summary, write_picture

NAMES = ["IMG_1.jpg", "north/IMG_1.jpg", "north/IMG_2.JPG", "south/IMG_2.JPG", "south/Bru\u0308cke.png"]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "list.csv").write_bytes(text.encode(encoding))
    return read_manifest(tmp_path / "list.csv", NAMES, folder=tmp_path)


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("IMG_1.jpg", [0]),
        ("img_1", [0]),
        (".\\North\\img_1.JPG", [1]),
        ('"C:\\Users\\site\\photos\\north\\IMG_2.JPG"', [2]),
        ("Brücke.png", [4]),
        ("IMG_2.JPG", [2, 3]),
        ("east/IMG_2.JPG", []),
        ("south/IMG_1.jpg", []),
        ("IMG_1.png", []),
        ("", []),
    ],
)
def test_names(typed, found):
    assert NameIndex(NAMES).find(typed) == [NAMES[index] for index in found]


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-14",
        "2025/3/14",
        "20250314",
        "14.03.2025",
        "14/3/25",
        "3/14/2025",
        "14-Mar-25",
        "March 14th, 2025",
        "45730",
    ],
)
def test_dates(text):
    assert parse_date(text) == "2025-03-14"


@pytest.mark.parametrize("text", ["2025-03-14T14:05:00+01:00", "3/14/2025 2:05 PM", "2025:03:14 14:05:00"])
def test_times(text):
    assert parse_date(text) == "2025-03-14T14:05:00"


@pytest.mark.parametrize("text", ["spring", "2025-02-30", "2025", "13/13/2025", "0025-03-14", "2025-03-14 25:00"])
def test_what_is_no_date(text):
    with pytest.raises(InputError, match="not a date"):
        parse_date(text)


def test_an_ambiguous_date_is_settled_by_its_column_or_refused():
    assert parse_date("3/4/2025", day_first=day_comes_first(["3/4/2025", "25/4/2025"])) == "2025-04-03"
    assert parse_date("3/4/2025", day_first=day_comes_first(["3/4/2025", "4/25/2025"])) == "2025-03-04"
    with pytest.raises(InputError, match="could mean 2025-04-03 or 2025-03-04"):
        parse_date("3/4/2025", day_first=day_comes_first(["25/4/2025", "4/25/2025"]))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("image,mm_per_px\nBrücke.png,0.254\n", "utf-8-sig"),
        ("Survey of pier 2\n\nFile name;Scale (mm/px)\r\nBrücke.png;0,254\r\n;\r\n", "cp1252"),
        ("Photo\tin/px\nBrücke\t0.01\n", "utf-16"),
        ("picture,scale\nBrücke.png,0.01 in per pixel\n", "utf-8"),
        ("picture,pixel size\n,(in/px)\nBrücke.png,0.01\n", "utf-8"),
        ("Photo,Name,File name,GSD (cm/px)\n1,South abutment,Brücke.png,0.0254\n", "utf-8"),
        ("picture,Pixel size (in)\nBrücke.png,0.01\n", "utf-8"),
    ],
)
def test_ways_to_write_a_scale(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding).lines[NAMES[4]].fields == {"mm_per_px": pytest.approx(0.254)}


def test_columns_that_say_alike_things_are_combined(tmp_path):
    text = "Folder,File,Date,Taken,Notes,Remarks\nsouth\\,IMG_2.JPG,,2025-03-14,wet,see sketch\n"
    ((name, line),) = read(tmp_path, text).lines.items()
    assert (name, line.remarks.date, line.remarks.notes) == ("south/IMG_2.JPG", "2025-03-14", "wet\nsee sketch")


def test_a_table_that_names_no_pictures_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"no column is headed 'image'.*Span, mm/px"):
        read(tmp_path, "Span,mm/px\n1,0.2\n")


def test_a_row_replaces_the_common_scale_and_keeps_the_rest(tmp_path):
    line = read(tmp_path, 'image,scale,region\nIMG_1.jpg,"0,0,100,0,2in","5,5,60,70"\n').lines["IMG_1.jpg"]
    settings = line.settings(Settings(mm_per_px=1, sensitivity=0.7))
    assert (settings.mm_per_px, settings.scale.length_mm, settings.sensitivity) == (None, 50.8, 0.7)
    assert settings.roi == ((5, 5), (60, 70))


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("image,scale\nIMG_1.jpg,50\n", "row 2: the scale '50' is unclear"),
        ("image,mm_per_px\nIMG_1.jpg,-1\n", "row 2: column mm_per_px"),
        ("image,mm_per_px\nIMG_1.jpg,0,2\n", "more values than headings"),
        ("image,mm_per_px,marker\nIMG_1.jpg,1,100 mm\n", "more than one way"),
        ("image,member\nIMG_1.jpg,pier.toml\n", "no file 'pier.toml'"),
        ("image,member file\nIMG_1.jpg,pier\n", "no file 'pier'"),
        ("image,cause\nIMG_1.jpg,earthquak\n", "cause"),
        ('image,region\nIMG_1.jpg,"5,5,60"\n', "column roi"),
        ("image,face\nIMG_1.jpg,1200 x 800 mm\n", "go together"),
        ("image,close_up_of\nIMG_1.jpg,lost.jpg\n", "close_up_of: 'lost.jpg' matches no picture"),
        ("image,date\nIMG_1.jpg,1/2/2025\n", "could mean"),
        ("image,mm_per_px\nIMG_1.jpg,1\nimg_1,2\n", "than row 2"),
    ],
)
def test_a_faulty_row_is_charged_to_its_picture(tmp_path, text, fault):
    faults = read(tmp_path, text).faults
    assert list(faults) == ["IMG_1.jpg"]
    assert fault in faults["IMG_1.jpg"]


def test_a_name_that_fits_two_pictures_is_given_to_neither(tmp_path):
    manifest = read(tmp_path, "image,mm_per_px\nIMG_2.JPG,1\n")
    assert not manifest.lines
    assert set(manifest.faults) == set(NAMES[2:4])


def test_a_workbook_drives_a_batch(batch, tmp_path, out):
    member = min(SAMPLES.rglob("*.toml"))
    (tmp_path / "pier.toml").write_bytes(member.read_bytes())
    book = Workbook()
    for row in [
        ["Photo", "mm/px", "Member", "Date", "Notes", "Weather"],
        ["a.jpg", 0.1, "pier", datetime(2025, 3, 14), "+ <b>rust</b>", "dry"],
        ["b.png", "wide"],
        ["lost.jpg", 0.1],
    ]:
        book.active.append(row)
    book.save(tmp_path / "list.xlsx")
    said = batch("--manifest", tmp_path / "list.xlsx", status=1).stderr
    assert "row 4: 'lost.jpg' matches no picture" in said
    assert "no row for 1 picture: pier 2/a.jpg" in said
    assert "'Weather'" in said
    rows, result = summary(out), Inspection(out).result("a.jpg")
    assert (rows["a.jpg"]["date"], rows["a.jpg"]["notes"]) == ("2025-03-14", "'+ <b>rust</b>")
    assert "row 3" in rows["b.png"]["error"]
    assert result.scale.mm_per_px == 0.1
    assert result.provenance.settings["member"]

    book.active["B3"], book.active["E2"] = 0.3, "cleaned"
    book.save(tmp_path / "list.xlsx")
    assert "1 analysed, 2 already up to date" in batch("--manifest", tmp_path / "list.xlsx").stdout
    assert summary(out)["a.jpg"]["notes"] == "cleaned"


def test_descriptive_columns_are_kept_as_names(tmp_path):
    manifest = read(
        tmp_path, "image,member,Face,region,Axis,Cause,mm_per_px\nIMG_1.jpg,Pier 2,North,Span 2,B,ASR,0.2\n"
    )
    line = manifest.lines["IMG_1.jpg"]
    assert (line.fields, line.remarks.member) == ({"mm_per_px": 0.2}, "Pier 2")
    assert line.remarks.notes == "Face: North, region: Span 2, Cause: ASR, Axis: B"
    assert "'Cause' says neither service nor earthquake" in manifest.messages[0].text()


@pytest.mark.parametrize(
    ("heading", "cell", "warns"),
    [("GSD", "0.05", True), ("pixel size", "0.05", True), ("GSD", "0.05 mm", False), ("mm/px", "0.05", False)],
)
def test_a_pixel_s_size_without_a_unit_is_pointed_out(tmp_path, heading, cell, warns):
    manifest = read(tmp_path, f"image,{heading}\nIMG_1.jpg,{cell}\n")
    assert manifest.lines["IMG_1.jpg"].fields == {"mm_per_px": 0.05}
    assert ["taken as mm/px" in message.text() for message in manifest.messages] == [True] * warns


def test_a_member_is_a_name_or_a_file_or_both(tmp_path):
    for name in ("cap", "pier2", "pier3"):
        (tmp_path / f"{name}.toml").write_bytes(
            (SAMPLES / ("bent_cap.toml" if name == "cap" else "column.toml")).read_bytes()
        )
    text = (
        "image;member;Member file;CAUSE\n"
        "IMG_1.jpg;cap.toml;;Seismic\nnorth/IMG_1.jpg;pier2.toml;;\nnorth/IMG_2;pier3;;\n"
        "south/IMG_2;Cap 4;cap;service\nBrücke;B1/2;;\n"
    )
    lines = read(tmp_path, text).lines.values()
    assert [line.remarks.member or line.remarks.described for line in lines] == [
        "Bent cap",
        "pier2",
        "pier3",
        "Cap 4",
        "B1/2",
    ]
    assert ["member" in line.fields for line in lines] == [True, True, True, True, False]
    assert [line.fields.get("cause") for line in lines] == ["earthquake", None, None, "service", None]


def test_close_ups_join_their_overview_with_what_was_noted_of_them(tmp_path):
    text = "image,Close-up of,observed,notes\nnorth/IMG_2,IMG_1.jpg,spalling,hollow\nBrücke,north\\img_2,,\n"
    manifest = read(tmp_path, text)
    overview = manifest.lines["north/IMG_1.jpg"]
    assert manifest.close_ups == {NAMES[2], NAMES[4]}
    assert [one["path"] for one in overview.fields["close_ups"]] == [str(tmp_path / NAMES[at]) for at in (2, 4)]
    assert (overview.fields["observations"], overview.remarks.notes) == (("spalling",), "north/IMG_2.JPG: hollow")


def test_close_ups_in_a_circle_fail(tmp_path):
    faults = read(tmp_path, "image,close_up_of\nBrücke,north/IMG_2\nnorth/IMG_2,Brücke\n").faults
    assert ["circle" in fault for fault in faults.values()] == [True, True]


def test_a_close_up_is_no_picture_of_its_own_and_moves_with_its_overview(batch, photos, out, tmp_path):
    (tmp_path / "list.csv").write_text("image,close_up_of\na.jpg,\nb.png,a.jpg\n")
    options = ["--exclude", "pier*", "--manifest", tmp_path / "list.csv"]
    assert "1 picture: 1 analysed" in batch(*options).stdout
    assert set(summary(out)) == {"a.jpg"}
    moved = tmp_path / "moved"
    moved.mkdir()
    photos.rename(moved / "photos")
    out.parent.rename(moved / "run")
    assert [one.path for one in Inspection(moved / "run/out").settings("a.jpg").close_ups] == [
        str(moved / "photos/b.png")
    ]
    assert "1 already up to date" in batch(*options, folder=moved / "photos", output=moved / "run/out").stdout
    write_picture(moved / "photos/b.png", seed=9)
    assert "1 analysed" in batch(*options, folder=moved / "photos", output=moved / "run/out").stdout


def case(shared, file):
    names = [f"IMG_041{number}.jpg" for number in range(1, 6)]
    return read_manifest(shared / "cases/tables" / file, names, folder=shared)


@pytest.mark.parametrize(
    ("file", "members"),
    [
        (
            "manifest_id_and_name.csv",
            [
                *(("Mill Road B-101", f"Column C{n}") for n in (1, 2, 3)),
                *(("Mill Road B-102", name) for name in ("Column C1", "Beam")),
            ],
        ),
        ("manifest_numbered_members.xlsx", [(None, name) for name in ("1.1", "1.10", "007", "7", "2")]),
        ("manifest_ditto.csv", [("Mill Road", f"Pier {n}") for n in (2, 2, 2, 3, 3)]),
    ],
)
def test_members_are_told_apart_as_the_sheet_shows_them(shared, file, members):
    assert [(line.remarks.structure, line.remarks.member) for line in case(shared, file).lines.values()] == members


def test_a_close_up_of_another_member_or_day_is_refused(shared, tmp_path):
    manifest = case(shared, "manifest_close_up_elsewhere.csv")
    assert "another member (Pier 9, not Pier 2)" in manifest.faults["IMG_0412.jpg"]
    assert not manifest.close_ups
    text = "image,date,close_up_of\nsouth/IMG_2,2024-03-14,\nBrücke,2025-03-14,south/IMG_2\n"
    assert "another date" in read(tmp_path, text).faults[NAMES[4]]


def test_a_distance_or_a_ruler_gives_the_scale(tmp_path):
    lines = read(tmp_path, "image,Distance (m),ruler\nIMG_1.jpg,2.4,\nBrücke,,Inches\n").lines.values()
    assert [line.fields for line in lines] == [{"distance_mm": 2400}, {"ruler": {"unit": "in"}}]


def test_its_own_columns_are_carried_into_the_summary(site):
    site.photograph("a.png", "b.png")
    site.batch(manifest="image,Load (kN),Severity\na.png,120,=high\nb.png,,low\n")
    rows = summary(site.root)
    assert [(row["Load (kN)"], row["Severity (manifest)"]) for row in map(rows.get, ["a.png", "b.png"])] == [
        ("120", "'=high"),
        ("", "low"),
    ]
    assert float(rows["a.png"]["inclination_deg"]) == pytest.approx(
        site.inspection.result("a.png").cracks[0].inclination_deg, abs=1
    )
    assert {"spectrum_peak", "spectrum_width", "spectrum_area_left", "spectrum_area_right"} < rows["a.png"].keys()

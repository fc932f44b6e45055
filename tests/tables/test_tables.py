import csv

import openpyxl
import pytest

from crackvision.errors import InputError, OutputError
from crackvision.tables import parse_toml, read_table, read_toml, write_csv, write_xlsx

COLUMNS = {"id": (), "width": ("crack width",)}


def read(tmp_path, content, encoding="utf-8"):
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    return read_table(path, COLUMNS, required=["width"])


def values(table):
    return [(row.text("id"), row.quantity("width", "length")) for row in table.rows]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    table = read(tmp_path, "id,width (mm)\r\nTräger,0.3\r\n", encoding)
    assert values(table) == [("Träger", 0.3)]
    assert bool(table.notes) == (encoding == "cp1252")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["", "\x1a", "\0\0"])
def test_a_short_table_of_numbers_and_symbols(tmp_path, encoding, ending, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    assert values(read(tmp_path, f"id,width_mm\n½ × 45°,0.3\n{ending}", encoding)) == [("½ × 45°", 0.3)]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("first", ["Опора", "上部", "一号", "\u3000\u3000x"])
def test_unmarked_utf_16_may_start_with_any_letter(tmp_path, encoding, first):
    table = read(tmp_path, f"{first},id,width (mm)\r\n1,Балка,0.3\r\n", encoding)
    assert values(table) == [("Балка", 0.3)]


def test_a_stray_byte_does_not_garble_the_rest_of_a_file(tmp_path):
    table = read(tmp_path, "id,width (mm),note\nБалка,0.3,45".encode() + b"\xb0\n")
    assert values(table) == [("Балка", 0.3)] and "stray bytes" in table.notes[0].text()


def test_a_legacy_file_is_read_in_this_computers_code_page(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    assert values(read(tmp_path, "id,width (mm)\nБалка,0.3\n", "cp1251")) == [("Балка", 0.3)]


@pytest.mark.parametrize(
    "content",
    [
        "ID;Crack width [mm]\nA;0,3\nB;1,250\n",
        "sep=;\nid;width_mm\nA;0,3\nB;1,25\n",
        "id\tWidth in mm\rA\t0.3\rB\t1.25\r",
        'id, "Width, mm"\nA, "0,3"\nB, "1,25"\n',
        "Bridge 12, north face\nWidth,20 in\n\nid,width\n,mm\nA,0.3\n,,\n\nB,1.25\n",
        "id|width (in)\nA|0.3 mm\nid|width (in)\nB|0.125 cm\n",
        ",id,Width （mm）,\n,A,0.3,\n,B,1.25,\n",
        "id,width (mm)\nA,0.3\nB,1.25\nTotal,1.55\n",
    ],
)
def test_layouts(tmp_path, content):
    assert values(read(tmp_path, content)) == [("A", 0.3), ("B", 1.25)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,depth\nA,3\n", "no column is headed 'width'. Row 1 reads: id, depth"),
        ("id,width (mm),Crack width (in)\nA,1,2\n", "same column"),
        ("id,width (mm)\nA,0,3\n", "row 2: more values than headings"),
        ("id;width (mm)\n\nA;1,250\n", r"row 3, column 'width \(mm\)'.*could mean"),
        ("id,width\nA,0.3\n", "no unit"),
        (b"\xd0\xcf\x11\xe0" + bytes(20), "old or password-protected"),
        (b"PK\x03\x04 cut short", "not a readable Excel workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
    ],
)
def test_refusals_name_the_file_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        values(read(tmp_path, content))


def test_a_workbook_with_a_cover_sheet_and_an_uncalculated_formula(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Inspection of 3 May"])
    sheet = book.create_sheet("Readings")
    for row in (["North face"], [], ["id", "width (in)", "share"], [7, 0.05, 0.25], ["B", "=B4*2"]):
        sheet.append(row)
    sheet["C4"].number_format = "0%"
    book.save(tmp_path / "book.xlsx")
    first, second = read_table(tmp_path / "book.xlsx", COLUMNS).rows
    assert (first.line, first.text("id"), first.quantity("width", "length")) == (4, "7", pytest.approx(1.27))
    assert first.quantity("share", "ratio") == 0.25
    with pytest.raises(InputError, match="row 5"):
        second.quantity("width", "length")


def test_merged_cells_count_in_every_row_and_unread_sheets_are_named(tmp_path):
    book = openpyxl.Workbook()
    north, south = book.active, book.create_sheet("South")
    for row in (["Bridge 12"], ["id", "width"], [None, "mm"], ["Bent 3", 0.3], [None, 0.5]):
        north.append(row)
        south.append(row)
    for cells in ("A1:B1", "A2:A3", "A4:A5"):
        north.merge_cells(cells)
    book.save(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx", COLUMNS, required=["width"])
    assert values(table) == [("Bent 3", 0.3), ("Bent 3", 0.5)]
    assert "only the sheet 'Sheet' was read, not 'South'" in table.notes[0].text()


def test_toml_in_a_legacy_code_page_is_read_or_refused_but_never_garbled(monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    assert parse_toml('name = "Größe"'.encode("cp1252"), "m.toml") == {"name": "Größe"}
    assert parse_toml("a = 1  # Балка".encode("cp1251"), "m.toml") == {"a": 1}
    with pytest.raises(InputError, match=r"m\.toml, line 2.*UTF-8"):
        parse_toml('a = 1\nname = "Балка"'.encode("cp1251"), "m.toml")
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    assert parse_toml('name = "Балка"'.encode("cp1251"), "m.toml") == {"name": "Балка"}


def test_users_text_stays_text(tmp_path):
    rows = [["=1+1", -0.5], {"id": "@Träger\x07", "width": float("nan")}]
    write_csv(tmp_path / "out.csv", ["id", "width"], iter(rows))
    write_xlsx(tmp_path / "out.xlsx", {"a/b": (["id", "width"], iter(rows))})
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as stream:
        assert list(csv.reader(stream)) == [["\ufeffid", "width"], ["'=1+1", "-0.5"], ["'@Träger\x07", ""]]
    assert read_table(tmp_path / "out.csv", COLUMNS).rows[0].text("id") == "=1+1"
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [("=1+1", "s"), (-0.5, "n")]
    assert sheet["A3"].value == "@Träger\ufffd"


def test_a_failed_write_is_a_clear_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OutputError, match="cannot be written"):
        write_xlsx(tmp_path / "file" / "out.xlsx", {"a": (["id"], [])})


def test_toml_from_notepad_or_a_word_processor():
    assert parse_toml("width =\xa0“20 in”\r\n".encode("utf-16"), "m.toml") == {"width": "20 in"}
    assert parse_toml('name = "the “old” bent"', "m.toml") == {"name": "the “old” bent"}


def test_toml_errors_quote_the_line(tmp_path):
    with pytest.raises(InputError, match=r"m\.toml.*line 2.*width = 20 in"):
        parse_toml("a = 1\nwidth = 20 in\n", "m.toml")
    with pytest.raises(InputError, match="no such file"):
        read_toml(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="folder"):
        read_toml(tmp_path)

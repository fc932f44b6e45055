"""Tables whose irregularities could lose rows or change units without a word."""

import tracemalloc

import pytest
from openpyxl import Workbook

from crackvision.errors import InputError
from crackvision.tables import parse_toml, read_table
from crackvision.units import parse_bounds


def table_of(tmp_path, text, columns=("width", "angle"), required=("width",)):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    return read_table(tmp_path / "t.csv", columns, required=required)


def widths(table):
    return [row.quantity("width", "length") for row in table.rows]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("later", ["new", '"new"', 'gap of 2"', "x" * 140_000], ids=["open", "quoted", "inch", "long"])
def test_an_open_quote_is_refused_by_line(tmp_path, separator, later):
    text = f'Crack,Width (mm),Notes\nA,0.2,"old patch\nB,3.5,{later}\nC,0.1,x\n'.replace(",", separator)
    with pytest.raises(InputError, match=r"t\.csv, line 2: a quotation mark"):
        table_of(tmp_path, text)


@pytest.mark.parametrize("note", ['"wet,\nstained, long, old"', '"two\nlines" ', '2" from the edge', '"old" patch'])
def test_quotes_that_lose_no_row(tmp_path, note):
    assert widths(table_of(tmp_path, f"Crack,Width (mm),Notes\nA,0.2,{note}\nB,3.5,new\n")) == [0.2, 3.5]


@pytest.mark.parametrize(
    "second",
    [
        "Crack,Width (in)\nB,0.125",
        "Width [in],Crack\n0.125,B",
        "Crack,Width\n,in\nB,0.125",
        "Crack,Angle,Width (in),Notes\nB,40,0.125,wet",
        "Mark,Width (in)\nB,0.125",
        "Crack,Width (mm)\nB,3.175",
    ],
)
def test_each_block_has_its_own_headings(tmp_path, second):
    table = table_of(tmp_path, f"Beam B1\nCrack,Width (mm)\nA,0.2\n\nBeam B2\n{second}\n")
    assert widths(table) == pytest.approx([0.2, 3.175])
    assert [row.block for row in table.rows] == ["Beam B1", "Beam B2"]
    assert all(set(row.cells) == set(table.headers) for row in table.rows)


def test_a_block_without_a_unit_does_not_borrow_one(tmp_path):
    with pytest.raises(InputError, match=r"row 4.*has no unit"):
        widths(table_of(tmp_path, "Crack,Width (mm)\nA,0.2\nCrack,Width\nB,0.125\n"))


def test_a_header_repeated_at_a_page_break_keeps_the_units_row(tmp_path):
    assert widths(table_of(tmp_path, "Crack,Width\n,cm\nA,0.2\nCrack,Width\nB,0.3\n")) == [2, 3]


def test_a_block_of_something_else_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 3: these headings lack 'width'"):
        table_of(tmp_path, "Crack,Width (mm)\nA,0.2\nCrack,Angle\nB,40\n")


def test_a_file_above_a_repeated_header_is_no_title(tmp_path):
    table = table_of(tmp_path, "Visit 3\nimage,note\na.jpg\nimage,note\nb.jpg\n", ["image", "note"], ())
    assert [(row.text("image"), row.block) for row in table.rows] == [("a.jpg", ""), ("b.jpg", "")]


def test_a_stray_cell_in_a_workbooks_last_row_costs_nothing(tmp_path):
    book = Workbook()
    for row in (["Crack", "Width (mm)"], ["A", 0.2], ["B", 3.5]):
        book.active.append(row)
    book.active["H1048576"] = " "
    book.save(tmp_path / "t.xlsx")
    tracemalloc.start()
    table = read_table(tmp_path / "t.xlsx", ["width"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert widths(table) == [0.2, 3.5] and peak < 20e6


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        *(
            (text, (5, None))
            for text in (">5", "> 5 mm", "≥5", ">=0.5 cm", "5+", "5 mm +", "Over 5", "5 or more", "＞5")
        ),
        *((text, (None, 0.1)) for text in ("<0.1", "≤ 0,1", "less than 0.1 mm", "up to .1")),
        *((text, (0.2, 0.3)) for text in ("0.2-0.3", "0,2 – 0,3", "0.2 mm to 0.3 mm", "0.02-0.03 cm", "0.3~0.2")),
        ('1/16-1/8"', (1.5875, 3.175)),
        ("1-1/2 in", (38.1, 38.1)),
        ("2e-1", (0.2, 0.2)),
        (4, (4, 4)),
    ],
)
def test_bounds(text, bounds):
    assert tuple(parse_bounds(text, "length", default_unit="mm")) == pytest.approx(bounds)


@pytest.mark.parametrize("text", [">", "hairline", ">wide", "1-2-3", ">5 kN", "<>5"])
def test_what_is_no_bound(text):
    with pytest.raises(InputError):
        parse_bounds(text, "length", default_unit="mm")


def test_a_bound_takes_its_headings_unit_and_the_tables_decimal_mark(tmp_path):
    table = table_of(tmp_path, "Crack;Width (cm)\nA;<0,5\nB;>1,250\nC;-\n")
    assert [row.bounds("width", "length") for row in table.rows] == [(None, 5), (12.5, None), None]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("path", [r"C:\Users\Zoë\logo.png", r"D:\temp\new", r"art\firm.PNG"])
def test_a_windows_path_pasted_into_toml(encoding, path):
    assert parse_toml(f'logo = "{path}"  # ours\r\n'.encode(encoding), "cover.toml") == {"logo": path}


def test_escapes_that_are_meant_stay_escapes():
    text = "\n".join([r'a = "C:\\art\\logo.png"', r'b = "Firm\nfirm.com"', r'c = "Br\u00fccke.png"'])
    assert parse_toml(text, "cover.toml") == {"a": r"C:\art\logo.png", "b": "Firm\nfirm.com", "c": "Brücke.png"}


def test_rules_and_fences_are_no_rows(tmp_path):
    assert widths(table_of(tmp_path, "```\nCrack,Width (mm)\n---,---\nA,0.2\n,-\n```\n")) == [0.2]

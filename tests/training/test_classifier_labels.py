"""Reading a labelled set, and refusing a bad one before any picture is decoded."""

import shutil

import openpyxl
import pytest
from click.testing import CliRunner

from crackvision.commands import main
from crackvision.messages.training import WithoutLabels
from crackvision.training.classifier.classes import order_by_name, unify
from crackvision.training.classifier.labels import read_labels
from tests.classifier.panels import write_panels, write_table


@pytest.fixture
def rows(tmp_path):
    return write_panels(tmp_path / "set", specimens=3)


@pytest.fixture
def table(tmp_path):
    return tmp_path / "set" / "table.csv"


def as_rows(found, folder):
    return [
        {"file": e.path.relative_to(folder).as_posix(), "label": e.label, "group": e.group, "drift_pct": e.target}
        for e in unify(found).examples
    ]


def changed(rows, **columns):
    return [row | {key: change(row[key]) for key, change in columns.items()} for row in rows]


def renamed(rows, **names):
    return [{names.get(key, key): value for key, value in row.items()} for row in rows]


SAVED = {
    "plain": lambda path, rows: write_table(path, rows),
    "byte-order mark": lambda path, rows: write_table(path, rows, encoding="utf-8-sig"),
    "Unicode text": lambda path, rows: write_table(path, rows, encoding="utf-16", delimiter="\t"),
    "decimal commas": lambda path, rows: write_table(
        path, changed(rows, drift_pct=lambda value: str(value).replace(".", ",")), delimiter=";"
    ),
    "per cent signs": lambda path, rows: write_table(path, changed(rows, drift_pct="{} %".format)),
    "own headings": lambda path, rows: write_table(
        path, renamed(rows, file="Image", label=" Class", group="Specimen", drift_pct="Drift (%)")
    ),
    "backslashes and capitals": lambda path, rows: write_table(
        path, changed(rows, file=lambda name: name.replace("/", "\\").upper())
    ),
    "another computer's paths": lambda path, rows: write_table(path, changed(rows, file="D:/lab/{}".format)),
    "bare names": lambda path, rows: write_table(path, changed(rows, file=lambda name: name.split("/")[1][:-4])),
    "untidy label": lambda path, rows: write_table(path, [rows[0] | {"label": " Hairline "}, *rows[1:]]),
}


@pytest.mark.parametrize("form", SAVED)
def test_tables_as_people_save_them(form, rows, table):
    found = read_labels(SAVED[form](table, rows))
    assert as_rows(found, table.parent) == rows
    assert found.target_name == "drift_pct"


def test_a_workbook_with_a_title_and_numbers_for_classes(rows, table):
    book = openpyxl.Workbook()
    for line in [["Panel tests"], [], list(rows[0])]:
        book.active.append(line)
    for number, row in enumerate(rows):
        book.active.append(list((row | {"label": number // 3 + 1.0}).values()))
    book.save(path := table.with_suffix(".xlsx"))
    assert [example.label for example in read_labels(path).examples] == list("111222333")


def test_a_drift_that_may_be_a_ratio_is_not_called_per_cent(rows, table):
    assert read_labels(write_table(table, renamed(rows, drift_pct="drift"))).target_name == "drift"


def test_unlabelled_rows_are_left_out_with_a_warning(rows, table):
    found = read_labels(write_table(table, [rows[0] | {"label": ""}, *rows[1:]]))
    assert len(found.examples) == 8
    assert found.messages == [WithoutLabels(1, "row 2")]


def test_a_folder_of_classes_ignores_system_files(rows, table):
    for name in ("cracked/._cra-0.png", "cracked/Thumbs.db"):
        (table.parent / name).write_bytes(b"not a picture")
    found = read_labels(table.parent)
    assert {(example.name, example.label) for example in found.examples} == {(r["file"], r["label"]) for r in rows}
    assert found.grouped_by is None


def test_folders_within_classes_are_groups(rows, table, tmp_path):
    for row in rows:
        (place := tmp_path / "nested" / row["label"] / row["group"]).mkdir(parents=True)
        shutil.copy(table.parent / row["file"], place)
    assert {example.group for example in read_labels(tmp_path / "nested").examples} == {"P0", "P1", "P2"}


@pytest.mark.parametrize(
    "names",
    [("DS1", "DS2", "DS10"), ("I", "IV", "V", "IX"), ("No damage", "Minor", "Heavy"), ("green", "yellow", "red")],
)
def test_names_that_tell_their_order(names):
    assert order_by_name(sorted(names, reverse=True)) == names


def test_names_that_do_not():
    assert order_by_name(["shear", "flexure"]) is None


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda rows: [rows[0] | {"file": "gone.png"}, *rows[1:]], [], ["row 2", "gone.png"]),
        (lambda rows: [rows[0] | {"file": "table.csv"}, *rows[1:]], [], ["cannot be read"]),
        (lambda rows: [rows[0] | {"label": "hairlne"}, *rows[1:]], [], ["'hairlne' has only one picture"]),
        (lambda rows: [rows[0] | {"drift_pct": "big"}, *rows[1:]], [], ["big"]),
        (lambda rows: [rows[0] | {"group": ""}, *rows[1:]], [], ["have no 'group'", "row 2"]),
        (lambda rows: rows[:3], [], ["only the class 'hairline'"]),
        (lambda rows: changed(rows, group=lambda name: min(name, "P1")), [], ["too few groups"]),
        (lambda rows: [row | {"group": row["label"]} for row in rows], [], ["only one group"]),
        (lambda rows: renamed(rows, label="verdict"), [], ["label"]),
        (list, ["--classes", "hairline,crushed"], ["'cracked'", "--classes"]),
        (list, ["--target", "load"], ["no column 'load'"]),
    ],
)
def test_a_bad_set_is_refused_before_any_work(change, options, words, rows, table, tmp_path):
    write_table(table, change(rows))
    result = CliRunner().invoke(main, ["train", str(table), "-o", str(tmp_path / "out" / "m.model"), *options])
    assert result.exit_code == 2
    assert all(word in result.stderr for word in ["table.csv", *words]), result.stderr
    assert not (tmp_path / "out").exists()


def test_the_model_never_replaces_another_kind_of_file(rows, table):
    before = write_table(table, rows).read_bytes()
    result = CliRunner().invoke(main, ["train", str(table), "-o", str(table)])
    assert (result.exit_code, table.read_bytes()) == (2, before)
    assert "not overwritten" in result.stderr

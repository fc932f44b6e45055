"""From a survey to its building: bounds stay bounds, the engineer's grade is final, and walls count."""

import json
import random
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from pytest import approx

from crackvision.reporting.structural.building import building_blocks, building_display
from crackvision.reporting.structural.structures import structure_result, surveyed_member
from crackvision.store.inspection import Inspection
from crackvision.structural import MemberError, Reading, Readings, assess, load_member
from crackvision.structural.building.assessment import assess_building
from crackvision.structural.building.building_file import check_building
from crackvision.structural.building.model import Building, MemberGroup, Storey
from crackvision.structural.building.survey import MemberDamage, level_found, surveyed_damage
from crackvision.structural.grade import Grade
from crackvision.tables import read_toml
from tests.structural.conftest import CASES, EXAMPLES

HEAD = 'name = "School"\n{}\n[site]\ndesign_acceleration = "0.2 g"\n[[storeys]]\nheight = "3.5 m"\nweight = "3000 kN"\n'
OTHERS = '{ member = "column.toml", count = 19 }'


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    """A batch of two columns: C1 with a hairline, and C2 with a level crack 4.5 mm wide."""
    from click.testing import CliRunner

    from crackvision.commands import main

    folder = tmp_path_factory.mktemp("survey")
    for name, width, dark in (("C1", 1, 150), ("C2", 3, 30)):
        grey = np.random.default_rng(0).normal(180, 2, (200, 260)).astype(np.uint8)
        wavy = np.column_stack([np.arange(0, 261, 13), 100 + np.random.default_rng(1).integers(-5, 6, 21)])
        cv2.polylines(grey, [wavy.astype(np.int32)], False, dark, width)
        (folder / "in" / "School" / name).mkdir(parents=True)
        cv2.imwrite(str(folder / "in" / "School" / name / "a.png"), grey)
    shutil.copy(EXAMPLES / "column.toml", folder)
    options = ["-o", folder / "out", "--mm-per-px", 1.5, "--kind", "photo", "--member", folder / "column.toml"]
    done = CliRunner().invoke(main, [str(each) for each in ("batch", folder / "in", "--jobs", 1, *options)])
    assert done.exit_code == 0, done.output
    return folder


@pytest.fixture
def school(surveyed, tmp_path, run):
    """Run `building` on a copy of that batch, with this entry beside 19 undamaged columns."""
    shutil.copytree(surveyed, tmp_path, dirs_exist_ok=True)

    def building(entry, *options, top="", status=0):
        Path("school.toml").write_text(HEAD.format(top) + f"columns = [{entry}, {OTHERS}]\n")
        done = run("building", "school.toml", *options, status=status)
        return json.loads(done.stdout) if "--json" in options else " ".join((done.stderr or done.stdout).split())

    return building


def overrule(name, severity):
    inspection = Inspection(Path("out"))
    visit = next(one for one in inspection.visits() if one.member == name)
    inspection.review(visit.key, reviewer="A. Engineer", severity=severity, reason="Seen on site", action="")


BY_RESULT = {"entry": '{ member = "column.toml", name = "C2", result = "out/School/C2/a.png" }', "top": ""}
BY_NAME = {"entry": '{ name = "c2" }, { name = "C1" }', "top": 'inspection = "out"'}


@pytest.mark.parametrize("file", [BY_RESULT, BY_NAME])
def test_at_least_four_stays_a_bound_until_the_engineer_has_the_last_word(school, file):
    entry, top = file.values()
    text, result = school(entry, top=top), school(entry, "--json", top=top)
    assert text.startswith("1 column in storey 1 may be lost") and "at least IV" in text
    assert "design acceleration" not in text and "slight damage" not in text
    assert (result["lower_bound"], result["unanswered_members"], result["design_comparison"]) == (True, 1, None)
    assert result["governing_photographs"][0]["photograph"] == "School/C2/a.png"
    overrule("C2", 5)
    assert school(entry, top=top).startswith("1 column in storey 1 has no lateral strength left")
    overrule("C2", 4)
    column = school(entry, "--json", top=top)["columns"][0]
    assert (column["level"], column["lower_bound"], column["level_source"]) == ("IV", False, "engineer")


def test_the_file_can_answer_for_the_core(school):
    entry = '{{ member = "column.toml", result = "out/School/C2/a.png", observed = "{}" }}'
    intact, crushed = (school(entry.format(answer), "--json") for answer in ("core_intact", "core_damage"))
    assert (intact["lower_bound"], intact["lost_columns"], crushed["lost_columns"]) == (False, 0, 1)
    assert intact["design_comparison"] is not None


def test_a_member_is_neither_mistaken_nor_forgotten(school):
    top = BY_NAME["top"]
    assert "has no member 'C22'. Did you mean C2?" in school('{ name = "C22" }', top=top, status=2)
    assert "has no structure 'Gym'" in school('{ name = "C2" }', top=f'{top}\nstructure = "Gym"', status=2)
    assert "holds no members" in school('{ name = "C2" }', top='inspection = "elsewhere"', status=2)
    forgotten = school('{ name = "C1" }', "--json", top=top)
    assert forgotten["lower_bound"] and "leaves out C2" in forgotten["reason"]
    inspection = Inspection(Path("out"))
    visit = next(one for one in inspection.visits() if one.member == "C2")
    inspection.edit_member(visit.member_id, description=read_toml(EXAMPLES / "beam.toml"))
    assert "is a column here, but was assessed as a beam" in school(BY_RESULT["entry"], status=2)


def test_a_critical_wall_counts_in_the_ratio_by_its_strength(school):
    shutil.copy(CASES / "wall.toml", ".")
    entry = '{ member = "wall.toml", level = "V" }'
    result = school(entry, "--json")
    wall, columns = (each["count"] * each["strength_kn"] for each in result["columns"])
    assert result["residual_ratio_pct"] == approx(100 * columns / (columns + wall), abs=0.01)
    assert (result["lost_walls"], result["design_comparison"]) == (1, None)
    assert school(entry).startswith("1 wall in storey 1 has no lateral strength left")
    assert school(entry.replace('"V"', '"III"'), "--json")["columns"][0]["reduction_factor"] == 0.3


def test_a_structure_needs_only_storeys_for_its_ratio(school):
    inspection = Inspection(Path("out"))
    visits = {visit.member: visit for visit in inspection.visits()}
    structure = visits["C1"].structure_id

    def result():
        return structure_result(inspection.summary(), structure)

    assert result() is None
    inspection.edit_member(visits["C1"].member_id, storey=1)
    assert "Give a storey to C2." in building_display(result(), "si")["prompts"]
    inspection.edit_member(visits["C2"].member_id, storey=1)
    shown = building_display(result(), "us")
    assert shown["ratio"].startswith("at most") and not shown["facts"]
    assert [(each["name"], each["governs"]) for each in shown["members"]] == [("C1", False), ("C2", True)]
    storey = {"height": "3.5 m", "weight": "900 kN", "columns": [{"member": "C1", "count": 8}]}
    inspection.edit_structure(structure, building={"storeys": [storey]})
    assert result()["before"]["strength_kn"] == approx(10 * result()["columns"][0]["strength_kn"], rel=1e-3)
    assert "Record core damage" not in str(building_blocks(result(), "si", draft=False))
    inspection.edit_member(visits["C1"].member_id, description={"kind": "column"})
    assert "C1 cannot count in the building yet. Needs the" in building_display(result(), "si")["prompts"][0]


def test_a_face_counts_where_it_shows_more_than_its_pictures(surveyed):
    visit = next(one for one in Inspection(surveyed / "out").visits() if one.member == "C1")
    face = SimpleNamespace(governing="b.png", row={"level_found": {"level": "V"}})
    damage = surveyed_member(replace(visit, faces=(face,))).damage
    assert (damage.level, damage.photograph) == (5, "b.png")


def test_the_pages_building_names_each_wrong_field():
    storey = {"height": "3.5", "weight": "", "columns": [{"member": "", "count": 0}]}
    with pytest.raises(MemberError) as refusal:
        check_building({"site": {"design_acceleration": "30"}, "storeys": [storey]})
    places = ["site.design_acceleration", "storeys.0.height", "storeys.0.columns.0.member", "storeys.0.columns.0.count"]
    assert list(refusal.value.problems) == places


@pytest.mark.parametrize(
    ("grade", "overruled", "level", "is_bound"),
    [
        (Grade(severity=2), None, 2, False),
        (Grade(severity=2, lower_bound=True), None, 2, True),
        (Grade(severity=4), None, 2, True),
        (Grade(severity=3, class_label="moderate"), None, 3, True),
        (Grade(severity=2, lower_bound=True), 3, 3, False),
        (Grade(severity=2), 0, 0, False),
    ],
)
def test_a_grade_enters_as_a_level(grade, overruled, level, is_bound):
    found = level_found(assess(None, Readings(widest=Reading(0.5, (0.4, 0.6), "photo"), cause="earthquake")))
    damage = surveyed_damage([("a.jpg", found)], grade, overruled)
    assert (damage.level, damage.lower_bound) == (level, is_bound)


def test_an_intact_core_settles_level_four_whatever_else_is_a_bound():
    checked = Readings(found=("spalling",), observations=("core_intact",), cause="earthquake")
    damage = surveyed_damage([("a.jpg", level_found(assess(None, checked)))], Grade(severity=4, lower_bound=True))
    assert (damage.level, damage.worst, damage.lower_bound) == (4, 4, False)


def test_level_four_from_an_older_release_is_a_question():
    assert surveyed_damage([("a.jpg", {"level": "IV"})], Grade(severity=4)).core_unanswered


@pytest.mark.parametrize("seed", range(12))
def test_no_result_improves_when_a_grade_rises_becomes_a_bound_or_is_overruled_upward(seed):
    rng = random.Random(seed)
    files = [EXAMPLES / "column.toml", CASES / "short_column.toml", CASES / "small_column.toml", CASES / "wall.toml"]
    kinds = [rng.choice(files[:3]), rng.choice(files[:3]), *rng.choices(files, k=2)]
    groups = [MemberGroup.of("", load_member(kind), MemberDamage(), rng.randint(1, 8)) for kind in kinds]
    floors, required = rng.choice([1, 2]), rng.uniform(0.05, 0.4)
    states = [(Grade(severity=rng.randint(0, 2)), None) for _ in groups]

    def damage(grade, overruled):
        found = {"level": ["I", "II", "III", "IV", "V"][grade.severity - 1] if grade.severity else None}
        return surveyed_damage([("a.jpg", found)], grade, overruled)

    def figures():
        damaged = [replace(group, damage=damage(*state)) for group, state in zip(groups, states, strict=True)]
        storeys = tuple(Storey(3500, 2e6, tuple(damaged[floor::floors])) for floor in range(floors))
        result = assess_building(Building("", storeys, None, required))
        after = [result["after"][key] for key in ("strength_kn", "stiffness_kn_per_mm", "ground_acceleration_g")]
        return result, [result["residual_ratio_pct"], *after, -result["lost_columns"] - result["lost_walls"]]

    was, before = figures()
    for _ in range(7):
        grade, overruled = states[place := rng.randrange(len(states))]
        higher = min(max(grade.severity, overruled or 0) + rng.randint(1, 2), 5)
        changes = [
            (replace(grade, severity=higher), None),
            (replace(grade, lower_bound=True), overruled),
            (grade, higher),
        ]
        states[place] = rng.choice(changes)
        now, after = figures()
        assert all(new <= old + 1e-4 * abs(old) for new, old in zip(after, before, strict=True)), states
        assert not (was["design_comparison"] == "below" and now["design_comparison"] == "above")
        assert now["lower_bound"] == any(damage(*state).lower_bound for state in states)
        assert not (now["lower_bound"] and now["design_comparison"] == "above")
        was, before = now, after

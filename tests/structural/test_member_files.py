import copy
import json
from pathlib import Path

import pytest
from pytest import approx

from crackvision.errors import InputError
from crackvision.reporting.structural.cards import member_rows
from crackvision.structural import MEMBER_FIELDS, MemberError, load_member, parse_member
from crackvision.structural.member import Bars
from crackvision.structural.member_file import parse_field

FROZEN = Path(__file__).parent / "frozen"


def test_a_stored_member_file_still_opens():
    member = load_member(FROZEN / "member-v1.toml")
    assert (member.name, member.kind, member.exposure, member.failure_mode) == (
        "Träger B-17",
        "beam",
        "indoor",
        "flexure",
    )
    sizes = member.width_mm, member.depth_mm, member.effective_depth_mm, member.shear_span_mm, member.clear_length_mm
    assert (*sizes, *member.bearing_lengths_mm, member.cover_mm) == approx(
        (508, 1117.6, 1016, 2032, 6096, 304.8, 400, 38.1)
    )
    assert (member.concrete_mpa, member.ultimate_mpa, member.axial_ratio) == approx((27.579, 620.53, 0.05), rel=1e-4)
    assert member.transverse == Bars(0.0025, 12.7, 420, 203.2)
    assert (member.skin.ratio, member.compression_ratio, member.ultimate_strain) == approx((0.002, 0.005, 0.12))
    assert (member.strain_ageing, member.hook_factor, member.cycles) == (True, 0.7, 2)
    assert parse_member(json.loads(json.dumps(member.content))) == member
    assert ("Bearing lengths", "12.0 in and 15.7 in") in member_rows(member.content, "us")


@pytest.mark.parametrize("name", ["bent_cap", "column"])
def test_the_reference_members_open_as_they_are(shared, member, name):
    assert load_member(shared / "examples" / f"{name}.toml") == member(name)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("concrete.strength", 4000, "no unit"),
        ("concrete.strength", "4000 MPa", "not plausible"),
        ("concrete.strength", "4 psi", "expected 1015 psi to 23 ksi"),
        ("concrete.strength", "30 mm", "not a unit of stress"),
        ("longitudinal.ratio", 25, "not plausible"),
        ("longitudinal.ratio", "25 %", "not plausible"),
        ("transverse.ratio", 0.25, 'as in "0.25 %"'),
        ("transverse.ratio", "0.0025 %", "below 0.01 %"),
        ("transverse.bar_diameter", None, "missing"),
        ("geometry.width", "-20 in", "not plausible"),
        ("geometry.width", ["20 in"], "not a number|no unit"),
        ("geometry.effective_depth", "50 in", "less than the depth"),
        ("geometry.bearing_lengths", ["12 in"], "two lengths"),
        ("geometry.bearing_lengths", ["12 ft", "12 ft"], "overlap"),
        ("geometry.sheer_span", "80 in", "Did you mean geometry.shear_span"),
        ("loading.axial_ratio", float("nan"), "not a number"),
        ("loading.axial_ratio", True, "not a number"),
        ("loading.axial_load", "90000 kN", "all that the section can carry"),
        ("strength", "30 MPa", "Did you mean concrete.strength"),
        ("concrete", "30 MPa", "must be a table"),
        ("simulation", 3, "crackvision simulate"),
        ("kind", "girder", "not one of"),
        ("kind", None, "missing"),
        ("version", 2, "Update"),
    ],
)
def test_a_wrong_value_is_named_by_its_key(member, key, value, message):
    with pytest.raises(InputError, match=rf"bent_cap\.toml: {key}: .*({message})"):
        member("bent_cap", **{key.replace(".", "__"): value})


def test_all_problems_come_at_once_and_survive_a_copy(member):
    with pytest.raises(MemberError) as refusal:
        member("bent_cap", concrete__strength=4000, skin__ratio=25)
    assert list(copy.copy(refusal.value).problems) == ["concrete.strength", "skin.ratio"]


def test_a_forms_empty_boxes_are_left_out():
    assert (
        parse_member({"kind": "wall", "name": "", "geometry": {"width": "", "bearing_lengths": ["", ""]}}).width_mm
        is None
    )


def test_every_field_has_a_valid_example_and_is_documented():
    page = (Path(__file__).parents[2] / "docs" / "members.md").read_text(encoding="utf-8")
    for field in MEMBER_FIELDS:
        assert parse_field(field, field.example) is not None
        assert f"`{field.key}`" in page

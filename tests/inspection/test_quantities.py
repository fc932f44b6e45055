import shutil
from types import SimpleNamespace as Stub

import pytest

from crackvision.resources import SAMPLES
from crackvision.schema.options import member_content
from crackvision.store.inspection import Inspection
from crackvision.store.quantities import picture_quantities, visit_quantities
from tests.inspection.helpers import table


def crack(width_mm, length_mm):
    return Stub(width_mm=width_mm and Stub(max=width_mm), length_mm=length_mm)


def result(cracks=(), defects=(), member=None):
    return Stub(cracks=cracks, defects=defects, provenance=Stub(settings={"member": member}))


def brief(quantities):
    return [(one.defect, one.condition_state, one.amount, one.count) for one in quantities]


def test_each_defect_is_summed_by_its_condition_state():
    cracks = [crack(0.1, 400), crack(0.25, 100), crack(0.5, 300), crack(2, 1000), crack(None, 50)]
    spalls = [Stub(kind="spalling", size_mm=size, area_mm2=size**2) for size in (100, 300)]
    found = picture_quantities(result(cracks, [*spalls, Stub(kind="exposed_bars", length_mm=250)]))
    assert brief(found) == [
        ("cracking", 3, 1000, 1),
        ("cracking", 2, 300, 1),
        ("cracking", 1, 500, 2),
        ("cracking", None, 50, 1),
        ("spalling", 3, 90_000, 1),
        ("spalling", 2, 10_000, 1),
        ("exposed_bars", 2, 250, 1),
    ]
    assert [one.band("us") for one in found[:4]] == ["above 0.050 in", "0.012 to 0.050 in", "below 0.012 in", ""]
    assert (found[0].shown("si"), found[4].shown("si")) == ((1, "m"), (0.09, "m²"))
    assert found[4].shown("us") == (pytest.approx(0.9688, abs=1e-4), "ft²")
    assert not any(one.overlap for one in found)


def test_prestressed_concrete_has_finer_bands():
    girder = member_content(SAMPLES / "bent_cap.toml") | {"prestressed": True}
    (quantity,) = picture_quantities(result([crack(0.25, 100)], member=girder))
    assert (quantity.condition_state, quantity.band("us")) == (3, "above 0.009 in")


def test_a_sum_says_what_it_may_count_twice_and_what_it_leaves_out():
    gauged_without_scale = picture_quantities(result([crack(2, None)]))
    assert (gauged_without_scale[0].amount, gauged_without_scale[0].note) == (None, "No scale.")
    (total,) = visit_quantities([picture_quantities(result([crack(2, 700)])), gauged_without_scale])
    assert (total.amount, total.count, total.note) == (700, 2, "Leaves out 1 in pictures without a scale.")


def test_a_crack_that_two_pictures_put_in_different_bands_may_be_counted_twice():
    spall = Stub(kind="spalling", size_mm=100, area_mm2=5000)
    pictures = [picture_quantities(result([crack(1.2, 700)])), picture_quantities(result([crack(1.4, 700)], [spall]))]
    assert ["counted twice" in one.note for one in visit_quantities(pictures)] == [True, True, False]


def test_the_table_counts_the_latest_visit_and_a_copied_picture_once(batch, photos, out):
    for source, copy in [("b.png", "2024-05-01/old.png"), ("a.jpg", "2025-05-01/1.jpg"), ("a.jpg", "2025-05-01/2.jpg")]:
        (photos / "Cap" / copy).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(photos / source, photos / "Cap" / copy)
    batch("--exclude", "[ab].*", "--mm-per-px", "0.2", "--units", "us")
    (row,) = table(out / "quantities.csv")
    assert list(row.values())[1:6] == ["Cap", "2025-05-01", "cracking", "2", "0.012 to 0.050 in"]
    length_mm = Inspection(out).result("Cap/2025-05-01/1.jpg").pattern.total_length_mm
    assert (float(row["quantity"]), row["unit"]) == (pytest.approx(length_mm / 304.8, rel=5e-3), "ft")
    assert len(table(out / "members.csv")) == 2

import shutil
from types import SimpleNamespace as Stub

import pytest

from crackvision.geometry.records import Crack, Defect, Width
from crackvision.messages.quantities import MayOverlap, Unscaled
from crackvision.reporting.quantities import limitations_of
from crackvision.resources import SAMPLES
from crackvision.schema.options import member_content
from crackvision.store.inspection import Inspection
from crackvision.store.quantities import picture_inventory, visit_quantities
from tests.inspection.helpers import table

SIZES = {"area_px": 1, "size_px": 1, "outline": [(0, 0), (1, 0), (1, 1)]}


def crack(width_mm, length_mm):
    ends = (width_mm, width_mm)
    width = width_mm and Width(median=width_mm, max=width_mm, median_interval=ends, max_interval=ends)
    shape = {"points": [(0, 0), (9, 9)], "length_px": 9, "inclination_deg": 45, "type": "diagonal"}
    return Crack(id=1, length_mm=length_mm, width_px=None, width_mm=width, **shape)


def spall(size_mm, area_mm2):
    return Defect(id=1, kind="spalling", size_mm=size_mm, area_mm2=area_mm2, **SIZES)


def quantities(cracks=(), defects=(), member=None):
    blank = {"areas": (), "evidence": (), "scale": None, "assessments": {}}
    result = Stub(cracks=cracks, defects=defects, provenance=Stub(settings={"member": member}), **blank)
    return picture_inventory(result).quantities


def brief(found):
    return [(one.defect, one.condition_state, one.amount, one.count) for one in found]


def test_each_defect_is_summed_by_its_condition_state():
    cracks = [crack(0.1, 400), crack(0.25, 100), crack(0.5, 300), crack(2, 1000), crack(None, 50)]
    spalls = [spall(size, size**2) for size in (100, 300)]
    bar = Defect(id=3, kind="exposed_bars", length_mm=250, area_mm2=900, size_mm=250, **SIZES)
    found = quantities(cracks, [*spalls, bar])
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
    (quantity,) = quantities([crack(0.25, 100)], member=girder)
    assert (quantity.condition_state, quantity.band("us")) == (3, "above 0.009 in")


def test_a_sum_says_what_it_may_count_twice_and_what_it_leaves_out():
    gauged_without_scale = quantities([crack(2, None)])
    assert (gauged_without_scale[0].amount, limitations_of(gauged_without_scale[0])) == (None, [Unscaled()])
    (total,) = visit_quantities([quantities([crack(2, 700)]), gauged_without_scale])
    assert (total.amount, total.count, limitations_of(total)) == (700, 2, [Unscaled()])


def test_a_crack_that_two_pictures_put_in_different_bands_may_be_counted_twice():
    pictures = [quantities([crack(1.2, 700)]), quantities([crack(1.4, 700)], [spall(100, 5000)])]
    assert [MayOverlap() in limitations_of(one) for one in visit_quantities(pictures)] == [True, True, False]


def test_a_width_that_the_picture_does_not_resolve_has_no_state():
    coarse = crack(1.5, 700)
    coarse.width_mm.max_interval = (0, 3)
    assert brief(quantities([coarse])) == [("cracking", None, 700, 1)]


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

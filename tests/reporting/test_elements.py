"""Element quantities by the rules of the AASHTO manual, and the repair quantities beside them."""

import json
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crackvision.messages import quantities as said
from crackvision.pipeline import run
from crackvision.reporting import extents
from crackvision.reporting.extents import Shape, affected_units, feet_crossed, square_feet_covered
from crackvision.reporting.inventory import inventory_of
from crackvision.resources import SAMPLES
from crackvision.schema.inventory import Affected, ElementView
from crackvision.schema.settings import Settings
from crackvision.store.quantities import element_count


def member(element, **geometry):
    described = tomllib.loads((SAMPLES / "bent_cap.toml").read_text(encoding="utf-8"))
    described["geometry"].pop("length", None)
    return described | {"element": element, "geometry": described["geometry"] | geometry}


def crack(state, start, end):
    return Shape("cracking", state, np.array([[start, 0.0], [end, 3.0]]))


def patch(kind, state, left, top, width, height):
    return Shape(
        kind, state, np.array([[0, 0], [width, 0], [width, height], [0, height]], float) + np.array([left, top])
    )


def brief(affected):
    return [(one.defect, one.condition_state, one.amount) for one in affected]


def test_the_bent_cap_has_four_feet_in_state_3_and_two_in_state_2():
    sample = json.loads((SAMPLES / "samples.json").read_text(encoding="utf-8"))["samples"][0]
    result = run(SAMPLES / "bent_cap.jpg", Settings(**sample["settings"], member=member(234, length="30 ft"))).result
    inventory = inventory_of(result)
    assert sum(one.shown("us")[0] for one in inventory.quantities) == pytest.approx(13.3, rel=0.06)

    states = {one.tag: one.condition_state for one in inventory.defects}
    along, crossed = np.arange(-20, 20, 0.01), {2: False, 3: False}
    for found in result.cracks:
        feet = extents.shape_of(result, "cracking", 0, found.points, 0).points[:, 0]
        crossed[states[str(found.id)]] |= (along >= feet.min()) & (along <= feet.max())
    projected = 0.01 * crossed[3].sum(), 0.01 * (crossed[2] & ~crossed[3]).sum()
    assert projected == pytest.approx((3.6, 1.8), abs=0.2)

    count = element_count([inventory.element])
    assert (count.total, count.states()) == (30, (24, 2, 4, 0))
    assert (count.unseen, count.messages) == (22, (said.NotPhotographed(),))


def test_an_upright_crack_takes_a_foot_and_close_ones_share_it():
    assert feet_crossed([crack(2, at, at) for at in (0, 3, 6, 9)]) == 4
    assert feet_crossed([crack(2, at, at) for at in (0, 0.3, 0.6)]) == 1


def test_where_defects_overlap_only_the_worst_counts():
    shapes = [crack(2, 0, 6), patch("spalling", 3, 1, 0, 1.5, 1), patch("exposed_bars", 2, 1.2, 0, 1, 0.1)]
    assert brief(affected_units(shapes, feet_crossed)) == [("spalling", 3, 2), ("cracking", 2, 4)]


def test_an_area_counts_once_and_a_crack_as_a_strip_one_foot_wide():
    shapes = [patch("delamination", 2, 0, 0, 4, 3), patch("spalling", 3, 2, 1, 3, 2), patch("patch", 2, 9, 9, 0.2, 0.2)]
    wanted = [("spalling", 3, 6), ("delamination", 2, 8), ("patch", 2, 1)]
    assert brief(affected_units(shapes, square_feet_covered)) == wanted
    assert square_feet_covered([crack(2, 0, 3.9)]) == 5


_CRACKS = st.lists(st.builds(crack, st.integers(2, 4), st.floats(0, 30), st.floats(0, 30)), min_size=1, max_size=8)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(_CRACKS, _CRACKS, st.integers(1, 40))
def test_the_states_add_up_and_more_damage_never_improves_them(first, more, total):
    def states(shapes):
        return element_count([ElementView(234, total, 30, affected_units(shapes, feet_crossed))]).states()

    before, after = states(first), states(first + more)
    assert sum(before) == sum(after) == total
    assert min(after) >= 0
    assert (np.cumsum(after[::-1]) >= np.cumsum(before[::-1])).all()


def test_a_column_is_one_column_in_its_worst_state(analyse, with_defects):
    views = [
        inventory_of(with_defects(analyse(mask, mm_per_px=0.5, member=member(205))).result).element
        for mask in ("empty.png", "mask.png")
    ]
    count = element_count(views)
    assert (count.total, count.states(), brief(count.affected)) == (1, (0, 0, 1, 0), [("cracking", 3, 1)])
    assert count.messages == ()


def test_sealed_cracks_are_in_state_1_and_the_inspector_may_give_state_4(analyse):
    result = analyse(mm_per_px=0.5, member=member(234, length="10 ft")).result
    for found in result.cracks:
        found.mark = "sealed"
    assert inventory_of(result).element.affected == ()
    result.cracks[0].entered_state = 4
    assert brief(inventory_of(result).element.affected) == [("cracking", 4, 1)]


def test_damage_without_a_scale_is_never_counted_as_state_1(analyse):
    count = element_count([inventory_of(analyse(member=member(234, length="10 ft")).result).element])
    assert (count.total, count.states(), count.unseen) == (10, None, 10)


def test_without_a_length_the_total_is_what_was_photographed(analyse):
    count = element_count([inventory_of(analyse(mm_per_px=3, member=member(234)).result).element])
    assert (count.total, count.unseen) == (7, None)  # 640 px are 6.3 ft
    assert {said.TotalNotGiven(), said.GiveElementSize(is_area=False)} <= set(count.messages)


def test_the_engineers_grade_bounds_the_worst_state():
    view = ElementView(234, 20, 20, (Affected("cracking", 3, 4), Affected("cracking", 2, 2)), worst_state=3)
    assert element_count([view], ceiling=2).states() == (14, 6, 0, 0)
    assert element_count([view], ceiling=0).states() == (20, 0, 0, 0)
    raised = element_count([replace(view, affected=(), worst_state=1)], floor=3)
    assert (raised.states(), raised.messages) == ((19, 0, 1, 0), (said.NotLocated(),))

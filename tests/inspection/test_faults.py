"""Every operation that writes is failed, and killed, at each of its file calls. The old or the new state must be whole.

`pytest tests/inspection/test_faults.py -s` prints the number of trials.
"""

import os
import shutil
from collections import Counter
from io import BytesIO

import pytest

from crackvision import files
from crackvision.errors import OutputError
from crackvision.schema.inspection import Cover
from crackvision.schema.settings import Settings
from crackvision.store.inspection import Inspection
from crackvision.store.saving import analyse_and_save, analyse_into, redraw
from crackvision.web.library import Library
from tests.inspection.faults import intercepted, restore, run_with, state
from tests.inspection.helpers import CHECKOUT
from tests.inspection.site import COLUMN, RIDGE, Site, picture_bytes, sparing_time

WEST, EAST = "Pier 2/west.png", "Pier 3/east.png"
MODELS = CHECKOUT / "tests/classifier/frozen"
RELEASED = CHECKOUT / "tests/inspection/fixtures/v1-members/results"


def rerun(root, **settings):
    """The summaries are tried on their own."""
    site = Site(root.parent)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Inspection, "refresh_summaries", lambda self, **options: self.outline())
        if failures := site.batch(**settings).failures:
            raise OutputError(str(failures))


def analyse(root, mm_per_px):
    settings = Settings(**RIDGE | {"mm_per_px": mm_per_px})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Inspection, "refresh_summaries", lambda self: None)
        analyse_into(root, root.parent / "photos" / EAST, settings, units="si", extras=[])


def visit(root):
    return next(visit for visit in Inspection(root).visits() if visit.member == "Pier 2")


def a_set_of_files(root):
    with files.all_or_nothing(root / "set"):
        files.write_text(root / "set/kept.txt", "new")
        files.write_text(root / "set/added.txt", "new")
        files.write_text(root / "set/deep/kept.txt", "new")
        files.remove(root / "set/dropped.txt")


OPERATIONS = {
    "one file": lambda root: files.write_text(root / "set/kept.txt", "new"),
    "a set of files": a_set_of_files,
    "redraw": lambda root: redraw(Inspection(root), WEST, units="us"),
    "correct several": lambda root: Inspection(root).correct([WEST, EAST], {"mm_per_px": 0.5, "member": COLUMN}),
    "merge": lambda root: Inspection(root).assign([WEST], member="Pier 3", notes="new"),
    "record a failure": lambda root: Inspection(root).record_failure(WEST, "It failed."),
    "upload": lambda root: Inspection(root).add_picture("a.png", BytesIO(picture_bytes(9)), {"mm_per_px": 1}, b"mask"),
    "upload a close-up": lambda root: Inspection(root).add_close_up(WEST, "a.jpg", BytesIO(b"picture")),
    "delete": lambda root: Inspection(root).remove(WEST),
    "undo a deletion": lambda root: Inspection(root).undo(),
    "review": lambda root: Inspection(root).review(visit(root).key, reviewer="New", severity=5, reason="Seen on site"),
    "set the cover": lambda root: Inspection(root).set_cover(Cover(firm="New")),
    "write the summaries": lambda root: Inspection(root).refresh_summaries(units="us"),
    "save a member": lambda root: Library(root).save_member({"name": "Old", "kind": "column"}),
    "delete a member": lambda root: Library(root).delete_member("Old.toml"),
    "save a calculation": lambda root: Library(root).save_calculation("Old", {"width": "2 mm"}, "New"),
    "delete a calculation": lambda root: Library(root).delete_calculation("Old.json"),
    "add a model": lambda root: Library(root).add_model("new.model", (MODELS / "spectrum-v1.model").read_bytes()),
    "choose a model": lambda root: Library(root).set_default_model("old.model"),
}
PART_BY_PART = {  # first the entries, and then each picture's files
    "analyze": lambda root: analyse(root, 0.1),
    "correct": lambda root: analyse_and_save(Inspection(root), WEST, changes={"mm_per_px": 0.5}, defer=True),
    "attach a close-up": lambda root: Inspection(root).attach_close_up(WEST, EAST),
    "batch again": lambda root: rerun(root, mm_per_px=0.5),
}
FAULTS = ["fail once", "fail from then on", *["kill"] * hasattr(os, "fork")]
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """A reviewed inspection, whose last action was to delete an upload."""
    with sparing_time():
        site = Site(tmp_path_factory.mktemp("faults"))
        site.photograph(WEST, EAST)
        site.batch()
        root = site.root
        site.inspection.review(visit(root).key, reviewer="Old")
        for name in ("kept.txt", "dropped.txt", "deep/kept.txt"):
            files.write_text(root / "set" / name, "old")
        Library(root).save_member({"name": "Old", "kind": "beam"})
        Library(root).save_calculation("Old", {"width": "1 mm"}, "Old")
        Library(root).add_model("old.model", (MODELS / "panels-v1.model").read_bytes())
        site.inspection.remove(site.upload("deleted.png"))
        shutil.copytree(root, root.with_name("original"))
        yield root


@pytest.fixture(scope="module")
def trials():
    yield (counts := Counter())
    print(f"\n{counts.total():,} trials: {dict(counts)}")


def reopened(root):
    """What the next run finds."""
    files.recover(root / "set")
    Inspection(root).entries()
    return state(root)


def results(state, picture):
    """A picture's files. A batch may note its failure beside them."""
    own = dict(state.get(picture, {}))
    return own | {"entry.json": own.get("entry.json", {}).get("result_sha256")}


def calls_of(operation, original, root):
    for _ in range(2):  # the first may also fill caches
        restore(original, root)
        with intercepted(lambda number: None) as calls:
            operation(root)
    return range(1, len(calls) + 1)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("name", [*OPERATIONS, *PART_BY_PART])
def test_the_old_or_the_new_state_is_whole(root, trials, name, fault):
    operation, original = (OPERATIONS | PART_BY_PART)[name], root.with_name("original")
    calls = calls_of(operation, original, root)
    old, new = state(original), state(root)
    assert old != new
    for at in calls:
        restore(original, root)
        succeeded = run_with(fault, at, lambda: operation(root))
        found = state(root) if fault == "fail once" else reopened(root)
        if succeeded:
            assert found == new, at
        elif name in OPERATIONS:
            assert found == old or (fault != "fail once" and found == new), at
        else:
            assert found["entries"] in (old["entries"], new["entries"]), at
            for name_ in (WEST, EAST, "east.png"):
                assert results(found, name_) in (results(old, name_), results(new, name_)), at
        if found == old and fault == "kill" and at % 5 == 0:  # what the dead writer left is no obstacle
            operation(root)
            assert state(root) == new, at
    trials[name] += len(calls)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_renamed_folder_s_results_are_found_under_one_name_or_the_other(tmp_path, trials, fault):
    with sparing_time():
        site = Site(tmp_path)
        site.photograph(WEST)
        site.batch()
        site.gauge(WEST, 4)
        (site.photos / "Pier 2").rename(site.photos / "Pier 4")
        original = shutil.copytree(site.root, tmp_path / "original")
        for at in (calls := calls_of(rerun, original, site.root)):
            restore(original, site.root)
            run_with(fault, at, lambda: rerun(site.root))
            assert [row["max_width_mm"] for row in site.restart().rows() if row["status"] == "ok"] == [4], at
    trials["rename"] += len(calls)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_migration_that_is_cut_short_loses_nothing(tmp_path, trials, fault):
    def stored(root):
        return {(type(one), one.id): one.but(revision=0) for one in Inspection(root).entries()}

    root = shutil.copytree(RELEASED, tmp_path / "results")
    original, before = shutil.copytree(root, tmp_path / "original"), stored(root)
    for at in (calls := calls_of(lambda root: Inspection(root).settle(), original, root)):
        restore(original, root)
        run_with(fault, at, lambda: Inspection(root).settle())
        assert stored(root) == before, at
        assert not Inspection(root).journal.numbers() or Inspection(root).marker()["format_version"] == 2
    trials["migrate"] += len(calls)

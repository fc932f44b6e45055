"""Every operation that writes is failed, and killed, at each of its file calls. The old or the new state must be whole.

`pytest tests/inspection/test_faults.py -s` prints the number of trials.
"""

import os
import shutil
from collections import Counter
from functools import cache
from io import BytesIO

import numpy as np
import pytest

from crackvision import files, pipeline
from crackvision.batch import run as batch_module
from crackvision.batch.planning import entry_names
from crackvision.batch.settings import BatchSettings
from crackvision.errors import OutputError
from crackvision.reporting import figures, overlay
from crackvision.schema.inspection import Cover
from crackvision.schema.settings import Settings
from crackvision.store.inspection import Inspection
from crackvision.store.saving import analyse_and_save, analyse_into, redraw
from crackvision.web.library import Library
from tests.inspection.faults import intercepted, restore, run_with, state
from tests.inspection.helpers import CHECKOUT, inline, write_picture

WEST, EAST = "Pier 2/west.jpg", "Pier 2/east.jpg"
MODELS = CHECKOUT / "tests/classifier/frozen"


def settings(mm_per_px):
    return Settings(detector="ridge", kind="photo", mm_per_px=mm_per_px)


def run_batch(root, mm_per_px):
    batch = BatchSettings(root.parent / "photos", root, settings(mm_per_px))
    if failures := batch_module.run_batch(batch, root, extras=("geojson",)).failures:
        raise OutputError(str(failures))


def rerun_without_summaries(root):
    """They are tried on their own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Inspection, "refresh_summaries", lambda self, **options: None)
        run_batch(root, 0.5)


def analyse(root, name, mm_per_px):
    analyse_into(root / "alone", root.parent / "photos" / name, settings(mm_per_px), units="si", extras=["geojson"])


def key(root):
    return Inspection(root).visits()[0].key


def a_set_of_files(root):
    with files.all_or_nothing(root / "set"):
        files.write_text(root / "set/kept.txt", "new")
        files.write_text(root / "set/added.txt", "new")
        files.write_text(root / "set/deep/kept.txt", "new")
        files.remove(root / "set/dropped.txt")


OPERATIONS = {
    "one file": lambda root: files.write_text(root / "set/kept.txt", "new"),
    "a set of files": a_set_of_files,
    "analyze": lambda root: analyse(root, EAST, 0.1),
    "analyze again": lambda root: analyse(root, WEST, 0.5),
    "correct": lambda root: analyse_and_save(Inspection(root), WEST, changes={"mm_per_px": 0.5}, defer=True),
    "redraw": lambda root: redraw(Inspection(root), WEST, units="us"),
    "annotate": lambda root: Inspection(root).annotate(WEST, notes="new", label="severe"),
    "record a failure": lambda root: Inspection(root).record_failure(WEST, "It failed."),
    "upload": lambda root: Inspection(root).add_picture("a.jpg", BytesIO(b"picture"), {"mm_per_px": 1}, b"mask"),
    "upload a close-up": lambda root: Inspection(root).add_close_up(WEST, "a.jpg", BytesIO(b"picture")),
    "rename": lambda root: entry_names(Inspection(root), [WEST.lower()]),
    "delete": lambda root: Inspection(root).remove(WEST),
    "review": lambda root: Inspection(root).review(key(root), reviewer="New", severity=5, reason="Seen on site"),
    "withdraw a review": lambda root: Inspection(root).withdraw_review(key(root)),
    "set the cover": lambda root: Inspection(root).set_cover(Cover(firm="New")),
    "write the summaries": lambda root: Inspection(root).refresh_summaries(units="us"),
    "set the title": lambda root: Inspection(root).update_header(typed_title="New"),
    "save a member": lambda root: Library(root).save_member({"name": "Old", "kind": "column"}),
    "delete a member": lambda root: Library(root).delete_member("Old.toml"),
    "save a calculation": lambda root: Library(root).save_calculation("Old", {"width": "2 mm"}, "New"),
    "delete a calculation": lambda root: Library(root).delete_calculation("Old.json"),
    "add a model": lambda root: Library(root).add_model("new.model", (MODELS / "spectrum-v1.model").read_bytes()),
    "choose a model": lambda root: Library(root).set_default_model("old.model"),
}
PICTURE_BY_PICTURE = {
    "assign": lambda root: Inspection(root).assign([WEST, EAST], member="Pier 3"),
    "batch again": rerun_without_summaries,
}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """A reviewed inspection. Each analysis is computed once and the figures are tiny, as only the writing is tried."""
    root = tmp_path_factory.mktemp("faults") / "results"
    for seed, name in enumerate([WEST, EAST]):
        write_picture(root.parent / "photos" / name, seed)
    run = pipeline.run
    once = cache(lambda path, text: run(path, Settings.model_validate_json(text)))

    def tiny(result, *_, units="si", **options):
        return np.full((8, 8, 3), int(200 * result.scale.mm_per_px) + 50 * (units == "us"), np.uint8)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pipeline, "run", lambda path, settings, **_: once(path, settings.model_dump_json()))
        patch.setattr(pipeline, "fingerprint", lambda settings: str(settings.mm_per_px))
        patch.setattr(batch_module, "run_tasks", inline)
        for module, function in [(figures, "overview"), (overlay, "overlay"), (overlay, "thumbnail")]:
            patch.setattr(module, function, tiny)
        run_batch(root, 0.1)
        analyse(root, WEST, 0.1)
        Inspection(root).review(key(root), reviewer="Old")
        for name in ("kept.txt", "dropped.txt", "deep/kept.txt"):
            files.write_text(root / "set" / name, "old")
        Library(root).save_member({"name": "Old", "kind": "beam"})
        Library(root).save_calculation("Old", {"width": "1 mm"}, "Old")
        Library(root).add_model("old.model", (MODELS / "panels-v1.model").read_bytes())
        shutil.copytree(root, root.with_name("original"))
        yield root


@pytest.fixture(scope="module")
def trials():
    yield (counts := Counter())
    print(f"\n{counts.total():,} trials: {dict(counts)}")


def reopened(root):
    """What the next run finds."""
    files.recover(root / "set")
    Inspection(root).rows()
    return state(root)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("fault", ["fail once", "fail from then on", *["kill"] * hasattr(os, "fork")])
@pytest.mark.parametrize("name", [*OPERATIONS, *PICTURE_BY_PICTURE])
def test_the_old_or_the_new_state_is_whole(root, trials, name, fault):
    operation, original = (OPERATIONS | PICTURE_BY_PICTURE)[name], root.with_name("original")
    for _ in range(2):  # the first may also fill caches
        restore(original, root)
        with intercepted(lambda number: None) as calls:
            operation(root)
    old, new = state(original), state(root)
    assert old != new
    for at in range(1, len(calls) + 1):
        restore(original, root)
        succeeded = run_with(fault, at, lambda: operation(root))
        found = state(root) if fault == "fail once" else reopened(root)
        if succeeded:
            assert found == new, at
        elif name in OPERATIONS:
            assert found == old or (fault == "kill" and found == new), at
        else:
            assert all(found[picture] in (old[picture], new[picture]) for picture in (WEST, EAST)), at
        if found != new and fault == "kill" and at % 5 == 0:  # what the dead writer left is no obstacle
            with intercepted(lambda number: None):
                operation(root)
            assert state(root) == new, at
    trials[name] += len(calls)

"""A small inspection that is quick to work on, for the tests of what is stored."""

from contextlib import contextmanager
from io import BytesIO
from itertools import count

import cv2
import numpy as np
import pytest

from crackvision import pipeline
from crackvision.batch import run as batch_module
from crackvision.batch.settings import BatchSettings
from crackvision.files import sha256_of
from crackvision.reporting import figures, overlay, summary
from crackvision.resources import SAMPLES
from crackvision.schema.options import member_content
from crackvision.schema.settings import Settings
from crackvision.store.inspection import Inspection
from crackvision.store.records import Remarks
from crackvision.store.saving import analyse_and_save
from tests.inspection.helpers import inline

RIDGE = {"detector": "ridge", "kind": "photo", "mm_per_px": 0.05}
BEAM, COLUMN = (member_content(SAMPLES / name) for name in ("bent_cap.toml", "column.toml"))
_analyses = {}


def picture_bytes(seed):
    """One fine crack, through the point (60, 20)."""
    grey = np.full((44, 120), 170 + seed % 60, np.uint8)
    cv2.polylines(grey, [np.array([(4, 12), (35, 22), (60, 20), (85, 30), (115, 31)])], False, 60, 2, cv2.LINE_AA)
    noise = np.random.default_rng(seed).integers(0, 6, grey.shape, np.uint8)
    return cv2.imencode(".png", grey + noise)[1].tobytes()


@contextmanager
def sparing_time():
    """Work in this process and without the scene model or faces, analyse each picture once, and draw tiny figures."""
    run = pipeline.run

    def once(path, settings, **_):
        key = sha256_of(path), settings.model_dump_json()
        if key not in _analyses:
            _analyses[key] = run(path, settings)
        return _analyses[key]

    def tiny(result, *_, units="si", **options):
        shade = int(200 * (result.scale.mm_per_px if result.scale else 0)) + 50 * (units == "us")
        return np.full((8, 8, 3), shade % 256, np.uint8)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pipeline, "run", once)
        patch.setattr("crackvision.pipeline.detecting.SMALLEST_SCENE_PX", 1000)
        patch.setattr(Inspection, "update_faces", lambda self, progress=None: None)
        patch.setattr(batch_module, "run_tasks", inline)
        patch.setattr(summary, "write_xlsx", lambda path, sheets: summary.write_csv(path, ["sheets"], []))
        patch.setattr("os.fsync", lambda descriptor: None)
        for module, function in [(figures, "overview"), (overlay, "overlay"), (overlay, "thumbnail")]:
            patch.setattr(module, function, tiny)
        yield


class Site:
    def __init__(self, folder):
        self.photos, self.root = folder / "photos", folder / "results"
        self.inspection = Inspection(self.root)
        self._seeds = count()

    def photograph(self, *names):
        """Put new photographs in the input, in place of any of those names."""
        for name in names:
            (self.photos / name).parent.mkdir(parents=True, exist_ok=True)
            (self.photos / name).write_bytes(picture_bytes(next(self._seeds)))

    def batch(self, manifest=None, units="si", extras=(), **settings):
        path = self.photos.with_name("manifest.csv")
        if manifest:
            path.write_text(manifest, "utf-8")
        batch = BatchSettings(self.photos, self.root, Settings(**RIDGE | settings), manifest=manifest and path)
        return batch_module.run_batch(batch, self.root, units=units, extras=extras)

    def upload(self, name, folder="", settings=None, **remarks):
        content = BytesIO(picture_bytes(next(self._seeds)))
        name = self.inspection.add_picture(name, content, RIDGE | (settings or {}), None, Remarks(**remarks), folder)
        self.catch_up()
        return name

    def gauge(self, name, width_mm):
        edit = {"action": "gauge", "points": [(60, 20)], "width_mm": width_mm}
        with self.inspection.change("Gauge a crack"):
            self.inspection.correct([name], {"edits": [*self.inspection.settings(name).edits, edit]})
        self.catch_up()

    def catch_up(self):
        """Do what the server does after each change."""
        for name in self.inspection.outdated():
            analyse_and_save(self.inspection, name)

    def restart(self):
        self.inspection = Inspection(self.root)
        return self.inspection

    def visit(self, member, date=...):
        (found,) = (one for one in self.inspection.visits() if one.member == member and date in (..., one.date))
        return found

    def kind(self, name):
        """The kind of member that a picture's result was assessed as."""
        return (self.inspection.result(name).provenance.settings["member"] or {}).get("kind")

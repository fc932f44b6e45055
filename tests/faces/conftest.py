"""A flat face that is photographed from known places. The true cracks stand in for the detector."""

import shutil
from dataclasses import dataclass, field

import cv2
import numpy as np
import pytest
from click.testing import CliRunner

from crackvision import pipeline
from crackvision.commands import main
from crackvision.faces.layout import lay_out
from crackvision.faces.linking import find_links
from crackvision.faces.numbering import Numbering
from crackvision.faces.photographs import Photograph
from crackvision.faces.result import face_result
from crackvision.imaging.arrays import picture_from
from crackvision.pipeline import detecting
from crackvision.resources import SAMPLES
from crackvision.schema.faces import FaceEntries
from crackvision.schema.settings import check_settings
from crackvision.store.inspection import Inspection
from crackvision.synthetic.fields import rough_noise
from tools.samples.studio import Camera, FaceCrack, Studio

SHAPE = (270, 360)
CAMERAS = {
    "left": Camera(SHAPE, (200, 200), 1.0),
    "middle": Camera(SHAPE, (420, 205), 1.05, yaw_deg=18, pitch_deg=-8),
    "right": Camera(SHAPE, (650, 195), 0.95, yaw_deg=-15, pitch_deg=10),
    "near": Camera(SHAPE, (330, 190), 0.4, yaw_deg=5),
}


@dataclass
class Wall:
    studio: Studio
    cracks: list[FaceCrack]
    analyses: dict = field(default_factory=dict)
    links: dict = field(default_factory=dict)

    def pixels(self, name, points):
        return CAMERAS[name].pixels(points).tolist()

    def view(self, name, cracks=None):
        """The picture and the mask of its cracks."""
        rng, cracks = np.random.default_rng(list(CAMERAS).index(name)), self.cracks if cracks is None else cracks
        studio, mask = self.studio.from_closer(CAMERAS[name], rng), np.zeros(SHAPE, np.uint8)
        studio.crack(self.cracks)
        cv2.polylines(mask, [np.rint(CAMERAS[name].pixels(one.points)).astype(np.int32) for one in cracks], False, 1, 2)
        return studio.photograph(rng), mask > 0

    def photograph(self, name, *, marked=None, **settings):
        rgb, mask = self.view(name, marked)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(detecting, "SMALLEST_SCENE_PX", 1000)  # the scene model has nothing to find here
            result = pipeline.run(
                rgb, check_settings({"kind": "photo", "mask": "(array)"} | settings), detected=mask
            ).result
        return Photograph(name, f"{name}.jpg", result, lambda: picture_from(rgb))

    def layout(self, *photographs):
        key = frozenset(one.id for one in photographs)
        if key not in self.links:
            self.links[key] = find_links(photographs, FaceEntries(), lambda done: None)
        (layout,) = lay_out(photographs, self.links[key])
        return layout

    def face(self, *photographs, numbering=None, along_mm=None):
        return face_result(self.layout(*photographs), "Face 1", numbering or Numbering(), along_mm)


def texture(shape, seed):
    return (0.62 + 0.05 * rough_noise(shape, 30, np.random.default_rng(seed), falloff=0.9))[..., None].repeat(3, 2)


@pytest.fixture(scope="session")
def wall():
    """A crack of 1 mm runs through all three pictures in a row, and one of 0.6 mm crosses it in an overlap."""
    rng, camera = np.random.default_rng(0), Camera((440, 940), (440, 200), 1.0)
    long = FaceCrack.through([(70, 150), (330, 190), (760, 240)], 1.0, rng=rng)
    upright = FaceCrack.through([(520, 110), (530, 300)], 0.6, rng=rng)
    return Wall(Studio(camera, texture(camera.shape, 1).astype(np.float32)), [long, upright])


@pytest.fixture(scope="session")
def row(wall):
    """The three pictures in a row. Only the first has a scale."""
    return [wall.photograph("left", mm_per_px=1.0), wall.photograph("middle"), wall.photograph("right")]


@pytest.fixture(scope="session")
def batched(tmp_path_factory):
    """The output of the tutorial's batch of the sample beam."""
    folder, member = tmp_path_factory.mktemp("beam"), SAMPLES / "face_beam.toml"
    options = ["--ruler", "mm", "--member", str(member), "--cause", "service", "--dxf", "--jobs", "1"]
    done = CliRunner().invoke(main, ["batch", str(SAMPLES / "beam_face"), "-o", str(folder), *options])
    assert done.exit_code == 0, done.output
    return folder


@pytest.fixture
def mapped(batched, tmp_path):
    return Inspection(shutil.copytree(batched, tmp_path / "out"))

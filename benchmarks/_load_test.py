"""A synthetic load test: a beam whose cracks appear, grow and widen, stage after stage."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from benchmarks._revisit import SHAPE, Face, cracked_face
from crackvision.arrays import Floats, Grey
from crackvision.imaging.scale import project
from crackvision.schema.comparison import Comparison
from crackvision.synthetic import TrueCrack, crack_path

_FIRST_FRACTION = 0.4  # of a crack's final length, when it appears


@dataclass(frozen=True)
class LoadTest:
    paths: list[Floats]  # each crack at its final length, from its mouth
    first_stages: list[int]
    stages: int

    @classmethod
    def random(cls, seed: int, stages: int) -> "LoadTest":
        """Six flexural cracks rise from the soffit. Late in the test a shear crack crosses three of them."""
        rng = np.random.default_rng(seed)
        mouths = np.linspace(70, 490, 6) + rng.uniform(-12, 12, 6)
        paths = [crack_path((x, 385), (x + (280 - x) / 6, rng.uniform(70, 150)), rng=rng) for x in mouths]
        paths.append(crack_path((35, 310), (290, 170), rng=rng))
        first = rng.permutation([0, 0, *rng.integers(1, max(2, round(0.7 * stages)), 4)]).tolist()
        return cls(paths, [*first, min(round(0.8 * stages), stages - 1)], stages)

    def cracks(self, stage: int) -> list[TrueCrack]:
        """Return the cracks of one stage. Each tapers to a hairline at its tip."""
        cracks = []
        for path, first in zip(self.paths, self.first_stages, strict=True):
            if stage >= first:
                age = (stage - first) / (self.stages - 1)
                count = round(len(path) * min(1.0, _FIRST_FRACTION + age))
                cracks.append(TrueCrack(path[:count], np.linspace(1.6 + 2 * age, 0.7, count)))
        return cracks

    def face(self, stage: int) -> Face:
        return Face(_surface().surface, tuple(self.cracks(stage)))

    def mask(self, stage: int, view: Floats | None = None) -> Grey:
        paths = [project(np.eye(3) if view is None else view, crack.points) for crack in self.cracks(stage)]
        lines = [np.rint(path).astype(np.int32) for path in paths]
        return np.asarray(cv2.polylines(np.zeros(SHAPE, np.uint8), lines, False, 255, 2), np.uint8)

    def numbers(self, comparison: Comparison, views: list[Floats] | None = None) -> list[dict[int, int]]:
        """Return, for each true crack, the number that most of it bears in each stage after the first that shows it."""
        found: list[dict[int, int]] = [{} for _ in self.paths]
        for step in comparison.steps[: self.stages - 1]:
            for own, path in zip(found, self.paths, strict=True):
                truth = project(views[step.later], path) if views else path
                votes: dict[int, int] = {}
                for crack in step.cracks:
                    near = np.linalg.norm(np.array(crack.points)[:, None] - truth, axis=2).min(axis=1) < 4
                    votes[crack.number or 0] = votes.get(crack.number or 0, 0) + int(near.sum())
                if votes and max(votes.values()) > 12:
                    own[step.later] = max(votes, key=votes.__getitem__)
        return found


@cache
def _surface() -> Face:
    return cracked_face(1, widths=())

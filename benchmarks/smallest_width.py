"""Is a crack of the stated smallest width really found? And is the blur behind that statement read truly?

    python -m benchmarks.smallest_width ../shared/data/photos/validate/{uncracked,hairlines,surfaces}

Synthetic cracks of half, once and twice the stated width are drawn on sound parts of real photographs. A crack is
found if the default detector marks half of it.
"""

import math
from collections.abc import Iterator
from itertools import islice, product
from pathlib import Path
from typing import NamedTuple

import click
import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.detect import detect_cracks
from crackvision.geometry import Quality, measure
from crackvision.imaging import read_mask, read_picture
from crackvision.synthetic import TrueCrack, crack_path, draw_cracks

SIDE, PATCHES_PER_FOLDER = 240, 10
MULTIPLES = (0.5, 1, 2)
LENS_PX = 0.6
"""The blur of the drawn cracks in a photograph that is left as taken."""


class Camera(NamedTuple):
    blur_px: float = 0
    exposure: float = 1
    noise: float = 0
    jpeg: int = 95

    def shoot(self, scene: NDArray[np.float32]) -> NDArray[np.uint8]:
        scene = self.exposure * (cv2.GaussianBlur(scene, (0, 0), self.blur_px) if self.blur_px else scene)
        levels = scene + np.random.default_rng(0).normal(0, self.noise, (SIDE, SIDE, 1))
        encoded = cv2.imencode(".jpg", levels.clip(0, 255).astype(np.uint8), [cv2.IMWRITE_JPEG_QUALITY, self.jpeg])[1]
        return np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR), np.uint8)


CAMERAS = {
    "as taken": Camera(),
    "blurred by 1.5 px": Camera(blur_px=1.5, noise=1, jpeg=90),
    "blurred by 3 px": Camera(blur_px=3, noise=1.5, jpeg=85),
    "dark and noisy": Camera(exposure=0.3, noise=3),
    "JPEG quality 40": Camera(jpeg=40),
}


def sound_patches(folder: Path) -> Iterator[NDArray[np.float32]]:
    for path in sorted((folder / "images").iterdir()):
        rgb = read_picture(path).rgb
        mask = read_mask(folder / "masks" / f"{path.stem}.png", rgb.shape)
        corners = product((slice(SIDE), slice(-SIDE, None)), repeat=2)
        if min(mask.shape) >= SIDE and (box := next((box for box in corners if not mask[box].any()), None)):
            yield rgb[box].astype(np.float32)


def trial(patch: NDArray[np.float32], camera: Camera, rng: np.random.Generator) -> tuple[Quality, list[bool]]:
    """What is stated of the sound patch, and whether each multiple of that width is found."""
    quality = measure(np.zeros((SIDE, SIDE), bool), camera.shoot(patch)).quality
    assert quality.smallest_width_px
    paths = [crack_path((x - 15, 10), (x + 15, SIDE - 10), rng=rng) for x in rng.permutation([50, 120, 190])]
    cracks = [
        TrueCrack(path, np.full(len(path), multiple * quality.smallest_width_px))
        for path, multiple in zip(paths, MULTIPLES, strict=True)
    ]
    shading = cv2.GaussianBlur(draw_cracks(np.ones_like(patch), cracks), (0, 0), LENS_PX)
    marked = cv2.dilate(detect_cracks(camera.shoot(patch * shading)).astype(np.uint8), np.ones((7, 7), np.uint8))
    return quality, [marked[tuple(path.clip(0, SIDE - 1).astype(int).T[::-1])].mean() >= 0.5 for path in paths]


@click.command()
@click.argument("folders", type=click.Path(exists=True, file_okay=False, path_type=Path), nargs=-1, required=True)
def main(folders: tuple[Path, ...]) -> None:
    patches = [patch for folder in folders for patch in islice(sound_patches(folder), PATCHES_PER_FOLDER)]
    print(f"{len(patches)} patches{'':9} blur read in  median blur  median width   found at x {MULTIPLES}")
    for name, camera in CAMERAS.items():
        rng = np.random.default_rng(0)
        qualities, found = zip(*(trial(patch, camera, rng) for patch in patches), strict=True)
        blurs = [quality.blur_px for quality in qualities if quality.blur_px]
        blur, width = np.median(blurs or [math.nan]), np.median([quality.smallest_width_px for quality in qualities])
        shares = "".join(f"{share:6.0%}" for share in np.mean(found, axis=0))
        print(f"{name:20}{len(blurs):12}{blur:10.2f} px{width:11.2f} px{'':10}{shares}", flush=True)


if __name__ == "__main__":
    main()

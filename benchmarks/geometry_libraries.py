"""What scikit-image's thinning would add to the analysis of real photographs, in place of our own.

    python -m benchmarks.geometry_libraries PHOTOGRAPH...

Each photograph is analysed once, and every mask that was thinned on the way is thinned again by each method. The times
are processor time, as a share of the analyses'.
"""

import time
from collections.abc import Callable
from pathlib import Path
from unittest import mock

import click
import numpy as np
from scipy import ndimage
from skimage import morphology

import crackvision
from crackvision.arrays import Mask
from crackvision.geometry import skeleton


def piece_by_piece(thin: Callable[[Mask], Mask]) -> Callable[[Mask], Mask]:
    """Return a function that thins each connected piece within its own bounding box."""

    def thin_pieces(mask: Mask) -> Mask:
        labels, thinned = ndimage.label(mask, np.ones((3, 3)))[0], np.zeros_like(mask)
        for label, box in enumerate(ndimage.find_objects(labels), start=1):
            thinned[box] |= thin(labels[box] == label)
        return thinned

    return thin_pieces


METHODS: dict[str, Callable[[Mask], object]] = {
    "ours, with its holes, radii and neighbours": skeleton.skeletonize,
    "skimage skeletonize": morphology.skeletonize,
    "skimage skeletonize, piece by piece": piece_by_piece(morphology.skeletonize),
    "skimage thin, piece by piece": piece_by_piece(morphology.thin),
}


def seconds(work: Callable[[object], object], items: list) -> float:
    start = time.process_time()
    for item in items:
        work(item)
    return time.process_time() - start


@click.command()
@click.argument("photographs", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def main(photographs: tuple[Path, ...]) -> None:
    masks: list[Mask] = []
    fill_holes = skeleton._fill_holes

    def keep_mask(canvas: np.ndarray) -> np.ndarray:
        masks.append(canvas.astype(bool))
        return fill_holes(canvas)

    crackvision.analyze(np.full((64, 64, 3), 150, np.uint8), kind="photo")  # loads the models
    with mock.patch.object(skeleton, "_fill_holes", keep_mask):
        whole = seconds(crackvision.analyze, list(photographs))
    print(f"{len(photographs)} analyses take {whole:.1f} s and thin {len(masks)} masks.")
    for name, method in METHODS.items():
        print(f"{name:45}{100 * seconds(method, masks) / whole:7.1f} %", flush=True)


if __name__ == "__main__":
    main()

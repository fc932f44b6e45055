"""Render the sample pictures, and write samples.json with their options and true geometry."""

import io
from string import ascii_lowercase
from typing import Any

import numpy as np
from PIL import Image

from crackvision.files import write_bytes, write_json
from crackvision.geometry.polylines import resample
from crackvision.resources import SAMPLES
from crackvision.schema.options import parse_options
from crackvision.synthetic.fields import Rng
from tools.samples import scenes
from tools.samples.beam_face import beam_face
from tools.samples.studio import Studio

FORMAT_VERSION = 1
_SAMPLES = (
    (scenes.bent_cap, "Bent cap", "Synthetic. Shear cracks in a bridge bent cap, seen obliquely, with a scale marker."),
    (scenes.column, "Column", "Synthetic. Flexural cracks at the base of a column after an earthquake."),
    (scenes.wall, "Shear wall", "Synthetic. Crossing diagonal cracks in a squat wall after reversed loading."),
    (scenes.uncracked, "Uncracked face", "Synthetic. Formwork seams and tie holes, but no crack."),
    (
        scenes.fine_crack,
        "Overview with close-ups",
        "Synthetic. A shear crack too fine for the overview, and two close-ups.",
    ),
)
_MEMBERS = {"bent_cap": "bent_cap.toml", "column": "column.toml", "wall": "wall.toml", "fine_crack": "bent_cap.toml"}


def _save(name: str, studio: Studio, description: str, rng: Rng) -> None:
    stream = io.BytesIO()
    Image.fromarray(studio.photograph(rng)).save(stream, "JPEG", quality=80, optimize=True, comment=description)
    write_bytes(SAMPLES / name, stream.getvalue())


def render_face() -> None:
    """Render the overlapping views of a beam, and write their true cracks beside them."""
    rng = np.random.default_rng(len(_SAMPLES))
    views = beam_face(rng)
    for name, studio in views.items():
        _save(f"beam_face/{name}.jpg", studio, "Synthetic. One of seven overlapping views of a beam.", rng)
    write_json(SAMPLES / "beam_face/truth.json", {"cracks": [crack.truth() for crack in views["tape"].cracks]})


def render(number: int) -> dict[str, Any]:
    scene, title, description = _SAMPLES[number]
    rng = np.random.default_rng(number)
    studio, options, closer = scene(rng)
    image = f"{scene.__name__}.jpg"
    close_ups = [f"{scene.__name__}_close_{letter}.jpg" for letter in ascii_lowercase[: len(closer)]]
    member = _MEMBERS.get(scene.__name__)
    for name, view in zip((image, *close_ups), (studio, *closer), strict=True):
        _save(name, view, description, rng)

    flags = options | ({"member": f"sample_images/{member}"} if member else {})
    typed = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in flags.items())
    typed += "".join(f" --close-up sample_images/{name}" for name in close_ups)
    cracks = [
        crack.truth() | {"points": studio.camera.pixels(resample(crack.points, 40)).round(1).tolist()}
        for crack in studio.cracks
    ]
    return {
        "image": image,
        "title": title,
        "description": description,
        "member": member,
        "close_ups": close_ups,
        "settings": parse_options(options),
        "command": f"crackvision analyze sample_images/{image} {typed}",
        "truth": {"cracks": cracks},
    }


if __name__ == "__main__":
    samples = [render(number) for number in range(len(_SAMPLES))]
    write_json(SAMPLES / "samples.json", {"format_version": FORMAT_VERSION, "samples": samples}, indent=None)
    render_face()

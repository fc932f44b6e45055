"""All that the models see in one picture, kept so that a correction need not run them again."""

import io
import zipfile
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from crackvision.detection.scene import PLANES, Scene, member_outline, surface_mask
from crackvision.geometry.records import Point

FORMAT_VERSION = 1
_LEVELS = np.float32(255)


@dataclass(frozen=True, eq=False)
class Detection:
    kind: Literal["photo", "drawing"]
    cracks: NDArray[np.bool_]
    crushed: NDArray[np.bool_] | None = None  # only a drawing shows it
    scene: Scene | None = None  # of a photograph
    defects: NDArray[np.uint8] | None = None  # 0 sound, 1 spalling, 2 exposed bar

    @cached_property
    def surface(self) -> NDArray[np.bool_] | None:
        """Where the picture shows the structure."""
        return None if self.scene is None else surface_mask(self.scene, self.cracks.shape)

    @cached_property
    def outline(self) -> list[Point] | None:
        """Of the member, unless it fills the picture."""
        return None if self.scene is None else member_outline(self.scene, self.cracks.shape)

    def to_bytes(self) -> bytes:
        arrays: dict[str, Any] = {"version": FORMAT_VERSION, "kind": self.kind, "shape": self.cracks.shape}
        masks = {"cracks": self.cracks, "crushed": self.crushed}
        if self.scene is not None and self.defects is not None:
            masks |= {"spalling": self.defects == 1, "bars": self.defects == 2}
            arrays |= {"maps": _in_bytes(self.scene), "embedding": self.scene.embedding}
        arrays |= {name: np.packbits(mask) for name, mask in masks.items() if mask is not None}
        stream = io.BytesIO()
        np.savez_compressed(stream, **arrays)
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self | None:
        """None if it is damaged or of another version; the picture is then detected again."""
        try:
            with np.load(io.BytesIO(content)) as arrays:
                if arrays["version"] != FORMAT_VERSION:
                    return None

                def bits(name: str) -> NDArray[np.uint8]:
                    return np.unpackbits(arrays[name], count=arrays["shape"].prod()).reshape(arrays["shape"])

                cracks = bits("cracks").view(np.bool_)
                if arrays["kind"] == "drawing":
                    return cls("drawing", cracks, bits("crushed").view(np.bool_))
                if "maps" not in arrays:
                    return cls("photo", cracks)
                scene = _from_bytes(arrays["maps"], arrays["embedding"])
                return cls("photo", cracks, None, scene, bits("spalling") + np.uint8(2) * bits("bars"))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            return None


def as_stored(scene: Scene) -> Scene:
    """With its probabilities rounded as they will be on disk, so that a stored detection gives the same result."""
    return _from_bytes(_in_bytes(scene), scene.embedding)


def _in_bytes(scene: Scene) -> NDArray[np.uint8]:
    return np.array([np.rint(getattr(scene, plane) * _LEVELS).astype(np.uint8) for plane in PLANES])


def _from_bytes(maps: NDArray[np.uint8], embedding: NDArray[np.float32]) -> Scene:
    return Scene(**dict(zip(PLANES, maps / _LEVELS, strict=True)), embedding=embedding)

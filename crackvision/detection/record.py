"""All that the models see in one picture, kept so that a correction need not run them again."""

import io
import zipfile
import zlib
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Detection:
    kind: Literal["photo", "drawing"]
    cracks: NDArray[np.bool_]
    crushed: NDArray[np.bool_] | None = None  # only a drawing shows it
    defects: NDArray[np.uint8] | None = None  # 0 sound, 1 spalling, 2 exposed bar
    surface: NDArray[np.bool_] | None = None  # where the picture shows the structure

    def to_bytes(self) -> bytes:
        arrays = {
            name: np.packbits(mask) for name in ("cracks", "crushed") if (mask := getattr(self, name)) is not None
        }
        stream = io.BytesIO()
        np.savez_compressed(stream, version=FORMAT_VERSION, kind=self.kind, shape=self.cracks.shape, **arrays)
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self | None:
        """None if it is damaged or of another version; the picture is then detected again."""
        try:
            with np.load(io.BytesIO(content)) as arrays:
                if arrays["version"] != FORMAT_VERSION:
                    return None
                shape = tuple(arrays["shape"])
                masks = {
                    name: np.unpackbits(arrays[name], count=int(np.prod(shape))).reshape(shape).view(np.bool_)
                    for name in ("cracks", "crushed")
                    if name in arrays
                }
                return cls(arrays["kind"].item(), **masks)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            return None

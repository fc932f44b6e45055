"""A head start for `analyze`: read the picture and run the models while the rest of the program is imported.

Nothing here may import pydantic, which takes as long to load as a photograph does to decode.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING

from crackvision.imaging import Picture, fill_invalid, read_ahead
from crackvision.imaging.region import Mask

if TYPE_CHECKING:
    from crackvision.detection.scene import Scene
    from crackvision.schema.settings import Settings

CRACK_FIELDS = ("mask", "kind", "detector", "sensitivity")
"""The settings that decide which cracks are found."""


class Ahead:
    """Calling it waits for the picture. An error is raised only where the result that it spoils is asked for."""

    def __init__(self, path: Path, *, detect: bool) -> None:
        """With `detect`, the shipped models look at it too, as they do with the default settings."""
        self._picture = read_ahead(path)
        self._scene: Future[Scene] | None = None
        from crackvision.detection.detect import SHIPPED
        from crackvision.detection.drawing import is_drawing
        from crackvision.detection.engine import thread_count
        from crackvision.detection.network import load_network
        from crackvision.detection.scales import network_mask
        from crackvision.detection.scene import read_scene

        def find() -> Mask | None:
            network = load_network(SHIPPED)  # while the picture is decoded
            if is_drawing(rgb := fill_invalid(self().rgb, self().valid)):
                return None

            def start_scene() -> None:
                """On the cores that joining and tracing the lines leave idle."""
                self._scene = workers.submit(read_scene, rgb, threads=max(thread_count() - 1, 1))

            return network_mask(rgb, network, sensitivity=0.5, meanwhile=start_scene)

        workers = ThreadPoolExecutor(2)
        self._cracks = workers.submit(find) if detect else None

    def __call__(self) -> Picture:
        return self._picture()

    def cracks(self, settings: "Settings") -> Mask | None:
        """None unless they were looked for, and these settings would find the same. A stored correction may differ."""
        is_default = all(getattr(settings, name) == type(settings).model_fields[name].default for name in CRACK_FIELDS)
        return self._cracks.result() if self._cracks and is_default else None

    def scene(self, settings: "Settings") -> "Scene | None":
        return self._scene.result() if self._scene and settings.scene_model is None else None

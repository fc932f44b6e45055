"""Choose a detector by name and run it."""

import hashlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from crackvision import __version__
from crackvision.detection.network import load_network
from crackvision.detection.ridge import ridge_mask
from crackvision.detection.scales import network_mask
from crackvision.errors import InputError
from crackvision.resources import MODELS

SHIPPED = MODELS / "detector.onnx"


def detect_cracks(rgb: NDArray[np.uint8], *, detector: str = "network", sensitivity: float = 0.5) -> NDArray[np.bool_]:
    """The cracks in a photograph. `detector` is "network", "ridge" or the path of an ONNX file."""
    if not 0 <= sensitivity <= 1:
        raise InputError(f"The sensitivity is {sensitivity}. Give a value from 0 (only clear cracks) to 1.")
    if detector == "ridge":
        return ridge_mask(rgb, sensitivity=sensitivity)
    return network_mask(rgb, load_network(_path(detector)), sensitivity=sensitivity)


def describe_detector(detector: str) -> dict[str, str]:
    """The detector's name and a hash that changes whenever it does. Refuses a file that is no detector."""
    if detector == "ridge":
        return {"name": detector, "sha256": hashlib.sha256(f"ridge {__version__}".encode()).hexdigest()}
    return {"name": Path(detector).name, "sha256": load_network(_path(detector)).model.sha256}


def _path(detector: str) -> Path:
    return SHIPPED if detector == "network" else Path(detector)

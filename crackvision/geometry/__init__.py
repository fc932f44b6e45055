"""From a mask to cracks with length, width and inclination, the pattern that they form, and the areas of defects.

`measure` is resolved on first use, so that reading a stored result loads no image library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from crackvision.geometry.records import Crack, Family, Pattern, Quality, Width

if TYPE_CHECKING:
    from crackvision.geometry.measurement import Measurement, measure

__all__ = ["Crack", "Family", "Measurement", "Pattern", "Quality", "Width", "measure"]


def __getattr__(name: str) -> Any:
    if name not in ("Measurement", "measure"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.measurement"), name)

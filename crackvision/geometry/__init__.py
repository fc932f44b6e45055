"""From a mask to cracks with length, width and inclination, the pattern that they form, and the areas of defects.

Names are resolved on first use, so that reading a stored result loads no image library, and detecting no pydantic.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from crackvision.geometry.measurement import Measurement, measure
    from crackvision.geometry.records import Crack, Family, Pattern, Quality, Width

__all__ = ["Crack", "Family", "Measurement", "Pattern", "Quality", "Width", "measure"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "measurement" if name in ("Measurement", "measure") else "records"
    return getattr(import_module(f"{__name__}.{module}"), name)

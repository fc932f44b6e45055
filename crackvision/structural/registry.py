"""Every method. The summary, the doubts, the reports and the page know no others."""

from importlib import import_module
from typing import Any

from crackvision.structural.method import Method
from crackvision.structural.readings import ReadingName

METHODS: dict[str, Method[Any]] = {}
"""By key. Of two equally severe results, the earlier governs."""


def register(module: str) -> None:
    """Add the `METHOD` of a module, which is named from `methods/` if it begins with a dot."""
    method = import_module(module, "crackvision.structural.methods").METHOD
    METHODS[method.key] = method


register(".shear_capacity")
register(".shear_chart")
register(".inclined_crack")
register(".drift")
register(".simulated_drift")
register(".strain_capacity")
register(".damage_level")
register(".column_capacity")
register(".column_shear")
register(".calibrated_indices")
register(".review")
register(".ratings")
register(".bar_stress")
register(".spacing")


def reading_of(key: str) -> ReadingName:
    return METHODS[key].reads


def fed_by(*readings: ReadingName) -> list[str]:
    """Return the keys of the methods that rest on any of these readings."""
    return [key for key, method in METHODS.items() if method.reads in readings]

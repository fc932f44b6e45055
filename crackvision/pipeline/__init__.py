"""The one place that joins the stages. Only `analyze` is public.

Names are resolved on first use, so that checking settings or resuming a finished batch loads no stage.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from crackvision.pipeline.api import analyze
    from crackvision.pipeline.checks import check, fingerprint, same_detection
    from crackvision.pipeline.stages import classifier_inputs, counted_cracks, crack_map, run

__all__ = [
    "analyze",
    "check",
    "classifier_inputs",
    "counted_cracks",
    "crack_map",
    "fingerprint",
    "run",
    "same_detection",
]
_MODULES = {
    "analyze": "api",
    "check": "checks",
    "classifier_inputs": "stages",
    "counted_cracks": "stages",
    "crack_map": "stages",
    "fingerprint": "checks",
    "run": "stages",
    "same_detection": "checks",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

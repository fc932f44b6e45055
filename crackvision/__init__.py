"""Assess cracked reinforced concrete from a photograph.

The names in ``__all__`` and those listed in docs/python.md are public. Everything else is internal.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

__version__ = "0.3.0"

# Resolved on first use, so that `crackvision --help` loads no numerical library.
_PUBLIC = {
    "Analysis": "crackvision.schema.result",
    "CrackvisionError": "crackvision.errors",
    "InputError": "crackvision.errors",
    "analyze": "crackvision.pipeline",
    "load_result": "crackvision.schema.result",
}
__all__ = ["Analysis", "CrackvisionError", "InputError", "analyze", "load_result"]


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'crackvision' has no attribute {name!r}")
    return getattr(import_module(_PUBLIC[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

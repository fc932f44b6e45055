"""Whether a printed JSON document still has what its frozen fixture has."""

import json


def _keys(value, path=""):
    """Each key's path, with the kind of its value. A list's items share one path."""
    if isinstance(value, dict):
        return {found for key, inner in value.items() for found in _keys(inner, f"{path}.{key}")}
    if isinstance(value, list):
        return {found for inner in value for found in _keys(inner, f"{path}[]")}
    return {(path, "number" if type(value) in (int, float) else type(value).__name__)}


def lost_keys(fixture, document):
    """The fixture's keys that are gone, or hold another kind of value. What was null may hold anything."""
    frozen, current = json.loads(fixture.read_text(encoding="utf-8")), _keys(document)
    assert document["schema_version"] == frozen["schema_version"]

    def is_kept(path, kind):
        if kind == "NoneType":
            return any(other == path or other.startswith((f"{path}.", f"{path}[")) for other, _ in current)
        return (path, kind) in current

    return sorted(path for path, kind in _keys(frozen) if not is_kept(path, kind))

"""What each correction is called in a list of corrections and as a step to undo."""

from collections import Counter
from collections.abc import Sequence

from crackvision.geometry.records import CrackMark
from crackvision.schema.defects import DEFECT_NAMES
from crackvision.schema.edits import Edit
from crackvision.schema.settings import SCALE_FIELDS, Settings
from crackvision.units import UnitSystem, format_width

MARK_NAMES: dict[CrackMark, str] = {
    "shear": "Shear",
    "shrinkage": "Shrinkage",
    "corrosion": "Corrosion",
    "plaster": "In the plaster only",
    "sealed": "Sealed",
}
_DEFECT_PHRASES = {"spalling": "a spall", "exposed_bars": "an exposed bar", "patch": "a patch"}
_NAMES = {
    "remove": "Removed a crack",
    "trace": "Traced a crack",
    "split": "Split a crack",
    "erase": "Erased a part of a crack",
    "move": "Moved a point of a crack",
    "join": "Joined two cracks",
    "restore": "Restored an ignored line",
    "confirm_defect": "Confirmed {defect}",
    "remove_defect": "Removed {defect}",
    "draw_defect": "Drew {defect}",
    "reshape_defect": "Reshaped {defect}",
    "describe_defect": "Described {defect}",
}
_SETTINGS = {
    **dict.fromkeys(SCALE_FIELDS, "the scale"),
    "roi": "the outline",
    "kind": "the kind of picture",
    "model": "the damage model",
    "member": "the member's description",
    "axis_deg": "the member's axis",
    "close_ups": "the close-ups",
}


def change_name(before: Settings, after: Settings, units: UnitSystem = "si") -> str:
    """Return what one change of a picture's settings is called, such as "Changed the scale"."""
    changed = [key for key in Settings.model_fields if getattr(before, key) != getattr(after, key)]
    if changed == ["edits"]:
        added, reverted = (
            list((Counter(one.edits) - Counter(other.edits)).elements())
            for one, other in ((after, before), (before, after))
        )
        if not (added and reverted):
            return _named(added, units) if added else f"Reverted “{_named(reverted, units)}”"
    names = (_SETTINGS.get(key, f"the {key.replace('_', ' ')}") for key in changed)
    return f"Changed {' and '.join(dict.fromkeys(names)) or 'nothing'}"


def _named(edits: Sequence[Edit], units: UnitSystem) -> str:
    names = list(dict.fromkeys(edit_name(edit, units) for edit in edits))
    if len(names) != 1:
        return f"{len(edits)} corrections"
    return names[0] if len(edits) == 1 else f"{names[0]} ({len(edits)} times)"


def edit_name(edit: Edit, units: UnitSystem = "si") -> str:
    """Return what the engineer did, such as "Marked a crack as shear"."""
    match edit.action:
        case "gauge":
            return f"Gauge reading of {format_width(edit.width_mm or 0, units)}"
        case "set_type":
            return f"Set a crack to {edit.type}"
        case "mark":
            return f"Marked a crack as {MARK_NAMES[edit.mark].lower()}" if edit.mark else "Cleared a crack's mark"
        case "set_state":
            return f"Put a crack in state {edit.state}" if edit.state else "Took a crack out of state 4"
    defect = _DEFECT_PHRASES.get(edit.kind, DEFECT_NAMES[edit.kind].lower()) if edit.kind else "a defect"
    return _NAMES[edit.action].format(defect=defect)

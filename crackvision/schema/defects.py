"""The names, tags and condition states of the defects in a result."""

from typing import TYPE_CHECKING

from crackvision.geometry.records import AreaKind, Defect, DefectKind, DrawnArea
from crackvision.structural.condition_states import bar_state, efflorescence_state, spall_state

if TYPE_CHECKING:
    from crackvision.schema.comparison import DefectChange

DEFECT_NAMES: dict[DefectKind | AreaKind, str] = {
    "spalling": "Spall",
    "exposed_bars": "Exposed bar",
    "delamination": "Delamination",
    "patch": "Patch",
    "efflorescence": "Efflorescence",
    "rust_staining": "Rust staining",
}
_DELAMINATION_OR_SOUND_PATCH = 2  # defect 1080 of the AASHTO manual


def defect_tag(defect: "Defect | DrawnArea | DefectChange") -> str:
    """Return the label that a defect has in pictures and tables: S1 for a spall, B2 for a bar, A1 for a drawn area."""
    letter = {"spalling": "S", "exposed_bars": "B"}.get(defect.kind, "A")
    return f"{letter}{defect.id}"


def defect_state(defect: Defect | DrawnArea) -> int:
    """Return the AASHTO condition state, 2 to 4, from the defect's size and what the inspector entered."""
    if isinstance(defect, Defect) and defect.kind == "spalling":
        state = spall_state(defect.size_mm, defect.depth_mm)
    elif isinstance(defect, Defect):
        state = bar_state(section_loss=bool(defect.section_loss_pct))
    elif defect.kind in ("efflorescence", "rust_staining"):
        state = efflorescence_state(with_rust=defect.kind == "rust_staining")
    else:
        state = _DELAMINATION_OR_SOUND_PATCH
    return max(state, defect.entered_state or state)

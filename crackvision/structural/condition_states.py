"""Condition states of the AASHTO Manual for Bridge Element Inspection, and design limits on crack width.

The figures come from secondary sources, not from the standards. State 4 means that a structural review is warranted,
which is the inspector's call, so nothing here gives it.
"""

from crackvision.units import MM_PER_INCH

EDITION = "AASHTO Manual for Bridge Element Inspection, 2nd edition (2019)"
STATE_NAMES = {1: "good", 2: "fair", 3: "poor", 4: "severe"}

_CRACK_LIMITS_IN = {False: (0.012, 0.05), True: (0.004, 0.009)}  # by whether the member is prestressed
_ACI_224R_MM = {  # Table 4.1
    "indoor": 0.41,
    "outdoor": 0.30,
    "humid": 0.30,
    "deicing": 0.18,
    "seawater": 0.15,
    "water_retaining": 0.10,
}
_EUROCODE_2_MM = {"indoor": 0.4, "water_retaining": 0.2}  # part 1-1, and part 3, 7.3.1, for tightness class 1


def inches(mm: float) -> float:
    """Convert to inches and round, so that a width typed in inches falls on a table's limit and not beside it."""
    return round(mm / MM_PER_INCH, 6)


def crack_limits_mm(prestressed: bool = False) -> tuple[float, float]:
    """Return the widths at which states 2 and 3 begin."""
    fair, poor = _CRACK_LIMITS_IN[prestressed]
    return fair * MM_PER_INCH, poor * MM_PER_INCH


def crack_state(width_mm: float, prestressed: bool = False) -> int:
    """Return the state of defect 1130, cracking of reinforced concrete, or 1110, of prestressed concrete."""
    fair, poor = _CRACK_LIMITS_IN[prestressed]
    return 1 + (inches(width_mm) >= fair) + (inches(width_mm) > poor)


def pattern_state(spacing_mm: float) -> int:
    """Return the state of defects 1110 and 1130, by the spacing of pattern cracking."""
    return 1 + (inches(spacing_mm) <= 36) + (inches(spacing_mm) < 12)


def spall_state(size_mm: float | None, depth_mm: float | None = None) -> int:
    """Return the state of a spall, defect 1080.

    `size_mm` is the largest dimension; a spall of unknown size may be large, and counts as such.
    """
    is_small = size_mm is not None and inches(size_mm) <= 6 and inches(depth_mm or 0.0) <= 1
    return 2 if is_small else 3


def bar_state(section_loss: bool = False) -> int:
    """Return the state of defect 1090, an exposed bar with or without measurable section loss."""
    return 3 if section_loss else 2


def efflorescence_state(with_rust: bool = False) -> int:
    """Return the state of efflorescence, defect 1120."""
    return 3 if with_rust else 2


def design_limits_mm(exposure: str) -> dict[str, float]:
    """Return the widths that reinforced concrete is designed to stay within. They are not acceptance limits."""
    return {"aci_224r": _ACI_224R_MM[exposure], "eurocode_2": _EUROCODE_2_MM.get(exposure, 0.3)}

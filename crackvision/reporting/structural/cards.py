"""Each assessment as text for the terminal, the reports and the web page. Cheap to import."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from crackvision.structural.assessment import METHODS
from crackvision.structural.member import MEMBER_FIELDS
from crackvision.structural.member_file import flatten, parse_field
from crackvision.structural.methods.spacing import MODELS
from crackvision.structural.methods.strain_capacity import ACTIONS
from crackvision.structural.readings import EXTENTS
from crackvision.structural.strength import MODE_NAMES
from crackvision.units import UnitSystem, format_length, format_number, format_quantity, format_width

Result = Mapping[str, Any]
Rows = list[tuple[str, str]]
_Content = tuple[str, str | None, Rows]  # the value, its interval, the details

STATUS_NAMES = {"ok": "within range", "outside_range": "outside range", "not_applicable": "not applicable"}


@dataclass(frozen=True)
class Card:
    key: str
    title: str
    status: str
    value: str | None  # None if the method does not apply
    interval: str | None
    reason: str | None
    rows: Rows
    warnings: list[str]
    assumptions: list[str]
    source: str


def unit_system(units: str) -> UnitSystem:
    return "us" if units == "us" else "si"


def _between(interval: Any, show: Callable[[Any], str] = str) -> str | None:
    if not interval:
        return None
    low, high = map(show, interval)
    number, _, unit = low.partition(" ")
    return None if low == high else f"{number if high.endswith(f' {unit}') else low} to {high}"


def _with_interval(value: Any, interval: Any, show: Callable[[Any], str] = str) -> str:
    between = _between(interval, show)
    return f"{show(value)} ({between})" if between else show(value)


def _whole_pct(value: float) -> str:
    return f"{value:.0f} %"


def _drift_pct(value: float) -> str:
    return f"{value:.2f} %"


def _chances(chances: Mapping[str, float]) -> str:
    def shown(chance: float) -> str:
        return "over 99 %" if chance > 0.99 else "under 1 %" if chance < 0.01 else _whole_pct(100 * chance)

    return "; ".join(f"{limit} % drift: {shown(chance)}" for limit, chance in chances.items())


def _width_rows(result: Result, units: UnitSystem, label: str, name: str = "width") -> Rows:
    if result.get(f"{name}_mm") is None:
        return []
    text = _with_interval(result[f"{name}_mm"], result[f"{name}_interval_mm"], lambda mm: format_width(mm, units))
    return [(label, f"{text}, {'by gauge' if result['width_source'] == 'gauge' else 'from the picture'}")]


def _shear(result: Result, units: UnitSystem) -> _Content:
    def stress(key: str) -> str:
        return format_quantity(result[key], "stress", units)

    def limit(name: str) -> str:
        width, low = result[f"{name}_width_mm"], result.get(f"{name}_width_low_mm")
        if width is None:
            return "none: cracking alone leaves less"
        return format_width(width, units) + (f"; may be as little as {format_width(low, units)}" if low else "")

    bracket = "; ".join(f"{c['angle_deg']:.0f}°: {_whole_pct(c['residual_capacity_pct'])}" for c in result["curves"])
    rows = [
        *_width_rows(result, units, "Diagonal crack"),
        ("Angle", f"{result['angle_deg']:.0f}°" if result["angle_measured"] else f"unknown; {bracket}"),
        ("Load level", f"{_whole_pct(result['utilization_pct'])} of the failure load"),
        ("Model shear stress", f"{stress('shear_stress_mpa')}; {stress('peak_shear_stress_mpa')} at failure"),
        ("Model crack spacing", format_length(result["crack_spacing_mm"], units, digits=4 if units == "us" else 3)),
        ("Width at failure", limit("failure")),
        (f"Width that leaves {result['target_residual_pct']:g} %", limit("critical")),
    ]
    if (published := result["published_residual_capacity_pct"]) is not None:
        rows.append(("As published, uncorrected", _whole_pct(published)))
    return _whole_pct(result["residual_capacity_pct"]), _between(result["interval_pct"], _whole_pct), rows


def _shear_chart(result: Result, units: UnitSystem) -> _Content:
    rows = [("Chart", result["chart"]), ("Load level", f"{_whole_pct(result['utilization_pct'])} of the failure load")]
    return f"{_whole_pct(result['residual_capacity_pct'])} left", _between(result["interval_pct"], _whole_pct), rows


def _drift(result: Result, units: UnitSystem) -> _Content:
    rows = _width_rows(result, units, "Summed flexural widths", "total_width")
    if result.get("hinge_length_mm"):
        rows.append(("Hinge length", format_length(result["hinge_length_mm"], units)))
    if result.get("curve"):
        rows.append(("Curve", "this member's own" if result["curve"] == "member" else "the shipped one"))
    if result["exceedance"]:
        rows.append(("Chance of having passed", _chances(result["exceedance"])))
    if result.get("exceedance_eq9"):
        rows.append(("Eq. 9, not for decisions", _chances(result["exceedance_eq9"])))
    if result.get("spalling_drift_pct"):
        rows.append(("Least drift to spall", _drift_pct(result["spalling_drift_pct"])))
    value = f"{'at least ' if result.get('lower_bound') else ''}{_drift_pct(result['max_drift_pct'])}"
    return value, _between(result["interval_pct"], _drift_pct), rows


def _strain(result: Result, units: UnitSystem) -> _Content:
    aged, life, spent = result["aged"], result["fatigue_life_cycles"], result["fatigue_life_used_pct"]
    rows = [
        *_width_rows(result, units, "Flexural crack"),
        ("Crack spacing", format_length(result["crack_spacing_mm"], units)),
        ("Peak bar strain", _with_interval(result["peak_strain"], result["peak_strain_interval"], "{:.4f}".format)),
        ("Ultimate strain used", _whole_pct(result["strain_used_pct"])),
        ("Guidance (EAG 2013)", ACTIONS[result["action"]]),
        ("Curvature ductility", f"{result['curvature_ductility']:.1f}"),
    ]
    if life:
        used = "" if spent is None else f"; {_whole_pct(spent)} used"
        cycles = "over 1000" if life > 1000 else format_number(life, 2)
        rows.append(("Fatigue life", f"{cycles} full cycles at this strain{used}"))
        strength = format_quantity(aged["yield_strength_mpa"], "stress", units)
        label = "With strain ageing" if aged["applied"] else "If the steel ages"
        rows.append((label, f"{_whole_pct(aged['residual_strain_capacity_pct'])} left; yield rises to {strength}"))
    return _whole_pct(result["residual_strain_capacity_pct"]), _between(result["interval_pct"], _whole_pct), rows


def _level(result: Result, units: UnitSystem) -> _Content:
    def factors(values: Mapping[str, float]) -> str:
        return ", ".join(f"{name} {value:g}" for name, value in values.items())

    rows = _width_rows(result, units, "Widest crack")
    rows += [("Raised by", "; ".join(result["raised_by"]))] if result["raised_by"] else []
    rows += [
        ("Failure mode", MODE_NAMES.get(result["failure_mode"], "unknown; taken as shear")),
        ("Factors (Chiu)", factors({name: result[f"eta_{name}"] for name in ("energy", "strength", "stiffness")})),
        ("Factor (JBDPA)", f"{result['jbdpa_eta']:g}"),
        ("Factors (Ito)", factors(result["ito"])),
    ]
    return f"{result['level']} ({result['description']})", _between(result["interval"]), rows


def _column(result: Result, units: UnitSystem) -> _Content:
    def force(kilonewtons: float) -> str:
        return format_quantity(1000 * kilonewtons, "force", units)

    rows = [
        ("Intact drift capacity", _drift_pct(result["drift_capacity_pct"])),
        ("Failure mode", MODE_NAMES[result["failure_mode"]]),
        ("Shear at flexural strength", force(result["flexural_strength_kn"])),
        ("Shear strength", force(result["shear_strength_kn"])),
        (f"Strength at level {result['level']}", force(max(result["damaged"]["shear_kn"]))),
    ]
    if residual := result["residual_drift_pct"]:
        rows.append(("Residual drift", _with_interval(residual, result["residual_drift_interval_pct"], _drift_pct)))
    return _drift_pct(result["remaining_drift_pct"]), _between(result["interval_pct"], _drift_pct), rows


def _indices(result: Result, units: UnitSystem) -> _Content:
    from crackvision.structural.simulated_tables import MEASURE_NAMES

    show, indices = "{:.2f}".format, result["indices"]
    rows = [(MEASURE_NAMES[key], _with_interval(one["median"], one["interval"], show)) for key, one in indices.items()]
    lead = indices["park_ang"]
    value = f"{MEASURE_NAMES['park_ang']} {show(lead['median'])}"
    return value, _between(lead["interval"], show), _width_rows(result, units, "Widest crack") + rows


def _ratings(result: Result, units: UnitSystem) -> _Content:
    aashto, iaea, veletzos = result["aashto"], result["iaea"], result["veletzos"]
    causes = ", ".join(f"{aashto[f'by_{cause}']} by {cause}" for cause in ("width", "spacing") if aashto[f"by_{cause}"])
    state = _with_interval(aashto["condition_state"], aashto["interval"])
    values = [f"AASHTO state {aashto['condition_state']}"]
    rows = [("AASHTO (2010)", f"condition state {state} of 4{f'; {causes}' if aashto['by_spacing'] else ''}")]
    if iaea["severity"]:
        values.append(f"IAEA {iaea['severity']}")
        severity = _with_interval(iaea["severity"], iaea["interval"])
        rows.append(("IAEA (2002)", f"crack severity {severity} of III, {iaea['exposure']}"))
    for extent, grade in iaea["extent_grades"].items():
        rows.append(("IAEA (2002) extent", f"grade {grade} of III: {EXTENTS[extent].partition(',')[0].lower()}"))
    if veletzos:
        values.append(f"Veletzos {veletzos['level']}")
        level = _with_interval(veletzos["level"], veletzos["interval"])
        failure = f"; possible {veletzos['possible_failure']} failure" if veletzos["possible_failure"] else ""
        rows.append(("Veletzos (2008)", f"level {level} of V, {veletzos['performance']}{failure}"))
    return ", ".join(values), None, rows


def _spacing(result: Result, units: UnitSystem) -> _Content:
    def show(mm: float) -> str:
        return format_length(mm, units)

    families = {name: result[name] for name in ("diagonal", "flexural") if result[name]}
    values = []
    for name, family in families.items():
        measured = f"{show(family['measured_mm'])} measured, " if family["measured_mm"] else ""
        values.append(f"{name} {measured}{_between(family['interval_mm'], show)} expected")
    rows = [
        (label, ", ".join(f"{name} {show(family['expected_mm'][model])}" for name, family in families.items()))
        for model, label in MODELS.items()
    ]
    return "; ".join(values), None, rows


_CONTENT: dict[str, Callable[[Result, UnitSystem], _Content]] = {
    "shear_capacity": _shear,
    "shear_chart": _shear_chart,
    "drift": _drift,
    "simulated_drift": _drift,
    "strain_capacity": _strain,
    "damage_level": _level,
    "column_capacity": _column,
    "damage_indices": _indices,
    "ratings": _ratings,
    "crack_spacing": _spacing,
}


def _card(key: str, result: Result, units: UnitSystem) -> Card:
    value, interval = None, None
    rows: Rows = []
    if result["status"] != "not_applicable":
        value, interval, rows = _CONTENT[key](result, units)
        rows += [("Interval", result["interval_basis"])] if interval else []
    notes = list(result.get("warnings", ())), list(result.get("assumptions", ()))
    title, source = METHODS[key].title, result.get("source", METHODS[key].source)
    return Card(key, title, result["status"], value, interval, result.get("reason"), rows, *notes, source)


def cards(assessments: Mapping[str, Result], units: str = "si") -> list[Card]:
    """Results within range first, then those outside it, then the methods that do not apply."""
    found = [_card(key, assessments[key], unit_system(units)) for key in _CONTENT if key in assessments]
    return sorted(found, key=lambda card: list(STATUS_NAMES).index(card.status))


def member_rows(content: Mapping[str, Any], units: str = "si") -> Rows:
    """The values that a member file gives."""
    given, rows = flatten(content), []
    for field in (field for field in MEMBER_FIELDS if field.key in given):
        value = parse_field(field, given[field.key])
        if field.type in ("text", "choice"):
            text = value if field.type == "text" else value.replace("_", " ")
        elif field.type == "flag":
            text = "yes" if value else "no"
        elif field.type == "number" or field.key == "loading.axial_ratio":
            text = f"{value:g}"
        elif field.type == "lengths":
            text = " and ".join(format_length(length, unit_system(units)) for length in value)
        else:
            text = format_quantity(value, field.dimension, unit_system(units))
        rows.append((field.label, text))
    return rows

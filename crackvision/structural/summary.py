"""Which result governs, and where the methods disagree."""

from collections.abc import Mapping
from typing import Any

from crackvision.structural.assessment import METHODS
from crackvision.structural.methods.damage_level import LEVELS
from crackvision.structural.numerics import interpolate
from crackvision.units import UnitSystem, format_width

Assessments = Mapping[str, Mapping[str, Any]]

SEVERITIES = ("not assessed", "slight", "light", "moderate", "severe", "critical")

# Where each value enters severities 1 to 5, and the end of the scale. These only order findings.
_SCALES = {
    "shear_capacity": ("utilization_pct", (0, 30, 50, 70, 90, 100)),
    "simulated_drift": ("max_drift_pct", (0, 0.5, 1, 2, 4, 8)),
    "drift": ("max_drift_pct", (0, 0.5, 1, 2, 4, 8)),
    "strain_capacity": ("strain_used_pct", (0, 5, 10, 15, 30, 100)),
}
_CHARTS_DIFFER_PCT = 15


def _has_value(assessments: Assessments, key: str) -> bool:
    return assessments.get(key, {}).get("status") in ("ok", "outside_range")


def _scores(assessments: Assessments) -> dict[str, float]:
    """Method -> a score whose whole part is its severity, in the order that settles a tie."""
    scores = {
        key: interpolate(assessments[key][name], steps, (1, 2, 3, 4, 5, 5.99))
        for key, (name, steps) in _SCALES.items()
        if _has_value(assessments, key)
    }
    if "simulated_drift" in scores:
        own = assessments["simulated_drift"]
        scores.pop("drift" if own["curve"] == "member" and own["status"] == "ok" else "simulated_drift", None)
    if _has_value(assessments, "damage_level"):
        level = assessments["damage_level"]
        width = level.get("width_mm") or 0.0
        scores["damage_level"] = list(LEVELS).index(level["level"]) + 1 + 0.99 * width / (width + 2)
    return scores


def _may_govern(result: Mapping[str, Any]) -> bool:
    return result["status"] == "ok" or bool(result.get("may_govern"))


def _governing(assessments: Assessments, scores: dict[str, float]) -> str | None:
    """The most severe result that may govern; any other only if there is none."""

    def order(key: str) -> tuple[bool, int, bool]:
        return _may_govern(assessments[key]), int(scores[key]), assessments[key]["status"] == "ok"

    return max(scores, key=order, default=None)


def _cautions(assessments: Assessments, scores: dict[str, float], governing: str) -> list[str]:
    """The governing result's own, then why any other in the headline is outside its range."""
    found = list(filter(None, [assessments[governing]["reason"], *assessments[governing]["warnings"]]))
    return found + [
        f"{METHODS[key].title} is outside its range: {assessments[key]['reason']}"
        for key in scores
        if key != governing and assessments[key]["reason"] and _may_govern(assessments[key])
    ]


def _clause(key: str, result: Mapping[str, Any], units: UnitSystem) -> str:
    low, high = result.get("interval_pct") or (0, 0)
    if key == "shear_capacity":
        text = (
            f"residual shear capacity {result['residual_capacity_pct']:.0f} % ({low:.0f} to {high:.0f} %) "
            f"at a diagonal crack of {format_width(result['width_mm'], units)}"
        )
    elif key == "strain_capacity":
        text = f"residual strain capacity {result['residual_strain_capacity_pct']:.0f} % ({low:.0f} to {high:.0f} %)"
    elif key == "damage_level":
        low, high = result["interval"]
        text = f"damage level {result['level']} ({result['description']}{f'; {low} to {high}' if low != high else ''})"
    elif result.get("lower_bound"):
        text = f"maximum drift at least {result['max_drift_pct']:.1f} %"
    else:
        text = f"maximum drift {result['max_drift_pct']:.1f} % ({low:.1f} to {high:.1f} %)"
    return text if result["status"] == "ok" else f"{text}, outside the method's range"


def headline(assessments: Assessments, units: UnitSystem = "si") -> str:
    """One sentence that leads with the governing result; "" if nothing could be assessed."""
    scores = _scores(assessments)
    if (governing := _governing(assessments, scores)) is None:
        return ""
    keys = [governing, *(key for key in scores if key != governing and _may_govern(assessments[key]))]
    sentence = "; ".join(_clause(key, assessments[key], units) for key in keys)
    return f"{sentence[0].upper()}{sentence[1:]}."


def _disagreements(assessments: Assessments, scores: dict[str, float]) -> list[str]:
    ok = {key: result for key, result in assessments.items() if result["status"] == "ok"}
    found = []
    if "shear_capacity" in ok and "shear_chart" in ok:
        model, chart = (ok[key]["residual_capacity_pct"] for key in ("shear_capacity", "shear_chart"))
        if abs(model - chart) > _CHARTS_DIFFER_PCT:
            authors = ok["shear_chart"]["chart"]
            found.append(f"The shear model leaves {model:.0f} % of capacity, the chart of {authors} {chart:.0f} %.")
    if "drift" in ok and "simulated_drift" in ok:
        fitted, simulated = (ok[key]["max_drift_pct"] for key in ("drift", "simulated_drift"))
        if not ok["drift"]["interval_pct"][0] <= simulated <= ok["drift"]["interval_pct"][1]:
            found.append(f"Aydin's equation gives a drift of {fitted:.1f} %, the simulations {simulated:.1f} %.")
    severities = {key: int(score) for key, score in scores.items() if key in ok}
    if severities:
        worst, mildest = max(severities, key=severities.__getitem__), min(severities, key=severities.__getitem__)
        reading = f"{METHODS[worst].title} reads as {SEVERITIES[severities[worst]]}"
        if severities[worst] - severities[mildest] >= 2:
            found.append(f"{reading}, but {METHODS[mildest].title.lower()} as {SEVERITIES[severities[mildest]]}.")
        aashto = ok.get("ratings", {}).get("aashto", {})
        if aashto.get("by_width") == 1 and severities[worst] - aashto["condition_state"] >= 2:
            found.append(f"{reading}, although the AASHTO (2010) table calls a crack of this width hairline.")
    if "drift" in ok and "column_capacity" in ok:
        passed, column = ok["drift"]["max_drift_pct"], ok["column_capacity"]
        unweakened = max(column["damaged"]["shear_kn"]) == max(column["intact"]["shear_kn"])
        if unweakened and passed > 1.1 * column["drift_capacity_pct"]:
            found.append(
                f"The cracks point to a drift of {passed:.1f} %, beyond the column's capacity of "
                f"{column['drift_capacity_pct']:.1f} %, but its damage level leaves it its full strength."
            )
    if "ratings" in ok and "damage_level" in ok and (veletzos := ok["ratings"]["veletzos"]):
        if veletzos["level"] != ok["damage_level"]["level"]:
            found.append(f"The JBDPA level is {ok['damage_level']['level']}, the Veletzos level {veletzos['level']}.")
        if veletzos["possible_failure"] == "shear" and ok["damage_level"]["failure_mode"] == "flexure":
            found.append("The column's strengths point to flexural failure, but its diagonal cracks point to shear.")
    return found


def summarize(assessments: Assessments) -> dict[str, Any]:
    """The governing method, a severity from 0 (not assessed) to 5 with a finer `rank`, and what to look at twice."""
    scores = _scores(assessments)
    governing = _governing(assessments, scores)
    rank = scores[governing] if governing else 0.0
    return {
        "governing": governing,
        "severity": int(rank),
        "severity_label": SEVERITIES[int(rank)],
        "rank": int(rank * 1000) / 1000,
        "headline": headline(assessments),
        "disagreements": _disagreements(assessments, scores),
        "cautions": _cautions(assessments, scores, governing) if governing else [],
    }

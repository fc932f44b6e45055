"""The crack-width models of TxDOT 0-6919-1, section 4.1.1, run backwards for the bar stress at a flexural crack."""

import math
from collections.abc import Callable, Mapping
from statistics import median

import scipy

from crackvision.messages import service as say
from crackvision.messages.verdict import NotForMember
from crackvision.structural.member import STEEL_MODULUS_MPA, Member, bar_area_mm2, concrete_modulus_mpa
from crackvision.structural.method import (
    MODERATE,
    CardText,
    Entry,
    FedWidth,
    Interval,
    Method,
    NotApplicableError,
    Notes,
    at_least,
    between,
    interval_basis,
    need,
    need_member,
    need_reinforced_web,
    need_width,
    whole_pct,
    width_rows,
    width_text,
    width_values,
)
from crackvision.structural.methods import spacing
from crackvision.structural.readings import Readings, crack_roles
from crackvision.units import MPA_PER_PSI, UnitSystem, format_number

MODELS = {
    **spacing.MODELS,
    "oh_kang": "Oh and Kang (1987)",
    "gergely_lutz": "Gergely and Lutz (1968)",
    "chowdhury_loo": "Chowdhury and Loo (2001)",
}

_BETA_2 = 0.5  # for sustained or repeated load, in Eqs. 4.3 and 4.14
_K_T = 0.4  # the same in Eq. 4.18, and taken for the β that Eqs. 4.7 and 4.11 leave open


class BarStress(Entry, FedWidth):
    stress_mpa: float  # the models' median, at most the yield strength
    interval_mpa: Interval
    interval_basis: str
    yield_mpa: float
    by_model_mpa: dict[str, float]


def code_widths(*, spacings_mm: Mapping[str, float], f_s: float, f_sr: float) -> dict[str, float]:
    """Return the largest crack widths in mm, from the mean spacings and the bar stress in MPa, now and at cracking.

    With `f_sr` zero the concrete stiffens nothing, as in Table 4.2.
    """
    parabolic = max(f_s - _BETA_2 * f_sr**2 / f_s, 0.0) / STEEL_MODULUS_MPA if f_s else 0.0  # Eqs. 4.3 and 4.14
    linear = max(f_s - _K_T * f_sr, 0.0) / STEEL_MODULUS_MPA  # Eqs. 4.7 and 4.11
    per_spacing = {
        "model_code_1978": spacing.LARGEST_OVER_MEAN * parabolic,  # Eqs. 4.1 and 4.2
        "model_code_1990": 1.5 * linear,  # Eqs. 4.5, 4.8 and 4.9
        "eurocode_1991": spacing.LARGEST_OVER_MEAN * parabolic,  # Eq. 4.13
        "eurocode_2003": spacing.LARGEST_OVER_MEAN * max(linear, 0.6 * f_s / STEEL_MODULUS_MPA),  # Eqs. 4.16 and 4.18
        "deluce": spacing.LARGEST_OVER_MEAN * parabolic,
    }
    return {model: spacings_mm[model] * factor for model, factor in per_spacing.items()}


def oh_kang_width(*, f_s: float, d_b: float, c_c: float, h_2: float, h_3: float, width_per_bar_mm: float) -> float:
    """Return the width by Eq. 4.21, in mm and MPa.

    The neutral axis lies h_2 from the tension face and h_3 from the bars.
    """
    a_1 = width_per_bar_mm * h_2**3 / (3 * h_3**2)
    a_0 = 159 * (c_c / h_2) ** 4.5 + 2.83 * (a_1 / bar_area_mm2(d_b)) ** (1 / 3)
    return float(d_b * a_0 * f_s / STEEL_MODULUS_MPA * h_2 / h_3)


def gergely_lutz_width(*, f_s: float, c_c: float, area_per_bar_mm2: float, r: float) -> float:
    """Return the width by Eq. 4.24 at the tension face, in mm and MPa.

    The report prints R and the stress under the root by mistake.
    """
    return float(91e-6 * (c_c * area_per_bar_mm2) ** (1 / 3) * r * max(f_s / (1000 * MPA_PER_PSI) - 5, 0.0))


def chowdhury_loo_width(*, f_s: float, c_c: float, s_b: float, d_b: float, rho: float) -> float:
    """Return the width by Eqs. 4.25 and 4.26, in mm and MPa, times 1.5 for the largest width.

    Not positive for bars far apart.
    """
    return 1.5 * (0.6 * (c_c - s_b) + 0.1 * d_b / rho) * f_s / STEEL_MODULUS_MPA


def width_models(member: Member) -> Callable[[float], dict[str, float]]:
    """Return a function that gives each model's largest width at the tension face for a bar stress."""
    zone = spacing.tension_zone(member)
    width, depth, effective, concrete = need(member, "width_mm", "depth_mm", "effective_depth_mm", "concrete_mpa")
    bars, spacings = zone.bars, zone.spacings()
    alpha_e, rho = STEEL_MODULUS_MPA / concrete_modulus_mpa(concrete), zone.area_mm2 / (width * effective)
    f_r = 6 * math.sqrt(concrete * MPA_PER_PSI)  # 424 psi for the 5 ksi of section 4.1.1.7
    f_sr = min(f_r * (1 + alpha_e * bars.ratio) / bars.ratio, bars.yield_mpa)
    kd = effective * (math.sqrt((alpha_e * rho) ** 2 + 2 * alpha_e * rho) - alpha_e * rho)
    h_2, h_3, d_b, c_c = depth - kd, effective - kd, bars.diameter_mm, zone.cover_mm
    per_bar = width * bar_area_mm2(d_b) / zone.area_mm2

    def widths(f_s: float) -> dict[str, float]:
        return {
            **code_widths(spacings_mm=spacings, f_s=f_s, f_sr=f_sr),
            "oh_kang": oh_kang_width(f_s=f_s, d_b=d_b, c_c=c_c, h_2=h_2, h_3=h_3, width_per_bar_mm=per_bar),
            "gergely_lutz": gergely_lutz_width(
                f_s=f_s, c_c=c_c, area_per_bar_mm2=2 * per_bar * (depth - effective), r=h_2 / h_3
            ),
            "chowdhury_loo": chowdhury_loo_width(f_s=f_s, c_c=c_c, s_b=zone.bar_spacing_mm, d_b=d_b, rho=rho),
        }

    return widths


def _stresses(widths: Callable[[float], dict[str, float]], width_mm: float, yield_mpa: float) -> dict[str, float]:
    """Return each model's stress at this width. The models are elastic, so it stops at yield."""

    def stress(model: str) -> float:
        return float(scipy.optimize.brentq(lambda f_s: widths(f_s)[model] - width_mm, 0.0, yield_mpa))

    at_yield = {model: width for model, width in widths(yield_mpa).items() if width > 0}
    return {model: stress(model) if width_mm < width else yield_mpa for model, width in at_yield.items()}


def bar_stress(member: Member | None, readings: Readings, notes: Notes) -> BarStress:
    member = need_member(member)
    if member.kind in ("wall", "panel"):
        raise NotApplicableError(NotForMember("bars at a tension face", f"those of {member.noun}"))
    need_reinforced_web(member)
    width = need_width(readings.flexural, readings, "the width of a flexural crack")
    if readings.direction_unknown or "diagonal" in crack_roles(readings.flexural_angle_deg or 90):
        raise NotApplicableError(say.NeedsFlexuralCrack(), "angle")
    widths, yield_mpa = width_models(member), need(member, "longitudinal")[0].yield_mpa
    by_model, narrow, wide = (_stresses(widths, each, yield_mpa) for each in (width.width_mm, *width.bounds_mm))
    stress = median(by_model.values())
    notes.assumptions.append(say.OpenedBySustainedLoad())
    if stress >= yield_mpa:
        notes.warnings.append(say.BarsMayHaveYielded())
    if member.cover_mm is None:
        notes.assumptions.append(say.UsualCover())
    if member.flange_mm:
        notes.assumptions.append(say.FlangeLeftOut())
    return {
        "stress_mpa": stress,
        "interval_mpa": (min(narrow.values()), max(wide.values())),
        "interval_basis": interval_basis(f"not 90 %: the range of the {len(by_model)} models", width),
        "yield_mpa": yield_mpa,
        "by_model_mpa": by_model,
        **width_values(width),
    }


def _has_yielded(result: BarStress) -> bool:
    return result["stress_mpa"] >= result["yield_mpa"]


def _clause(result: BarStress, units: UnitSystem) -> str:
    return f"the bars may have yielded at a flexural crack of {width_text(result, units)}"


def _card(result: BarStress, units: UnitSystem) -> CardText:
    def show(mpa: float) -> str:
        if units == "us":  # in one unit, however low the stress
            return f"{format_number(mpa / (1000 * MPA_PER_PSI), 2)} ksi"
        return f"{mpa:.0f} MPa"

    rows = width_rows(result, units, "Flexural crack")
    rows.append(
        ("Of the yield strength", at_least(result, whole_pct(100 * result["stress_mpa"] / result["yield_mpa"])))
    )
    for model, mpa in result["by_model_mpa"].items():
        rows.append((MODELS[model], "yield or beyond" if mpa >= result["yield_mpa"] else show(mpa)))
    if _has_yielded(result):
        return CardText(f"at or beyond yield, {show(result['yield_mpa'])}", None, rows)
    ends = None if result.get("lower_bound") else between(result["interval_mpa"], show)
    return CardText(at_least(result, show(result["stress_mpa"])), ends, rows)


METHOD = Method(
    key="bar_stress",
    title="Bar stress",
    source="TxDOT 0-6919-1, section 4.1.1, Eqs. 4.1 to 4.18 and 4.21 to 4.26",
    result=BarStress,
    reads="flexural",
    run=bar_stress,
    card=_card,
    score=lambda result: MODERATE if _has_yielded(result) else None,
    clause=_clause,
    causes=("service",),
    crack_state="loaded",
    assumes_intact=True,
)

"""Every method on one member's readings."""

from dataclasses import replace
from functools import partial
from typing import Any

from crackvision.errors import InputError
from crackvision.structural.member import Member
from crackvision.structural.methods import column_capacity as column
from crackvision.structural.methods import damage_level as levels
from crackvision.structural.methods import drift, from_simulations, ratings, spacing
from crackvision.structural.methods import shear_capacity as shear
from crackvision.structural.methods import shear_chart as charts
from crackvision.structural.methods import strain_capacity as strain
from crackvision.structural.outcome import Method, NotApplicableError, Outcome, plain
from crackvision.structural.readings import Readings

METHODS = {
    method.key: method
    for method in (
        shear.METHOD,
        charts.METHOD,
        drift.METHOD,
        from_simulations.DRIFT,
        strain.METHOD,
        levels.METHOD,
        column.METHOD,
        from_simulations.INDICES,
        ratings.METHOD,
        spacing.METHOD,
    )
}

_ASSUMED_STATE = {
    "loaded": "The width is that under the load being assessed.",
    "residual": "The widths are residual: the load that opened the cracks is gone.",
}
_WRONG_STATE = {
    "loaded": "The method takes a width under load. A residual crack is narrower, so the capacity is overstated.",
    "residual": "The method takes residual widths. A crack under load is wider, so the damage is overstated.",
}


def _result(method: Method, member: Member | None, readings: Readings) -> dict[str, Any]:
    try:
        outcome = method.run(member, readings)
    except NotApplicableError as refusal:
        outcome, status = Outcome(limits=[str(refusal)]), "not_applicable"
    except InputError as error:  # stored simulations that cannot be read
        outcome, status = Outcome(limits=[str(error)]), "not_applicable"
    except (ArithmeticError, ValueError) as error:
        outcome = Outcome(limits=[f"The equations have no solution for this member ({error})."])
        status = "not_applicable"
    else:
        if method.crack_state:
            if readings.state in (None, method.crack_state):
                outcome.assumptions.insert(0, _ASSUMED_STATE[method.crack_state])
            elif outcome.rests_on_widths:
                limits = outcome.soft_limits if method.crack_state == "loaded" else outcome.limits
                limits.insert(0, _WRONG_STATE[method.crack_state])
        status = "outside_range" if outcome.reasons else "ok"
    return plain(
        {
            "status": status,
            "reason": " ".join(outcome.reasons) or None,
            "may_govern": not outcome.limits,
            **dict.fromkeys(method.keys),
            "crack_state": method.crack_state,
            "source": method.source,
            **outcome.values,
            "warnings": outcome.warnings,
            "assumptions": outcome.assumptions,
        }
    )


def assess(
    member: Member | None, readings: Readings, *, target_residual_pct: float = shear.DEFAULT_TARGET_PCT
) -> dict[str, dict[str, Any]]:
    """Method key -> its result, ready for JSON, in millimetres, kN and MPa. One method never stops another.

    `target_residual_pct` is the residual shear capacity whose critical crack width is reported.
    """
    shear.check_target(target_residual_pct)
    aimed = replace(shear.METHOD, run=partial(shear.shear_capacity, target_pct=target_residual_pct))
    return {key: _result(method, member, readings) for key, method in (METHODS | {aimed.key: aimed}).items()}

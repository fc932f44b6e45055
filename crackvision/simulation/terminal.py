"""The studies' findings, for a person at a terminal."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from crackvision.reporting.document import Table
from crackvision.reporting.terminal import print_blocks, say
from crackvision.simulation.outputs import MEMBER_FILE, Summary
from crackvision.structural.simulated import CLOSED_MM, FEWEST_RECORDS
from crackvision.structural.simulated_tables import MEASURE_NAMES
from crackvision.units import UnitSystem, format_length, format_quantity, format_width

_ENDINGS = {"ok": "finished", "exceeded": "stopped at the drift limit", "diverged": "did not converge"}
_TERMS = ("", " n", " n^2", " n^3")


def print_records(summary: Summary, folder: Path) -> None:
    period = summary["period_s"]
    keys = ["step_s", "duration_s", "peak_g", *(["spectral_g", "factor"] if period else [])]
    header = [
        "GroundMotion",
        "Step\n(s)",
        "Length\n(s)",
        "Peak\n(g)",
        *([f"Sa({period:g} s)\n(g)", "Factor"] if period else []),
    ]
    rows = (
        [row["name"] + " (synthetic)" * row["synthetic"], *(f"{row[key]:.3g}" for key in keys)]
        for row in summary["records"]
    )
    _table(header, rows)
    if misfit := summary["match_misfit"]:
        say(f"The matched record misses the mean by {misfit['mean']:.1%} on average, {misfit['largest']:.0%} at most.")
    say(f"Written to {folder}")


def print_column(summary: Summary, folder: Path, units: UnitSystem) -> None:
    say(f"{summary['name']}: hinge length {format_length(summary['hinge_length_mm'], units)}\n\nUnder cycles")
    _table(
        ["Drift", "Force", "Peak width", "Compressive strain", "Residual drift", "Residual width"],
        (
            [
                f"{stage['max_drift_pct']:g} %",
                format_quantity(stage["force_n"], "force", units),
                format_width(stage["peak_width_mm"], units),
                f"{stage['max_compressive_strain']:.4f}",
                f"{stage['residual_drift_pct']:.2f} %",
                format_width(stage["residual_width_mm"], units),
            ]
            for stage in summary["cycles"]
        ),
    )
    if summary["failed_at_drift_pct"]:
        say(f"The column failed in the cycles to {summary['failed_at_drift_pct']:g} %.\n")
    say("Under earthquakes")
    curve = summary["curve"]
    low, median, high = (curve["levels"].index(level) for level in (0.05, 0.5, 0.95))
    _table(
        ["Total residual width", "Peak drift", "90 % interval"],
        (
            [format_width(width, units), f"{drifts[median]:.2f} %", f"{drifts[low]:.2f} to {drifts[high]:.2f} %"]
            for width, drifts in zip(curve["widths_mm"], curve["drifts_pct"], strict=True)
            if width >= CLOSED_MM
        ),
    )
    if summary["held_out_coverage"] is not None:
        say(f"With each record held out, the interval covers {summary['held_out_coverage']:.0%} of its runs.")
    say(f"Eq. 6 of Aydin et al. over this column's drift: {_ratio(summary['eq6_ratio'])}")
    _close(summary, folder)


def print_grid(summary: Summary, folder: Path) -> None:
    _table(
        ["n", "Runs fitted", "Not converged", "r, width", "r, strain", "Eq. 6 / drift", "... open cracks"],
        (
            [
                f"{row['axial_ratio']:g}",
                str(row["runs_in_range"]),
                str(row["runs"]["diverged"]),
                _number(row["width_correlation"]),
                _number(row["strain_correlation"]),
                _ratio(row["eq6_ratio"]),
                _ratio(row["eq6_ratio_open_cracks"]),
            ]
            for row in summary["axial_ratios"]
        ),
    )
    for number, fits in (summary["equations"] or {}).items():
        for source, fit in fits.items():
            formula = (
                f"({_polynomial(fit['slope'])}) {'w' if number == '6' else 'e'} + ({_polynomial(fit['intercept'])})"
            )
            say(f"Eq. {number}, {source}: {formula}; over drift {_ratio(fit['ratio'])}")
    if bins := (summary["held_out"] or {}).get("reliability"):
        gap = 100 * max(abs(entry["stated"] - entry["observed"]) for entry in bins)
        say(f"With each record held out, stated and observed probabilities differ by at most {gap:.1f} points.")
    _close(summary, folder)


def print_frame(summary: Summary, folder: Path, units: UnitSystem) -> None:
    first, second = summary["periods_s"]
    state = "Residual" if summary["crack_state"] == "residual" else "Peak"
    say(f"{summary['name']}: periods {first:.3f} and {second:.3f} s")
    say(f"{state} crack widths from the {summary['pairs_from']}. Each index: lognormal median (CoV).")
    limits = summary["limits"]
    _table(
        ["Widest crack", *(format_width(limit["width_mm"], units) for limit in limits)],
        [
            ["Sa(T1, 5 %) (g)", *(_number(limit["intensity_g"]) for limit in limits)],
            ["Collapses", *(_number(limit["collapsed"], 0) for limit in limits)],
            *([label, *(_fit(limit, key) for limit in limits)] for key, label in MEASURE_NAMES.items()),
        ],
    )
    if not all(limit["measures"] for limit in limits):
        say("A limit without values was not reached with the frame standing under most of the records.")
    _close(summary, folder)


def print_indices(summary: Summary) -> None:
    _table(["Index", "Value"], ([MEASURE_NAMES[key], _number(value, 3)] for key, value in summary["indices"].items()))
    say(f"Damage at this Park–Ang index: {summary['park_ang_band']}.")
    if summary["indices"]["final_softening"] is None:
        say("Final softening needs a history that unloads completely.")


def _close(summary: Summary, folder: Path) -> None:
    runs, records = summary["runs"], len(summary["records"])
    endings = ", ".join(f"{runs[status]} {ending}" for status, ending in _ENDINGS.items())
    say(f"{runs['total']} runs under {records} record{'s' * (records > 1)}: {endings}.")
    if runs["crashed"]:
        say(f"{runs['crashed']} crashed; the table of runs says why. The same command tries them again.")
    if summary["synthetic_records"]:
        say("The records are synthetic, which suits a trial. For an assessment, give real ones with --records.")
    elif records < FEWEST_RECORDS:
        say(f"The scatter between earthquakes needs at least {FEWEST_RECORDS} records.")
    say(f"\nWritten to {folder}\n  {', '.join(summary['files'])}")
    if MEMBER_FILE in summary["files"]:
        say(f"To use it, give assess or analyze: --member {folder / MEMBER_FILE}")


def _number(value: float | None, decimals: int = 2) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"


def _ratio(score: dict[str, float] | None) -> str:
    return f"{score['mean']:.2f} ± {score['deviation']:.2f}" if score else "-"


def _fit(limit: dict[str, Any], measure: str) -> str:
    fit = (limit["measures"] or {}).get(measure)
    return f"{fit['median']:.3f} ({fit['cov']:.2f})" if fit else "-"


def _polynomial(coefficients: Sequence[float]) -> str:
    terms = zip(coefficients, reversed(_TERMS[: len(coefficients)]), strict=True)
    return " + ".join(f"{coefficient:.4g}{term}" for coefficient, term in terms).replace("+ -", "- ")


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print_blocks([Table(header, list(rows), "l".ljust(len(header), "r"))])
    say()

"""`crackvision simulate frame`: incremental dynamic analysis, and the damage indices at crack limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from crackvision.errors import InputError
from crackvision.files import all_or_nothing
from crackvision.simulation import figures, outputs
from crackvision.simulation.frame import describe_frame
from crackvision.simulation.frame_file import load_frame
from crackvision.simulation.ida import (
    CRACK_LIMITS_MM,
    FEWEST_STANDING,
    FRACTILES,
    Curves,
    Pair,
    calibrate,
    first_level_g,
    read_pairs,
    run_ida,
)
from crackvision.simulation.journal import Workers, open_journal
from crackvision.simulation.records import GroundMotion
from crackvision.structural import load_member
from crackvision.structural.simulated_tables import MEASURE_NAMES, Calibration
from crackvision.units import UnitSystem

FILES = ("frame.json", "frame_runs.csv", "frame.png", outputs.MEMBER_FILE)
WIDTH_MEASURES = {"loaded": "peak_width_mm", "residual": "residual_width_mm"}
CrackState = Literal["loaded", "residual"]


@dataclass(frozen=True)
class Options:
    crack_limits_mm: Sequence[float] | None = None
    pairs: Path | None = None  # the user's table, in place of the fibre strains
    crack_state: CrackState | None = None
    first_level_g: float | None = None
    member: Path | None = None
    units: UnitSystem = "si"

    @property
    def state(self) -> CrackState:
        """An inspector sees residual cracks; a solid model's table usually holds their widest opening."""
        return self.crack_state or ("loaded" if self.pairs else "residual")

    @property
    def pairs_from(self) -> Literal["fibre strains", "table"]:
        return "table" if self.pairs else "fibre strains"


def study_frame(
    path: Path, folder: Path, records: Sequence[GroundMotion], workers: Workers, options: Options
) -> outputs.Summary:
    name, frame = load_frame(path)
    member = load_member(options.member) if options.member else None
    given = read_pairs(options.pairs) if options.pairs else None
    widths, measure = options.crack_limits_mm or CRACK_LIMITS_MM, WIDTH_MEASURES[options.state]
    _check(records, options)
    files = FILES if member else FILES[:-1]
    outputs.check_folder(folder, files)
    summary_file, runs_file, figure_file, member_file = (folder / file for file in FILES)

    def enough(curves: Curves) -> bool:
        needed = given[-1].intensity_g if given else curves.intensity_at(widths[-1], measure)
        return needed is not None and needed <= curves.levels_g[-1]

    with open_journal(folder, workers) as journal:
        (description,) = journal.require("Gravity and modes", describe_frame, [frame])
        first = options.first_level_g or first_level_g(frame, description)
        curves = run_ida(frame, description, records, journal, first_g=first, enough=enough)
        outputs.write_runs(runs_file, curves.runs)
        limits = calibrate(curves, given or [Pair(width, curves.intensity_at(width, measure)) for width in widths])
        with all_or_nothing(folder):
            figures.draw_frame(figure_file, curves, limits, (measure, *MEASURE_NAMES), options.units)
            findings = {
                "name": name,
                "periods_s": description["periods_s"],
                "crack_state": options.state,
                "pairs_from": options.pairs_from,
                "fractiles": FRACTILES,
                "levels_g": curves.levels_g,
                "curves": {
                    key: [curves.fractiles(level, key) for level in curves.levels_g]
                    for key in (*MEASURE_NAMES, *WIDTH_MEASURES.values())
                },
                "limits": limits,
                "files": files,
            }
            summary = outputs.write_summary(summary_file, records, curves.runs, findings)
            if member:
                calibration = stored_calibration(limits, records, options, name=name)
                outputs.write_member(member_file, member.content, "damage", calibration)
            return summary


def stored_calibration(
    limits: Sequence[dict[str, Any]], records: Sequence[GroundMotion], options: Options, *, name: str
) -> Calibration:
    reached = [limit for limit in limits if limit["measures"]]
    if len(reached) < 2:
        raise InputError(
            f"The frame stood at {len(reached)} of the crack limits, and an assessment needs two, so no member file "
            f"was written. See {FILES[2]}; choose finer limits, or a lower --first-level."
        )
    measures = {
        key: [
            (fit["interval"][0], fit["median"], fit["interval"][1]) for fit in (at["measures"][key] for at in reached)
        ]
        for key in MEASURE_NAMES
    }
    return Calibration(
        **outputs.stored_header(records),
        frame=name,
        crack_state=options.state,
        pairs_from=options.pairs_from,
        widths_mm=tuple(limit["width_mm"] for limit in reached),
        measures=outputs.rounded(measures, 4),
    )


def _check(records: Sequence[GroundMotion], options: Options) -> None:
    if options.pairs and options.crack_limits_mm:
        raise InputError("The table of --pairs sets the crack limits. Leave out --crack-limits.")
    if len(records) < FEWEST_STANDING:
        raise InputError(f"A calibration needs at least {FEWEST_STANDING} records, not {len(records)}. Give more.")

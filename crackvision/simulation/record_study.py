"""`crackvision simulate records`: spectra, scaled records, and a record matched to their mean."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from crackvision.errors import InputError
from crackvision.files import all_or_nothing
from crackvision.simulation import figures, outputs
from crackvision.simulation.records import GroundMotion, read_records, write_record
from crackvision.simulation.spectra import (
    PERIODS_S,
    generated_suite,
    matched_record,
    response_spectrum,
    scaled_to,
    spectral_acceleration,
)
from crackvision.tables import write_csv

GENERATED = 8


def choose_records(places: Sequence[Path], *, generate: int | None, seed: int) -> list[GroundMotion]:
    """Return the user's records, or else generated ones."""
    if places and generate:
        raise InputError("Give records or --generate, not both.")
    return read_records(places) if places else generated_suite(generate or GENERATED, seed=seed)


def study_records(
    records: Sequence[GroundMotion],
    folder: Path,
    *,
    scale_to_g: float | None,
    period_s: float | None,
    match_seed: int | None,
) -> outputs.Summary:
    """Write the spectra, and every record that was generated, scaled or matched here."""
    if scale_to_g and not period_s:
        raise InputError("--scale-to needs --period, the period at which the spectra are to meet.")
    suite = [scaled_to(record, scale_to_g, period_s) if scale_to_g and period_s else record for record in records]
    matched = [] if match_seed is None else [matched_record(suite, seed=match_seed)]
    new = {f"records/{record.name}.txt": record for record in suite if scale_to_g or record.path is None}
    new |= {f"{record.name}.txt": record for record in matched}
    sources = {record.path.resolve() for record in records if record.path}
    if clashes := [name for name in new if (folder / name).resolve() in sources]:
        raise InputError(f"{folder / clashes[0]}: this record would be replaced. Choose another folder.")
    spectra = np.array([response_spectrum(record) for record in (*suite, *matched)])
    mean = spectra[: len(suite)].mean(axis=0)
    with all_or_nothing(folder):
        for name, record in new.items():
            write_record(folder / name, record)
        header = ["period_s", "mean", *(record.name for record in (*suite, *matched))]
        write_csv(
            folder / "spectra.csv", header, outputs.rounded(np.column_stack([PERIODS_S, mean, *spectra]).tolist())
        )
        figures.draw_spectra(folder / "spectra.png", spectra[: len(suite)], spectra[len(suite) :])
    rows = [
        {
            "name": record.name,
            "synthetic": record.synthetic,
            "step_s": record.step_s,
            "duration_s": record.duration_s,
            "peak_g": record.peak_g,
            "spectral_g": spectral_acceleration(record, period_s) if period_s else None,
            "factor": record.peak_g / original.peak_g,
        }
        for record, original in zip((*suite, *matched), (*records, *matched), strict=True)
    ]
    misfit = np.abs(spectra[-1] / mean - 1)
    findings = {
        "period_s": period_s,
        "records": rows,
        "match_misfit": {"mean": float(misfit.mean()), "largest": float(misfit.max())} if matched else None,
        "files": ["spectra.csv", "spectra.png", *new],
    }
    return {"schema_version": outputs.SCHEMA_VERSION, **outputs.rounded(findings)}

"""What every study leaves in its folder: a table of runs, a summary, and the member file that uses the result."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from crackvision import __version__
from crackvision.errors import CrackvisionError, InputError
from crackvision.files import write_json, write_text
from crackvision.simulation import journal
from crackvision.simulation.grid import Run
from crackvision.simulation.records import GroundMotion
from crackvision.structural import load_member, simulated_tables
from crackvision.tables import write_csv
from crackvision.tables.text import read_bytes

SCHEMA_VERSION = 1
MEMBER_FILE = "member.toml"
STATUSES = ("ok", "exceeded", "diverged", "crashed")
_MEMBER_NOTE = "# The [simulation] tables are written by `crackvision simulate`. Do not edit them.\n"

Summary = dict[str, Any]


def check_folder(folder: Path, names: Sequence[str]) -> None:
    """Refuse to replace files that no study wrote."""

    def is_ours(name: str) -> bool:
        if not (folder / journal.FILE_NAME).exists():
            return False
        return name != MEMBER_FILE or _MEMBER_NOTE.strip().encode() in read_bytes(folder / name)

    if taken := [name for name in names if (folder / name).exists() and not is_ours(name)]:
        raise InputError(f"{folder}: already holds {', '.join(taken)}, which would be replaced. Choose another folder.")


def count_runs(runs: Sequence[Run]) -> dict[str, int]:
    counts = Counter(run["status"] for run in runs)
    return {"total": len(runs), **{status: counts[status] for status in STATUSES}}


def write_runs(path: Path, runs: Sequence[Run]) -> None:
    """Write every run, whatever its status. A study in which every run crashed ends here, with the cause."""
    header = list(dict.fromkeys(key for run in runs for key in run))
    write_csv(path, header, ({key: rounded(value) for key, value in run.items()} for run in runs))
    if all(run["status"] == "crashed" for run in runs):
        raise CrackvisionError(f"Every run crashed (see {path}). The first: {runs[0]['message']}")


def write_summary(path: Path, records: Sequence[GroundMotion], runs: Sequence[Run], findings: Summary) -> Summary:
    summary = {
        "schema_version": SCHEMA_VERSION,
        "version": __version__,
        "records": [record.name for record in records],
        "synthetic_records": any(record.synthetic for record in records),
        "runs": count_runs(runs),
        **rounded(findings),
    }
    write_json(path, summary)
    return summary


def stored_header(records: Sequence[GroundMotion]) -> dict[str, Any]:
    """Return the fields with which every table that assessments read begins."""
    synthetic = any(record.synthetic for record in records)
    return {"version": simulated_tables.VERSION, "records": len(records), "synthetic_records": synthetic}


def write_member(path: Path, content: Mapping[str, Any], name: str, result: simulated_tables.StoredSimulation) -> None:
    """Write the member file with `[simulation.<name>]` added or replaced, and with what other studies found for it."""
    import tomlkit

    def laid_out(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: laid_out(item) for key, item in value.items()}
        if isinstance(value, list) and value and isinstance(value[0], list):
            rows = tomlkit.array()
            rows.extend(value)
            return rows.multiline(True)
        return value

    results = {**_earlier_results(path, content), **content.get("simulation", {}), name: result.model_dump(mode="json")}
    write_text(path, _MEMBER_NOTE + tomlkit.dumps({**content, "simulation": laid_out(results)}))


def _earlier_results(path: Path, content: Mapping[str, Any]) -> dict[str, Any]:
    """Return the `[simulation]` table of the file that is about to be replaced, if it describes the same member."""
    try:
        earlier = load_member(path)
    except InputError:
        return {}
    return earlier.simulation if {**earlier.content, "simulation": None} == {**content, "simulation": None} else {}


def rounded(value: Any, digits: int = 6) -> Any:
    """Numbers to a few significant digits, and None for infinity, all through lists and mappings."""
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: rounded(item, digits) for key, item in value.items()}
    return [rounded(item, digits) for item in value] if isinstance(value, list | tuple) else value
